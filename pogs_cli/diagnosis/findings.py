"""What a diagnosis says."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from pogs_cli.diagnosis.levels import Levels
from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import FamilyPeak
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.thresholds import SAME_PEAKS
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Named
from pogs_cli.recording import Origin
from pogs_cli.speed.curve import Speed

Span = tuple[float, float]


class Outcome(StrEnum):
    """What the checks make of a part."""

    CLEAR = "clear"
    EXPLAINED = "explained"
    """Something healthy lies just where the fault would."""
    HIDDEN = "hidden"
    """The record cannot show the fault, whether it is there or not."""
    UNJUDGED = "not judged"
    UNKNOWN = "unknown origin"
    """There are impacts, but they do not point to this part."""
    SUSPECT = "suspect"
    FAULT = "fault"


_UNDECIDED = (Outcome.EXPLAINED, Outcome.HIDDEN, Outcome.UNJUDGED, Outcome.UNKNOWN)


@dataclass(frozen=True)
class Finding(Named):
    """The evidence for one fault. Frequencies are impact rates: twice the spin for `BSF`."""

    name: str
    part: str
    expected_hz: float | None
    """None for impacts that were found without being looked for, and where no speed is known."""
    score: float
    """1 or more is a fault, and 2/3 or more is suspect."""
    found_hz: float | None = None
    reasons: tuple[str, ...] = ()
    significance: float = 0.0
    modulation: float = 0.0
    energy_share: float | None = None
    """The share of the prepared signal's energy that POGS finds in this fault's impacts."""
    impact_level: float | None = None
    """The size of the repeating part, in the signal's unit; the figure to trend."""
    growth: float | None = None
    """The impact level over the baseline's, or over what would have been suspect in it."""
    severity: str | None = None
    """Of a fault: `low`, `moderate` or `high`, if anything grades it."""
    severity_basis: str | None = None
    lines: tuple[FamilyPeak, ...] = ()
    view: View = PLAIN
    same_as: str | None = None
    """`shaft` or `mains`, where the rate is a multiple of it."""
    margin: float | None = None
    check: str | None = None
    """The first check that it failed."""
    outcome: Outcome = Outcome.CLEAR
    certainty: float = 0.0
    """The significance over its bar."""
    revolutions_needed: int | None = None
    """To part it from a shaft harmonic, where the record has too few."""
    elements: int | None = None
    """The count that an estimated order is for."""
    likely_kind: str | None = None
    """For impacts of unknown origin."""
    excused: bool = False
    """Whether it would be a fault but for the baseline."""
    strongest_at: Span | None = None
    """The stretch, in seconds into the file, that these figures describe."""
    seen: tuple[Span, ...] = ()
    """The stretches in which it is at least suspect."""

    @property
    def status(self) -> str:
        """`fault`, `suspect`, `inconclusive` or `clear`."""
        if self.flagged:
            return "fault" if self.score >= 1 else "suspect"
        return "inconclusive" if self.outcome in _UNDECIDED else "clear"

    @property
    def flagged(self) -> bool:
        """Whether it is at least suspect."""
        return self.score >= thresholds.SUSPECT

    @property
    def deviation(self) -> float | None:
        """How far the rate found lies from the one expected, as a share of it."""
        if self.found_hz is None or self.expected_hz is None:
            return None
        return self.found_hz / self.expected_hz - 1


def by_source(findings: Iterable[Finding]) -> dict[float, list[Finding]]:
    """Group by frequency the findings that share their impacts, as two like bearings' do."""
    sources: dict[float, list[Finding]] = {}
    for finding in findings:
        hz = finding.found_hz or 0.0
        same = next((other for other in sources if abs(other - hz) < SAME_PEAKS * hz), hz)
        sources.setdefault(same, []).append(finding)
    return sources


@dataclass(frozen=True)
class Piece:
    """The judgement of one stretch of samples. A short recording is a single piece."""

    first: int
    stop: int
    faults: tuple[Finding, ...]
    rates: tuple[Finding, ...] = ()
    measured_rpm: float | None = None
    obstacle: str | None = None
    """Why this stretch cannot be judged at all."""
    warnings: tuple[str, ...] = ()
    kurtosis: float = 0.0
    """Without tones and glitches; 0 where a fault made it needless."""
    other_speed: float | None = None
    """The rpm of a shaft that shows, where none does at the speed that was told."""
    peak_g: float | None = None
    """Of the high-passed acceleration, where there is a fault."""
    missing: int = 0
    shortfall: str | None = None
    """Why this stretch can show a fault but clear none."""


@dataclass(frozen=True)
class Diagnosis:
    """The verdict on one channel: `fault`, `suspect`, `clear` or `inconclusive`."""

    verdict: str
    summary: str
    advice: str
    faults: tuple[Finding, ...]
    """One for each fault looked for, strongest first."""
    rates: tuple[Finding, ...]
    """Repeating impacts that none of those faults explains, strongest first."""
    levels: Levels
    warnings: tuple[str, ...]
    machine: Machine
    """At the mean speed."""
    measured_rpm: float | None
    baseline_rms: float | None
    fs: float
    duration: float
    unit: str | None
    origin: Origin
    fastest_hz: float
    """The fastest impact rate that the signal was prepared for."""
    pieces: tuple[Piece, ...]
    speed: Speed
    stated_rpm: float | None
    missing_share: float
    """Of the samples: lost by the logger, and bridged."""
