"""Transform lengths and amplitude spectra. NumPy's FFT spares each run SciPy's import time."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pogs_cli.recording import Signal

Float = TypeVar("Float", np.float32, np.float64)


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
    window = sine_window(len(signal))
    length = fast_length(2 * len(signal))
    amplitude = np.abs(np.fft.rfft((signal - signal.mean()) * window, length))
    return Spectrum(amplitude * (2 / window.sum()), fs / length)


@lru_cache(maxsize=16)
def sine_window(length: int) -> Signal:
    """Return half a period of a sine. The array is shared: do not change it."""
    return np.sin((np.arange(length) + 0.5) * (np.pi / length))


def spectra_of(rows: NDArray[np.floating], size: int) -> NDArray[np.complex64]:
    """Return the real FFT along the last axis, padded to `size` and divided by it.

    NumPy keeps to single precision only with a scale, and works on several rows at once only if
    it need not pad them. Together that is three times as fast.
    """
    padded = np.zeros((*rows.shape[:-1], size), np.float32)
    padded[..., : rows.shape[-1]] = rows
    return np.asarray(np.fft.rfft(padded, norm="forward"), np.complex64)


def resampled(signal: Signal, length: int) -> Signal:
    """Return `length` samples over the same time, dropping what the new rate cannot carry."""
    return np.fft.irfft(np.fft.rfft(signal), length) * (length / len(signal))


def running_mean(values: NDArray[Float], width: int) -> NDArray[Float]:
    """Average about `width` neighbours along the last axis, in blocks joined by straight lines."""
    count = values.shape[-1]
    block = max(1, min(width // 4, count))
    starts = np.arange(0, count - block + 1, block)
    sums = np.add.reduceat(values, starts, axis=-1)
    means = sums / np.diff(starts, append=count).astype(values.dtype)
    padded = np.concatenate([means[..., :1]] * 2 + [means] + [means[..., -1:]] * 3, axis=-1)
    pairs = padded[..., :-1] + padded[..., 1:]
    fours = pairs[..., :-2] + pairs[..., 2:]  # centred on the start of each block
    ramp = np.arange(block, dtype=values.dtype) / block
    # Both ends' weights for each point of a block: a product of matrices, too small for threads.
    ends = np.stack([fours[..., :-1], fours[..., 1:]], axis=-1)
    joined = (ends.reshape(-1, 2) @ (np.stack([1 - ramp, ramp]) / 4)).reshape(
        *values.shape[:-1], -1
    )
    return np.asarray(joined[..., :count], dtype=values.dtype)
