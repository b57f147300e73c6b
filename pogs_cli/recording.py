"""One channel of vibration, as every reader gives it and every analysis takes it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]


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
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced, finite samples, shape (n,), in `unit`, taken `fs` times a second."""

    samples: Signal
    fs: float
    unit: str | None = None
    rpm: float | None = None
    """The shaft speed that the file states, if it does."""
    origin: Origin = field(default_factory=Origin)

    def stream(self) -> "Stream":
        """Offer these samples to code that reads in pieces."""
        return Stream(
            lambda first, stop: self.samples[first:stop],
            len(self.samples),
            self.fs,
            self.unit,
            self.rpm,
            self.origin,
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

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs

    def load(self) -> Recording:
        """Read all the samples."""
        return Recording(self.read(0, self.length), self.fs, self.unit, self.rpm, self.origin)
