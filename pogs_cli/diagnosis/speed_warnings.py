"""Warnings for a stated speed that the recording contradicts."""

from pogs_cli.diagnosis.findings import Finding
from pogs_cli.dsp.families import FOUND, families_between
from pogs_cli.evidence.survey import LINE_FREQUENCIES, TONE_PROMINENCE, Survey
from pogs_cli.machine.description import Machine

# A tachometer or a nameplate is good to this share.
_WORTH_A_WARNING = 0.015
# How far to look for the shaft when it is not where it was said to be: a motor with other poles.
_WIDE = (0.45, 2.2)
_LEAST_HARMONICS = 3  # of the first four
_SAME_SPEED = 0.01


def against_file(given: float | None, recorded: float | None) -> list[str]:
    """Warn where the given speed contradicts the one that the file states."""
    if given is None or recorded is None or abs(given / recorded - 1) <= _SAME_SPEED:
        return []
    return [f"The given speed, {given:g} rpm, is used, but the file gives {recorded:g} rpm."]


def measured_rpm(survey: Survey) -> float | None:
    """Return the speed that the recording shows, if it shows one near the stated."""
    return 60 * survey.shaft.hz if survey.shaft and survey.shaft.source != "stated" else None


def contradictions(
    survey: Survey, machine: Machine, faults: list[Finding], rates: list[Finding]
) -> list[str]:
    """Describe what speaks against the stated speed."""
    if machine.rpm is None:
        return []
    stated = f"the stated {machine.rpm:g} rpm"
    rpm = measured_rpm(survey)
    if rpm is not None:
        off = abs(rpm / machine.rpm - 1) > _WORTH_A_WARNING
        return [f"The spectrum shows the shaft at {rpm:.0f} rpm, not {stated}."] if off else []
    leader = faults[0] if faults and faults[0].status == "fault" else None
    if leader:
        if leader.name in machine.freqs or abs(leader.deviation or 0) <= _WORTH_A_WARNING:
            return []
        rpm = machine.rpm * (1 + (leader.deviation or 0))
        return [f"The {leader.name} lines suggest a speed of {rpm:.0f} rpm, not {stated}."]
    other = _other_speed(survey, machine.rpm / 60)
    if other is None:
        return []
    warning = (
        f"The spectrum has no line at {stated}, but a row of harmonics at {60 * other:.0f} rpm. "
        "Check the speed."
    )
    for target in machine.targets():
        hz = (target.order or 0) * other
        if any(abs((rate.found_hz or 0) - hz) < _WORTH_A_WARNING * hz for rate in rates):
            warning += f" At that speed the impacts near {hz:.0f} Hz would be {target.name}."
    return [warning]


def _other_speed(survey: Survey, stated_hz: float) -> float | None:
    tones = survey.tones
    near = tones.strongest(stated_hz, _WORTH_A_WARNING * stated_hz + tones.resolution / 2)
    if near is not None and tones.prominence[near] >= FOUND:
        return None
    # The mains, and the stated shaft's own second harmonic, make rows too.
    taken = [k * hz for hz in (stated_hz, *LINE_FREQUENCIES) for k in (1, 2)]
    families = [
        family
        for lines in (tones, *survey.lines.values())
        for family in families_between(lines, *(stated_hz * end for end in _WIDE), unbroken=True)
        if sum(line.prominence >= TONE_PROMINENCE for line in family.lines[:4]) >= _LEAST_HARMONICS
        and all(abs(family.hz / hz - 1) > _SAME_SPEED for hz in taken)
    ]
    return max(families, key=lambda family: family.significance).hz if families else None
