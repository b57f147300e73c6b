"""What a run over several recordings leaves besides their folders: summary, trend and index."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from pogs_cli.history.ledger import Ledger
from pogs_cli.history.series import in_order
from pogs_cli.history.trend import Point, course
from pogs_cli.store import folders
from pogs_cli.store.atomic import atomic_text
from pogs_cli.store.records import SCHEMA, Record, to_json
from pogs_cli.store.signal_files import text_cell

_LEAST_SERIES = 3  # recordings that make a trend
_HEAD = ("file", "channel", "recorded_at", "verdict")
_LEVELS = ("rms", "peak", "crest_factor", "kurtosis", "velocity_rms_mm_s")
_TAIL = ("unit", "fs", "rpm", "measured_rpm", "duration", "summary", "error", "folder")


def trends(ledger: Ledger) -> list[Record]:
    """Return the history of each dated series and channel, the earliest damage first."""
    found = [trend for records in ledger.dated_series() if (trend := _trend(records))]
    return sorted(found, key=lambda t: in_order(t["faults"][0]["since"]) if t["faults"] else 1e18)


def write_summaries(output: Path, ledger: Ledger, histories: list[Record]) -> None:
    """Write summary.csv, trend.json and index.html."""
    from pogs_cli.report.pages import write_index

    scores = [f"{name}_score" for name in ledger.fault_names]
    own = [*_HEAD, "faults", *scores, *_LEVELS, *_TAIL, "warnings"]
    extra = [f"manifest_{name}" if name in own else name for name in ledger.column_names]
    # With a byte-order mark, or Excel reads the file in a legacy code page.
    with atomic_text(output / folders.SUMMARY, encoding="utf-8-sig") as file:
        writer = csv.writer(file)
        writer.writerow(map(text_cell, own + extra))
        writer.writerows(map(_cell, _row(record, ledger)) for record in ledger.in_input_order())
    with atomic_text(output / folders.TREND) as file:
        series = [{k: v for k, v in trend.items() if k != "points"} for trend in histories]
        file.write(to_json({"schema": SCHEMA, "series": series}, indent=2) + "\n")
    write_index(output / folders.INDEX, ledger.worst_first(), ledger.verdicts, histories)


def _row(record: Record, ledger: Ledger) -> list[object]:
    scores = {fault["name"]: fault["score"] for fault in record["faults"]}
    if record["verdict"] == "inconclusive":
        scores = {}
    return [
        *(record[key] for key in _HEAD),
        "+".join(fault["name"] for fault in record["faults"] if fault["status"] == "fault"),
        *(scores.get(name) for name in ledger.fault_names),
        *((record["levels"] or {}).get(key) for key in _LEVELS),
        *(record[key] for key in _TAIL),
        " ".join(record["warnings"]),
        *(_as_given(record["columns"].get(name, "")) for name in ledger.column_names),
    ]


class _Number(str):
    """A manifest cell that is a plain number, and may so begin with a sign."""


def _as_given(text: str) -> str:
    digits = text[1:].replace(",", ".", 1).replace(".", "", 1)
    return _Number(text) if digits.isdecimal() and text[0] in "+-" else text


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else value if isinstance(value, _Number) else text_cell(str(value))


def _trend(records: Iterator[Record]) -> Record | None:
    points: defaultdict[str, list[Point]] = defaultdict(list)
    parts, times, last = {}, [], None
    for last in records:
        if last["verdict"] == "inconclusive":
            continue
        times.append(last["recorded_at"])
        for fault in last["faults"]:
            parts[fault["name"]] = fault["part"]
            points[fault["name"]].append(Point(times[-1], fault["score"], fault["impact_level"]))
    if last is None or not points or len(set(times)) < _LEAST_SERIES:
        return None
    courses = [(name, found) for name in points if (found := course(points[name]))]
    courses.sort(key=lambda entry: in_order(entry[1].since))
    return {
        "series": last["series"],
        "channel": last["channel"],
        "unit": last["unit"],
        "recordings": len(times),
        "first": times[0],
        "last": times[-1],
        "faults": [{"name": name, "part": parts[name], **asdict(found)} for name, found in courses],
        "points": dict(points),
    }
