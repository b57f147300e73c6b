"""Reading the results that any release has stored under a folder."""

import os
from pathlib import Path

from pogs_cli.errors import InputError
from pogs_cli.history.index import Index, holds_results, with_index
from pogs_cli.history.ledger import Ledger
from pogs_cli.history.states import work_out
from pogs_cli.store import names


def read_history(folder: Path, ledger: Ledger, *, keep_index: bool) -> tuple[list[str], list[str]]:
    """Enter the state of every point in the ledger, and return errors and warnings.

    With `keep_index`, the folder's index is brought up to date, which speeds up the next run.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the -o of 'pogs detect'.")

    def work(index: Index) -> tuple[set[bytes], list[str]]:
        ledger.forget_states()
        ledger.verdicts = index.verdicts()
        return index.left_out, work_out(ledger, index.by_asset())

    # A folder without results may have been named by mistake, and so gets no index.
    left_out, warnings = with_index(folder, work, keep=keep_index and holds_results(folder))
    errors = [
        f"{folder / os.fsdecode(path) / names.RESULT} is damaged, or of a later release, and is "
        "left out. Run 'pogs detect' on its recording again."
        for path in sorted(left_out)
    ]
    if not ledger.verdicts:
        none = f"{folder} holds no results. Store some with 'pogs detect RECORDINGS -o {folder}'."
        raise InputError(next(iter(errors), none))
    if undated := sum(state["recorded_at"] is None for state in ledger.states()):
        warnings.append(
            f"{undated} result(s) have no date, and so no history. Put one in the path, as in "
            "2025-06-15/P101/DE.csv, or in the column 'date' of a manifest."
        )
    return errors, warnings
