"""Undecimated wavelet denoising (Coifman and Donoho, 1995), with the paper's settings."""

import numpy as np

from pogs_cli.recording import Signal

_WAVELET = "db3"
_SCALES = 5
_THRESHOLD_SIGMAS = 3.0
# The transform wraps around; a mirrored margin as long as the deepest filter hides that.
_MARGIN = 6 * 2**_SCALES


def wavelet_denoise(signal: Signal, *, sigma: float) -> Signal:
    """Zero each detail coefficient under 3·`sigma`. The signal may have any length."""
    import pywt

    padded = np.pad(signal, (_MARGIN, _MARGIN + -len(signal) % 2**_SCALES), mode="symmetric")
    # Without `norm` the filters are orthonormal, so white noise keeps its σ in every band.
    smooth, *details = pywt.swt(padded, _WAVELET, level=_SCALES, trim_approx=True)
    kept = [band * (np.abs(band) > _THRESHOLD_SIGMAS * sigma) for band in details]
    restored: Signal = pywt.iswt([smooth, *kept], _WAVELET)
    return restored[_MARGIN : _MARGIN + len(signal)]
