"""Series from named columns of any kind of value, as JSON records and Parquet files hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pogs_cli.formats.channels.facts import is_known_key
from pogs_cli.formats.limits import MAX_CHANNELS, FileProblem, check_limit
from pogs_cli.formats.readers.packets import (
    Column,
    are_recordings,
    first_of,
    is_moment,
    names_sensors,
    packet_numbers,
    seconds_of,
    sent_once,
)
from pogs_cli.formats.readers.variables import MIN_SIGNAL_SAMPLES, Path, Sparse, Tree

MOST_AXES = 4
"""A list this short is one sample of several axes, and a longer one a packet of samples."""


def add_table(tree: Tree, path: Path, columns: Mapping[Path, Column]) -> None:
    """Take rows of single samples, or of packets of them. Rows of several sensors are parted."""
    packets = any(
        isinstance(first_of(column), list) and len(first_of(column)) > MOST_AXES
        for column in columns.values()
    )
    add = _add_packets if packets else _add_rows
    labels = {n: c for n, c in columns.items() if names_sensors(n[-1], c, packets=packets)}
    if not labels:
        add(tree, path, columns)
        return
    sensors: dict[str, list[int]] = {}
    # A unit that differs parts the rows too, but is no name for them if there is another.
    naming = [column for name, column in labels.items() if not is_known_key(name[-1])]
    parts = len(set(zip(*(map(str, column) for column in labels.values()), strict=True)))
    enough = len(set(zip(*(map(str, column) for column in naming), strict=True))) == parts
    for row, label in enumerate(zip(*(naming if enough else labels.values()), strict=True)):
        sensors.setdefault(" ".join(map(str, label)), []).append(row)
    if len(sensors) > MAX_CHANNELS:
        raise FileProblem("its rows are of too many sensors. Export one column for each.")
    # A sensor's number would be a constant channel.
    others = {n: c for n, c in columns.items() if n not in labels or isinstance(first_of(c), str)}
    for sensor, rows in sensors.items():
        add(tree, (*path, sensor), _only(others, rows))


def numbers(values: Column) -> Any:
    """Return numbers, or equal lists of them, as an array; None for anything else."""
    if isinstance(first_of(values), bool | dict | None):
        return None
    try:
        array = np.asarray(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    return Sparse(array) if np.isnan(array).any() else array


def add_column(tree: Tree, path: Path, column: Column) -> bool:
    """Take numbers or time stamps. Return whether the values are such."""
    if is_moment(first := first_of(column)):
        seconds = np.array([seconds_of(value) for value in column])
        tree.note(path[:-1], "start", str(first), "the first time stamp")
        tree.note(path, "unit", "s", "the time stamps")
        tree.add(path, seconds - np.fmin.reduce(seconds) if np.isfinite(seconds).any() else seconds)
    elif (array := numbers(column)) is not None:
        tree.add(path, array)
    else:
        return False
    return True


def _add_rows(tree: Tree, path: Path, columns: Mapping[Path, Column]) -> None:
    for name, column in columns.items():
        tree.visit(place := (*path, *name))
        if not (add_column(tree, place, column) and len(column) > MIN_SIGNAL_SAMPLES):
            _note(tree, place, first_of(column), "key")
        elif np.all(np.asarray(column[:MIN_SIGNAL_SAMPLES], dtype=object) == column[-1]):
            _note(tree, place, first_of(column), "column")


def _add_packets(tree: Tree, path: Path, columns: Mapping[Path, Column]) -> None:
    kept, count = sent_once(columns), len(next(iter(columns.values())))
    if len(kept) < count:
        tree.warnings.append(f"{count - len(kept)} packet(s) that were sent twice are left out.")
        columns = _only(columns, kept)
    lists = {
        name: column
        for name, column in columns.items()
        if first_of(column) and all(isinstance(cell, list | None) for cell in column)
    }
    longest = max(lists.values(), key=lambda column: len(first_of(column)), default=())
    sizes = [len(cell or ()) for cell in longest]
    if len(sizes) > 1 and are_recordings(columns, sizes):
        check_limit(len(sizes), MAX_CHANNELS, "recordings")
        for row in range(len(sizes)):
            _add_packets(tree, (*path, str(row + 1)), _only(columns, [row]))
        return
    for name, column in columns.items():
        tree.visit(place := (*path, *name))
        if name not in lists:
            _note(tree, place, first_of(column), "key")
            continue
        if not add_column(tree, place, [x for cell in column for x in cell or ()]):
            tree.add(place, np.array(first_of(column), dtype=object).ravel())
        tree.join(place, np.cumsum([len(cell or ()) for cell in column])[:-1].tolist())
    if sizes and (counted := packet_numbers(columns)) is not None and any(np.diff(counted) != 1):
        tree.add((*path, "packet"), np.repeat(counted, sizes))


def _note(tree: Tree, place: Path, value: Any, kind: str) -> None:
    if isinstance(value, str | int | float | np.number):
        tree.note(place[:-1], place[-1], value, f"the {kind} '{place[-1]}'")


def _only(columns: Mapping[Path, Column], rows: list[int]) -> dict[Path, Column]:
    return {name: [column[row] for row in rows] for name, column in columns.items()}
