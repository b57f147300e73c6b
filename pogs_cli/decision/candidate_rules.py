"""Step 2 of the decision: the checks that one candidate must pass, in one segment, to be a fault.

The first check that fails decides. Each returns the reason why it fails, or None if it passes.
`docs/checks.md` shows the same table, and a test keeps the two alike.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pogs_cli import thresholds
from pogs_cli.decision.findings import Outcome
from pogs_cli.machine.targets import RACES
from pogs_cli.measuring.candidate import Candidate
from pogs_cli.messages import Code, Reason

Check = Callable[[Candidate], Reason | None]
_SOURCES = {"shaft": "shaft", "mains": "line-frequency"}


def resolved(candidate: Candidate) -> Reason | None:
    """A short recording cannot distinguish a fault from the shaft harmonic next to it."""
    on_harmonic = candidate.may_be_on_harmonic
    if candidate.revolutions_needed and (on_harmonic or not candidate.is_independent):
        return Code.UNRESOLVED(name=candidate.target.name, revolutions=candidate.revolutions_needed)
    return None


def seen(candidate: Candidate) -> Reason | None:
    """Noise makes some peaks, and a healthy bearing makes faint ones at its own frequencies."""
    if candidate.is_seen:
        return None
    if candidate.significance_ratio < 1:
        return Code.NO_FAMILY(hz=candidate.target.expected_hz)
    return Code.FAINT(modulation=candidate.modulation)


def not_the_gaps(candidate: Candidate) -> Reason | None:
    """However well lost samples are filled in, their rhythm must not count as the machine's."""
    return Code.GAP_RHYTHM(name=candidate.target.name) if candidate.on_gaps else None


def new(candidate: Candidate) -> Reason | None:
    """Peaks that the machine already had when it was healthy are not damage."""
    then = candidate.baseline
    return Code.UNCHANGED(growth=then.growth) if then and candidate.unchanged else None


def own_impacts(candidate: Candidate) -> Reason | None:
    """A stronger fault leaves peaks at other frequencies, but no impacts there."""
    if candidate.solved_with_hz is None:
        return None
    if candidate.target.kind == "FTF":
        return Code.CAGE_OF_OTHER_FAULT()
    return None if candidate.has_impacts else Code.NO_OWN_IMPACTS(hz=candidate.solved_with_hz)


def follows_speed(candidate: Candidate) -> Reason | None:
    """A bearing's frequencies move with the shaft speed. Those of a drive or a neighbour do not."""
    return Code.FIXED_FREQUENCY() if candidate.fixed_in_time else None


def no_slower_shaft(candidate: Candidate) -> Reason | None:
    """Slower shafts, belts and even healthy cages modulate a machine strongly."""
    asked_for = candidate.target.expected_hz and candidate.target.kind != "FTF"
    usual = candidate.slow and candidate.modulation < thresholds.GEAR_MODULATION
    return Code.SLOWER_SHAFT() if usual and not asked_for else None


def uncovered(candidate: Candidate) -> Reason | None:
    """A fault of full size could lie under harmonics that are as large as it is."""
    forcing = candidate.forcing
    if not (forcing and candidate.target.expected_hz and candidate.strength >= 1):
        return None
    if candidate.has_impacts and not no_harmonic(candidate):
        return None
    multiple = round(candidate.hz / forcing.hz)
    name = candidate.target.name
    return Code.COVERED(source=_SOURCES[forcing.name], name=name, multiple=multiple, hz=forcing.hz)


def no_harmonic(candidate: Candidate) -> Reason | None:
    """The shafts and the line frequency have harmonics everywhere."""
    forcing, searched = candidate.forcing, bool(candidate.target.expected_hz)
    beyond_gears = candidate.modulation >= thresholds.GEAR_MODULATION
    if candidate.among_gears and not candidate.same_as:
        distinct = candidate.margin_ratio >= 1 and not candidate.part_of_hz
        if not (distinct and (searched or (beyond_gears and not candidate.slow))):
            return Code.GEAR_PEAKS()
    if not forcing:
        return None
    multiple = round(candidate.hz / forcing.hz)
    if candidate.strength >= 1 and not candidate.part_of_hz:
        # Among gears, or where no fault is expected, the peaks must be larger than gears make them.
        possible = forcing.name == "shaft" and 1 < multiple < thresholds.MAX_ORDER
        on_gears = candidate.among_gears and forcing.name == "shaft"
        if (searched and not on_gears) or (beyond_gears and (searched or possible)):
            return None
    code = Code.LINE_HARMONIC if forcing.name == "mains" else Code.SHAFT_HARMONIC
    return code(multiple=multiple, hz=forcing.hz)


def own_family(candidate: Candidate) -> Reason | None:
    """A slower source has a harmonic near any frequency, and a faster one can fit the higher."""
    if candidate.part_of_hz:
        return Code.OTHER_FAMILY(name=_name(candidate), hz=candidate.part_of_hz)
    return Code.NO_FIRST_HARMONIC(name=_name(candidate)) if candidate.lacks_first_harmonic else None


