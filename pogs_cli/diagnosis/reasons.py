"""The evidence for a finding, in plain words and numbers."""

from collections.abc import Iterator

from pogs_cli.dsp.families import HARMONICS
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.measures import Evidence

_FAR_ABOVE = 10.0  # a margin beyond this says only that the neighbours have next to nothing


def described(evidence: Evidence) -> Iterator[str]:
    """Describe what was seen."""
    if not evidence.is_seen:
        return
    yield from _bursts(evidence) if evidence.bursts else _family(evidence)
    if (then := evidence.baseline) and not then.there:
        yield "The baseline has no such peaks."
    elif then and then.growth >= thresholds.UNCHANGED:
        yield f"They are {then.growth:.1f} times as large as in the baseline."


def _family(evidence: Evidence) -> Iterator[str]:
    family, target = evidence.family, evidence.target
    highest = max((peak.prominence for peak in family.peaks), default=1.0) ** 0.5
    place = ""
    if target.expected_hz:
        deviation = family.hz / target.expected_hz - 1
        place = f", {deviation:+z.1%} from the expected {target.expected_hz:.2f} Hz"
    yield (
        f"{len(family.found)} of {HARMONICS} harmonics of {family.hz:.2f} Hz stand out, up to "
        f"{highest:.0f} times the noise floor{place}."
    )
    if cause := target.modulated_by:
        count = len(family.sidebands) or "None"
        yield f"{count} of the 6 {cause} sidebands that this fault can cause are there."
    if target.spread:
        yield f"The order is an estimate, good to {target.spread:.0%}."
    if target.counts > 1:
        yield f"Of {target.counts} ball or roller counts tried, {target.elements} elements fit."
    if (twin := evidence.twin) and twin.component != target.component:
        yield f"{twin.name} ({twin.expected_hz:.2f} Hz) is too close to tell the bearings apart."
    elif twin:
        count = f" with {twin.elements} elements" if twin.elements else ""
        yield (
            f"{twin.name}{count} ({twin.expected_hz:.2f} Hz) is too close to rule out; the "
            "sidebands and the frequency fit it less well."
        )
    margin = evidence.margin or 0.0
    times = f"{margin:.1f}" if margin < _FAR_ABOVE else f"over {_FAR_ABOVE:.0f}"
    yield (
        f"They modulate the signal ({evidence.view.describe()}) by {evidence.modulation:.0%}, "
        f"{times} times as much as neighbouring orders do{_held(evidence)}."
    )


def _bursts(evidence: Evidence) -> Iterator[str]:
    assert evidence.bursts
    yield (
        f"Impacts come in short bursts at {evidence.hz:.1f} Hz, as a damaged element's "
        f"do{_held(evidence)}."
    )
    yield (
        f"Their echoes one and two periods on add {evidence.bursts.contrast:.2f} to the envelope's "
        f"correlation, {evidence.bursts.certainty:.0f} times the standard error."
    )


def _held(evidence: Evidence) -> str:
    impacts = evidence.impacts
    return f"; the impacts hold {impacts.energy_share:.0%} of the energy" if impacts else ""
