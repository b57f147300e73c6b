"""Read a block of regular rows with NumPy's compiled parser."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pogs_cli.formats.dates import seconds_of_day
from pogs_cli.formats.text.cells import SPACES, Kind, split_cells
from pogs_cli.formats.text.dialect import Dialect
from pogs_cli.formats.text.layout import Layout
from pogs_cli.recording import Signal


@dataclass(frozen=True)
class Parsed:
    """The values of a block, shape (rows, columns of values)."""

    values: Signal
    lines: int
    filled: list[int] | None = None
    """Which lines gave a row, counted from 0, if not all did."""

    def line_numbers(self, first: int) -> Sequence[int]:
        """Return the line of each row, given the number of the block's first line."""
        if self.filled is None:
            return range(first, first + self.lines)
        return [first + line for line in self.filled]


def parse_block(block: str, layout: Layout) -> Parsed | None:
    """Return the values of a block, or None if any line of it needs a closer look."""
    dialect = layout.dialect
    cells = split_cells(block.lstrip("\n").partition("\n")[0], dialect.delimiter)
    if any(dialect.thousands) or "#" in block or not block.strip() or layout.is_overfull(cells):
        return None
    block = _with_decimal_points(block, dialect.delimiter)
    try:
        if len(dialect.kinds) == len(cells) == 1 and "\n\n" not in f"\n{block}\n":
            return _single_column(block)
        return _columns(block, dialect, len(cells))
    except ValueError:
        return None


def _with_decimal_points(block: str, delimiter: str) -> str:
    if delimiter != ",":
        return block.replace(",", ".")
    if '"' not in block:
        return block
    parts = block.split('"')
    parts[1::2] = [part.replace(",", ".") for part in parts[1::2]]
    return '"'.join(parts)


def _single_column(block: str) -> Parsed | None:
    """Parse the block as one long row, which saves making a string of each line."""
    row = block.replace("\n", ",")
    values = np.loadtxt([row], delimiter=",", comments=None, quotechar='"', ndmin=2).T
    return None if "," in block else Parsed(values, len(values))


def _columns(block: str, dialect: Dialect, width: int) -> Parsed | None:
    lines, columns = block.split("\n"), dialect.value_columns
    spaced, everything = dialect.delimiter == SPACES, width == len(columns) == len(dialect.kinds)
    stamps: Any = {c: seconds_of_day for c in columns if dialect.kinds[c] is Kind.STAMP}
    values = np.loadtxt(
        lines,
        delimiter=None if spaced else dialect.delimiter,
        comments=None,
        quotechar='"' if '"' in block else None,
        usecols=None if everything else columns,
        converters=stamps or None,
        ndmin=2,
    )
    if not everything:  # When told which columns to take, the parser ignores cells beyond them.
        cells = len(block.split()) if spaced else block.count(dialect.delimiter) + len(values)
        if cells != width * len(values):
            return None
    if len(values) == len(lines):
        return None if _has_spoilt_stamps(values, dialect) else Parsed(values, len(lines))
    filled = [number for number, line in enumerate(lines) if line.strip()]
    regular = len(filled) == len(values) and not _has_spoilt_stamps(values, dialect)
    return Parsed(values, len(lines), filled) if regular else None


def _has_spoilt_stamps(values: Signal, dialect: Dialect) -> bool:
    """A row of totals has a word where the others have their time."""
    stamped = [dialect.kinds[column] is Kind.STAMP for column in dialect.value_columns]
    missing = np.isnan(values[:, stamped])
    return bool((missing.any(axis=0) != missing.all(axis=0)).any())
