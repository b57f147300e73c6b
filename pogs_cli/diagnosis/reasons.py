"""The reasons for a finding, in plain words and numbers."""

from pogs_cli.dsp.echoes import Echoes
from pogs_cli.dsp.families import HARMONICS, Family
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.attribution import MODULATED_BY, Evidence
from pogs_cli.evidence.survey import Forcing
from pogs_cli.machine.description import Target

SMOOTH = "POGS finds little of this in distinct impacts: the level swells rather than strikes."
NO_ROW = "The first harmonics do not stand in a row, and single lines can have many causes."
SWELL = (
    "The level swells once a cage revolution without a sharp blow, as it does with an uneven or "
    "damaged element too."
)
FEW_CAGE_TURNS = "The cage turns too few times in this record to be sure. Record for longer."
FAINT = "The lines are too faint to act on."
UNNAMED = "No known part of the machine strikes at this rate."
BURSTS_IN_BASELINE = "The baseline has such bursts too, at much the same level."


def present(evidence: Evidence, energy_share: float | None) -> tuple[str, ...]:
    """Describe the lines that were found."""
    family, target = evidence.family, evidence.target
    assert family
    highest = max(line.prominence for line in family.lines) ** 0.5
    deviation = family.hz / target.expected_hz - 1
    place = f", {deviation:+.1%} from the expected {target.expected_hz:.2f} Hz"
    reasons = [
        f"{len(family.found)} of {HARMONICS} harmonics of {family.hz:.2f} Hz stand out, up to "
        f"{highest:.0f} times the floor{place if deviation else ''}."
    ]
    if cause := MODULATED_BY.get(target.name):
        count = len(family.sidebands) or "None"
        reasons.append(f"{count} of the 6 {cause} sidebands that this fault can cause are there.")
    if evidence.twin:
        reasons.append(
            f"{evidence.twin.name} ({evidence.twin.expected_hz:.2f} Hz) is too close to rule out; "
            "the sidebands and the rate fit it less well."
        )
    held = "" if energy_share is None else f"; the impacts hold {energy_share:.0%} of its energy"
    reasons.append(
        f"They modulate the signal ({evidence.view.describe()}) by {family.modulation:.0%}{held}."
    )
    return tuple(reasons)


def absent(target: Target, family: Family | None, forcing: Forcing | None) -> tuple[str, ...]:
    """Say what was seen where a fault is cleared, and the `beat` that could hide it."""
    if family and family.significance >= thresholds.SUSPECT * thresholds.SIGNIFICANCE:
        reason = (
            f"Faint lines at {family.hz:.2f} Hz modulate the signal by {family.modulation:.0%}, "
            "too little for a fault."
        )
    else:
        reason = f"No row of lines of its own stands out near {target.expected_hz:.2f} Hz."
    if forcing is None:
        return (reason,)
    return reason, coincides(
        round(target.expected_hz / forcing.hz) * forcing.hz, forcing.name, forcing.hz
    )


def bursts(echo: Echoes, energy_share: float | None) -> tuple[str, ...]:
    """Describe impacts that come a few at a time."""
    held = "" if energy_share is None else f", and they hold {energy_share:.0%} of the energy"
    return (
        f"Impacts come in short bursts at {echo.hz:.1f} Hz, as a damaged element's do{held}.",
        f"Their echoes one and two periods on add {echo.contrast:.2f} to the envelope's "
        f"correlation, {echo.certainty:.0f} times the standard error.",
    )


def coincides(hz: float, source: str, source_hz: float) -> str:
    """Say that a fault frequency cannot be told from a shaft or mains harmonic."""
    return (
        f"{hz:.2f} Hz cannot be told from a {source} harmonic ({round(hz / source_hz)} x "
        f"{source_hz:.2f} Hz). A longer record{' or another speed' * (source == 'mains')} "
        "may part them."
    )


def synchronous(hz: float, source: str, source_hz: float) -> str:
    """Say that a rate follows the shaft or the mains."""
    multiple = f"{round(hz / source_hz)} x {source_hz:.2f} Hz"
    if source == "mains":
        return f"This is a mains harmonic ({multiple}): electrical, not a bearing's."
    return f"This is shaft-synchronous ({multiple}): a gear, a rub or looseness, not a bearing's."


def beyond_slip(slip: float) -> str:
    """Say that a rate does not fit the measured speed."""
    return (
        f"The rate is {slip:+.1%} from what the measured shaft speed gives, more than a bearing "
        "slips. Check the geometry."
    )


def borrowed(leader: Target) -> str:
    """Say that lines come from another fault's impacts."""
    return (
        f"Solved together with the impacts at {leader.expected_hz:.1f} Hz, it has none of its own."
    )


def cage_carries(part: str) -> str:
    """Say that the cage only modulates another fault."""
    return f"The cage carries the elements past the {part} fault, which explains these lines."


def against_baseline(growth: float, there: bool) -> str:
    """Compare with the healthy recording."""
    if there:
        return f"The baseline has these lines too; they are now {growth:.1f} times as large."
    return "The baseline has no such lines."
