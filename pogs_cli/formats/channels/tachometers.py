"""Which channel is the tachometer, and on what time base it stands."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.formats.channels.channel import Channel, Role
from pogs_cli.formats.channels.roles import names_pulses, names_time
from pogs_cli.formats.channels.sample_rate import Timing, off_thousands
from pogs_cli.formats.channels.units import SECONDS, words_of
from pogs_cli.recording import Signal, Tachometer

NONE = "none"
"""As a tachometer's name: use none."""
_RPM_PER_UNIT = {"rpm": 1.0, "Hz": 60.0, "rad/s": 30 / np.pi, "deg/s": 1 / 6}
_SAME_RATE = 0.05
_SAME_SPAN = 0.2  # pulse times begin and end within this share of the recording's length
_MARGIN_SECONDS = 2.0  # read to either side of a stretch, so that its ends lie between pulses
_PROBE = 2**16


@dataclass(frozen=True)
class _Stretch:
    """Values that are read when they are sliced."""

    read: Callable[[int, int], Signal]
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first

    def __getitem__(self, part: slice) -> Signal:
        begin, end, _ = part.indices(len(self))
        return self.read(self.first + begin, self.first + end)


def is_no_clock(ramp: Channel, timing: Timing, fs: float | None, *, alone: bool) -> bool:
    """Tell whether rising values are a speed or pulse times, where the rate is known to be `fs`.

    A ramp that is `alone` has no other channel of its length to be the clock of.
    """
    if alone:
        return names_pulses(ramp.name)
    if fs is None or ramp.unit in SECONDS or names_time(ramp.name) or ramp.name in ("t", "T"):
        return False
    # Stamps may count seconds, thousandths of them, and so on.
    steps = timing.clock.step * fs if timing.clock else None
    return steps is None or off_thousands(steps) > _SAME_RATE


def recognised(channels: tuple[Channel, ...]) -> list[Channel]:
    """Return the channels that may give the speed."""
    return [each for each in channels if each.role is Role.TACHOMETER and each.samples > 1]


def tachometer(
    channel: Channel,
    read: Callable[[int, int], Signal],
    beside: Channel,
    fs: float,
    span: tuple[int, int],
) -> Tachometer:
    """Put a channel on the time base of samples `span` of the vibration `beside` it, at `fs`."""
    whole, start = beside.samples / fs, span[0] / fs
    rpm_per_unit = _RPM_PER_UNIT.get(channel.unit or "")
    rpm_per_unit = rpm_per_unit or (1.0 if "rpm" in words_of(channel.name) else None)
    if channel.series.length == beside.series.length:
        rate, lead = fs, (channel.offset - beside.offset) / fs
    elif not rpm_per_unit and (times := _pulse_times(channel, read, whole)) is not None:
        return Tachometer(times, None, -start, name=channel.name)
    elif channel.fs and (channel.fs != beside.fs or 2 * channel.samples > beside.samples):
        rate, lead = channel.fs * fs / (beside.fs or fs), 0.0
    else:  # A rate stated for the whole file is not this channel's: it lasts as long as the rest.
        rate, lead = channel.samples / whole, 0.0
    first = int(np.clip((start - lead - _MARGIN_SECONDS) * rate, 0, channel.samples))
    stop = int(np.clip((span[1] / fs - lead + _MARGIN_SECONDS) * rate + 2, first, channel.samples))
    found = Tachometer(_Stretch(read, first, stop), rate, lead + first / rate - start)
    return replace(found, name=channel.name, rpm_per_unit=rpm_per_unit)


def _pulse_times(
    channel: Channel, read: Callable[[int, int], Signal], seconds: float
) -> Signal | None:
    """Return the values in seconds, if they keep rising from a recording's start to its end."""
    if not np.all(np.diff(read(0, min(channel.samples, _PROBE))) >= 0):
        return None
    times = read(0, channel.samples)
    if channel.unit in SECONDS:
        return times * SECONDS[channel.unit]
    spans = abs(times[0]) < _SAME_SPAN * seconds and abs(times[-1] / seconds - 1) < _SAME_SPAN
    return times if spans else None
