"""The one signal that every scenario saves, and the record of a scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

FS = 12800
RPM = 1797
LENGTH = FS
OUTER_RACE_HZ = 3.5848 * RPM / 60


def _outer_race_fault():
    """Ringing impacts in noise, in steps of 2**-15 so that 16-bit files hold them exactly."""
    since_impact = np.arange(LENGTH) / FS % (1 / OUTER_RACE_HZ)
    ringing = np.exp(-900 * since_impact) * np.sin(2 * np.pi * 3100 * since_impact)
    noisy = 0.5 * ringing + np.random.default_rng(1).normal(0, 0.04, LENGTH)
    return np.round(noisy * 2**15) / 2**15


X = _outer_race_fault()
T = np.arange(LENGTH) / FS
OTHER = np.random.default_rng(2).normal(0, 0.1, LENGTH)
PULSES = 0.9 * (T * RPM / 60 % 1 < 0.1) + OTHER / 100


@dataclass(frozen=True)
class Scenario:
    """A way to save `X`, and what reading it back must give."""

    write: Callable
    channel: str | int | None = None
    """None where `X` must be the only vibration channel."""
    states_rate: bool = True
    unit: str | None = None
    rpm: float | None = None
    warning: str | None = None


def collector(scenarios):
    """Return a decorator that files a writer under its name."""

    def scenario(**expected):
        def register(write):
            scenarios[write.__name__] = Scenario(write, **expected)
            return write

        return register

    return scenario


def table(*columns, delimiter=",", decimal=".", end="\n"):
    """Return rows of text. Numbers are written to seven decimals; text stays as it is."""

    def cells(column):
        if isinstance(column, str):
            return [column] * len(columns[-1] if isinstance(columns[0], str) else columns[0])
        if isinstance(column[0], float):
            return [f"{value:.7f}".replace(".", decimal) for value in column]
        return map(str, column)

    return "".join(delimiter.join(row) + end for row in zip(*map(cells, columns), strict=True))
