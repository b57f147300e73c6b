"""The peaks of a spectrum, each measured against the floor around it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.fourier import Float, Spectrum, amplitude_spectrum
from pogs_cli.recording import Signal

# The floor is a median over this share of the frequency to either side ...
_FLOOR_SHARE = 0.15
# ... and over at least this many points, for it to be steady to about a fifth.
_FLOOR_LEAST_POINTS = 60
_FLOOR_MOST_POINTS = 200  # more add time and little else
# A signal without noise has no floor; peaks this far under the highest are window leakage.
_DYNAMIC_RANGE = 1e-3
# Noise alone puts one point in twenty above this prominence. Lower peaks prove nothing.
_LEAST_PROMINENCE = 3.0
# Power above this multiple of its median is compressed, so that a few large impacts cannot
# bury, or pass for, a long train of impacts.
_COMPRESSION_KNEE = 3.0
_LEAST_USUAL = 0.01  # of the mean: stands in for the median of a signal that is mostly silent
# A peak of prominence z is placed to 0.4/√z cells of the resolution; this is three times that.
_PLACEMENT = 1.2
NOISE_REACH = 3.0
"""Times the floor: noise passes it at one point in 8000."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """Peaks in order of frequency.

    `prominence` is a peak's power over the mean power of the floor: in noise it exceeds z
    with probability exp(−z). `amplitude` has the floor taken out.
    """

    hz: Signal
    prominence: Signal
    amplitude: Signal
    resolution: float
    """One over the record's length, in Hz."""

    def between(self, low: float, high: float) -> slice:
        """Select the peaks from `low` to `high` Hz."""
        return slice(int(self.hz.searchsorted(low)), int(self.hz.searchsorted(high)))

    def strongest(self, hz: float, reach: float) -> int | None:
        """Return the index of the most prominent peak within `reach` of `hz`."""
        near = self.between(hz - reach, hz + reach)
        if near.start == near.stop:
            return None
        return int(near.start + self.prominence[near].argmax())

    def largest(self, centres: Signal, reaches: Signal) -> Signal:
        """Return the largest amplitude within a reach of each centre; zero where there is none."""
        low, high = self.hz.searchsorted(centres - reaches), self.hz.searchsorted(centres + reaches)
        bounds = np.column_stack([low, high]).ravel()
        return np.maximum.reduceat(np.append(self.amplitude, 0.0), bounds)[::2] * (high > low)

    def uncertainty(self, index: int) -> float:
        """How far, in Hz, noise may have moved a peak: about three standard deviations."""
        return self.resolution * _PLACEMENT / math.sqrt(self.prominence[index])


def noise_floor(amplitude: NDArray[Float]) -> NDArray[Float]:
    """Return the RMS amplitude of the noise at each point of spectra that run along the last axis.

    It comes from a running median, so the peaks of a spectrum do not raise it.
    """
    windows, widths, beyond = _floor_plan(amplitude.shape[-1])
    medians = np.empty((*amplitude.shape[:-1], len(windows) + 1), amplitude.dtype)
    for index, window in enumerate(windows):
        around = amplitude[..., window].copy()
        around.sort()
        medians[..., index] = around[..., around.shape[-1] // 2]
    medians[..., -1] = medians[..., -2]
    least = (
        _DYNAMIC_RANGE * amplitude.max(-1, keepdims=True) + np.finfo(amplitude.dtype).tiny ** 0.4
    )
    levels = np.maximum(medians / math.sqrt(math.log(2)), least)
    floor = (levels[..., 1:] - levels[..., :-1]).repeat(widths, -1)
    floor *= beyond
    floor += levels[..., :-1].repeat(widths, -1)
    return np.asarray(floor)


@lru_cache(maxsize=16)
def _floor_plan(count: int) -> tuple[list[slice], NDArray[np.intp], NDArray[np.float32]]:
    """Return the windows of the running median for a spectrum of `count` points.

    Also return the distance from each window's centre to the next, and for each point the
    fraction of that distance at which it lies.
    """
    centres, windows = [0], []
    while True:
        reach = max(_FLOOR_LEAST_POINTS, int(_FLOOR_SHARE * centres[-1]))
        stride = 1 + reach // _FLOOR_MOST_POINTS
        windows.append(slice(max(0, centres[-1] - reach), centres[-1] + reach, stride))
        if centres[-1] >= count - 1:
            break
        centres.append(min(centres[-1] + reach // 2, count - 1))
    widths = np.diff(centres, append=count)
    beyond = (np.arange(count) - np.repeat(centres, widths)) / widths.repeat(widths)
    return windows, widths, beyond.astype(np.float32)


def find_peaks(spectrum: Spectrum, resolution: float, *, sizes: Spectrum | None = None) -> Peaks:
    """Find the peaks of `spectrum`; read their amplitudes from `sizes` if that is given."""
    floor = noise_floor(spectrum.amplitude)
    height = spectrum.amplitude / floor
    inner = height[1:-1]
    peak = (inner > height[:-2]) & (inner >= height[2:]) & (inner**2 >= _LEAST_PROMINENCE)
    at = np.flatnonzero(peak) + 1
    # A parabola through the peak and its neighbours gives its true place and height.
    left, middle, right = height[at - 1], height[at], height[at + 1]
    shift = (right - left) / (2 * (2 * middle - left - right))
    gain = 1 + (right - left) * shift / (4 * middle)
    sizes, sizes_floor = (
        (spectrum, floor) if sizes is None else (sizes, noise_floor(sizes.amplitude))
    )
    excess = (gain * sizes.amplitude[at]) ** 2 - sizes_floor[at] ** 2
    amplitude = np.sqrt(np.maximum(excess, 0))
    return Peaks((at + shift) * spectrum.step, (gain * middle) ** 2, amplitude, resolution)


def strongest_peaks(spectrum: Spectrum, resolution: float, count: int) -> Peaks:
    """Return the `count` largest peaks, the largest first."""
    peaks = find_peaks(spectrum, resolution)
    top = np.argsort(-peaks.amplitude)[:count]
    return Peaks(peaks.hz[top], peaks.prominence[top], peaks.amplitude[top], resolution)


def compressed(power: NDArray[Float]) -> NDArray[Float]:
    """Make power over time, along the last axis, logarithmic above its usual level."""
    some = np.sort(power[..., :: 1 + power.shape[-1] // 2000])
    usual = np.maximum(
        some[..., [some.shape[-1] // 2]], _LEAST_USUAL * power.mean(-1, keepdims=True)
    )
    return np.asarray(np.log1p(power / (_COMPRESSION_KNEE * usual + np.finfo(power.dtype).tiny)))


def modulation_peaks(power: Signal, rate: float, up_to_hz: float) -> Peaks:
    """Find the peaks of a signal's power over time. Amplitudes are shares of the mean power."""
    relative = power / (power.mean() + np.finfo(float).tiny)
    spectrum = amplitude_spectrum(compressed(power), rate).up_to(up_to_hz)
    sizes = amplitude_spectrum(relative, rate).up_to(up_to_hz)
    return find_peaks(spectrum, rate / len(power), sizes=sizes)
