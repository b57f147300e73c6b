"""Overall levels, summed up a stretch at a time."""

import math
from dataclasses import dataclass

import numpy as np

from pogs_cli.recording import Signal

# What one of each unit is in mm/s² or in mm/s.
ACCELERATIONS = {"g": 9806.65, "mg": 9.80665, "m/s^2": 1000.0, "mm/s^2": 1.0, "in/s^2": 25.4}
VELOCITIES = {"mm/s": 1.0, "m/s": 1000.0, "in/s": 25.4, "um/s": 0.001}
_VELOCITY_BAND_HZ = (10.0, 1000.0)  # the customary band of machine vibration severity


@dataclass(frozen=True)
class Levels:
    """`rms` and `peak` are in the signal's unit, less its mean. Gaussian kurtosis is 3."""

    rms: float
    peak: float
    crest_factor: float
    kurtosis: float
    velocity_rms_mm_s: float | None
    """Over 10 to 1000 Hz; None unless the unit is known and the sample rate covers the band."""


class LevelMeter:
    """Takes consecutive stretches of one signal."""

    def __init__(self, fs: float, unit: str | None) -> None:
        self._fs, self._unit = fs, unit or ""
        self._count = 0
        self._squares = self._fourths = self._peak = self._velocity_squares = 0.0
        known = self._unit in ACCELERATIONS or self._unit in VELOCITIES
        self._has_velocity = known and fs >= 2 * _VELOCITY_BAND_HZ[1]

    def add(self, samples: Signal) -> None:
        """Take in the next stretch."""
        if samples.min() == samples.max():
            self._count += len(samples)
            return
        centred = samples - samples.mean()
        squares = centred * centred
        self._count += len(samples)
        self._squares += float(squares.sum())
        self._fourths += float(np.einsum("i,i", squares, squares))
        self._peak = max(self._peak, math.sqrt(squares.max()))
        if self._has_velocity:
            self._velocity_squares += len(samples) * self._velocity_power(centred)

    def levels(self) -> Levels | None:
        """Return the levels so far, or None if the signal has been constant."""
        if self._squares == 0:
            return None
        power = self._squares / self._count
        velocity = math.sqrt(self._velocity_squares / self._count) if self._has_velocity else None
        rms, kurtosis = math.sqrt(power), self._fourths / self._count / power / power
        return Levels(rms, self._peak, self._peak / rms, kurtosis, velocity)

    def _velocity_power(self, centred: Signal) -> float:
        window = np.hanning(len(centred) + 2)[1:-1]
        hz = np.fft.rfftfreq(len(centred), 1 / self._fs)
        inside = (hz >= _VELOCITY_BAND_HZ[0]) & (hz <= _VELOCITY_BAND_HZ[1])
        amplitude = np.abs(np.fft.rfft(centred * window)[inside])
        if self._unit in ACCELERATIONS:
            amplitude *= ACCELERATIONS[self._unit] / (2 * np.pi * hz[inside])
        else:
            amplitude *= VELOCITIES[self._unit]
        return float(2 * np.sum(amplitude**2) / (len(centred) * np.sum(window**2)))
