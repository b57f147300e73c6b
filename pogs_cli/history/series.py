"""When a recording was made, and which series it belongs to."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from pogs_cli.formats.channels.dates import parse_date
from pogs_cli.settings.typed_text import key_of

_TIME_COLUMNS = ("recorded_at", "timestamp", "datetime", "date_time", "date", "time")
# The year comes first, since 01-02-2024 could be either of two days.
_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)"
    r"(?:[-_.T ]{0,3}([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:m]?([0-5]\d))?"
    r"(?![-_ ]?(?i:rpm|hz)))?(?!\d)"
)
_COUNTER = re.compile(r"\d+(?=\D*$)")


def from_columns(columns: Mapping[str, str]) -> tuple[datetime | None, list[str]]:
    """Read the time that a manifest row gives, and warn of one that cannot be read."""
    cells = {key_of(name): text for name, text in columns.items() if text}
    texts = [cells[key] for key in _TIME_COLUMNS if key in cells]
    if "date" in cells and "time" in cells:
        texts.insert(0, f"{cells['date']} {cells['time']}")
    for text in texts:
        if moment := from_name(text) if _STAMP.fullmatch(text) else parse_date(text):
            return moment, []
    unclear = [
        f"The manifest's time '{text}' is unclear. Write it as 2024-01-31 14:30." for text in texts
    ]
    return None, unclear[:1]


def from_name(file: str) -> datetime | None:
    """Read a time stamp in a file's name or, failing that, in its folder's."""
    path = Path(file)
    for name in (path.name, path.parent.name):
        for match in _STAMP.finditer(name):
            year, month, day, hour, minute, second = (
                int(match[i] or 0) for i in (1, 3, 4, 5, 6, 7)
            )
            try:
                return datetime(year, month, day, hour, minute, second)
            except ValueError:
                continue
    return None


def in_order(moment: str) -> float:
    """Return a key that sorts ISO times; one without a zone is taken as it reads."""
    parsed = datetime.fromisoformat(moment)
    return (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).timestamp()


def series_of(file: str, columns: Mapping[str, str], time_source: str | None) -> str:
    """Name the series: the manifest's `series` column, else the path less what dates it."""
    if named := next((text for name, text in columns.items() if key_of(name) == "series"), ""):
        return named
    path = Path(file)
    folder = Path(_STAMP.sub("*", str(path.parent)))
    name = _STAMP.sub("*", path.name)
    if name == path.name and folder == path.parent:  # nothing in the path tells the time
        counted = _COUNTER.sub("*", path.stem) + path.suffix
        name = "*" if time_source == "manifest" else counted
    return str(folder / name)
