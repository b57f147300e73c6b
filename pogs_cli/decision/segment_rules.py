"""Step 3 of the decision: one outcome for each part, from its outcomes in all the segments.

The first rule that applies decides. `docs/checks.md` shows the same table.
"""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pogs_cli import thresholds
from pogs_cli.decision.candidate_rules import Ruling
from pogs_cli.decision.findings import Outcome, Span
from pogs_cli.measuring.candidate import Candidate
from pogs_cli.messages import Code, Reason

# The score that is reported stays within the range of its status. Nothing is decided by it.
_SCORE_RANGES = {Outcome.SUSPECT: (thresholds.SUSPECT, 0.95), Outcome.FAULT: (1.0, math.inf)}
_UNFLAGGED_RANGE = (0.0, 0.6)


@dataclass(frozen=True)
class Sighting:
    """A candidate with its ruling, in one segment or in an excerpt of one."""

    candidate: Candidate
    ruling: Ruling
    span: Span
    is_excerpt: bool = False

    @property
    def score(self) -> float:
        """The candidate's strength, limited to the range of its outcome."""
        return limited(self.candidate.strength, self.ruling.outcome)

    @property
    def shows(self) -> bool:
        """Whether it is flagged. An excerpt is too short to prove impacts, so peaks suffice."""
        outcome = self.ruling.outcome
        return outcome.flagged or (self.is_excerpt and outcome is Outcome.SMOOTH)


@dataclass(frozen=True)
class Source:
    """All the sightings of one part, or of one family that points to no part."""

    sightings: tuple[Sighting, ...]
    segments: int
    """The number of valid segments, including those in which it was not seen."""
    doubt: Reason | None = None
    """Why the recording cannot clear a part."""

    @cached_property
    def whole(self) -> list[Sighting]:
        """The sightings in whole segments."""
        return [each for each in self.sightings if not each.is_excerpt]

    @cached_property
    def best(self) -> Sighting:
        """The highest-scoring segment or, if no segment is flagged, a flagged excerpt."""
        flagged = [each for each in self.sightings if each.shows]
        usable = [each for each in flagged if not each.is_excerpt] or flagged or self.whole
        return max(usable, key=lambda each: each.score)

    @property
    def lone_threshold(self) -> float:
        """The strength that one segment needs by itself, so that more segments add no alarms."""
        return 1 + thresholds.RISE_PER_E * math.log(self.segments)

    def in_most(self, *outcomes: Outcome) -> bool:
        """Tell whether more than half of the segments have one of these outcomes."""
        return 2 * sum(each.ruling.outcome in outcomes for each in self.whole) > self.segments

    def score(self, outcome: Outcome) -> float:
        """Return the median of the segments' scores, or the best one's if that counts for more."""
        scores = [each.score for each in self.whole] + [0.0] * (self.segments - len(self.whole))
        lone = self.best.score / self.lone_threshold
        return limited(max(statistics.median_low(scores), lone), outcome)


def fault_in_most(source: Source) -> bool:
    """It is a fault in more than half of the segments."""
    return source.in_most(Outcome.FAULT)


def strong_in_one(source: Source) -> bool:
    """It is a fault in one segment, and stronger than the best of that many is by chance."""
    faults = (each for each in source.whole if each.ruling.outcome is Outcome.FAULT)
    return any(each.candidate.strength >= source.lone_threshold for each in faults)


def fault_in_part(source: Source) -> bool:
    """It is a fault in any segment or excerpt."""
    return any(each.ruling.outcome is Outcome.FAULT for each in source.sightings)


def suspect_in_most(source: Source) -> bool:
    """It is suspect in more than half of the segments."""
    return source.in_most(Outcome.SUSPECT)


def significant_in_one(source: Source) -> bool:
    """It is suspect in one segment, and more significant than the best of that many by chance."""
    flagged = (each for each in source.whole if each.ruling.outcome.flagged)
    return any(each.candidate.significance_ratio >= source.lone_threshold for each in flagged)


def data_insufficient(source: Source) -> bool:
    """The recording cannot clear any part."""
    return source.doubt is not None


def suspect_in_part(source: Source) -> bool:
    """It is suspect in any segment, or its peaks show in an excerpt."""
    return source.best.shows


RULES: dict[Callable[[Source], bool], Outcome] = {
    fault_in_most: Outcome.FAULT,
    strong_in_one: Outcome.FAULT,
    fault_in_part: Outcome.SUSPECT,
    suspect_in_most: Outcome.SUSPECT,
    significant_in_one: Outcome.SUSPECT,
    data_insufficient: Outcome.NOT_JUDGED,
    suspect_in_part: Outcome.BRIEF,
}
"""Each rule, and the outcome if it applies."""
BEST_SEGMENT = "best_segment"
"""If no rule applies, the outcome is that of the segment with the highest score."""


def join(source: Source, name: str) -> tuple[Outcome, str, Reason | None]:
    """Return the outcome of a source, the name of the rule that gave it, and why it is no fault."""
    best = source.best.ruling
    for applies, outcome in RULES.items():
        if applies(source):
            if outcome is Outcome.BRIEF:
                return outcome, applies.__name__, Code.WEAK_IN_PART(name=name)
            cause = None if outcome is Outcome.FAULT else best.reason or Code.FAULT_IN_PART()
            return outcome, applies.__name__, cause
    return best.outcome, BEST_SEGMENT, best.reason


def limited(strength: float, outcome: Outcome) -> float:
    """Return the score that is reported for a strength: within the range of the outcome."""
    low, high = _SCORE_RANGES.get(outcome, _UNFLAGGED_RANGE)
    return min(max(strength, low), high)
