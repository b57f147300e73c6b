"""What a reader finds in a file (`Series`), and what is made of it (`Channel`)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from numpy.typing import NDArray

from pogs_cli.formats.channels.clock import Break
from pogs_cli.formats.channels.facts import Fact

Fetch = Callable[[int, int], NDArray[Any]]
"""Returns samples `first` to `stop` (exclusive), in any real type."""


class Role(StrEnum):
    """What a channel holds. Only vibration is analysed without being asked for."""

    VIBRATION = "vibration"
    TIME = "time"
    INDEX = "index"
    TACHOMETER = "tachometer"
    CURRENT = "current"
    TEMPERATURE = "temperature"
    MAGNITUDE = "magnitude"
    SPECTRUM = "spectrum"
    OTHER = "other"
    CONSTANT = "constant"
    TEXT = "text"
    EMPTY = "empty"


@dataclass(frozen=True, eq=False)
class Series:
    """A run of numbers, with everything that the file says about it."""

    name: str
    """Empty where the file gives none."""
    length: int
    fetch: Fetch
    facts: tuple[Fact, ...] = ()
    path: tuple[str, ...] = ()
    """Where it lies among the file's groups or structs."""
    role: Role | None = None
    """Set where the format itself tells."""
    in_memory: bool = False
    aliases: tuple[str, ...] = ()
    place: Callable[[int], str] | None = None
    """Words a sample's position in the file, such as "line 12"."""


@dataclass(frozen=True)
class Contents:
    """What a reader returns."""

    format: str
    series: list[Series]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel of a file, and how it will be read. Each `_source` is a phrase for people."""

    number: int
    name: str
    samples: int
    role: Role
    series: Series = field(repr=False)
    offset: int = 0
    """The missing values that come before the first sample."""
    fs: float | None = None
    fs_source: str | None = None
    fs_doubt: str | None = None
    """Why something that looks like a sample rate was not taken for one."""
    unit: str | None = None
    unit_source: str | None = None
    rpm: float | None = None
    rpm_source: str | None = None
    recorded_at: datetime | None = None
    breaks: tuple[Break, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()


def shared_levels(one: tuple[str, ...], other: tuple[str, ...]) -> int:
    """Count the groups that two paths have in common, from the top."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((level for level, (a, b) in pairs if a != b), min(len(one), len(other)))


def slices_of(values: Any) -> Fetch:
    """Return the `Fetch` of anything that can be sliced like a vector."""
    return lambda first, stop: values[first:stop]
