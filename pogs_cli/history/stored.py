"""Reading the results that any release has stored under a folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from pogs_cli.errors import InputError, PogsError
from pogs_cli.history.ledger import Ledger
from pogs_cli.history.states import work_out
from pogs_cli.store import names
from pogs_cli.store.ownership import is_result_folder
from pogs_cli.store.records import Record, load

_FIGURES = ("faults", "rates", "levels", "unit", "rpm")


def read_history(folder: Path, ledger: Ledger) -> tuple[list[str], list[str]]:
    """Enter the results and their states in the ledger, and return errors and warnings."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the -o of 'pogs detect'.")
    errors = []
    for found in result_folders(folder):
        try:
            ledger.add(_record(found))
        except PogsError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            errors.append(
                f"{found / names.RESULT} is damaged, or of a later release, and is left out. Run "
                "'pogs detect' on its recording again."
            )
    if not ledger.verdicts:
        none = f"{folder} holds no results. Store some with 'pogs detect RECORDINGS -o {folder}'."
        raise InputError(next(iter(errors), none))
    warnings = work_out(ledger)
    if undated := sum(state["recorded_at"] is None for state in ledger.states()):
        warnings.append(
            f"{undated} result(s) have no date, and so no history. Put one in the path, as in "
            "2025-06-15/P101/DE.csv, or in the column 'date' of a manifest."
        )
    return errors, warnings


def result_folders(folder: Path, walked: set[Path] | None = None) -> Iterator[Path]:
    """Yield the result folders under a folder, at any depth."""
    walked = set() if walked is None else walked
    if is_result_folder(folder):
        yield folder
    elif folder.resolve() not in walked:
        walked.add(folder.resolve())
        with os.scandir(folder) as entries:
            inner = sorted(e.name for e in entries if not e.name.startswith(".") and e.is_dir())
        for name in inner:
            yield from result_folders(folder / name, walked)


def _record(folder: Path) -> Record:
    record = load(folder / names.RESULT)
    if record is None:
        raise ValueError(folder)
    # What a recording showed while it could be read is still part of its point's past.
    if record["error"] and (earlier := load(folder / names.EARLIER / names.RESULT)):
        record |= {key: earlier[key] for key in _FIGURES}
    report = folder / names.REPORT
    shown = record["report_file"] and report.is_file()
    return record | {"folder": str(folder), "report_file": str(report) if shown else None}