def stands_out(candidate: Candidate) -> Reason | None:
    """On a busy machine every order has peaks. A fault's are larger than those nearby."""
    crowded = candidate.margin_ratio < thresholds.STANDS_OUT
    return Code.CROWDED(name=_name(candidate)) if crowded else None


def sharp(candidate: Candidate) -> Reason | None:
    """Healthy bearings, vanes and beating tones make the level rise and fall without impacts."""
    if candidate.has_impacts or candidate.baseline:
        return None
    return Code.SMOOTH(name=_name(candidate))


def not_only_grown(candidate: Candidate) -> Reason | None:
    """Peaks without impacts that are new or have grown are a change, but prove no damage."""
    return None if candidate.has_impacts else Code.SMOOTH_BUT_GROWN()


def apart(candidate: Candidate) -> Reason | None:
    """Vanes, lobes and magnets strike a whole number of times in a revolution or a cycle."""
    if (forcing := candidate.forcing) is None:
        return None
    return Code.ON_HARMONIC(
        hz=candidate.hz,
        source=_SOURCES[forcing.name],
        multiple=round(candidate.hz / forcing.hz),
        source_hz=forcing.hz,
    )


def modulated(candidate: Candidate) -> Reason | None:
    """A defect that moves through the load zone has sidebands. Other sources may have none."""
    return Code.NO_SIDEBANDS() if candidate.lacks_sidebands else None


def no_element(candidate: Candidate) -> Reason | None:
    """A damaged element strikes both races, and so leaves modest peaks at their frequencies."""
    if candidate.beside_bursts:
        return Code.ELEMENT_BURSTS()
    modest_race = candidate.target.kind in RACES and candidate.strength < 1
    if modest_race and candidate.kurtosis >= thresholds.BURSTY_KURTOSIS:
        return Code.AMONG_BURSTS(name=candidate.target.name, kurtosis=candidate.kurtosis)
    return None


def recurring(candidate: Candidate) -> Reason | None:
    """The bursts of a damaged element keep coming. A few may be a rattle of something else."""
    return None if candidate.recurs else Code.FEW_BURSTS()


def strong(candidate: Candidate) -> Reason | None:
    """A fault meets all three thresholds in full."""
    if candidate.strength >= 1:
        return None
    weakest = {
        candidate.significance_ratio: Code.LOW_SIGNIFICANCE,
        candidate.margin_ratio: Code.LOW_MARGIN,
        candidate.modulation_ratio: Code.LOW_MODULATION,
    }
    return weakest[candidate.strength]()


CHECKS: dict[Check, Outcome] = {
    resolved: Outcome.MASKED,
    seen: Outcome.CLEAR,
    not_the_gaps: Outcome.MASKED,
    new: Outcome.CLEAR,
    own_impacts: Outcome.CLEAR,
    follows_speed: Outcome.CLEAR,
    no_slower_shaft: Outcome.EXPLAINED,
    uncovered: Outcome.MASKED,
    no_harmonic: Outcome.EXPLAINED,
    own_family: Outcome.MASKED,
    stands_out: Outcome.MASKED,
    sharp: Outcome.SMOOTH,
    no_element: Outcome.MASKED,
    not_only_grown: Outcome.SUSPECT,
    apart: Outcome.SUSPECT,
    modulated: Outcome.SUSPECT,
    recurring: Outcome.SUSPECT,
    strong: Outcome.SUSPECT,
}
"""Each check, and the outcome if it fails."""


@dataclass(frozen=True)
class Ruling:
    """The outcome for one candidate, with the check that failed and its reason."""

    outcome: Outcome
    check: Check | None = None
    reason: Reason | None = None


def rule(candidate: Candidate) -> Ruling:
    """Apply the checks to the candidate of a fault."""
    for check, outcome in CHECKS.items():
        if reason := check(candidate):
            return Ruling(outcome, check, reason)
    return Ruling(Outcome.FAULT)


def rule_unnamed(candidate: Candidate) -> Ruling:
    """Apply the checks to a family that points to no part. It is `suspect` or `clear`.

    To be suspect it needs impacts, as fans and drives vary the level at any frequency, and it
    needs a strength at which it would be a fault if it lay at a fault frequency.
    """
    ruling = rule(candidate)
    if ruling.outcome.flagged and candidate.has_impacts and candidate.is_independent:
        return Ruling(Outcome.SUSPECT, ruling.check, Code.UNNAMED())
    reason = ruling.reason if candidate.has_impacts or candidate.forcing else Code.ONLY_PEAKS()
    return Ruling(Outcome.CLEAR, ruling.check, reason)


def _name(candidate: Candidate) -> str:
    return candidate.target.name if candidate.target.expected_hz else f"{candidate.hz:.2f} Hz"
