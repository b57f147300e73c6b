"""Choosing λ: as r times the noise level, or from a healthy recording."""

import math

import numpy as np

from pogs_cli.errors import InputError
from pogs_cli.recording import Signal
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.solver import SolverOptions, solve

# The paper's table of r: one row for each M, one column for each N₁, both from 1.
R_TABLE = (
    (3.700, 1.700, 1.150, 0.925),
    (1.700, 0.850, 0.625, 0.475),
    (1.150, 0.625, 0.450, 0.375),
    (0.925, 0.475, 0.375, 0.325),
)
# The paper's plain OGS, in Example 1.
OGS_GROUP = Group(8)
_OGS_R = 0.52
# "Almost nothing" is left of a healthy recording: this share of its power.
HEALTHY_RESIDUE = 0.001
# Enough of a healthy recording to hold its rare peaks, and little enough to solve a dozen times.
_BASELINE_SAMPLES = 2**17
_BISECTIONS = 7  # narrows a factor of 2 to half a per cent


def multiplier(group: Group) -> float:
    """Return r in λ = r·σ.

    Beyond the paper's table, white noise vanishes once r·√K₁ is a little over 1. The excess
    used here keeps what survives under 0.1 % of its power for every shape of group
    (`benchmarks/best_lambda.py`), and meets the table at its corner.
    """
    if group.m <= 4 and group.n1 <= 4:
        return R_TABLE[group.m - 1][group.n1 - 1]
    if group == OGS_GROUP:
        return _OGS_R
    return _margin(group.size) / math.sqrt(group.size)


def multiplier_for_colour(group: Group, signal: Signal) -> float:
    """Return r for a background with the spectrum of `signal`.

    Neighbouring samples of a resonant or oversampled signal repeat each other, so a block holds
    fewer independent ones, its energy varies more, and λ needs the margin of a smaller group.
    """
    energy = [
        float(np.einsum("i,i", signal[k:], signal[: len(signal) - k])) for k in range(group.n1)
    ]
    lags = np.arange(group.n1)
    alike = (np.array(energy) / energy[0])[np.abs(lags[:, None] - lags)]
    independent = group.m * group.n1**2 / float(np.sum(alike**2))
    return multiplier(group) * _margin(independent) / _margin(group.size)


def _margin(samples: float) -> float:
    return 1 + 3 * math.pow(samples, -0.8)


def lambda_from_healthy(healthy: Signal, group: Group, options: SolverOptions) -> float:
    """Return the smallest λ that leaves almost nothing of a healthy signal (Example 3)."""
    y = healthy[: max(_BASELINE_SAMPLES, group.length)]
    y = y - y.mean()
    power = float(np.mean(y**2))
    if power == 0:
        raise InputError("the baseline is constant. Give a recording of the machine running.")
    # Only which side of the residue a run ends on matters, and that shows early.
    rough = SolverOptions(options.penalty, options.nonconvexity, max_iter=150, tol=0.05)

    def enough(lam: float) -> bool:
        rest = solve(y, [group], [lam], rough).parts[0]
        return float(np.mean(rest**2)) <= HEALTHY_RESIDUE * power

    high = math.sqrt(power / group.size)
    while not enough(high):
        high *= 2
    low = high / 2
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
