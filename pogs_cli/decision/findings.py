"""What a diagnosis says: a verdict on the recording, and a finding for each part."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import FamilyPeak
from pogs_cli.machine.bearing import PARTS
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Named
from pogs_cli.measuring.levels import Levels
from pogs_cli.measuring.signature import Signature
from pogs_cli.messages import Reason, paragraph
from pogs_cli.recording import Origin
from pogs_cli.speed.curve import Speed
from pogs_cli.thresholds import SAME_PEAKS, same_frequency

Span = tuple[float, float]
"""A start and an end, in seconds from the start of the file."""


class Outcome(StrEnum):
    """What the rules conclude about one part. Each outcome has exactly one status."""

    CLEAR = "clear"
    EXPLAINED = "explained"
    """A harmless source has peaks just where the fault would."""
    MASKED = "masked"
    """The recording cannot show the fault, whether it is there or not."""
    NOT_JUDGED = "not judged"
    BRIEF = "brief"
    """Weak signs show in only a part of the recording."""
    SMOOTH = "smooth"
    """The level rises and falls at the part's frequency, without impacts."""
    SUSPECT = "suspect"
    FAULT = "fault"

    @property
    def flagged(self) -> bool:
        """Whether the status is `suspect` or `fault`."""
        return self in (Outcome.SUSPECT, Outcome.FAULT)

    @property
    def status(self) -> str:
        """`fault`, `suspect`, `clear` or, for every other outcome, `inconclusive`."""
        return self.value if self.flagged or self is Outcome.CLEAR else "inconclusive"


@dataclass(frozen=True, repr=False)
class Finding(Named):
    """The result for one part of the machine, or for impacts that point to no part.

    Frequencies are those of the impacts, in Hz at the mean speed: twice the spin for `BSF`.
    `docs/results.md` describes the attributes that are also keys of the JSON output.
    """

    name: str
    part: str
    expected_hz: float | None
    """None for impacts that were not searched for, and if the speed is unknown."""
    outcome: Outcome
    score: float = 0.0
    """The strength of the peaks, limited to the range that belongs to the status."""
    check: str | None = None
    """The first check that the peaks failed."""
    rule: str | None = None
    """The rule by which the segments gave this outcome."""
    cause: Reason | None = None
    """Why it is not a fault."""
    observations: tuple[Reason, ...] = ()
    """What was measured."""
    found_hz: float | None = None
    significance: float = 0.0
    modulation: float = 0.0
    margin: float | None = None
    impacts: bool = False
    """Whether distinct impacts were found, and not only peaks."""
    independent: bool = False
    """Whether its peaks are a family of their own, and not part of a slower one."""
    energy_share: float | None = None
    """The fraction of the prepared signal's energy that POGS finds in these impacts."""
    impact_level: float | None = None
    """The RMS of the repeating part of the vibration, in the signal's unit."""
    growth: float | None = None
    """The impact level divided by the baseline's, or by the least that is suspect in it."""
    severity: str | None = None
    """For a fault: `low`, `moderate` or `high`, if there is anything to grade it by."""
    severity_basis: str | None = None
    lines: tuple[FamilyPeak, ...] = ()
    view: View = PLAIN
    same_as: str | None = None
    """`shaft` or `mains`, if the frequency is a multiple of it."""
    elements: int | None = None
    """The number of elements that an estimated order is for."""
    likely_kind: str | None = None
    """The kind of fault that the order and the sidebands of unknown impacts suggest."""
    strongest_at: Span | None = None
    """The part of the recording that these figures describe."""
    seen: tuple[Span, ...] = ()
    """The parts of the recording in which it is at least suspect."""

    @property
    def status(self) -> str:
        """`fault`, `suspect`, `inconclusive` or `clear`."""
        return self.outcome.status

    @property
    def flagged(self) -> bool:
        """Whether the status is `suspect` or `fault`."""
        return self.outcome.flagged

    @property
    def evidence(self) -> tuple[Reason, ...]:
        """What was measured and then why it is not a fault, as codes with values."""
        return (*self.observations, self.cause) if self.cause else self.observations

    @property
    def reasons(self) -> tuple[str, ...]:
        """The evidence in sentences."""
        return tuple(reason.statement for reason in self.evidence)

    @property
    def deviation(self) -> float | None:
        """How far the frequency found lies from the one expected, as a fraction of it."""
        if self.found_hz is None or self.expected_hz is None:
            return None
        return self.found_hz / self.expected_hz - 1

    def __repr__(self) -> str:
        at = f" at {self.found_hz:.2f} Hz" if self.found_hz else ""
        return f"<Finding {self.name}: {self.status}{at}, score {self.score:.2f}>"


@dataclass(frozen=True)
class SegmentResult:
    """What samples `first` to `stop` show by themselves. The extraction follows this."""

    first: int
    stop: int
    valid: bool
    measured_rpm: float | None
    fault_hz: dict[str, float]
    """The frequency found for each fault whose peaks show in this segment."""
    family_hz: tuple[float, ...]
    """The frequencies of all the families that show in it."""
    strength: float
    """The strength of the strongest of them."""


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The verdict on one channel of one recording."""

    verdict: str
    """`fault`, `suspect`, `clear` or `inconclusive`."""
    rule: str
    """The rule that gave the verdict."""
    statements: tuple[Reason, ...]
    """The summary, as codes with values."""
    actions: tuple[Reason, ...]
    """The advice, as codes with values. A reason that has a remedy stands for that remedy."""
    faults: tuple[Finding, ...]
    """One finding for each fault that was searched for, the strongest first."""
    rates: tuple[Finding, ...]
    """Harmonic families that none of those faults explains, the strongest first."""
    levels: Levels
    condition: str
    """`running`, `stopped`, `clipped` or `unsound`: whether the history may use the recording."""
    signature: Signature | None = field(compare=False)
    warnings: tuple[str, ...]
    machine: Machine
    """The machine at its mean speed."""
    measured_rpm: float | None
    baseline_rms: float | None
    fs: float
    duration: float
    unit: str | None
    origin: Origin
    fastest_hz: float
    """The highest impact frequency that the signal was prepared for."""
    segments: tuple[SegmentResult, ...]
    speed: Speed
    stated_rpm: float | None
    missing_share: float
    """The fraction of the samples that the logger lost, and that were filled in."""

    @property
    def summary(self) -> str:
        """What was found, in a few sentences."""
        return paragraph(reason.statement for reason in self.statements)

    @property
    def advice(self) -> str:
        """What to do, in a few sentences."""
        return paragraph(action.remedy or action.statement for action in self.actions)

    def __repr__(self) -> str:
        named = ", ".join(each.name for each in self.faults if each.status == self.verdict)
        found = f" ({named})" if named and self.verdict in ("fault", "suspect") else ""
        return f"<Diagnosis: {self.verdict}{found}, {self.duration:.3g} s at {self.fs:g} Hz>"


def by_source(findings: Iterable[Finding]) -> dict[float, list[Finding]]:
    """Group by frequency the findings that share their impacts, as those of like bearings do."""
    sources: dict[float, list[Finding]] = {}
    for finding in findings:
        hz = finding.found_hz or 0.0
        same = next((other for other in sources if same_frequency(other, hz, SAME_PEAKS)), hz)
        sources.setdefault(same, []).append(finding)
    return sources


def part_of(kind: str | None, component: str | None, name: str) -> str:
    """Name a damaged part: `outer race`, `outer race of DE`, or what the user calls it."""
    part = PARTS.get(kind or "", name)
    return f"{part} of {component}" if component else part
