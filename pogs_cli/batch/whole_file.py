"""One answer for a file: on which of its channels each fault is strongest."""

from collections.abc import Mapping

from pogs_cli.evidence.thresholds import SAME_SOURCE
from pogs_cli.history.sources import sources
from pogs_cli.store.records import Record, is_flagged


def mark_strongest(records: list[Record], sits_on: Mapping[str, str]) -> None:
    """Enter `strongest_channel` in every flagged finding, and say so on the other channels.

    `sits_on` names the bearing of a channel.
    """
    for record in records:
        record["sits_on"] = sits_on.get(record["channel"])
    flagged = ((r, f) for r in records for f in r["faults"] + r["rates"] if is_flagged(f))
    for (source, _), heard in sources(flagged, _is_same):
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
    return bool(abs(one["found_hz"] - other["found_hz"]) < SAME_SOURCE * one["found_hz"])
