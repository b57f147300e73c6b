"""Records kept on disk, so that memory does not grow with the archive."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from pogs_cli.errors import OutputError
from pogs_cli.history.dating import in_order
from pogs_cli.history.places import asset_names, comparable, place_of
from pogs_cli.store.records import Record, alarm_zone_of, grade_of, top_score, urgency

_FINDING_KEYS = (
    *("name", "part", "kind", "component", "status", "score", "found_hz", "modulation"),
    *("impact_level", "severity", "severity_basis", "strongest_channel"),
)
_LEFT_OUT = ("settings", "sources", "command", "bearings", "digests")


class Ledger:
    """Takes records as they come, and gives them back in several orders."""

    def __init__(self) -> None:
        # An empty name is SQLite's temporary file, which goes with the process however it ends.
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE records (urgency, score, asset, point, moment, record)")
        self._db.execute("CREATE TABLE states (urgency, score, state)")
        self.verdicts: Counter[str] = Counter()
        self.fault_names: dict[str, None] = {}
        self.column_names: dict[str, None] = {}

    def add(self, record: Record) -> None:
        """Keep what overviews need of any release's record, placed and dated by today's rules."""
        own_time = record["sources"].get("recorded_at") == "file" and record["recorded_at"]
        place = place_of(
            record["file"],
            record["columns"],
            record["settings"],
            datetime.fromisoformat(own_time) if own_time else None,
            record["working_folder"],
        )
        moment = place.moment.isoformat() if place.moment else record["recorded_at"]
        brief = {key: value for key, value in record.items() if key not in _LEFT_OUT}
        brief |= {"asset": place.asset, "point": place.point, "recorded_at": moment}
        brief["series"] = place.series if moment else None
        brief["sensitivity"] = record["settings"].get("sensitivity")
        for key in ("faults", "rates"):
            brief[key] = [{k: finding.get(k) for k in _FINDING_KEYS} for finding in record[key]]
        # Recordings without a time cannot be put in order, so each stands alone.
        point = [comparable(place.point), record["channel"], moment is None and record["file"]]
        self._run(
            "INSERT INTO records VALUES (?, ?, ?, ?, ?, ?)",
            urgency(record["verdict"], grade_of(record), alarm_zone_of(record)),
            top_score(record),
            json.dumps(place.asset_path),
            json.dumps(point),
            moment and in_order(moment),
            json.dumps(brief),
        )
        self.verdicts[record["verdict"]] += 1
        self.fault_names |= dict.fromkeys(sorted(fault["name"] for fault in record["faults"]))
        self.column_names |= dict.fromkeys(record["columns"])

    def in_input_order(self) -> Iterator[Record]:
        """Yield every record as it came."""
        return self._loaded("SELECT record FROM records ORDER BY rowid")

    def worst_first(self) -> Iterator[Record]:
        """Yield every record, by urgency and then by score."""
        return self._loaded("SELECT record FROM records ORDER BY urgency, score DESC, rowid")

    def by_asset(self) -> Iterator[Iterator[Iterator[Record]]]:
        """Yield each asset's series, one for each point and channel, with the oldest record first.

        Of records at one time, the worst comes first.
        """
        paths = [path for (path,) in self._run("SELECT DISTINCT asset FROM records")]
        names = asset_names(tuple(json.loads(path)) for path in paths)
        named = {path: json.dumps(names[tuple(json.loads(path))] or None) for path in paths}
        self._db.create_function("named", 1, named.get, deterministic=True)
        rows = self._run(
            "SELECT named(asset) AS name, point, record FROM records "
            "ORDER BY name, point, moment, urgency, score DESC, rowid"
        )
        for _, of_asset in groupby(rows, key=lambda row: row[0]):
            yield (
                (json.loads(text) | {"asset": json.loads(name)} for name, _, text in series)
                for _, series in groupby(of_asset, key=lambda row: row[1])
            )

    def keep_state(self, state: Record, rank: int, size: float) -> None:
        """Keep what has been made of a series."""
        self._run("INSERT INTO states VALUES (?, ?, ?)", rank, size, json.dumps(state))

    def states(self) -> Iterator[Record]:
        """Yield those, by rank and then by size."""
        return self._loaded("SELECT state FROM states ORDER BY urgency, score DESC, rowid")

    def close(self) -> None:
        """Delete the temporary file."""
        self._db.close()

    def _loaded(self, query: str) -> Iterator[Record]:
        return (json.loads(text) for (text,) in self._run(query))

    def _run(self, query: str, *values: Any) -> sqlite3.Cursor:
        try:
            return self._db.execute(query, values)
        except sqlite3.OperationalError as error:
            raise OutputError(
                f"The temporary folder takes no more ({error}). Free some space."
            ) from None
