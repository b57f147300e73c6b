"""`pogs history`: the state of every point of a route, from stored results alone."""

import sys
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from pogs_cli.cli import console, options
from pogs_cli.cli.options import Grouped
from pogs_cli.history.ledger import Ledger
from pogs_cli.history.states import public
from pogs_cli.history.stored import read_history
from pogs_cli.report import history_words
from pogs_cli.store import names
from pogs_cli.store.overviews import write_overviews, write_rows

_COLUMNS = (
    *("asset", "point", "channel", "recordings", "recorded_at", "verdict", "severity"),
    *("velocity_rms_mm_s", "iso_zone", "too_high_since", "unit", "advice", "file", "folder"),
)
_OF_FAULTS = ("since", "fault_since", "direction", "growth", "impact_level", "source_point")
_OF_THE_STATE = ("state", "state_since", "stopped")
_MOST_SHOWN = 40


@click.command(cls=Grouped, short_help="Show each point's state and trend, from stored results.")
@click.argument("folder", type=click.Path(path_type=Path), default="pogs-results")
@options.output("Folder for history.html and history.csv. [default: FOLDER]", "FOLDER")
@options.together(options.json, options.no_write, options.quiet)
def command(folder: Path, output: Path | None, **given: Any) -> None:
    """Show the latest state of each asset and point under FOLDER, worst first, and since when.

    Each point is compared with its own past, and is learning, normal, changed or fault. It reads
    the results that 'pogs detect' has stored there, and needs no recordings.

    \b
    Example:
      pogs detect sample_data/route --machine sample_data/machine.toml
      pogs history pogs-results
    """
    with closing(Ledger()) as ledger:
        errors, warnings = read_history(folder, ledger, keep_index=not given["no_write"])
        for text in errors:
            console.error(text)
        if not given["quiet"]:
            console.warn(warnings)
        written = None if given["no_write"] else output or folder
        if written:
            _write(written, ledger, errors + warnings)
        if given["json"]:
            for state in ledger.states():
                console.print_json(public(state))
        elif not given["quiet"]:
            _show(ledger, written)
    sys.exit(1 if errors else 0)


def _write(folder: Path, ledger: Ledger, remarks: list[str]) -> None:
    from pogs_cli.report.pages import write_history

    writers = {
        names.HISTORY_TABLE: partial(write_rows, rows=_rows(ledger)),
        names.HISTORY_PAGE: partial(write_history, ledger=ledger, folder=folder, remarks=remarks),
    }
    write_overviews(folder, writers)


def _rows(ledger: Ledger) -> Iterator[list[object]]:
    yield [*_COLUMNS, "faults", *_OF_FAULTS, *_OF_THE_STATE, "changes"]
    for state in ledger.states():
        leading = history_words.leading_fault(state) or {}
        named = "+".join(fault["name"] for fault in state["faults"])
        yield [
            *(state[key] for key in _COLUMNS),
            named,
            *map(leading.get, _OF_FAULTS),
            *(state[key] for key in _OF_THE_STATE),
            "; ".join(change["name"] for change in state["changes"]),
        ]


def _show(ledger: Ledger, written: Path | None) -> None:
    count = 0
    for count, state in enumerate(ledger.states(), 1):
        if count <= _MOST_SHOWN:
            style = console.STYLES.get("fault" if state["alarm_zone"] else state["state"], "bold")
            console.say(history_words.headline(state), style=style)
            for sentence in (said := history_words.sentences(state)):
                console.say(f"- {sentence}", indent=2)
            if state["advice"] and said:
                console.say(f"- {state['advice']}", indent=2)
    console.say()
    more = f", of which the worst {_MOST_SHOWN} are shown" * (count > _MOST_SHOWN)
    console.say(f"{ledger.verdicts.total()} results of {count} points and channels{more}.")
    if written:
        console.say(f"History: {written / names.HISTORY_PAGE} and {written / names.HISTORY_TABLE}")
