"""Reading a designation as it is printed: `SKF 6310-2RS1/C3` is a deep-groove 50 by 110 mm."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

DEEP_GROOVE, ANGULAR = "deep-groove ball", "angular-contact ball"
CYLINDRICAL, SPHERICAL, TAPERED = "cylindrical roller", "spherical roller", "tapered roller"

# The start of a designation, with its type, its diameter series and its usual spelling.
_SERIES = {
    **{f"6{digit}": (DEEP_GROOVE, digit, f"6{digit}") for digit in "0234"},
    **{start: (DEEP_GROOVE, start[-1], f"61{start[-1]}") for start in ("618", "619", "68", "69")},
    **{f"UC{digit}": (DEEP_GROOVE, digit, f"6{digit}") for digit in "23"},
    **{f"7{digit}": (ANGULAR, digit, f"7{digit}") for digit in "23"},
    **{f"N{end}": (CYLINDRICAL, end[-1], f"N{end}") for end in ("2", "3", "22", "23")},
    **{start: (SPHERICAL, start[-1], start) for start in ("222", "223")},
    **{start: (TAPERED, start[-1], start) for start in ("302", "322", "303", "323")},
}
# Ribs and housings change no dimension that matters here, nor do stainless steel or a low friction.
_PREFIXES = {r"N(UP|U|J|F)?": "N", r"UC[A-Z]{0,3}": "UC", r"W|S|SS|HR|E2|": ""}
_PRINTED = re.compile(r"(?:\b|^)(?:E2\.)?([A-Z]*)[\s.-]?(\d{3,6})(?!\d)([A-Z]?)")
_MAKER = re.compile(
    "^(SKF|FAG|INA|NSK|NTN|SNR|NKE|NMB|KOYO|JTEKT|TIMKEN|FAFNIR|NACHI|SCHAEFFLER|ZKL|ZVL|URB|FYH|MRC"
    "|ASAHI|DODGE|PEER|RHP|KBC|ZWZ|HRB|LYC|EZO|IKO|FBJ|IBC|GMN|NBC|LDK|REXNORD|SEALMASTER)"
)
_SMALL_BORES = {"00": 10, "01": 12, "02": 15, "03": 17}
_SMALLEST_INSERT = 20  # UC201 to UC203 are a UC204 with a smaller hole
_CONTACT_ANGLES = {"AC": 25.0, "C": 15.0, "A": 30.0, "B": 40.0}


@dataclass(frozen=True)
class Size:
    """What a designation fixes. `name` is the same for all bearings that are alike inside."""

    name: str
    kind: str
    bore: float
    outside: float
    contact_angle: float | None = None
    """Where the suffix tells."""


def size_of(designation: str) -> Size | None:
    """Return the type and the boundary dimensions, whatever the maker, seals and clearance."""
    text = designation.upper()
    for match in _PRINTED.finditer(text):
        letters, digits, suffix = match[1], match[2], text[match.end(2) :]
        letters = _MAKER.sub("", letters)
        prefix = next((new for old, new in _PREFIXES.items() if re.fullmatch(old, letters)), None)
        if prefix is None:
            continue
        # 62052RS is a 6205 with two seals.
        sealed = digits.endswith("2") and re.match(r"RS|RZ|Z(?!Z)", suffix)
        if size := (sealed and _size(prefix + digits[:-1], suffix)) or _size(
            prefix + digits, suffix
        ):
            return size
    return None


def rows_of(file: str) -> list[dict[str, str]]:
    """Read one of this package's tables, without its notes."""
    lines = Path(__file__).with_name(file).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _size(code: str, suffix: str) -> Size | None:
    miniature = re.fullmatch(r"6[023][5-9]", code)
    start, number = (code[:2], code[2:]) if miniature else (code[:-2], code[-2:])
    if start not in _SERIES:
        return None
    kind, series, usual = _SERIES[start]
    bore = int(number) if miniature else _SMALL_BORES.get(number, 5 * int(number))
    if start.startswith("UC") and bore < _SMALLEST_INSERT:
        bore, number = _SMALLEST_INSERT, "04"
    if not (outside := _outside_diameters().get(bore, {}).get(series)):
        return None
    letters = re.match(r"[\s-]*(AC|[ABC])(?!\d)", suffix)
    angle = _CONTACT_ANGLES[letters[1]] if kind == ANGULAR and letters else None
    return Size(usual + number, kind, bore, float(outside), angle)


@cache
def _outside_diameters() -> dict[int, dict[str, str]]:
    return {int(row["bore"]): row for row in rows_of("outside_diameters.csv")}
