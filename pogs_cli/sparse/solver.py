"""Periodic overlapping group shrinkage by majorisation-minimisation.

Minimises ½‖y − Σᵢxᵢ‖² + Σᵢ λᵢ Σₙ φ(‖bᵢ ⊙ xᵢ[n:]‖; aᵢ), with each xᵢ zero outside the record.
With one component this is the algorithm of He, Ding, Zi and Selesnick, "Sparsity-based
Algorithm for Detecting Faults in Rotating Machines". With a tolerance, each step starts from a
point that momentum has carried ahead (Nesterov), restarted sample by sample.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.errors import InputError, UsageError
from pogs_cli.recording import Signal
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.penalties import PENALTIES, Floats
from pogs_cli.sparse.weights import PIECE, Weights

# Errors that shrink like a power of the count leave the last step times that count. A run that
# needs more iterations than this has samples on the verge of zero, which move slower still. One
# part with a larger group has fewer of them, and gets as many iterations as that has samples.
_SLOW_FROM = 14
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
            raise UsageError(f"`penalty` must be one of {', '.join(PENALTIES)}.")
        if not 0 <= self.nonconvexity <= 1:
            raise UsageError("`nonconvexity` must be 0 to 1: above 1 the problem is not convex.")
        if self.max_iter < 1 or not 0 <= self.tol < 1:
            raise UsageError("`max_iter` must be 1 or more, and `tol` from 0 to below 1.")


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
    # Each part keeps the sign of y, and the weights depend on squares alone.
    for values in (scaled, *parts):
        np.abs(values, out=values)
    # A group far above λ overflows to ψ = ∞ and so to the right weight, zero.
    with np.errstate(over="ignore", under="ignore"):
        iterate = _with_momentum if options.tol else _plainly
        iterations, converged = iterate(scaled, parts, weights, options)
    for part in parts:
        part *= np.abs(part) >= _ZERO
    signed = np.copysign(unit, y)
    return Solution(
        [np.multiply(part, signed, dtype=np.float64) for part in parts], iterations, converged
    )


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
        raise UsageError("`lam` and `sigma` must be above zero.")
    if float(np.abs(y).max(initial=0.0)) > _FLOAT32_ROOM * min(lams):
        raise UsageError("`lam` or `sigma` is vanishingly small. Give it in the signal's unit.")
    longest = max(group.length for group in groups)
    if len(y) < longest:
        raise InputError(
            f"the record has {len(y)} samples, but one group spans {longest}. "
            "Record for longer, or lower `m`."
        )


def _plainly(
    y: Floats, parts: list[Floats], weights: list[Weights], options: SolverOptions
) -> tuple[int, bool]:
    for _ in range(options.max_iter):
        for piece, new in _stepped(y, parts, weights):
            for part, values in zip(parts, new, strict=True):
                part[piece] = values
    return options.max_iter, True


def _with_momentum(
    y: Floats, parts: list[Floats], weights: list[Weights], options: SolverOptions
) -> tuple[int, bool]:
    ahead, whole = [part.copy() for part in parts], _norm([y])
    slow_from = max(_SLOW_FROM, weights[0].group_size) if len(parts) == 1 else _SLOW_FROM
    for count in range(1, options.max_iter + 1):
        moved = 0.0
        for piece, new in _stepped(y, ahead, weights):
            for part, point, values in zip(parts, ahead, new, strict=True):
                moved += _carry(part[piece], point[piece], values, count / (count + 1))
        remaining = math.sqrt(moved) * (count + 1) * max(1.0, count / slow_from) / options.tol
        if remaining <= whole and remaining <= max(options.least_size * whole, _norm(parts)):
            return count, True
    return options.max_iter, False


def _carry(part: Floats, point: Floats, new: Floats, momentum: float) -> float:
    """Move `part` to `new`, and `point` beyond it. Return the square of the distance moved.

    A sample that reaches zero never returns. So one that the last step has turned back gets no
    momentum, and none is carried below half of its value.
    """
    step = np.subtract(new, part, out=part)
    moved = float(np.einsum("i,i", step, step))
    np.subtract(new, point, out=point)
    step *= np.signbit(step) == np.signbit(point)
    step *= momentum
    step += new
    np.maximum(step, np.multiply(new, 0.5, out=point), out=point)
    part[:] = new
    return moved


def _stepped(
    y: Floats, parts: list[Floats], weights: list[Weights]
) -> Iterator[tuple[slice, list[Floats]]]:
    """Yield each piece's next values. The caller may change that piece of the parts."""
    for first in range(0, len(y), PIECE):
        piece = slice(first, min(first + PIECE, len(y)))
        values = [
            weight.shrinkage(part, first, piece.stop - first)
            for weight, part in zip(weights, parts, strict=True)
        ]
        _update(y[piece], values)
        yield piece, values


def _update(y: Floats, shrinkage: list[Floats]) -> None:
    """Turn each λᵢrᵢ into xᵢ = y·vᵢ / (1 + Σvⱼ), vᵢ = 1/(λᵢrᵢ); for one part, y / (1 + λr)."""
    if len(shrinkage) == 1:
        shrinkage[0] += 1
        np.divide(y, shrinkage[0], out=shrinkage[0])
        return
    total = np.ones_like(y)
    for v in shrinkage:
        v += 1e-20  # keeps an unshrunk sample from becoming ∞/∞
        total += np.reciprocal(v, out=v)
    np.divide(y, total, out=total)
    for v in shrinkage:
        v *= total


def _norm(parts: Sequence[Floats]) -> float:
    # Not BLAS: its sums depend on the number of threads, and results must not.
    return math.sqrt(sum(float(np.einsum("i,i", part, part)) for part in parts))
