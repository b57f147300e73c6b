"""Transform lengths and amplitude spectra. NumPy's FFT spares each run SciPy's import time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pogs_cli.recording import Signal


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Amplitudes at 0, `step`, 2·`step` ... Hz. A sinusoid of amplitude A reads A."""

    amplitude: Signal
    step: float

    @property
    def hz(self) -> Signal:
        """The frequency of each amplitude."""
        return np.arange(len(self.amplitude), dtype=np.float64) * self.step

    def up_to(self, hz: float) -> "Spectrum":
        """Drop what lies above `hz`."""
        return Spectrum(self.amplitude[: int(hz / self.step) + 1], self.step)


@lru_cache(maxsize=64)
def fast_length(least: int) -> int:
    """Return the first even length from `least` with no prime factor above 5."""
    odd_parts: list[int] = [3**i * 5**j for i in range(8) for j in range(6)]
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in odd_parts)


def amplitude_spectrum(signal: Signal, fs: float) -> Spectrum:
    """Return the spectrum of a signal less its mean, under a sine window.

    The window leaks far less than none and costs half the signal-to-noise ratio that Hann's
    does. Padded to twice the length, a line between two points reads at most 6 % low.
    """
    window = _sine_window(len(signal))
    length = fast_length(2 * len(signal))
    amplitude = np.abs(np.fft.rfft((signal - signal.mean()) * window, length))
    return Spectrum(amplitude * (2 / window.sum()), fs / length)


@lru_cache(maxsize=4)
def _sine_window(length: int) -> Signal:
    return np.sin((np.arange(length) + 0.5) * (np.pi / length))


def resampled(signal: Signal, length: int) -> Signal:
    """Return `length` samples over the same time, dropping what the new rate cannot carry."""
    return np.fft.irfft(np.fft.rfft(signal), length) * (length / len(signal))
