"""Resampling a stretch of signal at even steps of the shaft's angle, and back."""

from dataclasses import dataclass

import numpy as np

from pogs_cli.dsp.fourier import fast_length, running_mean, spectra_of
from pogs_cli.recording import Signal
from pogs_cli.speed.curve import Curve

# The slowest moment sets the samples a revolution, so that nothing aliases. What is slower than
# this share of the mean is silenced instead: it holds few revolutions, and would multiply the work.
_SLOWEST = 0.3
_LEVEL_SECONDS, _LEVEL_PARTS = 0.5, 8  # the level is evened out over the longer of these
_QUIETEST = 0.1  # of the usual level: a silence is not raised to meet the rest
_OVERSAMPLING = 2  # before a cubic spline, whose images then stay 36 dB down
_BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class AngleDomain:
    """A stretch as it would be at the recording's mean speed. A steady one stays as it is."""

    fs: float
    """The sample rate that puts every order at its frequency at the mean speed."""
    pace: float = 1.0
    """The stretch's own mean speed over the recording's."""
    places: Signal | None = None
    """Where each sample lies in the stretch."""
    gain: Signal | None = None
    """For each sample of the stretch: keeps its loudest part from drowning the rest."""

    def forward(self, signal: Signal) -> Signal:
        """Resample by angle, without the mean and with the level evened out."""
        if self.places is None or self.gain is None:
            return signal
        return _interpolated((signal - signal.mean()) * self.gain, self.places)

    def resampled(self, signal: Signal) -> Signal:
        """Resample by angle, and keep the level and the mean as they are."""
        if self.places is None:
            return signal
        return np.asarray(_interpolated(signal - signal.mean(), self.places) + signal.mean())

    def sample_at(self, fraction: float, length: int) -> int:
        """Return the sample, of `length` in all, at which this fraction of the turns is done."""
        if self.places is None:
            return round(fraction * length)
        return int(self.places[round(fraction * (len(self.places) - 1))])

    def back(self, signal: Signal) -> Signal:
        """Return to the time base and the level of the recording."""
        if self.places is None or self.gain is None:
            return signal
        places = np.interp(np.arange(len(self.gain)), self.places, np.arange(len(signal)))
        restored = _interpolated(signal, places)
        return np.divide(restored, self.gain, out=np.zeros_like(restored), where=self.gain > 0)


def angle_domain(samples: Signal, fs: float, curve: Curve | None, first: int = 0) -> AngleDomain:
    """Plan the resampling of the stretch that begins at sample `first`."""
    if curve is None:
        return AngleDomain(fs)
    steps = np.arange(len(samples), dtype=np.float64)
    speed = curve.at((first + steps) / fs)
    pace = float(speed.mean())
    slowest = max(float(speed.min()), _SLOWEST * pace)
    places = even_angles(speed, slowest)
    # By the differences, which weigh the ringing of impacts above the shaft's tones.
    width = int(max(min(_LEVEL_SECONDS * fs, len(samples) / 2), len(samples) / _LEVEL_PARTS))
    level = np.sqrt(running_mean(np.diff(samples, prepend=samples[0]) ** 2, width))
    usual = float(level.mean()) or 1.0
    gain = usual / np.maximum(level, _QUIETEST * usual) * (speed >= slowest)
    return AngleDomain(fs / slowest, pace, places, gain)


def even_angles(speed: Signal, step: float | None = None) -> Signal:
    """Return the fractional sample numbers at which the shaft has turned by even steps.

    `speed` has a value for each sample. `step` is the speed at which one step takes one sample.
    By default there are as many steps as samples.
    """
    angle, samples = np.cumsum(speed) - speed[0], np.arange(len(speed), dtype=np.float64)
    steps = np.arange(0, angle[-1], step) if step else samples * (angle[-1] / samples[-1])
    return np.asarray(np.interp(steps, angle, samples))


def _interpolated(signal: Signal, places: Signal) -> Signal:
    from scipy.ndimage import map_coordinates

    size = fast_length(len(signal) + 64)
    scale = float(np.abs(signal).max()) or 1.0
    spectrum = spectra_of(signal / scale, size)
    # The cubic B-spline's own droop is undone here, which spares SciPy's prefilter its pass.
    turns = np.arange(len(spectrum), dtype=np.float32) / (_OVERSAMPLING * size)
    spectrum *= 3 * _OVERSAMPLING * size / (2 + np.cos(2 * np.pi * turns))
    fine = np.fft.irfft(spectrum, _OVERSAMPLING * size)
    result = np.empty(len(places))
    for first in range(0, len(places), _BLOCK):
        at = _OVERSAMPLING * places[None, first : first + _BLOCK]
        result[first : first + _BLOCK] = map_coordinates(
            fine, at, mode="grid-wrap", prefilter=False
        )
    return result * scale
