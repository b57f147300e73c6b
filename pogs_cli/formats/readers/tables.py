"""Series from named columns of any kind of value, as JSON records and Parquet files hold them."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pogs_cli.formats.channels.dates import is_stamp, parse_date, seconds_of_day
from pogs_cli.formats.channels.roles import names_counter
from pogs_cli.formats.limits import MAX_CHANNELS, FileProblem
from pogs_cli.formats.readers.variables import MIN_SIGNAL_SAMPLES, Path, Sparse, Tree

Column = Sequence[Any] | NDArray[Any]

MOST_AXES = 4
"""A list this short is one sample of several axes, and a longer one a packet of samples."""
_MOST_SENSORS = 64
_LEAST_TURNS = 3
"""A label that changes this often takes turns; a status that changes once does not."""


def add_table(tree: Tree, path: Path, columns: Mapping[Path, Column]) -> None:
    """Take rows of single samples, or of packets of them. Rows of several sensors are parted."""
    packets = any(
        isinstance(_first(column), list) and len(_first(column)) > MOST_AXES
        for column in columns.values()
    )
    labels = [column for column in columns.values() if _names_sensors(column, packets=packets)]
    if not labels:
        _add_rows(tree, path, columns, packets=packets)
        return
    sensors: dict[str, list[int]] = {}
    for row, label in enumerate(zip(*labels, strict=True)):
        sensors.setdefault(" ".join(map(str, label)), []).append(row)
    if len(sensors) > MAX_CHANNELS:
        raise FileProblem("its rows are of too many sensors. Export one column for each.")
    for sensor, rows in sensors.items():
        own = {name: [column[row] for row in rows] for name, column in columns.items()}
        _add_rows(tree, (*path, sensor), own, packets=packets)


def numbers(values: Column) -> Any:
    """Return numbers, or equal lists of them, as an array; None for anything else."""
    if isinstance(_first(values), bool | dict | None):
        return None
    try:
        array = np.asarray(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    return Sparse(array) if np.isnan(array).any() else array


def add_column(tree: Tree, path: Path, column: Column) -> bool:
    """Take numbers or time stamps. Return whether the values are such."""
    first = _first(column)
    if isinstance(first, datetime) or (isinstance(first, str) and is_stamp(first)):
        seconds = np.array([_seconds(value) for value in column])
        tree.note(path[:-1], "start", str(first), "the first time stamp")
        tree.note(path, "unit", "s", "the time stamps")
        tree.add(path, seconds - np.fmin.reduce(seconds) if np.isfinite(seconds).any() else seconds)
    elif (array := numbers(column)) is not None:
        tree.add(path, array)
    else:
        return False
    return True


def _add_rows(tree: Tree, path: Path, columns: Mapping[Path, Column], *, packets: bool) -> None:
    lists = {name: c for name, c in columns.items() if packets and isinstance(_first(c), list)}
    sizes = [
        len(cell or ()) for cell in max(lists.values(), key=lambda c: len(_first(c)), default=())
    ]
    for name, column in columns.items():
        first, place = _first(column), (*path, *name)
        tree.visit(place)
        if name in lists and all(isinstance(cell, list | None) for cell in column):
            if not add_column(tree, place, [x for cell in column for x in cell or ()]):
                tree.add(place, np.array(first, dtype=object).ravel())
            tree.join(place, np.cumsum([len(cell or ()) for cell in column])[:-1].tolist())
        elif (
            packets
            and names_counter(name[-1])
            and isinstance(first, int)
            and len(set(map(str, column))) > 1
        ):
            add_column(
                tree, place, [x for x, n in zip(column, sizes, strict=True) for _ in range(n)]
            )
        elif not packets and add_column(tree, place, column) and len(column) > MIN_SIGNAL_SAMPLES:
            if np.all(np.asarray(column[:MIN_SIGNAL_SAMPLES], dtype=object) == column[-1]):
                tree.note(place[:-1], name[-1], first, f"the column '{name[-1]}'")
        elif isinstance(first, str | int | float):
            tree.note(place[:-1], name[-1], first, f"the key '{name[-1]}'")


def _first(column: Column) -> Any:
    return next((value for value in column if value is not None), None)


def _names_sensors(column: Column, *, packets: bool) -> bool:
    first = _first(column)
    if not isinstance(first, str) or is_stamp(first) or numbers([first]) is not None:
        return False
    texts = list(map(str, column))
    turns = sum(one != other for one, other in pairwise(texts))
    few = 1 < len(set(texts)) <= _MOST_SENSORS
    # Packets that all differ in a label are kept apart too: an id costs less than a false join.
    return few and (packets or (turns >= _LEAST_TURNS and len(texts) > MIN_SIGNAL_SAMPLES))


def _seconds(value: Any) -> float:
    """Count from a recent day, which keeps the microseconds."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            value = parse_date(value) or seconds_of_day(value)
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - datetime(2020, 1, 1)).total_seconds()
    return value if isinstance(value, float) else math.nan
