"""Make channels of the series that a reader found: the same rules for every format."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from pogs_cli.formats.channels import facts, roles
from pogs_cli.formats.channels.channel import Channel, Role, Series, shared_levels
from pogs_cli.formats.channels.sample_rate import Timing, time_channel, with_rate
from pogs_cli.formats.channels.tachometers import is_no_clock
from pogs_cli.formats.channels.units import SECONDS, split_unit
from pogs_cli.formats.limits import MAX_CHANNELS, MAX_SAMPLES, check_limit
from pogs_cli.recording import Signal

_PROBE = 2**15
"""The samples that tell a channel's role: several turns of a shaft at the usual rates."""
_STEADY_SPEED = 0.02
"""A speed channel that varies by less than this share states the speed."""
_CLOCKS = (Role.TIME, Role.INDEX)


def channels_of(all_series: list[Series]) -> tuple[Channel, ...]:
    """Number the series and work out the role, unit, rate and speed of each."""
    check_limit(len(all_series), MAX_CHANNELS, "channels")
    described = [_describe(number, series) for number, series in enumerate(all_series, 1)]
    channels = _settle_roles(described)
    timing_of = cache(time_channel)
    channels = _without_false_clocks(channels, timing_of)
    clocks = [channel for channel in channels if channel.role is Role.TIME and channel.samples]
    speed = _speed_of_channels(channels)
    finished = []
    for channel in channels:
        timings = [timing_of(clock) for clock in _clocks_for(channel, clocks)]
        finished.append(_with_facts(channel, timings, speed))
    return tuple(finished)


def _describe(number: int, series: Series) -> tuple[Channel, Role | None]:
    """Return a channel with the role that it appears to have, and the one that is certain."""
    check_limit(series.length, MAX_SAMPLES, "samples in a channel")
    first, stop = _without_padding(series)
    probe = _values(series, first, min(first + _PROBE, stop))
    sparse = 2 * np.isnan(probe).sum() > len(probe)  # A slow sensor, logged now and then.
    probe = probe[np.isfinite(probe)]
    unit, unit_source, own = _unit(series)
    # A "g" stated for the whole file does not make its tachometer an accelerometer.
    named = roles.named_role(series.name, unit if own else None, probe) if stop else Role.EMPTY
    certain = series.role or named
    role = certain or roles.apparent_role(probe, complete=_is_flat_beyond(series, probe, stop))
    role = Role.OTHER if sparse and not certain else role
    fits = unit in SECONDS if role in _CLOCKS else own or not certain or role is Role.VIBRATION
    if not fits:
        unit = unit_source = None
    padding = series.length - (stop - first)
    dropped = f"{padding} missing value(s) at the ends of the channel were dropped."
    channel = Channel(
        number,
        series.name or str(number),
        stop - first,
        role,
        series,
        offset=first,
        unit=unit,
        unit_source=unit_source,
        warnings=(dropped,) if padding and stop else (),
    )
    return channel, certain


def _values(series: Series, first: int, stop: int) -> Signal:
    return np.asarray(series.fetch(first, stop) if stop > first else (), dtype=np.float64)


def _without_padding(series: Series) -> tuple[int, int]:
    """Return the first sample that is not missing, and the end of the last."""
    first, stop = 0, series.length
    while first < stop and np.isnan(_values(series, first, first + 1)[0]):
        missing = np.isnan(_values(series, first, min(first + _PROBE, stop)))
        first += len(missing) if missing.all() else int(missing.argmin())
    while first < stop and np.isnan(_values(series, stop - 1, stop)[0]):
        missing = np.isnan(_values(series, max(stop - _PROBE, first), stop))[::-1]
        stop -= len(missing) if missing.all() else int(missing.argmin())
    return (first, stop) if first < stop else (0, 0)


