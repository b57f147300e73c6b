"""The verdict on one source of impacts: an ordered table of checks. The first that fails decides.

Each check returns its reason, or None where the evidence passes. `docs/checks.md` shows the same
table, and a test holds the two together.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pogs_cli.diagnosis.findings import Outcome
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.scope import USUAL_FASTEST_ORDER

_NAMES = {"shaft": "shaft", "mains": "line-frequency"}
_CAGE_DETAIL = 0.4  # an impact spreads over all harmonics, which puts over half above the third


def resolved(evidence: Evidence) -> str | None:
    """A short record cannot part a fault from the shaft harmonic beside it."""
    if evidence.revolutions_needed and not evidence.is_own:
        return "It lies too near a shaft harmonic to be told from it in a record of this length."
    return None


def seen(evidence: Evidence) -> str | None:
    """Noise makes some peaks, and a healthy bearing faint ones at its own frequencies."""
    if evidence.is_seen:
        return None
    if evidence.certainty < 1:
        return (
            f"No harmonic family of its own stands out near {evidence.target.expected_hz:.2f} Hz."
        )
    return f"Faint peaks modulate the signal by {evidence.modulation:.0%}, too little for a fault."


def not_the_gaps(evidence: Evidence) -> str | None:
    """However well gaps are bridged, their rhythm must not pass for the machine's."""
    if evidence.on_gaps:
        return "The logger lost or repeated samples at this very rhythm."
    return None


def new(evidence: Evidence) -> str | None:
    """What a healthy machine always had is not damage."""
    then = evidence.baseline
    if then and then.there and then.growth < thresholds.UNCHANGED:
        return f"The baseline has these peaks too; they are now {then.growth:.1f} times as large."
    return None


def own_impacts(evidence: Evidence) -> str | None:
    """A stronger fault leaves peaks at other frequencies, but no impacts there."""
    if evidence.beside_hz is None:
        return None
    if evidence.target.kind == "FTF":
        return "The cage carries the elements past the other fault, which explains these peaks."
    if evidence.impacts and evidence.impacts.modulation < thresholds.OWN_IMPACTS:
        stronger = f"the impacts at {evidence.beside_hz:.1f} Hz"
        return f"Solved together with {stronger}, it has none of its own."
    return None


def follows_speed(evidence: Evidence) -> str | None:
    """A bearing's frequencies move with the shaft; a drive's or a neighbour's do not."""
    if evidence.fixed_in_time:
        return "These peaks stay put while the speed moves: electrical, or another machine's."
    return None


def no_slower_shaft(evidence: Evidence) -> str | None:
    """Slower shafts, belts and even healthy cages modulate a machine strongly."""
    asked_for = evidence.target.expected_hz and evidence.target.kind != "FTF"
    if evidence.slow and not asked_for and evidence.modulation < thresholds.GEAR_MODULATION:
        return "A slower shaft, a belt or a healthy cage modulates a machine as much as this."
    return None


def no_harmonic(evidence: Evidence) -> str | None:
    """The shaft and the line frequency have harmonics everywhere."""
    forcing, large = evidence.same_as, evidence.modulation >= thresholds.GEAR_MODULATION
    if not forcing and evidence.among_gears:
        a_bearings = evidence.target.expected_hz or (large and not evidence.slow)
        if evidence.part_of_hz or evidence.prominence < 1 or not a_bearings:
            return "The shafts together make many peaks like this. It could hide a small fault."
    if not forcing or evidence.once_a_revolution:
        return None
    if evidence.strength >= 1 and not evidence.part_of_hz:
        # Among gears, or where no fault belongs, it takes more than gears give.
        possible = forcing.name == "shaft" and 1.5 < evidence.hz / forcing.hz < USUAL_FASTEST_ORDER
        if (evidence.target.expected_hz and not evidence.among_gears) or (large and possible):
            return None
    cause = "electrical" if forcing.name == "mains" else "a gear, vanes, a rub or looseness"
    return f"This is a {_harmonic(evidence)}: {cause}. It could hide a small fault there."


def own_family(evidence: Evidence) -> str | None:
    """A slower source has a harmonic near any frequency, and a modulated one a sideband."""
    if evidence.part_of_hz:
        return f"These peaks belong to a family at {evidence.part_of_hz:.2f} Hz."
    return None


def stands_out(evidence: Evidence) -> str | None:
    """On a busy machine, any order has peaks. A fault's are larger than its neighbours'."""
    if evidence.prominence < thresholds.STANDS_OUT:
        return "Neighbouring orders have peaks about as large."
    return None


