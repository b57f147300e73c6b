"""How bad a fault is, by the size of its impacts."""

import statistics
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pogs_cli.diagnosis.findings import Finding
from pogs_cli.dsp.velocity import ACCELERATIONS, band_passed
from pogs_cli.recording import Signal

GRADES = ("low", "moderate", "high")
BASELINE, HISTORY, RULE_OF_THUMB = "baseline", "history", "rule of thumb"

# Over the healthy level: 8 dB is the customary change that matters, and this doubled is serious.
_GROWTH = (2.5, 5.0)
# Emerson's rule for 900 to 4000 rpm calls a high-passed peak of 10 g developing, and 20 g serious.
_PEAK_G, _RULE_RPM = (10.0, 20.0), (900.0, 4000.0)
_SLOWER_POWER, _FASTER_POWER = 0.75, 0.5  # of the speed, by which impacts change beyond that
_HIGH_PASS_HZ = 1000.0
_PEAK_BLOCKS = 5  # the middle one of their peaks is taken, so that a glitch does not grade
# An impact level over this share of the RMS: the fault is half of all that the sensor feels.
_DOMINANT = 0.5**0.5


def worst(*grades: str | None) -> str | None:
    """Return the highest of the grades that are known."""
    return max(filter(None, grades), key=GRADES.index, default=None)


def worst_of(graded: Iterable[tuple[str | None, str | None]]) -> tuple[str | None, str | None]:
    """Return the highest of these grades, each of which comes with its basis."""
    known = [each for each in graded if each[0]]
    return max(known, key=lambda each: GRADES.index(each[0] or ""), default=(None, None))


def by_growth(growth: float) -> str:
    """Grade impacts that are `growth` times what the point had while healthy."""
    return GRADES[sum(growth >= bar for bar in _GROWTH)]


def by_share(impact_level: float | None, rms: float) -> str | None:
    """Impacts that dominate the vibration are past their start, whatever the unit."""
    return GRADES[1] if (impact_level or 0.0) >= _DOMINANT * rms else None


def by_peak(peak_g: float, rpm: float | None) -> str:
    """Grade the high-passed peak acceleration of a bearing that turns at `rpm`."""
    low, high = _RULE_RPM
    rpm = rpm or low
    scale = min(rpm / low, 1) ** _SLOWER_POWER * max(rpm / high, 1) ** _FASTER_POWER
    return GRADES[sum(peak_g >= bar * scale for bar in _PEAK_G)]


def peak_g(samples: Signal, fs: float, unit: str | None) -> float | None:
    """Return the usual peak of the high-passed acceleration, where the recording has one."""
    if unit is None or unit not in ACCELERATIONS or fs < 4 * _HIGH_PASS_HZ:
        return None
    sizes = np.abs(band_passed(samples - samples.mean(), fs, (_HIGH_PASS_HZ, fs)))
    peak = statistics.median(float(block.max()) for block in np.array_split(sizes, _PEAK_BLOCKS))
    return peak * ACCELERATIONS[unit] / ACCELERATIONS["g"]


def graded(fault: Finding, *, rms: float, peak: float | None, rpm: float | None) -> Finding:
    """Grade against the baseline, unless the peak says worse: the baseline may not be healthy."""
    absolute = None if peak is None else by_peak(peak, rpm)
    if fault.growth and (grade := by_growth(fault.growth)) == worst(grade, absolute):
        return replace(fault, severity=grade, severity_basis=BASELINE)
    thumb = worst(absolute, by_share(fault.impact_level, rms))
    return replace(fault, severity=thumb, severity_basis=thumb and RULE_OF_THUMB)
