"""The level of the background, in spite of the impacts in it."""

import numpy as np

from pogs_cli.recording import Signal

_MAD_OF_A_GAUSSIAN = 0.6745
# Where over half the samples are equal (no noise, or a coarse converter) the MAD is zero or
# rounding error. This share of the RMS then stands in for it.
_LEAST_SHARE_OF_RMS = 0.01


def noise_sigma(signal: Signal) -> float:
    """Estimate the noise's standard deviation as MAD / 0.6745, in the signal's unit."""
    mad = float(np.median(np.abs(signal - np.median(signal))))
    return max(mad / _MAD_OF_A_GAUSSIAN, _LEAST_SHARE_OF_RMS * float(signal.std()))
