"""Periodic overlapping group shrinkage by majorisation-minimisation.

Minimises ½‖y − Σᵢxᵢ‖² + Σᵢ λᵢ Σₙ φ(‖bᵢ ⊙ xᵢ[n:]‖; aᵢ), with each xᵢ zero outside the record.
With one component this is the algorithm of He, Ding, Zi and Selesnick, "Sparsity-based
Algorithm for Detecting Faults in Rotating Machines".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.errors import InputError, UsageError
from pogs_cli.recording import Signal
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.penalties import PENALTIES, Floats
from pogs_cli.sparse.weights import PIECE, Weights

# Checking the distance costs a third of an iteration, so it is done now and then.
_CHECK_EVERY = 5
# Steps that shrink like a power of the count leave up to twice what a geometric series
# predicts.
_TAIL_MARGIN = 2.0
# The iteration only approaches zero. Values under this share of λ are taken to have arrived.
_ZERO = 1e-7
_FLOAT32_ROOM = 1e30  # the most that the signal may exceed λ by
# A starting point needs only to have given each impact to the right part.
_START_TOL = 0.05


@dataclass(frozen=True)
class SolverOptions:
    """`nonconvexity` is a·K₁·λ. `tol` is the relative distance from the minimiser to stop at.

    A minimiser near zero has no size to be relative to: `least_size` times the input's stands in.
    """

    penalty: str = "atan"
    nonconvexity: float = 1.0
    max_iter: int = 5000
    tol: float = 0.005
    least_size: float = 0.01

    def __post_init__(self) -> None:
        if self.penalty not in PENALTIES:
            raise UsageError(f"--penalty must be one of {', '.join(PENALTIES)}.")
        if not 0 <= self.nonconvexity <= 1:
            raise UsageError("--nonconvexity must be 0 to 1: above 1 the problem is not convex.")
        if self.max_iter < 1 or not 0 <= self.tol < 1:
            raise UsageError("--max-iter must be 1 or more, and --tol from 0 to below 1.")


@dataclass(frozen=True, eq=False)
class Solution:
    """One signal for each group. `converged` is false if `max_iter` came before `tol`."""

    parts: list[Signal]
    iterations: int
    converged: bool


def solve(
    y: Signal,
    groups: Sequence[Group],
    lams: Sequence[float],
    options: SolverOptions,
    *,
    start: Sequence[Signal] | None = None,
) -> Solution:
    """Split `y`, shape (n,), into one group-sparse part for each group and its λ."""
    _check(y, groups, lams)
    unit = max(lams)
    scaled = np.multiply(y, 1 / unit, out=np.empty(len(y), np.float32), casting="same_kind")
    weights = [
        Weights(len(y), group, lam / unit, options.penalty, options.nonconvexity)
        for group, lam in zip(groups, lams, strict=True)
    ]
    parts: list[Floats]
    if start is None:
        parts = [np.divide(scaled, len(groups), dtype=np.float32) for _ in groups]
    else:
        parts = [(part / unit).astype(np.float32) for part in start]
    # A group far above λ overflows to ψ = ∞ and so to the right weight, zero.
    with np.errstate(over="ignore", under="ignore"):
        iterations, converged = _iterate(scaled, parts, weights, options)
    for part in parts:
        part *= np.abs(part) >= _ZERO
    return Solution([np.multiply(p, unit, dtype=np.float64) for p in parts], iterations, converged)


def separate(
    y: Signal, groups: Sequence[Group], lams: Sequence[float], options: SolverOptions
) -> Solution:
    """Like `solve`, but start several parts from the solution of the convex problem.

    With more than one part the cost is convex only for a = 0, so the start matters.
    """
    if len(groups) == 1 or options.penalty == "abs" or not options.nonconvexity:
        return solve(y, groups, lams, options)
    convex = replace(options, nonconvexity=0.0, tol=max(options.tol, _START_TOL))
    start = solve(y, groups, lams, convex)
    final = solve(y, groups, lams, options, start=start.parts)
    return replace(final, iterations=start.iterations + final.iterations)


def _check(y: Signal, groups: Sequence[Group], lams: Sequence[float]) -> None:
    if not all(0 < lam < math.inf for lam in lams):
        raise UsageError("--lam and --sigma must be above zero.")
    if float(np.abs(y).max(initial=0.0)) > _FLOAT32_ROOM * min(lams):
        raise UsageError("--lam or --sigma is vanishingly small. Give it in the signal's unit.")
    longest = max(group.length for group in groups)
    if len(y) < longest:
        raise InputError(
            f"the record has {len(y)} samples, but one group spans {longest}. "
            "Record for longer, or lower --m."
        )


def _iterate(
    y: Floats, parts: list[Floats], weights: list[Weights], options: SolverOptions
) -> tuple[int, bool]:
    least_size = options.least_size * _norm([y])
    before = [part.copy() for part in parts] if options.tol else []
    last_step = 0.0
    for iteration in range(1, options.max_iter + 1):
        for first in range(0, len(y), PIECE):
            piece = slice(first, min(first + PIECE, len(y)))
            shrinkage = [
                weight.shrinkage(part, first, piece.stop - first)
                for weight, part in zip(weights, parts, strict=True)
            ]
            _update(y[piece], [part[piece] for part in parts], shrinkage)
        if options.tol and iteration % _CHECK_EVERY == 0:
            step = _advance(before, parts)
            if _remaining(step, last_step) <= options.tol * max(_norm(parts), least_size):
                return iteration, True
            last_step = step
    return options.max_iter, not options.tol


def _update(y: Floats, parts: list[Floats], shrinkage: list[Floats]) -> None:
    """Set xᵢ = y·vᵢ / (1 + Σvⱼ) with vᵢ = 1/(λᵢrᵢ); for one part that is y / (1 + λr)."""
    if len(parts) == 1:
        shrinkage[0] += 1
        np.divide(y, shrinkage[0], out=parts[0])
    else:
        total = np.ones_like(y)
        for v in shrinkage:
            v += 1e-20  # keeps an unshrunk sample from becoming ∞/∞
            total += np.reciprocal(v, out=v)
        np.divide(y, total, out=total)
        for part, v in zip(parts, shrinkage, strict=True):
            np.multiply(total, v, out=part)


def _advance(before: list[Floats], parts: list[Floats]) -> float:
    """Return how far the parts have moved from `before`, and bring `before` up to date."""
    for old, new in zip(before, parts, strict=True):
        old -= new
    step = _norm(before)
    for old, new in zip(before, parts, strict=True):
        old[:] = new
    return step


def _remaining(step: float, last_step: float) -> float:
    """Estimate the distance still to go from the last two steps, as a geometric series."""
    if step == 0:
        return 0.0
    if step >= last_step:
        return math.inf
    # Never less than the step itself: the first steps shrink far faster than later ones.
    return max(step, _TAIL_MARGIN * step**2 / (last_step - step))


def _norm(parts: Sequence[Floats]) -> float:
    # Not BLAS: its sums depend on the number of threads, and results must not.
    return math.sqrt(sum(float(np.einsum("i,i", part, part)) for part in parts))
