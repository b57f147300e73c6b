"""The level of the background, in spite of the impacts in it."""

import numpy as np

from pogs_cli.recording import Signal

_MAD_OF_A_GAUSSIAN = 0.6745
# Where over half the samples are equal (no noise, or a coarse converter) the MAD is zero or
# rounding error. This share of the RMS then stands in for it.
_LEAST_SHARE_OF_RMS = 0.01
_STRETCHES = 40
# Times the usual peak. A fault's largest impacts stay within it; one sample far beyond would
# outweigh them all in every measure of energy.
_OUTLIER = 4.0


def noise_sigma(signal: Signal) -> float:
    """Estimate the noise's standard deviation as MAD / 0.6745, in the signal's unit."""
    mad = float(np.median(np.abs(signal - np.median(signal))))
    return max(mad / _MAD_OF_A_GAUSSIAN, _LEAST_SHARE_OF_RMS * float(signal.std()))


def outlier_limit(signal: Signal) -> tuple[Signal, float]:
    """Return the signal about its median, and the size beyond which a sample is an outlier.

    The limit is far over the peak that nine in ten stretches stay below, so whatever repeats
    often enough to be measured is within it, and a glitch or a lone impact is not.
    """
    count = min(_STRETCHES, len(signal))
    centred = signal - np.median(signal[:: max(1, len(signal) // 1001)])
    peaks = np.abs(centred[: len(signal) // count * count]).reshape(count, -1).max(axis=1)
    return centred, _OUTLIER * float(np.quantile(peaks, 0.9, method="lower")) or np.inf


def without_outliers(signal: Signal) -> Signal:
    """Centre the signal and cut its outliers down to the limit."""
    centred, limit = outlier_limit(signal)
    return np.clip(centred, -limit, limit)
