"""From a tachometer's pulses to a speed, in spite of missed and double ones."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pogs_cli.recording import Samples, Signal

LEAST_PULSES = 4
_BLOCK = 2**18
_PARTS = 16  # of a block, whose highest values give the height of the pulses
# The trigger, as a share of that height: low, for a pickup whose pulses shrink with the speed,
# but above five standard deviations of the noise. It is armed again at a third of that.
_TRIGGER, _TRIGGER_SIGMAS = (0.3, 0.6), 5.0
_NEIGHBOURS, _UPPER, _LOWER = 15, 65, 35  # intervals, and the percentiles taken of them
_BOUNCE, _TOO_SOON, _IN_STEP = 0.3, 0.7, 0.15  # of the usual interval
# A pulse was a false one if it misses the fitted curve by this many times the usual miss.
_ASTRAY, _LEAST_MISS = 6.0, 0.002
_SLOWED, _AT_REST = 2.0, 5.0  # times the interval at speed, and times the one beside a stop
_KNOT_REVOLUTIONS = 3  # averages out the timing of single pulses and the spacing of marks


def edges(values: Samples) -> Signal:
    """Return the places, in samples, at which pulses of either polarity and any level begin."""
    base, height, noise = _levels(values)
    if not height:
        return np.empty(0)
    trigger = float(np.clip(_TRIGGER_SIGMAS * noise / abs(height), *_TRIGGER))
    found, armed, before = [], False, 0.0
    for first, block in _blocks(values):
        level = np.append(before, (np.nan_to_num(block, nan=base) - base) / height)
        high = level[1:] > trigger
        decided = np.flatnonzero(high | (level[1:] < trigger / 3))
        rises = decided[high[decided] & np.append(armed, ~high[decided[:-1]])[: len(decided)]]
        found.append(first + rises - (level[rises + 1] - trigger) / np.diff(level)[rises])
        armed, before = not high[decided[-1]] if len(decided) else armed, level[-1]
    return np.concatenate(found)


def irregularity(times: Signal) -> float:
    """Return the share by which an interval usually differs from the next but one."""
    if len(times) < LEAST_PULSES:
        return np.inf
    intervals = np.log(np.diff(times))
    return float(np.quantile(np.abs(intervals[2:] - intervals[:-2]), 0.4))


def runs(times: Signal) -> list[tuple[float, Signal, float]]:
    """Split the pulses where the shaft stops, and say from when to when each run holds.

    A shaft slows down before it stops, and a pickup fails at any speed. A run that begins or ends
    at a good speed holds from or to infinity.
    """
    intervals = np.diff(times)
    slow = _SLOWED * np.quantile(intervals, 0.25)
    # The faster of two, as one long interval may be missed pulses.
    before = np.minimum(np.append(0, intervals), np.append([0, 0], intervals[:-1]))
    after = np.minimum(np.append(intervals, 0), np.append(intervals[1:], [0, 0]))
    beside = np.minimum(before[:-1], after[1:])
    stops = np.flatnonzero((beside > slow) & (intervals > _AT_REST * beside)) + 1
    found = []
    for first, stop in pairwise([0, *stops.tolist(), len(times)]):
        if stop - first >= LEAST_PULSES:
            run = times[first:stop]
            begin = 2 * run[0] - run[1] if after[first] > slow else -np.inf
            end = 2 * run[-1] - run[-2] if before[stop - 1] > slow else np.inf
            found.append((float(begin), run, float(end)))
    return found


def counted(times: Signal, tick: float = 0.0) -> tuple[Signal, Signal]:
    """Drop the pulses that come too soon, and number the rest with room for those missed.

    `tick` is the time to which they are rounded.
    """
    # A false pulse makes two short intervals and a missed one a long one, so the usual interval
    # is taken above the median until the first are gone, and below it then.
    times = times[np.append(True, np.diff(times) > _BOUNCE * _usual(times, _UPPER))]
    if np.count_nonzero(in_step := _in_step(times, tick)) >= max(LEAST_PULSES, len(times) / 3):
        times = times[in_step]
    kept, numbers = [float(times[0])], [0]
    for time, interval in zip(times[1:].tolist(), _usual(times, _LOWER).tolist(), strict=True):
        if (steps := (time - kept[-1]) / interval) > _TOO_SOON:
            kept.append(time)
            numbers.append(numbers[-1] + round(steps))
    return np.array(kept), np.array(numbers, dtype=np.float64)


def _usual(times: Signal, percentile: float) -> Signal:
    from scipy.ndimage import percentile_filter

    return percentile_filter(np.diff(times), percentile, _NEIGHBOURS, mode="reflect")


def _in_step(times: Signal, tick: float) -> NDArray[np.bool_]:
    """Mark the pulses that are a whole number of intervals from two of the four around them."""
    intervals, votes = _usual(times, 50), np.zeros(len(times))
    for apart in (1, 2):
        steps = (times[apart:] - times[:-apart]) / intervals[apart - 1 :]
        slack = _IN_STEP + apart * tick / intervals[apart - 1 :]
        whole = (np.abs(steps - steps.round()) < slack) & (steps > _TOO_SOON)
        votes[apart:] += whole
        votes[:-apart] += whole
    votes[[0, -1]] *= 2
    return votes >= 2


def pulse_rate(times: Signal, numbers: Signal, per_revolution: float, at: Signal) -> Signal:
    """Return the pulses a second at these times, as the slope of a spline through their count."""
    from scipy.interpolate import make_lsq_spline

    every = max(_KNOT_REVOLUTIONS, round(_KNOT_REVOLUTIONS * per_revolution))
    for _ in range(3):
        degree = min(3, len(times) - 2)
        knots = times[np.linspace(0, len(times) - 1, max(2, len(times) // every)).astype(int)]
        spline = make_lsq_spline(times, numbers, np.pad(knots, degree, mode="edge"), degree)
        misses = np.abs(spline(times) - numbers)
        fits = misses < _ASTRAY * max(float(np.median(misses)), _LEAST_MISS)
        if fits.all() or fits.sum() < LEAST_PULSES:
            break
        times, numbers = times[fits], numbers[fits]
    return np.asarray(spline(np.clip(at, knots[0], knots[-1]), nu=1))


def _blocks(values: Samples) -> Iterator[tuple[int, Signal]]:
    for first in range(0, len(values), _BLOCK):
        block = np.asarray(values[first : first + _BLOCK], dtype=np.float64)
        yield first, np.where(np.isfinite(block), block, np.nan)


def _levels(values: Samples) -> tuple[float, float, float]:
    """Return the level between pulses, their signed height above it, and the noise."""
    middles, noises, highs, lows = [], [], [], []
    for _, block in _blocks(values):
        if len(block := block[~np.isnan(block)]) >= _PARTS:
            middles.append(np.median(block))
            noises.append(np.median(np.abs(np.diff(block))))
            highs += [part.max() for part in np.array_split(block, _PARTS)]
            lows += [part.min() for part in np.array_split(block, _PARTS)]
    if not middles:
        return 0.0, 0.0, 0.0
    base = float(np.sort(middles)[len(middles) // 2])
    up, down = (np.quantile(ends, 0.8) for ends in (np.array(highs) - base, base - np.array(lows)))
    return base, float(up if up >= down else -down), float(np.median(noises))
