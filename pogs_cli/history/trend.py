"""When a fault appeared in a dated series and stayed, and whether it grows."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pogs_cli import thresholds

# One recording may miss a fault that is there. Two in a row mean that it went away, unless
# it had lasted so long that they are under a fifth of its recordings.
_GAP = 2
_GAP_SHARE = 0.2
_LEAST_FOR_GROWTH = 3


class Point(NamedTuple):
    """One fault in one recording that could be judged."""

    time: str
    status: str
    level: float | None
    grade: str | None = None
    basis: str | None = None

    @property
    def flagged(self) -> bool:
        """Whether it is at least suspect."""
        return self.status in ("suspect", "fault")


@dataclass(frozen=True)
class Course:
    """The present spell of a fault. `growth` is its late impact level over its early one."""

    since: str
    fault_since: str | None
    status: str
    recordings: int
    direction: str
    """`growing`, `steady`, `falling`, or `new` where there are too few recordings to say."""
    growth: float | None


def course(points: Sequence[Point]) -> Course | None:
    """Describe the spell that lasts to the end of the series, oldest point first."""
    spell = _spell(points, ("suspect", "fault"))
    if not spell:
        return None
    faulty = _spell(points, ("fault",))
    levels = [point.level for point in spell if point.level]
    growth, direction = None, "new"
    if len(levels) >= _LEAST_FOR_GROWTH:
        third = len(levels) // 3
        growth = statistics.median(levels[-third:]) / statistics.median(levels[:third])
        changed = max(growth, 1 / growth) >= thresholds.UNCHANGED
        direction = "steady" if not changed else "growing" if growth > 1 else "falling"
    status = "fault" if faulty else "suspect"
    fault_since = faulty[0].time if faulty else None
    return Course(spell[0].time, fault_since, status, len(spell), direction, growth)


def _spell(points: Sequence[Point], statuses: tuple[str, ...]) -> list[Point]:
    """Walk back from the end, and return the points with one of these statuses, until they end."""
    spell: list[Point] = []
    run: list[Point] = []
    missed = 0
    for point in reversed(points):
        if point.status not in statuses:
            missed, run = missed + 1, []
            if missed >= max(_GAP, _GAP_SHARE * len(spell)):
                break
            continue
        run.append(point)
        # A lone reading before a gap did not stay.
        if not missed or len(run) >= _GAP:
            spell, run, missed = spell + run, [], 0
    return spell[::-1]
