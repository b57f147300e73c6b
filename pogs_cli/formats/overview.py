"""What each channel of a file holds and how it would be read, for `pogs inspect`."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from pogs_cli.formats.channels.channel import Channel, Role
from pogs_cli.formats.recording_file import RecordingFile

_PIECE = 2**18
"""The samples held at once while the level is measured."""


@dataclass(frozen=True)
class Overview:
    """One channel, with the options applied. `rms` includes the mean and skips bad values."""

    number: int
    name: str
    role: Role
    samples: int
    fs: float | None
    fs_source: str | None
    unit: str | None
    unit_source: str | None
    rpm: float | None
    rpm_source: str | None
    recorded_at: datetime | None
    rms: float | None = None
    warnings: tuple[str, ...] = ()


def overview(
    source: RecordingFile,
    channel: Channel,
    *,
    fs: float | None = None,
    start: float = 0.0,
    duration: float | None = None,
    unit: str | None = None,
    sensitivity: float | None = None,
) -> Overview:
    """Describe a channel. Unlike reading it, this needs no rate and accepts missing values."""
    found = Overview(
        channel.number,
        channel.name,
        channel.role,
        channel.samples,
        channel.fs,
        channel.fs_source,
        channel.unit,
        channel.unit_source,
        channel.rpm,
        channel.rpm_source,
        channel.recorded_at,
        warnings=(*source.warnings, *channel.warnings),
    )
    if not channel.samples:
        return found
    if not (fs or channel.fs or start or duration):
        found = replace(found, unit=unit, unit_source="given") if unit else found
        return _measured(found, source, channel, 0)
    stream = source.stream(
        channel, fs=fs, start=start, duration=duration, unit=unit, sensitivity=sensitivity
    )
    found = replace(
        found,
        samples=stream.length,
        fs=stream.fs,
        fs_source=stream.origin.fs_source,
        unit=stream.unit,
        unit_source=stream.origin.unit_source,
        warnings=stream.origin.warnings,
    )
    return _measured(
        found, source, channel, round(stream.origin.start * stream.fs), stream.origin.scale
    )


def _measured(
    found: Overview, source: RecordingFile, channel: Channel, first: int, scale: float = 1.0
) -> Overview:
    norm, count, stop = 0.0, 0, first + found.samples
    for at in range(first, stop, _PIECE):
        values = source.values(channel, at, min(at + _PIECE, stop))
        values = values[np.isfinite(values)]
        if peak := float(np.abs(values).max(initial=0)):  # Scaled, so that no square overflows.
            norm = math.hypot(norm, peak * math.sqrt(np.square(values / peak).sum()))
        count += len(values)
    if (bad := found.samples - count) and not channel.series.holes:
        warning = (
            f"Channel '{channel.name}' has {bad} missing or infinite value(s). "
            "Mend them, or avoid them with `start` and `duration`."
        )
        found = replace(found, warnings=(*found.warnings, warning))
    return replace(
        found, rms=scale * norm / math.sqrt(count) if count and norm < math.inf else None
    )
