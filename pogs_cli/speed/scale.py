"""The mean speed where only its range is known, from the shaft's own harmonics."""

from collections.abc import Sequence

import numpy as np

from pogs_cli.machine.description import LINE_FREQUENCIES, LINE_FREQUENCY_DRIFT
from pogs_cli.recording import Signal
from pogs_cli.speed.traces import Rows, Traces, over_floor

_STEP = 0.0005  # between the speeds tried, as a share
ORDERS = np.exp(np.arange(np.log(0.1), np.log(10.0), _STEP))
"""The speeds tried, over the nominal one."""
_HARMONICS = 8
_WIDTH = 0.002  # a peak may lie this share off, after tracking
_SLIP = 0.01  # and a bearing's this share
# Power over the floor that noise does not reach at a few thousand points.
_BEYOND_NOISE = 12.0


def shaft_scores(
    traces: Traces, nominal_hz: float, fault_orders: Sequence[float], *, steady: bool
) -> Signal:
    """Score each of `ORDERS` as the shaft's; zero where the vibration has no peak at 1× or 2×.

    Impacts make harmonics in the envelopes too, but only unbalance and misalignment make them in
    the vibration itself. That keeps a bearing fault from being taken for the shaft. A fault that
    fits can at most double a score, as when it settles whether a peak is 1× or 2×.
    """
    from scipy.ndimage import maximum_filter1d

    power, step = traces.spectra()
    heights = np.log(np.maximum(over_floor(power, int(1 / step)) / _BEYOND_NOISE, 1.0))
    hz = np.arange(power.shape[1]) * step * nominal_hz
    for line in LINE_FREQUENCIES if steady else ():
        off = np.abs(hz - np.round(hz / line) * line)
        heights[:, off < LINE_FREQUENCY_DRIFT * hz + 2 * step * nominal_hz] = 0
    own, envelopes = heights[0], heights[1:].max(axis=0)

    def family(row: Rows, order: float, harmonics: int, width: float) -> Signal:
        total = np.zeros(len(ORDERS))
        for harmonic in range(1, harmonics + 1):
            exact = np.interp(harmonic * order * ORDERS / step, np.arange(len(row)), row, right=0)
            # The exact value breaks the tie among the speeds that are near enough.
            total += (maximum_filter1d(exact, round(2 * width / _STEP) + 1) + exact) / harmonic**0.5
        return total

    fits = [family(envelopes, order, _HARMONICS // 2, _SLIP) for order in fault_orders]
    fit = np.max([np.zeros(len(ORDERS)), *fits], axis=0)
    scores = family(own + envelopes / 2, 1, _HARMONICS, _WIDTH) * (family(own, 1, 2, _WIDTH) > 0)
    return np.asarray(scores * (1 + fit / (fit.max() or 1.0)))
