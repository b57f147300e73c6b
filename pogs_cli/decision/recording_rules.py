"""Step 4 of the decision: the verdict on the recording, from its findings and its levels.

The first rule that applies decides. Each returns the statements of the summary, or nothing if it
does not apply. `docs/checks.md` shows the same table.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pogs_cli import thresholds
from pogs_cli.decision import severity
from pogs_cli.decision.findings import Finding, Outcome, by_source, part_of
from pogs_cli.machine.bearing import PARTS
from pogs_cli.messages import Code, Reason, enumeration


@dataclass(frozen=True)
class Facts:
    """What the verdict on a recording rests on."""

    faults: Sequence[Finding]
    rates: Sequence[Finding]
    invalid: Reason | None = None
    """Why no segment can be judged."""
    insufficient: Reason | None = None
    """Why the recording cannot clear the machine."""
    other_speed: Reason | None = None
    kurtosis: float = 0.0
    """The median over the segments, without tones and glitches."""
    rms_growth: float | None = None
    """The overall RMS divided by the baseline's."""

    def having(self, outcome: Outcome) -> list[Finding]:
        """Return the faults that have this outcome."""
        return [finding for finding in self.faults if finding.outcome is outcome]


def invalid_data(facts: Facts) -> list[Reason]:
    """No segment can be judged."""
    return _cannot_tell(facts.invalid)


def part_damaged(facts: Facts) -> list[Reason]:
    """A part is a fault."""
    if not (found := facts.having(Outcome.FAULT)):
        return []
    grade = severity.worst_of((each.severity, each.severity_basis) for each in found)
    return [Code.DAMAGE(parts=_listed(found)), Code.SEVERITY(grade=severity.in_words(*grade))]


def insufficient_data(facts: Facts) -> list[Reason]:
    """The recording could have shown a plain fault, but no more than that."""
    return _cannot_tell(facts.insufficient)


def part_suspect(facts: Facts) -> list[Reason]:
    """A part is suspect."""
    found = facts.having(Outcome.SUSPECT)
    return [Code.POSSIBLE_DAMAGE(parts=_listed(found)), Code.NOT_ENOUGH()] if found else []


def unknown_impacts(facts: Facts) -> list[Reason]:
    """Repeating impacts point to no part."""
    if not (found := [rate for rate in facts.rates if rate.flagged]):
        return []
    frequencies = enumeration(f"{rate.found_hz:.1f} Hz" for rate in found)
    kind = found[0].likely_kind
    without_geometry = Code.PART_SUGGESTED(part=PARTS[kind]) if kind else Code.NO_GEOMETRY()
    meaning = Code.NO_PART_FITS() if facts.faults else without_geometry
    return [Code.UNKNOWN_IMPACTS(frequencies=frequencies), meaning]


def sharp_impacts(facts: Facts) -> list[Reason]:
    """The recording is full of sharp impacts, whether or not they repeat."""
    sharp = facts.kurtosis >= thresholds.SHARP_KURTOSIS
    return [Code.SHARP_IMPACTS(kurtosis=facts.kurtosis)] if sharp else []


def louder(facts: Facts) -> list[Reason]:
    """The overall level has doubled since the baseline."""
    growth = facts.rms_growth or 0.0
    return [Code.LOUDER(growth=growth)] if growth >= thresholds.GROWN else []


def part_masked(facts: Facts) -> list[Reason]:
    """A part is masked.

    An element or the cage seldom shows even if it is damaged, so the races clear a bearing. The
    other two count only if a family of its own, which may be theirs, lies on a forcing harmonic.
    """
    masked = (
        each
        for each in facts.having(Outcome.MASKED)
        if each.kind not in ("BSF", "FTF") or (each.same_as and each.independent)
    )
    return _cannot_tell(*(finding.cause for finding in masked))


def smooth_modulation(facts: Facts) -> list[Reason]:
    """A part modulates the signal without impacts, as both healthy and damaged bearings do."""
    names = [finding.name for finding in facts.having(Outcome.SMOOTH)]
    return _cannot_tell(Code.SMOOTH(name=enumeration(names))) if names else []


def brief_signs(facts: Facts) -> list[Reason]:
    """Something is suspect in only a part of the recording."""
    brief = (each for each in (*facts.faults, *facts.rates) if each.outcome is Outcome.BRIEF)
    return _cannot_tell(*(finding.cause for finding in brief))


def other_speed(facts: Facts) -> list[Reason]:
    """The faults may have been searched for at the wrong frequencies."""
    return _cannot_tell(facts.other_speed)


def nothing_found(facts: Facts) -> list[Reason]:
    """No other rule applies."""
    if not facts.faults:
        return [Code.NO_IMPACTS_FOUND()]
    names = [finding.name for finding in facts.faults if finding.outcome is not Outcome.CLEAR]
    return [Code.NO_DAMAGE(), *([Code.NOT_RULED_OUT(names=enumeration(names))] if names else [])]


RULES: dict[Callable[[Facts], list[Reason]], str] = {
    invalid_data: "inconclusive",
    part_damaged: "fault",
    insufficient_data: "inconclusive",
    part_suspect: "suspect",
    unknown_impacts: "suspect",
    sharp_impacts: "suspect",
    louder: "suspect",
    smooth_modulation: "inconclusive",
    part_masked: "inconclusive",
    brief_signs: "inconclusive",
    other_speed: "inconclusive",
    nothing_found: "clear",
}
"""Each rule, and the verdict if it applies."""


def verdict_of(facts: Facts) -> tuple[str, str, list[Reason]]:
    """Return the verdict, the name of the rule that gave it, and the statements of the summary."""
    return next(
        (verdict, applies.__name__, statements)
        for applies, verdict in RULES.items()
        if (statements := applies(facts))
    )


def _cannot_tell(*causes: Reason | None) -> list[Reason]:
    return [Code.CANNOT_TELL(), *filter(None, causes)] if any(causes) else []


def _listed(findings: Sequence[Finding]) -> str:
    """Name the parts. Those that share their impacts are joined with "or"."""
    return enumeration(
        " or ".join(part_of(each.kind, each.component, each.name) for each in alike)
        + f" ({alike[0].kind + ', ' if alike[0].kind else ''}"
        + f"{'impacts' if alike[0].impacts else 'peaks'} at {hz:.1f} Hz)"
        for hz, alike in by_source(findings).items()
    )
