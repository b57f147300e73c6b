"""AR-MED (Endo and Randall, 2007): remove what is predictable, then sharpen what is left."""

from collections.abc import Iterator

import numpy as np

from pogs_cli.errors import InputError
from pogs_cli.recording import Signal

_MAX_AR_ORDER = 100
_MED_TAPS = 50  # as in the paper's Example 2
_MED_ITERATIONS = 30
_MED_LEAST_GAIN = 1e-3  # of kurtosis, relative, for another iteration to be worth it
_RIDGE = 1e-9  # keeps the equations solvable for a signal of a few pure tones


def ar_med(signal: Signal) -> Signal:
    """Return the deconvolved signal, lined up with the input and scaled to its RMS."""
    least = 4 * (_MAX_AR_ORDER + _MED_TAPS)
    if len(signal) < least:
        raise InputError(
            f"AR-MED needs {least} samples, and the record has {len(signal)}. Record for longer."
        )
    y = (signal - signal.mean()) / signal.std()
    residual = max((_filtered(y, taps) for taps in _prediction_errors(y)), key=kurtosis)
    sharpened = _aligned(minimum_entropy(residual), y)
    return np.asarray(sharpened * (signal.std() / sharpened.std()))


def kurtosis(signal: Signal) -> float:
    """Return the fourth moment over the squared second; 3 for Gaussian noise."""
    power = (signal - signal.mean()) ** 2
    return float(np.mean((power / power.mean()) ** 2))


def minimum_entropy(y: Signal) -> Signal:
    """Apply the FIR filter that maximises kurtosis, found by Wiggins's iteration."""
    lags = np.arange(_MED_TAPS)
    inverse = np.linalg.inv(_autocorrelation(y, _MED_TAPS)[np.abs(lags[:, None] - lags)])
    padded = np.pad(y, (_MED_TAPS - 1, 0))
    out = _filtered(y, (lags == _MED_TAPS // 2).astype(np.float64))
    for _ in range(_MED_ITERATIONS):
        taps = inverse @ np.correlate(padded, out**2 * out, "valid")[::-1]
        previous, out = out, _filtered(y, taps / np.linalg.norm(taps))
        if abs(kurtosis(out) / kurtosis(previous) - 1) < _MED_LEAST_GAIN:
            break
    return out


def _prediction_errors(y: Signal) -> Iterator[Signal]:
    """Yield the prediction-error filter of each order, by Levinson's recursion."""
    correlation = _autocorrelation(y, _MAX_AR_ORDER + 1)
    taps, error = np.ones(1), correlation[0]
    for order in range(1, _MAX_AR_ORDER + 1):
        reflection = -(taps @ correlation[order:0:-1]) / error
        taps = np.append(taps, 0.0)
        taps = taps + reflection * taps[::-1]
        error *= 1 - reflection**2
        yield taps


def _autocorrelation(y: Signal, lags: int) -> Signal:
    correlation = np.correlate(np.pad(y, (0, lags - 1)), y, "valid")
    correlation[0] *= 1 + _RIDGE
    return correlation


def _filtered(y: Signal, taps: Signal) -> Signal:
    """Filter causally. The start, where the filter overhangs, would pass for an impact."""
    return np.pad(np.convolve(y, taps, "valid"), (len(taps) - 1, 0))


def _aligned(out: Signal, y: Signal) -> Signal:
    """Undo the filter's delay: the lag at which the output is most like the input."""
    match = np.correlate(np.pad(out, (0, _MED_TAPS)), y, "valid")
    delay = int(np.abs(match).argmax())
    return np.asarray(np.sign(match[delay]) * np.pad(out[delay:], (0, delay)))
