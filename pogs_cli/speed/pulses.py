"""From a tachometer's pulses to a speed, in spite of missed and double ones."""

from collections.abc import Iterator

import numpy as np

from pogs_cli.recording import Samples, Signal

LEAST_PULSES = 4
_BLOCK = 2**18
_PARTS = 16  # of a block, whose highest values give the height of the pulses
# The trigger, as a share of that height: low, for a pickup whose pulses shrink with the speed,
# but above five standard deviations of the noise. It is armed again at a third of that.
_TRIGGER, _TRIGGER_SIGMAS = (0.3, 0.6), 5.0
# The usual interval is an upper quantile of its neighbours: a double pulse makes two short ones.
_NEIGHBOURS, _USUAL_PERCENTILE = 11, 65
_TOO_SOON = 0.7  # of the usual interval
_ASTRAY = 0.1  # of an interval: a pulse this far from the fitted curve was a false one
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


def counted(times: Signal) -> tuple[Signal, Signal]:
    """Drop the pulses that come too soon, and number the rest with room for those missed."""
    from scipy.ndimage import percentile_filter

    usual = percentile_filter(np.diff(times), _USUAL_PERCENTILE, _NEIGHBOURS, mode="reflect")
    kept, numbers = [float(times[0])], [0]
    for time, interval in zip(times[1:].tolist(), usual.tolist(), strict=True):
        if (steps := (time - kept[-1]) / interval) > _TOO_SOON:
            kept.append(time)
            numbers.append(numbers[-1] + round(steps))
    return np.array(kept), np.array(numbers, dtype=np.float64)


def pulse_rate(times: Signal, numbers: Signal, per_revolution: float, at: Signal) -> Signal:
    """Return the pulses a second at these times, as the slope of a spline through their count."""
    from scipy.interpolate import make_lsq_spline

    every = max(_KNOT_REVOLUTIONS, round(_KNOT_REVOLUTIONS * per_revolution))
    for _ in range(2):
        degree = min(3, len(times) - 2)
        knots = times[np.linspace(0, len(times) - 1, max(2, len(times) // every)).astype(int)]
        spline = make_lsq_spline(times, numbers, np.pad(knots, degree, mode="edge"), degree)
        fits = np.abs(spline(times) - numbers) < _ASTRAY
        if fits.all() or fits.sum() < max(LEAST_PULSES, len(fits) / 2):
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
