"""Following the speed through one stretch of vibration, where that makes it sharper."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.machine.description import LINE_FREQUENCIES, LINE_FREQUENCY_DRIFT
from pogs_cli.recording import Signal
from pogs_cli.speed.paths import (
    ROUGH,
    Frames,
    Probe,
    is_plainly_steady,
    probe,
    refined_speed,
    rough_speed,
)
from pogs_cli.speed.traces import QUARTERS, SAMPLES_PER_REVOLUTION, Traces

# Each pass has longer frames and hears higher orders, and may correct the speed by less.
_WIDE_PASS = (ROUGH, 0.08)
FINE_PASSES = ((Frames(8, 40), 0.03), (Frames(12, 40), 0.01))
_LEAST_FRAMES = 4  # for each to have another that shares no samples with it
LEAST_SAMPLES = (_LEAST_FRAMES + 1) * ROUGH.samples // 2
# A path must make the record this many times as sharp, and sharper by the second figure, which
# is thrice the most that following noise gains (`benchmarks/tracking.py`).
_SHARPER, _BEYOND_CHANCE = 1.25, 0.15
_PLAINLY_SHARP = 3.0  # no record is as sharp as this while its speed moves by a per cent
# Of `probe`: noise seldom passes the first, which only costs time, and never the others.
_PEAKS, _PLAIN_PEAKS, _MOVING = 2.0, 3.0, 3.5
# A speed is steady if its range, as a fraction, times the number of revolutions is below this.
# The tenth order then moves by less than the width of a peak, so there is nothing to sharpen.
_STEADY_REVOLUTIONS = 0.25
_MOST_SLIP = 0.007  # what slip leaves of its scatter in the mean of a frame
_CARRIES_ON = 10  # revolutions: more than a frame, and less than a wander takes to reverse
_OWN = 0.1  # a fixed peak this near a frequency of the machine may be the machine's


@dataclass(frozen=True, eq=False)
class Track:
    """The speed at each sample of the traces, over its mean; all ones where it holds still."""

    speed: Signal
    straight: Traces
    """The traces at a constant speed."""
    sharpness: float
    lost: bool = False
    """Whether the peaks move although the best path has been applied."""
    anchored: bool = False
    """Whether a fixed peak may be the machine's own."""

    @property
    def moves(self) -> bool:
        """Whether a path was accepted."""
        return bool(np.ptp(self.speed))


def along(traces: Traces, speed: Signal) -> Track:
    """Apply a speed, however it was found."""
    straight = traces.by_angle(speed)[0]
    return Track(speed / speed.mean(), straight, straight.sharpness())


def is_sharper(one: Track, other: Track) -> bool:
    """Tell whether one path gathers the peaks clearly better than another."""
    return one.sharpness > _SHARPER * max(other.sharpness, 0.0) + _BEYOND_CHANCE


def track(traces: Traces, nominal_hz: float, fault_orders: Sequence[float]) -> Track:
    """Find the path of the speed.

    Fixed tones are no guide to a moving speed, and would outvote it, so they are left out. But the
    machine may be the steady one, beside one that moves. So they all count where a fault's peaks
    are among them, and no path may blur a fixed peak at the shaft's speed.
    """
    steady = along(traces, np.ones(traces.length))
    if traces.length < LEAST_SAMPLES:
        return steady
    moving, fixed = traces.without_fixed_tones()
    fixed = [_not_electrical(each, nominal_hz, traces) for each in fixed]
    at_fault = _any_near(np.concatenate(fixed[1:]), fault_orders)
    at_shaft = [row for row, orders in enumerate(fixed) if _any_near(orders, [1.0])]
    anchored = at_fault or bool(at_shaft)
    if is_plainly_steady(moving):
        return replace(steady, anchored=anchored)
    probed = probe(moving)
    # The frames of a short record hold all that it has. If they show no peak, nothing can be
    # followed. A long record may still have peaks that only the sum of its frames shows.
    if probed.complete and probed.peaks < _PLAIN_PEAKS:
        return replace(steady, anchored=anchored)
    judged, unmoved = (traces, steady) if at_fault else (moving, along(moving, steady.speed))
    restless = _still_moves(unmoved, probed) and _still_moves(steady, probe(traces))
    if at_fault and steady.sharpness >= _PLAINLY_SHARP and not restless:
        best = _sharpest(traces, judged, unmoved, None)
    else:
        best = _sharpest(moving, judged, unmoved, probed if probed.peaks > _PEAKS else None)
    if not is_sharper(best, unmoved) or _blurs_shaft(traces, best.speed, at_shaft):
        return replace(steady, lost=restless, anchored=anchored)
    return replace(best, lost=_still_moves(best, probe(best.straight)))


