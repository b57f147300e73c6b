"""Manifests: a table with one recording, and its options, in each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pogs_cli.errors import UsageError, closest
from pogs_cli.settings import typed_text
from pogs_cli.settings.layers import Layer
from pogs_cli.settings.options import ADDED_LATER, OPTIONS, path_from
from pogs_cli.settings.table import NOT_GIVEN, Table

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
    """Gives an entry for each row."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._table = Table(path, "manifest", "file", tuple(OPTIONS))
        self._guessed = typed_text.encoding_warnings(path)
        self._names, self._keys = self._table.names, self._table.keys
        self._decimal = typed_text.decimal_mark(
            cell
            for _, row in self._table.rows()
            for key, cell in zip(self._keys, row, strict=False)
            if key in OPTIONS
        )

    @property
    def passed_through(self) -> list[str]:
        """The names of the columns that are copied to the results."""
        options = {"", "file", *OPTIONS} - {*ADDED_LATER}
        pairs = zip(self._names, self._keys, strict=True)
        return [name for name, key in pairs if key not in options]

    def warnings(self) -> list[str]:
        """Point out a guessed encoding, and columns that look like a mistyped option."""
        unused = [option for option in OPTIONS if option not in (*self._keys, "asset")]  # not "set"
        return self._guessed + [
            f"{self.path}: the column '{name}' is no option and is only copied to the summary. "
            f"Did you mean '{meant}'?"
            for name in self.passed_through
            if (key := typed_text.key_of(name)) not in OPTIONS and (meant := _meant(key, unused))
        ]

    def __iter__(self) -> Iterator[Entry]:
        return (self._entry(line, row) for line, row in self._table.rows())

    def _entry(self, line: int, row: list[str]) -> Entry:
        place = f"{self.path}, line {line}"
        cells = dict(zip(self._keys, row, strict=False))
        file = path_from(self.path.parent, cells["file"]) if cells.get("file") else ""
        columns = {name: cells.get(typed_text.key_of(name), "") for name in self.passed_through}
        problem = None if file else f"{place}: the row names no file. Fill it in or delete the row."
        try:
            self._table.check_length(row)
        except UsageError as error:
            problem = f"{place}: {error}"
        options: dict[str, Any] = {}
        warnings = []
        for key, text in cells.items():
            if key in OPTIONS and text.lower() not in NOT_GIVEN:
                try:
                    options[key] = OPTIONS[key].from_text(text, self.path.parent, self._decimal)
                except UsageError as error:
                    message = f"{place}, column '{key}': {error}"
                    if key in ADDED_LATER:
                        warnings.append(f"{message} The cell is only copied.")
                    else:
                        problem = problem or message
        return Entry(file, Layer("manifest", options), columns, problem, tuple(warnings))
