"""What to see to first."""

_ORDER = ("high", "D", "moderate", "C", "low", "suspect", "error", "inconclusive", "clear")


def urgency(verdict: str, grade: str | None, alarm_zone: str | None) -> int:
    """Rank by the worse of bearing and overall velocity; 0 is the most urgent.

    A fault without a grade is not known to be small, and so ranks as a moderate one.
    """
    bearing = (grade or "moderate") if verdict == "fault" else verdict
    return min(_ORDER.index(word) for word in (bearing, alarm_zone) if word)
