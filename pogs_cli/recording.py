"""One channel of vibration, as every reader gives it and every analysis takes it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pogs_cli.messages import Reason

Signal = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Origin:
    """Where a recording and its facts came from. Each `_source` is a phrase for people."""

    file: str = ""
    channel: str = "1"
    """The channel's name in the file; its number, as text, where it has none."""
    channel_number: int = 1
    start: float = 0.0
    """Seconds from the channel's first sample to the first one taken."""
    recorded_at: datetime | None = None
    fs_source: str = "given"
    rpm_source: str | None = None
    unit_source: str | None = None
    file_fs: float | None = None
    file_unit: str | None = None
    """With `file_fs`, what the file itself states, whatever was given."""
    scale: float = 1.0
    """What the file's values were multiplied by."""
    warnings: tuple[str, ...] = ()
    doubt: Reason | None = None
    """Why the file cannot clear a machine."""


class Samples(Protocol):
    """An array, or anything that reads a slice of one on demand."""

    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Signal: ...


@dataclass(frozen=True, eq=False)
class Tachometer:
    """Pulses or a speed curve, sampled at `fs`; without `fs`, the times of pulses in seconds."""

    values: Samples
    fs: float | None = None
    start: float = 0.0
    """When its time base begins, in seconds from the recording's first sample."""
    rpm_per_unit: float | None = None
    """Of a speed curve, where its unit tells."""
    name: str = "tach"
    chosen: bool = True
    """False for a channel that was only recognised, which is passed over if it gives no speed."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced, finite samples, shape (n,), in `unit`, taken `fs` times a second."""

    samples: Signal
    fs: float
    unit: str | None = None
    rpm: float | None = None
    """The shaft speed that the file states, if it does."""
    origin: Origin = field(default_factory=Origin)
    tachometer: Tachometer | None = None
    missing: Mask | None = None
    """Which samples were lost, and are only drawn between their neighbours; None if none."""

    def stream(self) -> "Stream":
        """Offer these samples to code that reads a segment at a time."""
        missing = self.missing
        return Stream(
            lambda first, stop: self.samples[first:stop],
            len(self.samples),
            self.fs,
            self.unit,
            self.rpm,
            self.origin,
            self.tachometer,
            None if missing is None else lambda first, stop: missing[first:stop],
        )


@dataclass(frozen=True, eq=False)
class Stream:
    """A recording that is read on demand, so that its length does not set the memory used."""

    read: Callable[[int, int], Signal]
    """Return samples `first` to `stop` (exclusive), counted from the first one taken."""
    length: int
    fs: float
    unit: str | None = None
    rpm: float | None = None
    origin: Origin = field(default_factory=Origin)
    tachometer: Tachometer | None = None
    missing: Callable[[int, int], Mask] | None = None

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs

    def load(self) -> Recording:
        """Read all the samples."""
        tach = self.tachometer and replace(self.tachometer, values=self.tachometer.values[:])
        samples, missing = self.read(0, self.length), self.missing and self.missing(0, self.length)
        return Recording(samples, self.fs, self.unit, self.rpm, self.origin, tach, missing)
