"""Time stamps in two columns, as `sec` and `nanosec`: whole seconds, and what is over."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pogs_cli.formats.channels.channel import Role, Series, slices_of
from pogs_cli.formats.channels.facts import Fact
from pogs_cli.formats.channels.roles import is_ramp
from pogs_cli.formats.channels.units import SECONDS, known_unit, words_of

_MINUTE = 60


def with_whole_seconds(numbered: dict[int, Series]) -> dict[int, Series]:
    """Make each column of a second's parts run on, by the seconds in the column before it."""
    joined = dict(numbered)
    for (before, whole), (number, part) in pairwise(numbered.items()):
        if clock := _running_on(whole, part):
            joined[before], joined[number] = replace(whole, role=Role.TIME), clock
    return joined


def _running_on(whole: Series, part: Series) -> Series | None:
    unit = _last_word(part) if _last_word(whole) == "s" else None
    if unit not in ("ms", "us", "ns") or whole.length != part.length or not part.in_memory:
        return None
    seconds, parts, in_a_second = whole.values(), part.values(), round(1 / SECONDS[unit])
    if not (np.all(seconds == seconds.round()) and np.all((parts >= 0) & (parts <= in_a_second))):
        return None
    steps = np.diff(seconds, prepend=seconds[:1])
    steps[steps == 1 - _MINUTE] = 1
    stamps = steps.cumsum() * in_a_second + parts
    if not is_ramp(stamps):  # a latency, say
        return None
    return replace(
        part, fetch=slices_of(stamps), facts=(Fact("unit", unit, "its name"), *part.facts)
    )


def _last_word(series: Series) -> str | None:
    return known_unit("".join(words_of(series.name)[-1:]))
