"""Hilbert envelopes and their spectra, in the signal's own unit."""

import numpy as np

from pogs_cli.dsp.fourier import Spectrum, fast_length, sine_window, spectra_of
from pogs_cli.errors import UsageError
from pogs_cli.recording import Signal

Band = tuple[float, float]


def band_pass(signal: Signal, fs: float, band: Band) -> Signal:
    """Keep the frequencies within `band` (Hz), with no delay."""
    length = fast_length(len(signal))
    spectrum = np.fft.rfft(signal - signal.mean(), length) * _within(length, fs, band)
    return np.fft.irfft(spectrum, length)[: len(signal)]


def envelope(signal: Signal, fs: float, *, band: Band | None = None) -> Signal:
    """Return the magnitude of the analytic signal, of the whole signal or of one band (Hz)."""
    length = fast_length(len(signal))
    spectrum = np.fft.rfft(signal - signal.mean(), length)
    spectrum[1:-1] *= 2
    if band is not None:
        spectrum *= _within(length, fs, band)
    return np.abs(np.fft.ifft(spectrum, length)[: len(signal)])


def envelope_spectrum(signal: Signal, fs: float, *, band: Band | None = None) -> Spectrum:
    """Return the envelope's spectrum: a carrier A·(1 + m·cos 2πft) reads A·m at f.

    It is worked out in single precision, which is twice as fast and good to seven digits.
    """
    centred = signal - signal.mean()
    scale, length = float(np.abs(centred).max()) or 1.0, fast_length(len(signal))
    spectrum = np.zeros(length, np.complex64)
    spectrum[: length // 2 + 1] = spectra_of(centred / scale, length)
    spectrum[1 : length // 2] *= 2
    if band is not None:
        spectrum[: length // 2 + 1] *= _within(length, fs, band)
    sizes = np.abs(np.fft.ifft(spectrum)[: len(signal)])
    window, padded = sine_window(len(signal)), fast_length(2 * len(signal))
    amplitude = np.abs(spectra_of((sizes - sizes.mean()) * window, padded)).astype(np.float64)
    return Spectrum(amplitude * (2 * scale * length * padded / window.sum()), fs / padded)


def smoothed_profile(spectrum: Spectrum, *, width_hz: float) -> Signal:
    """Return the amplitudes averaged under a triangle `width_hz` wide at half its height."""
    half = min(round(width_hz / spectrum.step / 2), (len(spectrum.amplitude) - 1) // 2)
    profile = spectrum.amplitude
    for _ in range(2):
        sums = np.cumsum(np.pad(profile, (half + 1, half), mode="reflect"))
        profile = (sums[2 * half + 1 :] - sums[: -2 * half - 1]) / (2 * half + 1)
    return profile


def _within(length: int, fs: float, band: Band) -> Signal:
    hz = np.fft.rfftfreq(length, 1 / fs)
    inside = (hz >= band[0]) & (hz <= band[1])
    if not (0 <= band[0] < band[1] <= fs / 2 * (1 + 1e-9) and inside.any()):
        raise UsageError(f"--band needs LOW below HIGH, both from 0 to {fs / 2:g} Hz.")
    return inside.astype(np.float64)
