"""Warnings for a speed that the recording contradicts."""

from pogs_cli.diagnosis.findings import Finding, Piece
from pogs_cli.evidence.survey import Survey
from pogs_cli.machine.description import Machine
from pogs_cli.speed.following import WORTH_A_WARNING

_SAME_SPEED = 0.01


def against_file(given: float | None, recorded: float | None) -> list[str]:
    """Warn where the given speed contradicts the one that the file states."""
    if given is None or recorded is None or abs(given / recorded - 1) <= _SAME_SPEED:
        return []
    return [f"The given speed, {given:g} rpm, is used, but the file gives {recorded:g} rpm."]


def measured_rpm(survey: Survey) -> float | None:
    """Return the speed that the recording supports, if that is near the one expected."""
    return 60 * survey.shaft.hz if survey.shaft and survey.shaft.measured else None


def other_rpm(survey: Survey) -> float | None:
    """Return the speed of a shaft that shows far from the one expected, which does not show."""
    return 60 * survey.shaft_elsewhere.hz if survey.shaft_elsewhere else None


def doubt(pieces: list[Piece]) -> str | None:
    """Say why a record cannot be cleared, if most of it contradicts the speed."""
    others = [piece.other_speed for piece in pieces if piece.other_speed]
    if 2 * len(others) <= len(pieces):
        return None
    return (
        f"Something repeats {others[0]:.0f} times a minute, and nothing at the shaft's speed. "
        "Check that speed; if it is right, name the other shaft with --shaft."
    )


def contradictions(
    survey: Survey, machine: Machine, source: str | None, findings: list[Finding]
) -> list[str]:
    """Describe what speaks against the machine's speed, which came from `source`."""
    if machine.rpm is None:
        return []
    whose = "the tachometer's" if source == "tach" else "the stated"
    stated = f"{whose} {machine.rpm:.0f} rpm"
    if (rpm := measured_rpm(survey)) is not None:
        off = abs(rpm / machine.rpm - 1) > WORTH_A_WARNING
        return [f"The spectrum shows the shaft at {rpm:.0f} rpm, not {stated}."] if off else []
    if (shaft := survey.shaft_elsewhere) is None:
        leader = findings[0] if findings and findings[0].status == "fault" else None
        if (
            not leader
            or leader.name in machine.freqs
            or machine.target(leader.name).spread
            or abs(leader.deviation or 0) <= WORTH_A_WARNING
        ):
            return []
        rpm = machine.rpm * (1 + (leader.deviation or 0))
        return [f"The {leader.name} peaks fit a speed of {rpm:.0f} rpm, not {stated}."]
    other = shaft.hz
    check = "--tach-ppr and --tach-scale" if source == "tach" else "the speed"
    warning = (
        f"The spectrum shows a shaft at {60 * other:.0f} rpm, and none at {stated}. Check {check}."
    )
    for target in machine.targets():
        hz = (target.order or 0) * other
        if any(abs((each.found_hz or 0) - hz) < WORTH_A_WARNING * hz for each in findings):
            warning += f" At that speed the impacts near {hz:.0f} Hz would be {target.name}."
    return [warning]
