"""The step of a time column, with its gaps, restarts and jitter."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pogs_cli.recording import Signal

_TYPICAL_STEPS = 20_000
"""Enough steps for a median and a 99th percentile, and quick to sort."""
_FITTED_RUNS = 200
"""The longest unbroken runs that are fitted. More add nothing to the precision."""
_FITTED_POINTS = 100_000
"""The same, for the stamps of one run."""
_GAP_STEPS = 0.5
"""One lost sample makes a step late by a whole step; half of that is the dividing line."""
_GAP_SPREADS = 1.5
"""A gap must also stand out from the rounding or jitter of the other steps."""
_JITTER_SHARE = 0.1
"""Steps that vary by less than this share do no harm to an envelope spectrum."""
_ROUNDING_VALUES = 8
"""Rounding makes a few different steps, two for each precision; jitter makes many."""
_WANDER_STEPS = 1.5
"""Rounding keeps each stamp within one step of an even clock."""
_UNEVEN_SHARE = 0.02
"""Stamps that stray by this share of the whole span have no one rate."""
_UNEVEN_STEPS = 20
"""In a short record that share is a few steps, which is still jitter."""


@dataclass(frozen=True)
class Break:
    """A place where the clock jumps."""

    sample: int
    """The first sample after the jump, counted from 0."""
    steps: float
    """The size of the jump in sample steps; negative where the clock restarts."""


@dataclass(frozen=True)
class Clock:
    """An even clock fitted to time stamps."""

    step: float
    """In the stamps' own unit."""
    precision: float
    """The share by which the rounding of the stamps could have moved the step."""
    breaks: tuple[Break, ...]
    jitter: float
    """How far the stamps stray from the even clock, in steps; 0 where it is only rounding."""


def fit_clock(stamps: Signal) -> Clock | None:
    """Fit a step to the unbroken runs of `stamps`. None if they do not advance evenly."""
    rows, times = _ticks(stamps)
    elapsed, counts = np.diff(times), np.diff(rows)
    typical = _typical(len(elapsed))
    forward = typical[elapsed[typical] > 0]
    if 2 * len(forward) <= len(typical):
        return None
    rough = float(np.median(elapsed[forward] / counts[forward]))
    late = elapsed / rough - counts
    allowed = _allowed_lateness(late[forward], rough, coarse=rows[-1] - rows[0] >= len(rows))
    jumps = np.flatnonzero((late > allowed) | (elapsed < -allowed * rough))
    # Where a stamp loses a decimal, as from 0.99998 to 1.0001, the next one lasts that long.
    next_lasts = counts[np.minimum(jumps + 1, len(counts) - 1)]
    coarser = (next_lasts > 1.5 * counts[jumps]) & (np.abs(late[jumps]) < next_lasts)
    jumps = jumps[~coarser]
    step, stray, span = _fit_runs(rows, times, jumps + 1)
    if not step > 0 or stray > max(_UNEVEN_SHARE * span, _UNEVEN_STEPS):
        return None
    uneven = late[forward][np.abs(late[forward]) > _JITTER_SHARE]
    varied = len(np.unique(uneven.round(2))) > _ROUNDING_VALUES + len(jumps)
    sizes = elapsed[jumps] / step - counts[jumps]
    breaks = tuple(map(Break, rows[jumps + 1].tolist(), sizes.tolist()))
    wanders = stray > next_lasts[coarser].max(initial=0) + _WANDER_STEPS
    return Clock(step, 2 * stray / span, breaks, stray if varied or wanders else 0)


def _allowed_lateness(late: Signal, step: float, *, coarse: bool) -> float:
    """Return by how many steps a stamp may come late before that is a gap."""
    most, nearly_all = np.percentile(np.abs(late), (75, 99), method="lower")
    # A step can double by rounding only if it is the stamps' last digit, decimal or binary.
    last_digit = any(abs(math.remainder(math.log(step, base), 1)) < 1e-3 for base in (2, 10))
    if most < _JITTER_SHARE and nearly_all > 1 - _JITTER_SHARE and not (coarse or last_digit):
        return 1 - _JITTER_SHARE
    return max(_GAP_STEPS + coarse, _GAP_SPREADS * float(nearly_all))


def _ticks(stamps: Signal) -> tuple[NDArray[np.intp], Signal]:
    """Return the rows at which the clock shows a new time, and those times.

    A coarse clock gives many samples one stamp. Only its changes tell the time exactly.
    """
    known = np.isfinite(stamps)
    rows = np.arange(len(stamps)) if known.all() else np.flatnonzero(known)
    times = stamps if len(rows) == len(stamps) else stamps[rows]
    changed = times[1:] != times[:-1]
    return (rows, times) if changed.all() else (rows[1:][changed], times[1:][changed])


def _typical(count: int) -> NDArray[np.intp]:
    """Pick positions without a regular stride, which could fall in step with the rounding."""
    if count <= _TYPICAL_STEPS:
        return np.arange(count)
    golden_ratio = (5**0.5 - 1) / 2
    return (np.arange(_TYPICAL_STEPS) * golden_ratio % 1 * count).astype(np.intp)


def _fit_runs(
    rows: NDArray[np.intp], times: Signal, starts: NDArray[np.intp]
) -> tuple[float, float, float]:
    """Return the runs' common slope, and the worst residual and the longest run in steps."""
    edges = np.concatenate(([0], starts, [len(rows)]))
    runs = []
    for run in np.argsort(np.diff(edges))[-_FITTED_RUNS:]:
        first, stop = edges[run], edges[run + 1]
        taken = slice(first, stop, (stop - first) // _FITTED_POINTS + 1)
        since_first = times[taken] - times[first]
        runs.append((rows[taken] - rows[taken].mean(), since_first - since_first.mean()))
    x, y = (np.concatenate(parts) for parts in zip(*runs, strict=True))
    step = float((x * y).sum() / (x * x).sum())
    return step, float(np.abs(y / step - x).max()), float(np.ptp(x))
