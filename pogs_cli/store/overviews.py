"""Writing the files that sum up many results, and entering them in the register."""

import csv
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from pogs_cli.store import names, ownership
from pogs_cli.store.atomic import atomic, atomic_text, writing
from pogs_cli.store.folders import remove_empty_scratch
from pogs_cli.store.locks import locked
from pogs_cli.store.records import SCHEMA, to_json
from pogs_cli.store.signal_files import text_cell


class AsGiven(str):
    """A cell that is a plain number, and may so begin with a sign."""


def write_overviews(folder: Path, writers: Mapping[str, Callable[[Path], None]]) -> list[Path]:
    """Have each writer make its file. Return the earlier ones that were kept under new names."""
    try:
        with locked(folder, "overviews"), writing(folder):
            ownership.refuse_foreign(folder, writers)
            register = ownership.register_of(folder)
            unknown = [name for name in ownership.unregistered_overviews(folder) if name in writers]
            kept = [(folder / name).rename(names.name_to_keep(folder / name)) for name in unknown]
            register |= {path.name: [] for path in kept}
            for name, write in writers.items():
                with atomic(folder / name) as temporary:
                    write(temporary)
                    digest = ownership.digest_of(temporary)
                    _enter(folder, register | {name: [*register.get(name, []), digest]})
                register[name] = [digest]
            _enter(folder, register)
    finally:
        remove_empty_scratch(folder)
    return kept


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Write a table for a spreadsheet, in which text stays text."""
    # With a byte-order mark, or Excel reads the file in a legacy code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else value if isinstance(value, AsGiven) else text_cell(str(value))


def _enter(folder: Path, register: ownership.Register) -> None:
    with atomic_text(folder / names.REGISTER) as file:
        file.write(to_json({"schema": SCHEMA, "files": dict(sorted(register.items()))}, indent=2))
