"""What a fault's grade and the overall velocity mean for the person who must act."""

from pogs_cli.diagnosis import severity, zones
from pogs_cli.diagnosis.levels import Levels

_FOR_FAULT = {
    "low": "The impacts are still small. Check the lubrication, make sure of a spare, and record "
    "twice as often as usual to see how fast they grow.",
    "moderate": "Plan the repair for the next stop, and until then record at least once a week.",
    "high": "Inspect or replace the part at the first opportunity, and until then record daily.",
    None: "Plan an inspection, and record again soon at the same point and speed.",
}
_BASES = {
    severity.BASELINE: "against the baseline",
    severity.HISTORY: "against the point's own history",
    severity.RULE_OF_THUMB: "by a rule of thumb",
}
_FOR_ZONE = {
    "C": "The machine is not fit for long running at this level: find the cause and plan to "
    "correct it.",
    "D": "Vibration at this level can damage the machine: find the cause now, and reduce the load "
    "or stop it if that cannot be done.",
}
_EDGE = 1.25
_WHERE = {
    "1x": ("at 1x the shaft speed", "unbalance, a bent shaft or a soft foundation"),
    "2x": ("at 2x the shaft speed", "misalignment"),
    "harmonics": ("at higher harmonics of the shaft", "looseness, or passing vanes or blades"),
}


def grade_in_words(grade: str | None, basis: str | None) -> str:
    """Name a grade with what it rests on."""
    return f"{grade}, {_BASES[basis]}" if grade and basis else "not known"


def for_fault(grade: str | None, basis: str | None, *, better: bool = True) -> str:
    """Say what to do about a fault of this grade and, with `better`, how to get a better one."""
    hint = ""
    if grade is None:
        hint = " For a grade, give a healthy recording (--baseline) or the unit (--unit g)."
    elif basis == severity.RULE_OF_THUMB and grade != severity.GRADES[-1]:
        hint = (
            " Bearings have failed below this rule's limits: a healthy recording (--baseline) "
            "or 'pogs history' grades it better."
        )
    return f"{_FOR_FAULT[grade]}{hint * better} This does not say how long the part will last."


def for_zone(zone: str) -> str:
    """Say what to do about a velocity in zone C or D."""
    return _FOR_ZONE[zone]


def too_high(levels: Levels) -> str:
    """Describe a velocity in zone C or D, and where its energy lies."""
    zone = levels.alarm_zone
    place = f"of class {levels.iso_class}" if levels.iso_class else "in every class"
    partial = levels.velocity_band_hz and levels.velocity_band_hz[1] < zones.band_for(None)[1]
    worse = " or worse" * (zone == "C" and bool(partial or not levels.iso_class))
    return (
        f"The machine vibrates too much: {levels.velocity_rms_mm_s:.3g} mm/s RMS is ISO zone "
        f"{zone}{worse} {place}. {_where(levels)}"
    )


def unclassed(levels: Levels) -> str | None:
    """Say so where it depends on the class, which is not given, whether the level is too high."""
    mm_s = levels.velocity_rms_mm_s
    if levels.iso_class or not zones.alarm_zone(mm_s, zones.STRICTEST):
        return None
    return f"{mm_s:.3g} mm/s RMS is too high for some machines: give --iso-class for its zone."


def class_warnings(levels: Levels, rpm: float | None) -> list[str]:
    """Warn where a class was given and its zone cannot be, or is beyond the standard."""
    if levels.iso_class and not levels.iso_zone:
        return [
            "There is no ISO zone: it needs an acceleration or a velocity of known unit (--unit, "
            "or --sensitivity for volts), sampled at 2 kHz or more."
        ]
    if levels.iso_class and rpm and rpm < zones.LEAST_RPM:
        return [f"The ISO zones are not meant for speeds under {zones.LEAST_RPM} rpm."]
    return []


def _where(levels: Levels) -> str:
    shares = levels.velocity_shares or {"other": 1.0}
    part = max(shares, key=shares.__getitem__)
    if part in _WHERE:
        place, causes = _WHERE[part]
        return f"{shares[part]:.0%} of its energy is {place}, which suggests {causes}."
    apart = "Little of it follows the shaft. " * bool(levels.velocity_shares)
    hz, band = levels.velocity_peak_hz or 0.0, levels.velocity_band_hz or (0.0, 0.0)
    doubt = " That is the band's lower edge: rule out a sensor that is settling or was struck."
    return f"{apart}Its highest peak is at {hz:.1f} Hz.{doubt * (hz < _EDGE * band[0])}"
