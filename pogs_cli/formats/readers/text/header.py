"""The lines above a table: the columns' names and units, and the facts of a preamble."""

import re
from dataclasses import dataclass
from itertools import pairwise

from pogs_cli.formats.channels.facts import Fact, is_known_key
from pogs_cli.formats.channels.units import known_unit, words_of
from pogs_cli.formats.readers.text.cells import SPACES, Kind, kind_of, split_cells
from pogs_cli.formats.readers.text.dialect import Dialect

_BLANK = re.compile(r"[\s,;|\"]*|[-=_*+|#:\s]{3,}")
_COMMENT_MARKS = "#%/!* \t"
_MAX_STATEMENT_CHARACTERS = 1000
"""Only so much of a preamble's line is searched for keys."""
_ASSIGNMENT = re.compile(r"([^\W\d][^:=,;\t|]{0,80}+)[:=][\s,;\"]*+((?:[^\t;,|\"]|,(?=\d))+)")
_NEXT_KEY = re.compile(r"(?<!\s)(?:\s++(?=[^\W\d]\w*+\s*+=)|\s{2,}+(?=[^\W\d][\w ]{0,80}+:))")
_LABELLED_NUMBER = re.compile(r"([^\W\d][^\d:=]{0,80}?)[\s,;\"]++([-+]?\d.*)")
_REMARK = re.compile(r"(notes?|comments?|remarks?|description|title)\b", re.IGNORECASE)
"""What free text mentions gives way to what a key of its own states."""
_LEGEND = frozenset(
    {"legend", "name", "names", "channel name", "channel names", "columns", "channel"}
)
_HEADER_ROWS = 4
"""Names, units and perhaps a row of types or ranges, with one to spare."""


@dataclass(frozen=True)
class Header:
    """A name (perhaps empty) and the facts for each column, named or filled."""

    names: list[str]
    facts: list[tuple[Fact, ...]]


def is_blank(line: str) -> bool:
    """Tell whether a line holds nothing but delimiters, or is a rule drawn across the page."""
    return _BLANK.fullmatch(line) is not None


def is_statement(line: str) -> bool:
    """Tell whether a line gives a value to a key, and so cannot name the columns."""
    bare = line.lstrip(_COMMENT_MARKS)[:_MAX_STATEMENT_CHARACTERS]
    assigned = re.match(r"[^:=,;\t]+(:\s|\s?=)[^,;\t]*[,;\t\s]*$", bare)
    return bool(assigned) or any(
        is_known_key(fact.key) and re.match(r"[-+]?\d", str(fact.value))
        for fact in _statements(bare)
        if fact.key.lower() != "time"
    )


def resembles_row(line: str, dialect: Dialect) -> bool:
    """Tell whether a line above the table has its width and a fraction in it, as "?,0.5" has."""
    cells = _trimmed(split_cells(line, dialect.delimiter))
    fractions = [c for c in cells if kind_of(c) is Kind.NUMBER and not c.lstrip("-").isdecimal()]
    return len(cells) == len(dialect.kinds) and bool(fractions) and not is_known_key(cells[0])


def read_header(above: list[str], dialect: Dialect, first_rows: list[str]) -> Header:
    """Read the names, the units and the preamble from the lines above the first row."""
    lines = [line.replace("：", ": ") for line in above if not is_blank(line.replace("-", ""))]
    if len(lines) > 1 and resembles_row(lines[-1], dialect):
        lines.insert(0, lines.pop())
    names, units, used = _names_and_units(lines, dialect)
    preamble = [line.lstrip(_COMMENT_MARKS) for line in lines[: len(lines) - used]]
    if len(names) == len(dialect.kinds) - 1 and _counts_rows(first_rows, dialect):
        names = ["", *names]  # R writes no name above its row numbers.
    width = len(dialect.kinds)
    facts: list[list[Fact]] = [[] for _ in range(max(width, len(names)))]
    shared = _beside_the_table(names, units, first_rows, dialect)
    for keys, below in pairwise(preamble):
        shared += _keys_over_values(keys, below, dialect.delimiter)
    for line in preamble:
        key, *values = _trimmed(split_cells(line, dialect.delimiter)) or [""]
        spread = _spread(values, dialect)
        if spread and " ".join(words_of(key)) in _LEGEND and not any(names):
            names = spread
        elif spread and is_known_key(key) and "=" not in line:
            for own, value in zip(facts, spread, strict=False):
                own += [Fact(key, value, f"'{key}' in the preamble")] if value else []
        else:
            shared += _statements(line, values[0] if len(values) == 1 else None, key)
    for own, unit in zip(facts, units[:width], strict=False):
        own.insert(0, Fact("unit", unit, "the row of units"))
    names = [*names, *[""] * (len(facts) - len(names))]
    return Header(names, [(*own, *shared) for own in facts])


def _names_and_units(lines: list[str], dialect: Dialect) -> tuple[list[str], list[str], int]:
    """Return the row of names, the row of units, and how many of the last lines they take."""
    rows: list[list[str]] = []
    for line in reversed(lines[-_HEADER_ROWS:]):
        cells = _heading_cells(line, dialect)
        if cells is None:
            break
        rows.insert(0, cells)
    for number in reversed(range(len(rows))):
        if _holds_units(rows[number], dialect, alone=number == 0):
            names = rows[number - 1] if number else []
            return names, rows[number], len(rows) - max(number - 1, 0)
    return (rows[-1], [], 1) if rows else ([], [], 0)