def _is_flat_beyond(series: Series, probe: Signal, stop: int) -> bool:
    """Tell whether the probe speaks for the whole channel, and not for a silent start."""
    if stop <= _PROBE:
        return True
    if not series.in_memory or np.count_nonzero(np.diff(probe)) > len(probe) // 1000:
        return False
    return bool(np.count_nonzero(np.diff(_values(series, 0, stop))) <= stop // 1000)


def _unit(series: Series) -> tuple[str | None, str | None, bool]:
    """Return the unit, its source, and whether it was stated for this channel alone."""
    stated = facts.stated_unit(series.facts, series.name)
    in_name = split_unit(series.name)[1]
    if in_name and (stated is None or stated[1].distance):
        return in_name, "the channel's name", True
    return (stated[0], stated[1].source, not stated[1].distance) if stated else (None, None, False)


def _settle_roles(described: list[tuple[Channel, Role | None]]) -> list[Channel]:
    """Look at the channels together. Behaviour alone never rules out the only candidate."""
    channels = [channel for channel, _ in described]
    if not any(channel.role is Role.VIBRATION for channel in channels):
        channels = [
            channel if certain else replace(channel, role=Role.VIBRATION)
            for channel, certain in described
        ]
    axes = {role: set[int]() for role in Role}
    for channel in channels:
        if channel.series.role is None:
            axes[channel.role].add(channel.series.length)
    spectra = axes[Role.SPECTRUM] - axes[Role.TIME]
    return [
        replace(channel, role=Role.SPECTRUM)
        if channel.role is Role.VIBRATION and channel.series.length in spectra
        else channel
        for channel in channels
    ]


def _without_false_clocks(
    channels: list[Channel], timing_of: Callable[[Channel], Timing]
) -> list[Channel]:
    """A speed that keeps rising, and the times of pulses, look like clocks."""
    ramps = [c for c in channels if c.role is Role.TIME and c.samples and not c.series.role]
    lengths = Counter(channel.series.length for channel in channels)
    false = []
    for ramp in ramps:
        stated = facts.stated_rate(ramp.series.facts, ramp.name)
        named = (c for c in _clocks_for(ramp, ramps) if roles.names_time(c.name))
        fs = stated.value if stated else next((timing_of(clock).fs for clock in named), None)
        if is_no_clock(ramp, timing_of(ramp), fs, alone=lengths[ramp.series.length] == 1):
            false.append(ramp)
    return [replace(c, role=Role.TACHOMETER) if c in false else c for c in channels]


def _clocks_for(channel: Channel, clocks: list[Channel]) -> list[Channel]:
    """Return the clocks of the same length, nearest first: in the same group, to the left."""

    def distance(clock: Channel) -> tuple[int, bool, int]:
        shared = shared_levels(clock.series.path, channel.series.path)
        return -shared, clock.number > channel.number, abs(clock.number - channel.number)

    return sorted((c for c in clocks if c.series.length == channel.series.length), key=distance)


def _with_facts(channel: Channel, timings: list[Timing], speed: facts.Stated | None) -> Channel:
    if not channel.samples:
        return channel
    known = channel.series.facts
    timing = min(timings, key=lambda t: (t.fs is None, t.clock is None), default=None)
    channel = with_rate(channel, facts.stated_rate(known, channel.name), timing)
    rpm = facts.stated_rpm(known, channel.name) or speed
    if rpm and rpm.value:
        channel = replace(channel, rpm=rpm.value, rpm_source=rpm.source)
    return replace(channel, recorded_at=facts.stated_date(known))


def _speed_of_channels(channels: list[Channel]) -> facts.Stated | None:
    """Return the speed from the file's one channel in rpm, if it is steady."""
    speeds = [
        channel
        for channel in channels
        if channel.role is Role.TACHOMETER
        and (channel.unit == "rpm" or channel.name.lower() == "rpm")
    ]
    if len(speeds) != 1 or not (speeds[0].series.in_memory or speeds[0].samples <= _PROBE):
        return None
    values = _values(speeds[0].series, 0, speeds[0].series.length)
    low, middle, high = np.nanpercentile(values, (5, 50, 95))
    if not high - low < _STEADY_SPEED * middle:
        return None
    return facts.Stated(float(middle), f"median of channel '{speeds[0].name}'")
