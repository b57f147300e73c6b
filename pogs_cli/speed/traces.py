"""What the tracker listens to: the low part of a signal, and the envelopes of its upper bands."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.fourier import fast_length, running_mean, sine_window, spectra_of
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.recording import Signal
from pogs_cli.speed.angle import even_angles

Rows = NDArray[np.float32]

HIGHEST_ORDER = 40
"""Reaches most gear meshes, and several harmonics of any bearing fault."""
_KEPT_ORDER = 45  # the edge of what is kept is a fixed feature, and must lie beyond what is heard
# Thrice the highest order, so that linear interpolation's images stay under a quarter of it.
SAMPLES_PER_REVOLUTION = 128
# Shares of half the sample rate. Wide, as a resonance is not known yet and may move in angle.
_BANDS = ((0.5, 1.0), (0.25, 0.5), (0.06, 0.25))
_LEVEL_REVOLUTIONS = 8  # the level is evened out over this many
# A tone is fixed if it has this many times the floor's power in each quarter of the record.
# Noise does so at one point in ten million.
QUARTERS, _FIXED_PROMINENCE = 4, 4.0
FLOOR_POINTS = 48  # a dozen peaks' widths
_TINY = np.float32(1e-30)


@dataclass(frozen=True, eq=False)
class Traces:
    """Series of one length, a row each, with `per_revolution` samples to a nominal revolution."""

    rows: Rows
    per_revolution: float
    """`SAMPLES_PER_REVOLUTION`, or a little more, as suits the FFT."""

    @property
    def length(self) -> int:
        """Samples in each row."""
        return int(self.rows.shape[1])

    def at(self, places: NDArray[np.floating]) -> Rows:
        """Interpolate every row at these sample numbers; shape (rows, *places.shape)."""
        places = np.clip(places, 0, self.length - 1.001)
        whole = places.astype(np.intp)
        before, after = self.rows.take(whole, axis=1), self.rows[:, 1:].take(whole, axis=1)
        after -= before
        after *= (places - whole).astype(np.float32)
        return np.asarray(before + after)

    def by_angle(self, speed: Signal) -> tuple["Traces", Signal]:
        """Resample so that `speed`, given for each sample, is constant; also say from where."""
        if speed.min() == speed.max():
            return self, np.arange(self.length, dtype=np.float64)
        places = even_angles(speed)
        return replace(self, rows=self.at(places)), places

    def spectra(self) -> tuple[Rows, float]:
        """Return each row's power spectrum up to the highest order, and its step in orders."""
        size = fast_length(3 * self.length // 2)
        step = self.per_revolution / size
        return _power(self.rows, size, int(HIGHEST_ORDER / step)), step

    def sharpness(self) -> float:
        """Say how far the power gathers in narrow peaks: 0 for noise, tens for a clear machine.

        Each point is taken over the mean of the two orders around it, so that the loudest peak
        counts no more than any other that stands alone.
        """
        power, step = self.spectra()
        power /= running_mean(power, int(2 / step)) + 1e-3 * power.mean()
        return float(np.mean(power**2)) - 2

    def without_fixed_tones(self) -> tuple["Traces", list[Signal]]:
        """Remove the peaks that stand still throughout, and return each row's orders of them."""
        quarter = self.length // QUARTERS
        parts = self.rows[:, : QUARTERS * quarter].reshape(-1, QUARTERS, quarter)
        prominence = prominences(parts, fast_length(2 * quarter)).min(axis=1)
        size = fast_length(self.length)
        nearest = np.linspace(0, prominence.shape[1] - 1, size // 2 + 1).round().astype(np.intp)
        fixed = prominence > _FIXED_PROMINENCE
        spectra = spectra_of(self.rows, size)
        spectra /= np.where(fixed, prominence, 1).take(nearest, axis=1)
        orders = np.linspace(0, self.per_revolution / 2, prominence.shape[1])
        rows = np.asarray(np.fft.irfft(spectra * size, size)[:, : self.length], np.float32)
        return replace(self, rows=rows), [orders[row & (orders < HIGHEST_ORDER)] for row in fixed]


def traces_of(signal: Signal, samples_per_revolution: float) -> Traces:
    """Make the traces of a signal whose shaft turns about once in that many samples."""
    signal = without_outliers(signal)
    signal /= np.abs(signal).max() or 1.0
    size = fast_length(len(signal))
    revolutions = size / samples_per_revolution
    length = fast_length(round(SAMPLES_PER_REVOLUTION * revolutions))
    kept = min(int(_KEPT_ORDER * revolutions), size // 2)
    spectrum = spectra_of(signal, size)
    # Against the mean over three orders, no tone outweighs the rest and no resonance is lost.
    level = running_mean(np.abs(spectrum), max(8, int(3 * revolutions)))
    spectrum /= level + 1e-3 * level.mean() + _TINY
    lows = [spectrum[:kept]]
    for low, high in _BANDS:
        band = spectrum[int(low * size / 2) : int(high * size / 2)]
        power = np.abs(np.fft.ifft(band, fast_length(len(band) + kept))) ** 2
        lows.append(spectra_of(np.log1p(power / (2 * power.mean() + _TINY)), len(power))[:kept])
    spectra = np.zeros((len(lows), length // 2 + 1), np.complex64)
    for row, low_part in zip(spectra, lows, strict=True):
        row[1 : len(low_part)] = low_part[1:] * length
    rows = np.asarray(np.fft.irfft(spectra, length), np.float32)
    rows = rows[:, : round(length * len(signal) / size)]
    level = running_mean(rows**2, _LEVEL_REVOLUTIONS * SAMPLES_PER_REVOLUTION)
    rows /= np.sqrt(level + 0.01 * level.mean(axis=1, keepdims=True) + _TINY)
    return Traces(rows, length / revolutions)


def prominences(frames: Rows, size: int, points: int | None = None) -> Rows:
    """Return the power spectra along the last axis, over the noise floor around each point."""
    power = _power(frames, size, points)
    return over_floor(power + 1e-4 * power.mean(axis=-1, keepdims=True), FLOOR_POINTS)


def over_floor(power: Rows, width: int) -> Rows:
    """Divide power spectra, along the last axis, by their noise floor over `width` points.

    The floor is a running mean of the logarithm. It is less exact than the running median of
    `dsp.peaks.noise_floor`, but fast enough for the thousands of short frames that tracking takes.
    """
    # Peaks hardly move the mean of the logarithm, which for noise is Euler's constant too low.
    logarithm = np.log(power)
    logarithm -= running_mean(logarithm, width) + np.float32(np.euler_gamma)
    return np.asarray(np.exp(logarithm))


def _power(frames: Rows, size: int, points: int | None) -> Rows:
    window = sine_window(frames.shape[-1]).astype(np.float32)
    return np.asarray(np.abs(spectra_of(frames * window, size)[..., :points]) ** 2 + _TINY)
