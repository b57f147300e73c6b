"""Example 1 of the paper: fifty short random transients at 80 Hz, in white noise."""

import numpy as np

from pogs_cli.errors import UsageError
from pogs_cli.evaluation.rig import Simulation
from pogs_cli.recording import Signal

FS = 6400.0
RATE_HZ = 80.0
SIGMA = 2.5
TRANSIENT_SAMPLES = 10
_SAMPLES = 6400
_FIRST_IMPACT = 2304  # 0.36 s: the stretch before it measures false alarms
_IMPACTS = 50


def example1(*, sigma: float = SIGMA, seed: int = 0) -> Simulation:
    """Return one second at 6400 Hz. The clean signal has a standard deviation of 1."""
    if not 0 <= sigma < np.inf:
        raise UsageError(f"`sigma` must be zero or more, not {sigma}.")
    rng = np.random.default_rng(seed)
    starts = _FIRST_IMPACT + round(FS / RATE_HZ) * np.arange(_IMPACTS)
    clean = np.zeros(_SAMPLES)
    for start in starts:
        clean[start : start + TRANSIENT_SAMPLES] = _transient(rng)
    clean /= clean.std()
    noisy = clean + sigma * rng.standard_normal(_SAMPLES)
    return Simulation(noisy, FS, {"fault": clean}, {"fault": starts / FS}, {"fault": RATE_HZ})


def _transient(rng: np.random.Generator) -> Signal:
    """Sum one to ten sinusoids with A ~ N(0, 1), ω ~ U(0, π) and β ~ U(0, 2π)."""
    shape = (int(rng.integers(1, 11)), 1)
    amplitude = rng.standard_normal(shape)
    angle = rng.uniform(0, np.pi, shape) * np.arange(TRANSIENT_SAMPLES)
    waves: Signal = amplitude * np.sin(angle + rng.uniform(0, 2 * np.pi, shape))
    return np.asarray(waves.sum(axis=0))
