"""Samples that equal the one before by a logger's fault, and not by chance."""

import math

import numpy as np

from pogs_cli.recording import Mask, Signal

# A signal must usually move by this many of the converter's steps for a repeat to be surprising.
_LIVELY_STEPS = 3.0
_OVER_CHANCE, _LEAST_REPEATS = 3.0, 10
_LEAST_HELD, _UNLIKELY = 4, 1e-5
_COMMON, _ONE_STEP = 0.5, 1.75  # printed to three decimals, steps of 0.0024 are 0.002 or 0.003
_COARSE = 0.01  # of all steps are of one size, where the converter's steps show at all
_ENOUGH = 2**14  # steps to tell their sizes
_BESIDE = 3  # steps to each side of a held stretch, which must be lively
_QUIET = 0.1  # of the usual step: ringing that dies away enters a silence more gently than this
_MOST_HELD_SHARE = 0.5  # more, and the signal is made of bursts, as extracted transients are


def beyond_chance(samples: Signal) -> Mask | None:
    """Mark every repeat if there are far more than chance gives."""
    same = np.concatenate(([False], samples[1:] == samples[:-1]))
    if np.count_nonzero(same) < _LEAST_REPEATS:
        return None
    step, by_chance, usual_step = _steps(np.abs(np.diff(samples)))
    least = _OVER_CHANCE * by_chance + _LEAST_REPEATS
    if np.count_nonzero(same) <= least or usual_step < _LIVELY_STEPS * step:
        return None
    # Clipping and silence repeat three values; a logger repeats any.
    values, counts = np.unique(samples[same], return_counts=True)
    usual = np.isin(values, [values[counts.argmax()], np.nanmin(samples), np.nanmax(samples)])
    return same if counts[~usual].sum() > least else None


def held(samples: Signal, longest: float) -> Mask | None:
    """Mark where a logger has put zeros or its last value, for up to `longest` samples on end."""
    same, zero = samples[1:] == samples[:-1], samples == 0
    long = (same[2:] & same[1:-1] & same[:-2]).any()
    few = max(np.count_nonzero(same), np.count_nonzero(zero)) < _LEAST_REPEATS
    if (few and not long) or max(same.mean(), zero.mean()) > _MOST_HELD_SHARE:
        return None
    sizes = np.abs(np.diff(samples))
    step, by_chance, _ = _steps(sizes)
    chance = min(max(by_chance, 0.5) / len(same), 0.5)
    least = max(_LEAST_HELD, 1 + math.log(_UNLIKELY / len(same), chance))
    least = least if beyond_chance(samples) is None else 2
    near_zero = np.count_nonzero(~zero & (np.abs(samples) < (_BESIDE + 0.5) * step)) / (2 * _BESIDE)
    zeroed = np.count_nonzero(zero) > _OVER_CHANCE * near_zero + _LEAST_REPEATS
    if not (long or zeroed or least == 2):
        return None
    inside = zero | np.append(False, same) | np.append(same, False)
    first = np.flatnonzero(inside & np.append(True, ~same))
    stop = np.flatnonzero(inside & np.append(~same, True)) + 1
    values, lengths = samples[first], stop - first
    clipped = (values == samples.min()) | (values == samples.max())
    chosen = np.where(values == 0, zeroed | (lengths >= least), ~clipped & (lengths >= least))
    first, stop = (each[chosen & (lengths <= longest)] for each in (first, stop))
    if not len(first):
        return None
    summed = np.concatenate(([0.0], np.cumsum(np.pad(sizes, _BESIDE, mode="edge"))))
    beside = summed[first + _BESIDE] - summed[first]
    beside += summed[stop - 1 + 2 * _BESIDE] - summed[stop - 1 + _BESIDE]
    lively = beside / (2 * _BESIDE) >= max(_LIVELY_STEPS * step, _QUIET * sizes.mean())
    # Ringing that is cut off and starts again from silence is lively on one side only.
    entered = summed[first + _BESIDE] - summed[first] > _QUIET * beside
    if not (lively & entered).any() or 2 * entered.sum() < len(first):
        return None
    ends = np.zeros(len(samples) + 1, np.int8)
    ends[(first + ~zero[first])[lively]] += 1  # a value that is held was measured once
    ends[stop[lively]] -= 1
    return np.asarray(ends.cumsum()[:-1] > 0)


def _steps(sizes: Signal) -> tuple[float, float, float]:
    """Return the converter's step, the repeats that chance gives, and the signal's usual step.

    No step is as likely as the smallest one way. A few still smaller ones may come from rounding,
    or from a gain that was applied later.
    """
    moves = sizes[sizes > 0]
    if not len(moves):
        return math.inf, math.inf, 0.0
    some = moves[:: len(moves) // _ENOUGH + 1]
    kinds, counts = np.unique(np.round(np.log(some), 4), return_counts=True)
    coarse = counts.max() > _COARSE * len(some)
    step = float(
        np.exp(kinds[np.argmax(counts >= _COMMON * counts.max())]) if coarse else moves.min()
    )
    smallest = int(np.count_nonzero(moves < _ONE_STEP * step))
    commonest = int(counts.max()) * len(moves) / len(some)
    return step, max(smallest, commonest) / 2, float(np.median(some))