def _sharpest(guide: Traces, judged: Traces, unmoved: Track, probed: Probe | None) -> Track:
    """Refine a constant speed and the rough path of a probe, and keep what sharpens `judged`."""
    best, starts = unmoved, [unmoved.speed]
    if probed:
        rough = refined(guide, rough_speed(guide, probed), [_WIDE_PASS])
        starts.append(rough)
        if probed.complete:  # a short record cannot distinguish a smaller change from slip
            starts = [rough] * bool(np.ptp(rough) > 2 * _MOST_SLIP * rough.mean())
    for start in starts:
        speed = refined(guide, start, FINE_PASSES[:1])
        if not (_is_steady(speed) or _is_slip(speed)):
            best = max(best, along(judged, speed), key=lambda each: each.sharpness)
    if best.sharpness > unmoved.sharpness + _BEYOND_CHANCE / 2:
        return along(judged, refined(guide, best.speed, FINE_PASSES))
    return unmoved


def _blurs_shaft(traces: Traces, speed: Signal, rows: list[int]) -> bool:
    if not rows:
        return False
    (before, step), (after, _) = traces.spectra(), traces.by_angle(speed)[0].spectra()
    near = slice(int((1 - _OWN) / step), int((1 + _OWN) / step) + 1)
    return bool(after[rows, near].max() < before[rows, near].max() / 2)


def _still_moves(found: Track, probed: Probe) -> bool:
    """Tell whether short frames have peaks that shift, the more so if the whole has none."""
    blurred = probed.peaks > _PLAIN_PEAKS and found.sharpness < _BEYOND_CHANCE
    return probed.movement > (_PEAKS if blurred else _MOVING)


def _is_steady(speed: Signal) -> bool:
    revolutions = len(speed) / SAMPLES_PER_REVOLUTION
    return bool(np.ptp(speed) / speed.mean() * revolutions < _STEADY_REVOLUTIONS)


def _is_slip(speed: Signal) -> bool:
    """A bearing's peaks jitter a little from frame to frame, where a shaft's inertia carries on."""
    if speed.std() > _MOST_SLIP * speed.mean():
        return False
    some = speed[::SAMPLES_PER_REVOLUTION] - speed.mean()
    change = some[_CARRIES_ON:] - some[:-_CARRIES_ON]
    # Unrelated values differ by the root of two times their spread.
    return bool(np.mean(change**2) > np.mean(some**2))


def refined(traces: Traces, speed: Signal, passes: Sequence[tuple[Frames, float]]) -> Signal:
    """Correct a speed by those of the passes that the record is long enough for."""
    for frames, most in passes:
        if len(frames.centres(traces.length)) >= _LEAST_FRAMES:
            speed = refined_speed(traces, speed, frames, most)
    return speed


def _not_electrical(orders: Signal, nominal_hz: float, traces: Traces) -> Signal:
    width = 1.5 * QUARTERS * traces.per_revolution / traces.length  # of a peak in a quarter
    for line in (hz / nominal_hz for hz in LINE_FREQUENCIES):
        off = np.abs(orders - np.maximum(np.round(orders / line), 1) * line)
        orders = orders[off > LINE_FREQUENCY_DRIFT * orders + width]
    return orders


def _any_near(orders: Signal, own: Sequence[float]) -> bool:
    return bool(np.any(np.abs(orders[:, None] / np.array(own) - 1) < _OWN))
