"""How bad a fault is, judged by the size of its impacts. This never changes a verdict."""

from collections.abc import Iterable

from pogs_cli import thresholds

GRADES = ("low", "moderate", "high")
BASELINE, HISTORY, RULE_OF_THUMB = "baseline", "history", "rule of thumb"

Grade = tuple[str | None, str | None]
"""One of `GRADES` and what it is based on; both are None if there is no grade."""

_BASES = {
    BASELINE: "against the baseline",
    HISTORY: "against the point's own history",
    RULE_OF_THUMB: "by a rule of thumb",
}


def graded(
    *,
    growth: float | None,
    level: float | None,
    rms: float,
    peak_g: float | None,
    rpm: float | None,
) -> Grade:
    """Grade a fault by its `growth` since the baseline, or else by the rules of thumb.

    The peak acceleration overrules the baseline if it is worse, as that may not have been healthy.
    """
    absolute = None if peak_g is None else by_peak(peak_g, rpm)
    if growth and (grade := by_growth(growth)) == worst(grade, absolute):
        return grade, BASELINE
    rough = worst(absolute, by_dominance(level, rms))
    return rough, rough and RULE_OF_THUMB


def by_growth(growth: float) -> str:
    """Grade impacts that are `growth` times as large as those of the healthy machine."""
    return GRADES[sum(growth >= threshold for threshold in thresholds.SEVERITY_GROWTH)]


def by_dominance(impact_level: float | None, rms: float) -> str | None:
    """Return `moderate` if the impacts dominate the overall RMS, which holds in any unit."""
    return GRADES[1] if (impact_level or 0.0) >= thresholds.DOMINANT_LEVEL * rms else None


def by_peak(peak_g: float, rpm: float | None) -> str | None:
    """Grade the high-passed peak acceleration, in g, of a bearing that turns at `rpm`.

    A small peak gives no grade, as bearings have failed far below this rule's limits.
    """
    (low, high), (below, above) = thresholds.SEVERITY_RPM, thresholds.SEVERITY_SPEED_POWERS
    rpm = rpm or low
    scale = min(rpm / low, 1) ** below * max(rpm / high, 1) ** above
    exceeded = sum(peak_g >= threshold * scale for threshold in thresholds.SEVERITY_PEAK_G)
    return GRADES[exceeded] if exceeded else None


def worst(*grades: str | None) -> str | None:
    """Return the highest of the grades that are known."""
    return max(filter(None, grades), key=GRADES.index, default=None)


def worst_of(grades: Iterable[Grade]) -> Grade:
    """Return the highest of these grades, with its basis."""
    known = [each for each in grades if each[0]]
    return max(known, key=lambda each: GRADES.index(each[0] or ""), default=(None, None))


def in_words(grade: str | None, basis: str | None) -> str:
    """Name a grade together with what it is based on."""
    return f"{grade}, {_BASES[basis]}" if grade and basis else "not known"
