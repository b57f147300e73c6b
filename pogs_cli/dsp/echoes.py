"""Impacts that repeat only a few times and then lose step: bursts, which leave no peaks."""

from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.dsp.fourier import fast_length
from pogs_cli.dsp.noise import noise_sigma
from pogs_cli.dsp.peaks import compressed, noise_floor
from pogs_cli.recording import Signal

_STRETCHES = 16  # parts of the signal, whose scatter gives the standard error
_PEAK_LIMIT = 2.08  # times the noise floor; noise exceeds it at one point in 75
_SEARCH = 0.12  # rates this far from the expected one are tried, to see that the peak is its own
_BESIDE = 0.35  # of a period: where the correlation is read between two echoes


@dataclass(frozen=True)
class Echoes:
    """The peaks of the envelope's autocorrelation after one and two periods."""

    hz: float
    contrast: float
    """How far the lower of the two peaks exceeds the autocorrelation between them."""
    certainty: float
    """The contrast divided by the standard error that the usual parts of the signal give it."""
    recurrence: float
    """The same with the scatter of all parts. It is low if the bursts come in only a few."""


def echoes(power: Signal, rate: float, hz: float) -> Echoes:
    """Measure the echoes of a signal's power over time, at the best rate around `hz`."""
    series = compressed(power)
    found = _measured(_without_peaks(series), rate, hz * np.linspace(1 - _SEARCH, 1 + _SEARCH, 49))
    # Cutting broad peaks can leave a ripple of its own; real echoes were mostly there before.
    before = _measured(series, rate, np.array([found.hz]))
    return replace(found, contrast=min(found.contrast, 2 * before.contrast))


def _measured(series: Signal, rate: float, tried_hz: Signal) -> Echoes:
    stretches = series[: len(series) // _STRETCHES * _STRETCHES].reshape(_STRETCHES, -1)
    stretches = stretches - stretches.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(stretches, fast_length(2 * stretches.shape[1]))
    correlation = np.fft.irfft(np.abs(spectra) ** 2)[:, : stretches.shape[1]]
    correlation /= correlation[:, 0].mean() + np.finfo(float).tiny
    periods = rate / tried_hz
    contrasts = np.array(
        [[_contrast(row, echo * periods, periods) for row in correlation] for echo in (1, 2)]
    )
    best = int(contrasts.mean(axis=(0, 1)).argmax())
    mean = contrasts[:, :, best].mean(axis=1)
    parts = contrasts[:, :, best]
    scatter = parts.std(axis=1, ddof=1)
    usual = np.minimum(scatter, [noise_sigma(each) for each in parts])
    certainty, recurrence = (
        float((mean * _STRETCHES**0.5 / (each + np.finfo(float).eps)).min())
        for each in (usual, scatter)
    )
    return Echoes(float(rate / periods[best]), float(mean.min()), certainty, recurrence)


def _contrast(correlation: Signal, lags: Signal, periods: Signal) -> Signal:
    at = np.arange(len(correlation))
    before, on, after = (
        np.interp(lags + side * _BESIDE * periods, at, correlation) for side in (-1, 0, 1)
    )
    return np.asarray(on - (before + after) / 2)


def _without_peaks(series: Signal) -> Signal:
    """Cut steady peaks down to the floor: shaft, line frequency and races echo for ever."""
    length = fast_length(len(series))
    spectrum = np.fft.rfft(series - series.mean(), length)
    amplitude = np.abs(spectrum)
    limit = _PEAK_LIMIT * noise_floor(amplitude)
    spectrum *= limit / np.maximum(amplitude, limit)
    return np.fft.irfft(spectrum, length)[: len(series)]