def sharp(evidence: Evidence) -> str | None:
    """Vanes, belts and beating tones make the level rise and fall without an impact.

    Impacts too weak for POGS still show in high harmonics and sidebands, if nothing else is about.
    """
    if (impacts := evidence.impacts) is None or evidence.beside_hz:
        return None
    least = thresholds.IMPACTS / (thresholds.GROWN if evidence.grown else 1)
    if evidence.bursts:
        found = impacts.energy_share >= least
    elif evidence.target.kind == "FTF":  # uneven elements vary the level once a cage revolution
        found = evidence.detail >= _CAGE_DETAIL * evidence.significance
    elif evidence.same_as:  # only the impacts themselves speak for a fault there
        found = impacts.modulation >= evidence.least_modulation
    else:
        found = impacts.modulation >= least or (
            evidence.alone and evidence.detail >= thresholds.DETAIL
        )
    return (
        None
        if found
        else "The level rises and falls, but there is little sign of distinct impacts."
    )


def apart(evidence: Evidence) -> str | None:
    """Vanes, lobes and magnets strike a whole number of times a revolution or a cycle."""
    if not evidence.same_as or evidence.once_a_revolution:
        return None
    return (
        f"{evidence.hz:.2f} Hz cannot be told from a {_harmonic(evidence)}, but the harmonics "
        "below it are small. Rule out vanes, lobes or a drive that strike so often."
    )


def modulated(evidence: Evidence) -> str | None:
    """The cage carries an element in and out of the load zone. Without those sidebands, or an
    inner race's where the speed or the count is unsure, the peaks may be anything else's."""
    if evidence.lacks_sidebands:
        return "The sidebands that would point to this part are missing."
    return None


def no_element(evidence: Evidence) -> str | None:
    """A damaged element strikes both races, and so leaves modest peaks at their frequencies."""
    return (
        "The larger bursts of a damaged element can cause this." if evidence.beside_bursts else None
    )


def strong(evidence: Evidence) -> str | None:
    """A fault meets all three bars in full."""
    if evidence.strength >= 1:
        return None
    shortfalls = {
        evidence.certainty: "are too few or too low to rule out chance",
        evidence.size: "are no larger than a healthy bearing can make them",
        evidence.prominence: "stand too little above those of neighbouring orders",
    }
    return f"The peaks {shortfalls[evidence.strength]}."


def _harmonic(evidence: Evidence) -> str:
    forcing = evidence.same_as
    assert forcing
    multiple = round(evidence.hz / forcing.hz)
    return f"{_NAMES[forcing.name]} harmonic ({multiple} x {forcing.hz:.2f} Hz)"


CHECKS: dict[Callable[[Evidence], str | None], Outcome] = {
    resolved: Outcome.HIDDEN,
    seen: Outcome.CLEAR,
    not_the_gaps: Outcome.HIDDEN,
    new: Outcome.CLEAR,
    own_impacts: Outcome.CLEAR,
    follows_speed: Outcome.CLEAR,
    no_slower_shaft: Outcome.EXPLAINED,
    no_harmonic: Outcome.EXPLAINED,
    own_family: Outcome.HIDDEN,
    stands_out: Outcome.HIDDEN,
    sharp: Outcome.UNKNOWN,
    apart: Outcome.SUSPECT,
    modulated: Outcome.UNKNOWN,
    no_element: Outcome.EXPLAINED,
    strong: Outcome.SUSPECT,
}
"""Each check, and what follows where it fails."""

_SCORES = {Outcome.SUSPECT: (thresholds.SUSPECT, 0.95), Outcome.FAULT: (1.0, float("inf"))}
_OTHER_SCORES = (0.0, 0.6)


@dataclass(frozen=True)
class Ruling:
    """The outcome, with the check that failed and its reason."""

    outcome: Outcome
    check: str | None = None
    reason: str | None = None

    def score(self, evidence: Evidence) -> float:
        """Hold the evidence's strength within the range of the outcome."""
        low, high = _SCORES.get(self.outcome, _OTHER_SCORES)
        return min(max(evidence.strength, low), high)


def rule(evidence: Evidence) -> Ruling:
    """Go down the table."""
    for check, outcome in CHECKS.items():
        if reason := check(evidence):
            return Ruling(outcome, check.__name__, reason)
    return Ruling(Outcome.FAULT)
