"""The fast kurtogram (Antoni, 2007): the kurtosis of each band of a 1/3-binary tree.

Each band's decimated complex envelope comes from a slice of one Fourier transform, so a level
costs one transform of the signal's length, as it does with Antoni's filter tree.
"""

from dataclasses import dataclass

import numpy as np

from pogs_cli.errors import InputError
from pogs_cli.recording import Signal

# The kurtosis of fewer envelope samples than this is mostly chance.
_LEAST_BAND_SAMPLES = 128
# Bands per level: 1, 2, 3, 4, 6, 8 ... to 1/64 of the range, where impacts start to smear.
_DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


@dataclass(frozen=True, eq=False)
class Kurtogram:
    """For each level, the kurtosis of its equal bands from 0 to fs/2; zero for Gaussian noise."""

    levels: list[Signal]
    fs: float

    @property
    def best_band(self) -> tuple[float, float]:
        """The edges of the most impulsive band, in Hz."""
        level = max(self.levels, key=lambda values: float(values.max()))
        width = self.fs / 2 / len(level)
        index = int(level.argmax())
        return index * width, (index + 1) * width


def kurtogram(signal: Signal, fs: float) -> Kurtogram:
    """Measure how impulsive each band is."""
    spectrum = np.fft.rfft(signal - signal.mean())
    if len(spectrum) < _LEAST_BAND_SAMPLES:
        raise InputError(
            f"a kurtogram needs {2 * _LEAST_BAND_SAMPLES} samples, and the record has "
            f"{len(signal)}. Record for longer."
        )
    levels = []
    for bands in _DIVISIONS:
        width = len(spectrum) // bands
        if width < _LEAST_BAND_SAMPLES:
            break
        power = np.abs(np.fft.ifft(spectrum[: bands * width].reshape(bands, width))) ** 2
        mean = np.maximum(power.mean(axis=1, keepdims=True), np.finfo(float).tiny)
        levels.append(np.mean((power / mean) ** 2, axis=1) - 2)
    return Kurtogram(levels, fs)
