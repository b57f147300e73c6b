"""How the rows of a table of records belong together: by sensor, and one after the other."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pogs_cli.formats.channels import facts
from pogs_cli.formats.channels.clock import fit_clock
from pogs_cli.formats.channels.dates import is_stamp, parse_date, seconds_of_day
from pogs_cli.formats.channels.roles import names_counter, names_time
from pogs_cli.formats.channels.sample_rate import epoch_unit
from pogs_cli.formats.channels.units import words_of
from pogs_cli.formats.readers.text.cells import Kind, kind_of
from pogs_cli.formats.readers.variables import MIN_SIGNAL_SAMPLES, Path
from pogs_cli.recording import Signal

Column = Sequence[Any] | NDArray[Any]

_MOST_SENSORS = 64
_LEAST_TURNS = 3
"""A label that changes this often takes turns; a status that changes once does not."""
_SENSOR = re.compile(r"(sensor|node|device|dev|channel|ch|axis|point)( (id|no|nr|number|index))?")
_IN_TURN = 0.9  # of the rows, which leaves room for lost ones
_WHOLE_RECORDING_SECONDS = 0.5


def first_of(column: Column) -> Any:
    """Return the first value that is there."""
    return next((value for value in column if value is not None), None)


def names_sensors(name: str, column: Column, *, packets: bool) -> bool:
    """Tell whether a column says which sensor each row is of."""
    first, phrase = first_of(column), " ".join(words_of(name))
    numbered = _is_number(first) or (isinstance(first, str) and kind_of(first) is Kind.NUMBER)
    if not (_SENSOR.fullmatch(phrase) or phrase == "id" if numbered else _is_label(first)):
        return False
    texts = list(map(str, column))
    count = len(set(texts))
    if not 1 < count <= _MOST_SENSORS or (numbered and phrase == "id" and count == len(texts)):
        return False
    if packets:  # Those that all differ in a label too: an id costs less than a false join.
        return True
    if numbered:  # The few levels of a quiet sensor come in no order.
        again = sum(one == other for one, other in zip(texts, texts[count:], strict=False))
        if again < _IN_TURN * (len(texts) - count):
            return False
    turns = sum(one != other for one, other in pairwise(texts))
    return turns >= _LEAST_TURNS and len(texts) > MIN_SIGNAL_SAMPLES


def are_recordings(columns: Mapping[Path, Column], sizes: list[int]) -> bool:
    """Tell separate recordings from packets: by the time between them, or else their settings."""
    keys = {name[-1]: column for name, column in columns.items() if facts.is_known_key(name[-1])}

    def settings(row: int) -> tuple[float | None, ...]:
        cells = ((key, column[row]) for key, column in keys.items())
        known = tuple(facts.Fact(k, x, "") for k, x in cells if isinstance(x, str | int | float))
        stated = (facts.stated_rate(known, ""), facts.stated_rpm(known, ""))
        return tuple(each.value if each else None for each in stated)

    fs = settings(0)[0]
    lasts = float(np.median(sizes)) / (fs or facts.MIN_PLAUSIBLE_FS)
    stamps, unit = _stamps(columns)
    if unit and len(steps := np.abs(np.diff(stamps))):
        return bool(np.median(steps) * unit > 2 * lasts)
    differ = len(sizes) <= _MOST_SENSORS and len(set(map(settings, range(len(sizes))))) > 1
    return differ and lasts >= _WHOLE_RECORDING_SECONDS


def packet_numbers(columns: Mapping[Path, Column]) -> Signal | None:
    """Number the packets by their counter, or else by their stamps, so that lost ones show."""
    for name, column in columns.items():
        if names_counter(name[-1]) and len(column) > 1 and all(map(_is_number, column)):
            counted = np.array(column, np.float64)
            if np.median(np.diff(counted)) == 1:
                return counted
    stamps = _stamps(columns)[0]
    if len(stamps) <= _LEAST_TURNS or (clock := fit_clock(stamps)) is None:
        return None
    steps = np.ones(len(stamps))
    for jump in clock.breaks:
        steps[jump.sample] += round(jump.steps)
    return steps.cumsum()


def sent_once(columns: Mapping[Path, Column]) -> list[int]:
    """Return the rows less those that repeat an earlier one, stamp or count and samples alike."""
    rows = list(zip(*columns.values(), strict=True))
    keys = [repr([cell for cell in row if not isinstance(cell, list)]) for row in rows]
    if 2 * len(set(keys)) <= len(keys):  # nothing marks the packets
        return list(range(len(rows)))
    latest: dict[str, int] = {}
    kept = []
    for number, key in enumerate(keys):
        if key not in latest or rows[latest[key]] != rows[number]:
            kept.append(number)
        latest[key] = number
    return kept


def seconds_of(value: Any) -> float:
    """Count a time stamp from a recent day, which keeps the microseconds."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            value = parse_date(value) or seconds_of_day(value)
    if isinstance(value, datetime):
        return (value.replace(tzinfo=None) - datetime(2020, 1, 1)).total_seconds()
    return value if isinstance(value, float) else math.nan


def is_moment(value: Any) -> bool:
    """Tell whether a value is a date or a time of day."""
    return isinstance(value, datetime) or (isinstance(value, str) and is_stamp(value))


def _stamps(columns: Mapping[Path, Column]) -> tuple[Signal, float | None]:
    """Return the column of times that changes most, and the seconds in its unit if known."""
    found: list[tuple[Signal, float | None]] = []
    for name, column in columns.items():
        if all(map(is_moment, column)):
            found.append((np.array([seconds_of(value) for value in column]), 1.0))
        elif (name[-1] in ("t", "ts") or names_time(name[-1])) and all(map(_is_number, column)):
            found.append((np.array(column, np.float64), epoch_unit(column[0])))
    varied = [each for each in found if len(np.unique(each[0])) > 1]
    return max(varied, key=lambda each: len(np.unique(each[0])), default=(np.empty(0), None))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _is_label(value: Any) -> bool:
    return isinstance(value, str) and not is_stamp(value)
