"""Putting a table's rows in order: oldest first, and each sample once."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pogs_cli.formats.channels.channel import Channel, Role, Series, slices_of
from pogs_cli.formats.channels.clock import fit_clock
from pogs_cli.formats.channels.roles import names_axis
from pogs_cli.recording import Mask, Signal
from pogs_cli.repeats import beyond_chance

_MOST_LOADED = 2**22  # rows of a table on disk that are looked through for repeats
_PROBE = 2**12
_MOST_RESENT = 10_000  # packets that are compared with the ones before them
_UNEVEN = 0.25  # of the repeats may be longer than the others, where the reader was hurried
_MOSTLY_REPEATS = 0.3  # of the rows: too many to bridge, if they stand for lost ones
_TELLING = 1.5  # the power of two steps over that of one
_RHYTHMIC = 0.5  # of the repeats fall in step, where two steady clocks cause them


def in_order(table: list[Channel]) -> list[Series] | None:
    """Return the series of channels of one length with their rows mended, if any need it."""
    clocks = [c for c in table if c.role in (Role.TIME, Role.INDEX) and c.samples > 2]
    # A speed that keeps falling looks like a clock too.
    clocks = [
        c
        for c in clocks
        if c.unit
        or c.role is Role.INDEX
        or names_axis(c.name)
        or (c is table[0] and c.series.place)
    ]
    signals = [c for c in table if c.role is Role.VIBRATION]
    if not clocks or not signals:
        return None
    series = [channel.series for channel in table]
    if backwards := all(_falls(clock.series) for clock in clocks):
        series = [_reversed(each) for each in series]
    by_number = {channel.number: each for channel, each in zip(table, series, strict=True)}
    if not (series[0].in_memory or series[0].length <= _MOST_LOADED):
        return series if backwards else None
    stamps, values = ([by_number[c.number] for c in some] for some in (clocks, signals))
    if (twice := _written_twice(stamps, values)) is not None:
        note = f"{twice.sum()} row(s) that were written twice are left out."
        return [_only(each, np.flatnonzero(~twice), note) for each in series]
    timed = [c for c in clocks if c.role is Role.TIME]
    if timed and len(timed) == len(clocks) and (again := _polled(values)) is not None:
        kept = np.flatnonzero(~again)
        note = (
            f"{again.sum()} rows ({again.mean():.1%}) repeat the one before, as the sensor was "
            "read faster than it measures. They are left out, and the rate is the sensor's."
        )
        return [
            _retimed(each, kept, note) if channel in timed else _only(each, kept, note)
            for channel, each in zip(table, series, strict=True)
        ]
    return series if backwards else None


def _falls(series: Series) -> bool:
    steps = np.diff(series.values(0, min(series.length, _PROBE)))
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))


def _reversed(series: Series) -> Series:
    end, place = series.length, series.place
    return replace(
        series,
        fetch=lambda first, stop: series.fetch(end - stop, end - first)[::-1],
        place=place and (lambda row: place(end - 1 - row)),
    )


def _only(series: Series, rows: NDArray[np.intp], note: str) -> Series:
    place = series.place
    return replace(
        series,
        length=len(rows),
        fetch=slices_of(series.values()[rows]),
        in_memory=True,
        place=place and (lambda row: place(int(rows[row]))),
        joins=tuple(rows.searchsorted(series.joins).tolist()),
        warnings=(*series.warnings, note),
    )


def _written_twice(stamps: list[Series], signals: list[Series]) -> Mask | None:
    """Mark rows that equal earlier ones, stamp and all: singly, or a packet that was sent again."""
    changes = [
        np.count_nonzero(np.diff(each.values(0, min(each.length, _PROBE)))) for each in stamps
    ]
    clock = stamps[int(np.argmax(changes))].values()
    behind = np.flatnonzero(clock[1:] <= clock[:-1]) + 1
    if not len(behind):
        return None
    twice, columns = np.zeros(len(clock), bool), [each.values() for each in (*stamps, *signals)]
    stays = behind[clock[behind] == clock[behind - 1]]
    same = np.all([each[stays] == each[stays - 1] for each in columns], axis=0)
    # Under a coarse clock, some rows are alike by chance.
    twice[stays[same]] = 2 * same.sum() > len(stays)
    for row in np.setdiff1d(behind, stays)[:_MOST_RESENT].tolist():
        before = clock[max(0, row - _PROBE) : row][::-1] == clock[row]
        count = int(before.argmax()) + 1
        copies = (np.array_equal(c[row - count : row], c[row : row + count]) for c in columns)
        if before.any() and np.ptp(columns[-1][row - count : row]) and all(copies):
            twice[row : row + count] = True
    return twice if twice.any() else None


def _polled(signals: list[Series]) -> Mask | None:
    """Mark the rows in which no channel has a new value, less those that are so by chance."""
    middle = signals[0].length // 2  # A reader that is too fast is so throughout.
    if (
        beyond_chance(signals[0].values(max(0, middle - _PROBE), min(middle + _PROBE, 2 * middle)))
        is None
    ):
        return None
    values = [each.values() for each in signals]
    if (again := beyond_chance(values[0])) is None or not _comes_late(values[0], again):
        return None
    for each in values[1:]:
        again[1:] &= each[1:] == each[:-1]
    rows = np.flatnonzero(again)
    if 2 * len(rows) < np.count_nonzero(values[0][1:] == values[0][:-1]):
        return None
    # Where the repeats keep a distance, one that comes far sooner is a true sample.
    distances = np.diff(rows)
    usual = float(np.median(distances))
    if usual > 4 and np.mean(np.abs(distances - usual) <= 1) > _RHYTHMIC:
        last = -usual
        for row in rows.tolist():
            again[row] = row - last >= usual - 2
            last = row if again[row] else last
    return again


def _comes_late(values: Signal, again: Mask) -> bool:
    """Tell a sensor that is read too often from a logger that repeats a value for one it lost.

    The first repeats every value about as often, and after a repeat goes on where it left off.
    """
    reads = np.diff(np.flatnonzero(~again))
    if np.mean(np.abs(reads - reads.mean()) > 1) > _UNEVEN * np.mean(reads > 1):
        return False
    if again.mean() > _MOSTLY_REPEATS:
        return True
    steps, after = np.diff(values[~again]), reads > 1
    one = np.mean(steps[~after] ** 2)
    two = np.mean((steps[1:] + steps[:-1])[~after[1:] & ~after[:-1]] ** 2)
    # Where one step is as large as two, nothing tells them apart, and it does not matter.
    return bool(two > _TELLING * one and np.mean(steps[after] ** 2) < (one * two) ** 0.5)


def _retimed(series: Series, rows: NDArray[np.intp], note: str) -> Series:
    """The sensor's clock is even, whenever it was read. Only the reader's gaps stay."""
    stamps, clock = series.values(), fit_clock(series.values())
    if clock is None:
        return _only(series, rows, note)
    ticks = np.ones(len(rows))
    step = clock.step * len(stamps) / len(rows)
    for jump in (jump for jump in clock.breaks if jump.sample <= rows[-1]):
        ticks[rows.searchsorted(jump.sample)] += round(jump.steps * clock.step / step)
    even = np.nanmin(stamps[:_PROBE]) + step * (ticks.cumsum() - 1)
    return replace(_only(series, rows, note), fetch=slices_of(even))