def _heading_cells(line: str, dialect: Dialect) -> list[str] | None:
    """Return the cells of a line that could name the columns or give their units."""
    bare = line.lstrip("#% ") if line[0] in "#%" else line
    cells = _trimmed(split_cells(bare, dialect.delimiter))
    width = len(dialect.kinds)
    if dialect.delimiter == SPACES and len(cells) != width:
        cells = _spaced_names(bare, width)
    words = [cell for cell in cells[:width] if kind_of(cell) is Kind.TEXT]
    fits = len(cells) >= max(dialect.value_columns[-1], min(width, 2))
    if dialect.delimiter == SPACES:
        fits = fits and len(cells) <= width
    several = len(cells) > 1 and len(words) == len(cells[:width]) and "=" not in line
    return cells if words and fits and (several or not is_statement(line)) else None


def _spaced_names(line: str, width: int) -> list[str]:
    """Split names that hold blanks themselves, in a table that blanks delimit."""
    if width == 1:
        return [line.strip(' \t",;')]
    for between in (r"\s{2,}|\t", r"[,;]\s*", r"(?<!\s)\s++(?![(\[])"):
        if len(cells := re.split(between, line.strip())) == width:
            return [cell.strip() for cell in cells]
    return line.split()


def _holds_units(cells: list[str], dialect: Dialect, *, alone: bool) -> bool:
    """With no row above it, "H,V" names columns: only a clear row counts as units."""
    filled = [cell for cell in cells[: len(dialect.kinds)] if cell]
    bracketed = [cell for cell in filled if cell[0] in "([" and cell[-1] in ")]"]
    units = [cell for cell in filled if cell in bracketed or known_unit(cell)]
    clear = {"g", "s"} if alone else {"g", "s", "V"}
    if all(len(cell) == 1 for cell in units) and not clear.intersection(units):
        return False
    return len(units) == len(filled) > 1 if alone else 2 * len(units) >= len(filled)


def _beside_the_table(
    names: list[str], units: list[str], first_rows: list[str], dialect: Dialect
) -> list[Fact]:
    """Return facts that stand as a name with a number below it, as oscilloscopes write them."""
    width = len(dialect.kinds)
    pairs = list(zip(names[width:], units[width:], strict=False))
    cells = [split_cells(row, dialect.delimiter) for row in first_rows]
    for column, name in enumerate(names[:width]):
        values = {row[column] for row in cells if len(row) > column and row[column]}
        if len(values) == 1 and len(cells) > 2:
            pairs.append((name, values.pop()))
    return [
        Fact(name, value, f"'{name}' in the header", 1)
        for name, value in pairs
        if kind_of(value) is not Kind.STAMP and not _is_speed(name)
    ]


def _keys_over_values(upper: str, lower: str, delimiter: str) -> list[Fact]:
    """Return the facts of a small table in the preamble: a row of keys and a row of values."""
    keys, values = (_trimmed(split_cells(line, delimiter)) for line in (upper, lower))
    if len(values) == 1 and delimiter == SPACES:
        keys = [upper]
    if len(keys) != len(values) or re.search(r"\d", upper) or not re.match(r"\W*\d", lower):
        return []
    pairs = zip(keys, values, strict=True)
    return [Fact(key, value, f"'{key}' in the preamble", 1) for key, value in pairs]


def _is_speed(name: str) -> bool:
    """A speed column is judged by all its rows, not by the first ones."""
    return bool({"rpm", "speed", "drehzahl"}.intersection(words_of(name)))


def _spread(values: list[str], dialect: Dialect) -> list[str]:
    """Line up a key's values with the columns. The key stands above the first, or before it."""
    width = len(dialect.kinds)
    if len(values) < 2 or dialect.delimiter == SPACES or any(map(is_known_key, values)):
        return []
    if kind_of(values[0]) is Kind.NUMBER and kind_of(values[1]) is Kind.TEXT:
        return []  # A number and its unit.
    return values if len(values) == width else ["", *values] if len(values) < width else []


def _statements(line: str, value: str | None = None, key: str = "") -> list[Fact]:
    """Return the facts in "fs: 12000, unit: g", "Scan Rate 12000 Hz" or a key and its cell."""
    line = line[:_MAX_STATEMENT_CHARACTERS]
    pairs = [pair for part in _NEXT_KEY.split(line) for pair in _ASSIGNMENT.findall(part)]
    if value is not None and is_known_key(key) and not re.search(r"[:=].*\S|\s\d", key):
        pairs.insert(0, (key, value))
    elif not any(is_known_key(name) for name, _ in pairs):
        pairs = [
            (re.split(r"[,;\t]", name)[-1], re.sub(r"[,;\t\"]+(?=\D|$)|[;\t]", " ", number))
            for name, number in _LABELLED_NUMBER.findall(line)
        ]
    names = [name.strip(' ":=') for name, _ in pairs]
    distance = 2 if _REMARK.match(line) else 1
    return [
        Fact(name, text.strip(), f"'{name}' in the preamble", distance)
        for name, (_, text) in zip(names, pairs, strict=True)
    ]


def _counts_rows(first_rows: list[str], dialect: Dialect) -> bool:
    first = [split_cells(row, dialect.delimiter)[0] for row in first_rows]
    return first == [str(number) for number in range(1, len(first) + 1)]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
