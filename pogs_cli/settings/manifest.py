"""Manifests: a table with one recording, and its options, in each row."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pogs_cli.errors import UsageError, closest
from pogs_cli.settings import typed_text
from pogs_cli.settings.layers import ONCE_PLAIN_COLUMNS, OPTIONS, Layer, converted, path_from

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # rows of titles and notes that may come first
_NOT_GIVEN = ("", "-", "n/a", "na", "#n/a", "nan", "null")
_OTHER_WORDS = {"rpm": "rpm|speed|drehzahl", "fs": "sampl.*(rate|freq)|abtastrate"}
_LIKELY_TYPO = 0.65  # likeness of a column's name to an option's: "rmp" to "rpm" is 0.67


@dataclass(frozen=True)
class Entry:
    """One recording to analyse. `problem` says why its row cannot be used."""

    file: str
    layer: Layer
    columns: dict[str, str]
    """The columns that are no options: they go to the summary, never to the analysis."""
    problem: str | None = None
    warnings: tuple[str, ...] = ()


def _meant(key: str, unused: list[str]) -> str | None:
    other_words = (option for option, words in _OTHER_WORDS.items() if re.search(words, key))
    by_word = next((option for option in other_words if option in unused), None)
    return by_word or closest(key, unused, cutoff=_LIKELY_TYPO)


class Manifest:
    """Reads a manifest as any spreadsheet saves it; each pass over it parses the rows anew."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = typed_text.read_text(path, "manifest")
        self._last_line = self._text.count("\n")
        self._delimiter, self._header_row, self._names = self._find_header()
        self._keys = [typed_text.key_of(name) for name in self._names]
        if twice := [key for key in self._keys if key and self._keys.count(key) > 1]:
            raise UsageError(f"{path}: the column '{twice[0]}' is there twice. Keep one.")
        self._decimal = typed_text.decimal_mark(
            cell
            for _, row in self._rows()
            for key, cell in zip(self._keys, row, strict=False)
            if key in OPTIONS
        )

    @property
    def passed_through(self) -> list[str]:
        """The names of the columns that are copied to the results."""
        options = {"", "file", *OPTIONS} - {*ONCE_PLAIN_COLUMNS}
        pairs = zip(self._names, self._keys, strict=True)
        return [name for name, key in pairs if key not in options]

    def warnings(self) -> list[str]:
        """Point out columns that look like a mistyped option."""
        unused = [option for option in OPTIONS if option not in self._keys]
        return [
            f"{self.path}: the column '{name}' is no option and is only copied to the summary. "
            f"Did you mean '{meant}'?"
            for name in self.passed_through
            if (key := typed_text.key_of(name)) not in OPTIONS and (meant := _meant(key, unused))
        ]

    def __iter__(self) -> Iterator[Entry]:
        return (self._entry(line, row) for line, row in self._rows())

    def _entry(self, line: int, row: list[str]) -> Entry:
        place = f"{self.path}, line {line}"
        cells = dict(zip(self._keys, row, strict=False))
        file = path_from(self.path.parent, cells["file"]) if cells.get("file") else ""
        columns = {name: cells.get(typed_text.key_of(name), "") for name in self.passed_through}
        problem = None if file else f"{place}: the row names no file. Fill it in or delete the row."
        named = len(self._keys) - next(i for i, key in enumerate(reversed(self._keys)) if key)
        if any(row[named:]):
            problem = (
                f"{place}: the row has more cells than the header. Put quotes around a cell "
                f"that holds '{self._delimiter}'."
            )
        options: dict[str, Any] = {}
        warnings = []
        for key, text in cells.items():
            if key in OPTIONS and text.lower() not in _NOT_GIVEN:
                try:
                    options[key] = converted(key, text, self.path.parent, self._decimal)
                except UsageError as error:
                    message = f"{place}, column '{key}': {error}"
                    if key in ONCE_PLAIN_COLUMNS:
                        warnings.append(f"{message} The cell is only copied.")
                    else:
                        problem = problem or message
        return Entry(file, Layer("manifest", options), columns, problem, tuple(warnings))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        for line, row in islice(self._parsed(self._delimiter), self._header_row + 1, None):
            note = row and row[0].startswith("#") and not any(row[1:]) and len(self._keys) > 1
            if any(row) and not note and row != self._names:
                yield line, row

    def _parsed(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            io.StringIO(self._text + "\n"), delimiter=delimiter, skipinitialspace=True
        )
        try:
            for row in reader:
                # Such a mark swallows the rest of the file, up to the line break added here.
                if row and row[-1].endswith("\n") and reader.line_num > self._last_line:
                    raise csv.Error("a quotation mark is never closed")
                yield reader.line_num, [cell.strip() for cell in row]
        except csv.Error as error:
            raise UsageError(
                f"{self.path}, line {reader.line_num}: {error}. Save the manifest as CSV again."
            ) from None

    def _find_header(self) -> tuple[str, int, list[str]]:
        """Take the row with a `file` cell, under the delimiter that shows the most options."""
        found, seen = [], []
        for delimiter in _DELIMITERS:
            for index, line in enumerate(self._text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]):
                cells = next(
                    csv.reader([line[:10000]], delimiter=delimiter, skipinitialspace=True), []
                )
                keys = [typed_text.key_of(cell) for cell in cells]
                seen += keys
                if "file" in keys:
                    known = sum(key in OPTIONS for key in keys)
                    found.append(((known, len(keys), -index), delimiter, index + 1))
        if not found:
            like = closest("file", seen)
            hint = f" Is '{like}' meant to be it?" if like else ""
            raise UsageError(f"{self.path}: the manifest needs a column named 'file'.{hint}")
        _, delimiter, header_line = max(found, key=lambda candidate: candidate[0])
        for index, (line_number, row) in enumerate(self._parsed(delimiter)):
            if line_number >= header_line and "file" in map(typed_text.key_of, row):
                return delimiter, index, row
        raise UsageError(f"{self.path}: a quotation mark above the header is never closed.")
