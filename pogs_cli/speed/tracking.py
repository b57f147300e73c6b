"""Following the speed through one stretch of vibration, where that makes it sharper."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pogs_cli.machine.description import LINE_FREQUENCIES, LINE_FREQUENCY_DRIFT
from pogs_cli.recording import Signal
from pogs_cli.speed.paths import ROUGH, Frames, probe, refined_speed, rough_speed
from pogs_cli.speed.traces import Traces

# Each pass has longer frames and hears higher orders, and may correct the speed by less.
_WIDE_PASS = (ROUGH, 0.08)
FINE_PASSES = ((Frames(8, 40), 0.03), (Frames(12, 40), 0.01))
_LEAST_FRAMES = 4  # for each to have another that shares no samples with it
LEAST_SAMPLES = (_LEAST_FRAMES + 1) * ROUGH.samples // 2
# A path must make the record this many times as sharp, and sharper by the second figure, which
# is thrice the most that following noise gains (`benchmarks/tracking.py`).
_SHARPER, _BEYOND_CHANCE = 1.25, 0.15
_PLAINLY_SHARP = 3.0  # no record is as sharp as this while its speed moves by a per cent
# Of `probe`: noise seldom passes the first, which only costs time, and never the second.
_PEAKS, _MOVING = 2.0, 3.5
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


def track(traces: Traces, nominal_hz: float, own_orders: Sequence[float]) -> Track:
    """Find the path of the speed. `own_orders` are the machine's: its shaft's and its faults'.

    Fixed tones are no guide to a moving speed, and would outvote it. They are left out, unless
    one may be the machine's own: then the machine may be the steady one, beside one that moves.
    """
    steady = along(traces, np.ones(traces.length))
    if traces.length < LEAST_SAMPLES:
        return steady
    moving, fixed = traces.without_fixed_tones()
    anchored = _any_own(fixed, nominal_hz, own_orders, traces.per_revolution / traces.length)
    judged, best = (traces, steady) if anchored else (moving, along(moving, steady.speed))
    unmoved, (peaks, movement) = best, probe(moving)
    restless = movement > _MOVING and (not anchored or probe(traces)[1] > _MOVING)
    guide, starts = moving, [steady.speed]
    if anchored and steady.sharpness >= _PLAINLY_SHARP and not restless:
        guide = traces
    elif peaks > _PEAKS:
        starts.append(refined(guide, rough_speed(guide), [_WIDE_PASS]))
    for start in starts:
        found = along(judged, refined(guide, start, FINE_PASSES[:1]))
        best = found if found.sharpness > best.sharpness else best
    if best.sharpness > unmoved.sharpness + _BEYOND_CHANCE / 2:
        best = along(judged, refined(guide, best.speed, FINE_PASSES))
    if not is_sharper(best, unmoved):
        return Track(steady.speed, traces, steady.sharpness, restless, anchored)
    return Track(best.speed, best.straight, best.sharpness, probe(best.straight)[1] > _MOVING)


def refined(traces: Traces, speed: Signal, passes: Sequence[tuple[Frames, float]]) -> Signal:
    """Correct a speed by those of the passes that the record is long enough for."""
    for frames, most in passes:
        if len(frames.centres(traces.length)) >= _LEAST_FRAMES:
            speed = refined_speed(traces, speed, frames, most)
    return speed


def _any_own(fixed: Signal, nominal_hz: float, own: Sequence[float], resolution: float) -> bool:
    for line in (hz / nominal_hz for hz in LINE_FREQUENCIES):
        off = np.abs(fixed - np.maximum(np.round(fixed / line), 1) * line)
        fixed = fixed[off > LINE_FREQUENCY_DRIFT * fixed + 6 * resolution]
    return bool(np.any(np.abs(fixed[:, None] / np.array(own) - 1) < _OWN))
