"""One answer for a file: on which of its channels each fault is strongest."""

from collections.abc import Mapping

from pogs_cli.store.records import Record, is_flagged

_SAME = 0.005  # two channels of one machine agree on a frequency this well


def mark_strongest(records: list[Record], sits_on: Mapping[str, str]) -> None:
    """Enter `strongest_channel` in every flagged finding, and say so on the other channels.

    `sits_on` names the bearing of a channel.
    """
    sources: list[list[tuple[Record, Record]]] = []
    for record in records:
        record["sits_on"] = sits_on.get(record["channel"])
        for finding in filter(is_flagged, record["faults"] + record["rates"]):
            heard = next((each for each in sources if _is_same(each[0][1], finding)), [])
            if not heard:
                sources.append(heard)
            heard.append((record, finding))
    for heard in sources:
        # Levels in different units cannot be compared; shares of each channel's power can.
        size = "impact_level" if len({record["unit"] for record, _ in heard}) == 1 else "modulation"
        source, _ = max(heard, key=lambda pair: (pair[1]["status"] == "fault", pair[1][size] or 0))
        for record, finding in heard:
            finding["strongest_channel"] = source["channel"]
            afar = (
                f"It is stronger on channel {source['channel']}, and probably heard here from afar."
            )
            if record is not source and afar not in finding["reasons"]:  # as a resumed one has it
                finding["reasons"].append(afar)


def _is_same(one: Record, other: Record) -> bool:
    """From afar, a fault may show only as impacts of unknown origin at its frequency."""
    if one["expected_hz"] and one["name"] == other["name"]:
        return True
    return bool(abs(one["found_hz"] - other["found_hz"]) < _SAME * one["found_hz"])
