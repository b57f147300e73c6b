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
_MAX_GAP = 10  # after so many quiet recordings in a row, an earlier episode is forgotten
_LEAST_FOR_GROWTH = 3
PEAKS = "peaks"
"""The status of peaks that show, but that are not suspect by themselves."""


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
    """The present episode of a fault. `growth` is its late impact level over its early one."""

    since: str
    fault_since: str | None
    status: str
    recordings: int
    direction: str
    """`growing`, `steady`, `falling`, or `new` where there are too few recordings to say."""
    growth: float | None


def course(points: Sequence[Point]) -> Course | None:
    """Describe the episode that lasts to the end of the series, oldest point first."""
    episode = _episode(points, ("suspect", "fault"))
    if not episode:
        return None
    faulty = _episode(points, ("fault",))
    levels = [point.level for point in episode if point.level]
    growth, direction = None, "new"
    if len(levels) >= _LEAST_FOR_GROWTH:
        third = len(levels) // 3
        growth = statistics.median(levels[-third:]) / statistics.median(levels[:third])
        changed = max(growth, 1 / growth) >= thresholds.UNCHANGED
        direction = "steady" if not changed else "growing" if growth > 1 else "falling"
    status = "fault" if faulty else "suspect"
    fault_since = faulty[0].time if faulty else None
    # Once a fault is named, the peaks that led up to it are known to have been its first signs.
    signs = _episode(points, (PEAKS, "suspect", "fault")) if faulty else episode
    return Course(
        (signs if len(signs) > len(episode) else episode)[0].time,
        fault_since,
        status,
        len(episode),
        direction,
        growth,
    )


def needed(points: list[Point]) -> list[Point]:
    """Drop the points that no episode can reach any more, whatever comes after them."""
    showing = sum(point.status in (PEAKS, "suspect", "fault") for point in points)
    quiet = next(
        (i for i, p in enumerate(reversed(points)) if p.flagged or p.status == PEAKS), None
    )
    ended = quiet is None or quiet >= max(_MAX_GAP, _GAP_SHARE * showing)
    return points[-1:] if ended else points


def _episode(points: Sequence[Point], statuses: tuple[str, ...]) -> list[Point]:
    """Walk back from the end, and return the points with one of these statuses, until they end."""
    episode: list[Point] = []
    run: list[Point] = []
    missed = 0
    for point in reversed(points):
        if point.status not in statuses:
            missed, run = missed + 1, []
            if missed >= max(_GAP, _GAP_SHARE * len(episode)):
                break
            continue
        run.append(point)
        # A lone reading before a gap did not stay.
        if not missed or len(run) >= _GAP:
            episode, run, missed = episode + run, [], 0
    return episode[::-1]
