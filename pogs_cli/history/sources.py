"""Where a fault comes from that is heard at several places."""

from collections.abc import Callable, Iterable, Iterator

from pogs_cli.store.records import Record

Heard = tuple[Record, Record]
"""A channel's record or a point's state, and one of its findings."""


def sources(
    heard: Iterable[Heard], is_same: Callable[[Record, Record], bool]
) -> Iterator[tuple[Heard, list[Heard]]]:
    """Group the findings of one fault, and yield each group after its strongest."""
    groups: list[list[Heard]] = []
    for place, finding in heard:
        group = next((each for each in groups if is_same(each[0][1], finding)), [])
        groups += [] if group else [group]
        group.append((place, finding))
    for group in groups:
        # Levels in different units cannot be compared; shares of each channel's power can.
        size = "impact_level" if len({place["unit"] for place, _ in group}) == 1 else "modulation"
        yield max(group, key=lambda each: (each[1]["status"] == "fault", each[1][size] or 0)), group
