"""Split a line into cells, and tell what each holds."""

import csv
import math
import re
from enum import Enum

from pogs_cli.formats.channels.dates import is_stamp

SPACES = " "
"""The delimiter that stands for any run of blanks and tabs."""

_GROUP_SPACES = " '’\u00a0\u2009\u202f"
_NUMBER = re.compile(
    rf"[-+−]?(?:(?:\d+(?:[.,]\d*(?<!,))?|[.]\d+|,\d+)(?:[eEdD][-+−]?\d+)?"
    rf"|\d{{1,3}}(?:[{_GROUP_SPACES}]\d{{3}})+(?:[.,]\d+)?"
    r"|\d{1,3}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}|(?:\.\d{3}){2,})"
    r"|(?i:nan|inf|infinity)|∞)",
    re.ASCII,
)
_PLAIN = str.maketrans("−,dD", "-.ee", _GROUP_SPACES)
_BETWEEN_BLANKS = re.compile(r"\S+(?:[\u00a0\u2009\u202f]\d{3}\S*)*")
"""A no-break space before three digits groups thousands; any other blank delimits."""
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_LEDGER_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_MISSING = frozenset({"", "-", "--", "na", "n/a", "#n/a", "#nv", "null", "none", "?"})
_MAX_NUMBER_CHARACTERS = 400
"""The largest double, written without an exponent, has 309 digits."""


class Kind(Enum):
    """What a cell or a column holds."""

    NUMBER = "number"
    STAMP = "stamp"
    TEXT = "text"
    EMPTY = "empty"


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line without their quotes and surrounding blanks."""
    if '"' in line:
        quoted = line.replace("\t", " ").strip() if delimiter == SPACES else line
        try:
            cells = next(csv.reader([quoted], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    elif delimiter == SPACES:
        cells = _BETWEEN_BLANKS.findall(line)
    else:
        cells = line.split(delimiter)
    return [_bare(cell.strip()) for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def kind_of(cell: str) -> Kind:
    """Tell what a cell holds. A point and a comma both count as the decimal mark."""
    if _as_number(cell):
        return Kind.NUMBER
    if cell.lower() in _MISSING:
        return Kind.EMPTY
    return Kind.STAMP if is_stamp(cell) else Kind.TEXT


def to_number(cell: str, thousands: str = "") -> float:
    """Return a cell's number, or NaN. `thousands` is a mark known to group the digits."""
    if not (cell := _as_number(cell)):
        return math.nan
    plain = (cell.replace(thousands, "") if thousands else cell).translate(_PLAIN)
    if plain.count(".") > 1:
        whole, _, last = plain.rpartition(".")
        plain = whole.replace(".", "") + ("." if "," in cell and "." in cell else "") + last
    return float(plain.replace("∞", "inf"))


def _as_number(cell: str) -> str:
    """Return a number with ASCII digits and its sign in front, or "" for anything else."""
    if len(cell) > _MAX_NUMBER_CHARACTERS:
        return ""
    if _NUMBER.fullmatch(cell):
        return cell
    cell = cell.translate(_FULL_WIDTH)
    if negative := _LEDGER_NEGATIVE.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    return cell if _NUMBER.fullmatch(cell) else ""


def _bare(cell: str) -> str:
    """Remove what keeps a spreadsheet from reformatting a cell: ="1.5", '1.5 and '1.5'."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell
