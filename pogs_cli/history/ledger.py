"""A run's records, kept on disk so that memory does not grow with the archive."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from pogs_cli.errors import OutputError
from pogs_cli.history.series import in_order
from pogs_cli.store.records import VERDICTS, Record, top_score

_FINDING_KEYS = ("name", "part", "status", "score", "found_hz", "impact_level")
_LEFT_OUT = ("settings", "sources", "command", "advice")


class Ledger:
    """Takes records as they come, and gives them back in several orders."""

    def __init__(self) -> None:
        # An empty name is SQLite's temporary file, which goes with the process however it ends.
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE records (rank, score, series, moment, record)")
        self.verdicts: Counter[str] = Counter()
        self.fault_names: dict[str, None] = {}
        self.column_names: dict[str, None] = {}

    def add(self, record: Record) -> None:
        """Keep what summaries need of a record."""
        self.verdicts[record["verdict"]] += 1
        self.fault_names |= dict.fromkeys(sorted(fault["name"] for fault in record["faults"]))
        self.column_names |= dict.fromkeys(record["columns"])
        brief = {key: value for key, value in record.items() if key not in _LEFT_OUT}
        for key in ("faults", "rates"):
            brief[key] = [{k: finding[k] for k in _FINDING_KEYS} for finding in record[key]]
        dated = record["recorded_at"] is not None
        series = json.dumps([record["series"], record["channel"], record["bearing"]])
        row = (
            VERDICTS.index(record["verdict"]),
            top_score(record),
            series if dated else None,
            in_order(record["recorded_at"]) if dated else None,
            json.dumps(brief),
        )
        try:
            self._db.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?)", row)
        except sqlite3.OperationalError as error:
            raise OutputError(
                f"The temporary folder takes no more ({error}). Free some space."
            ) from None

    def in_input_order(self) -> Iterator[Record]:
        """Yield every record as it came."""
        return (
            json.loads(text)
            for (text,) in self._db.execute("SELECT record FROM records ORDER BY rowid")
        )

    def worst_first(self) -> Iterator[Record]:
        """Yield every record, by verdict and then by score."""
        query = "SELECT record FROM records ORDER BY rank, score DESC, rowid"
        return (json.loads(text) for (text,) in self._db.execute(query))

    def dated_series(self) -> Iterator[Iterator[Record]]:
        """Yield the records of each series and channel, oldest first."""
        query = (
            "SELECT series, record FROM records WHERE series NOTNULL ORDER BY series, moment, rowid"
        )
        for _, rows in groupby(self._db.execute(query), key=lambda row: row[0]):
            yield (json.loads(text) for _, text in rows)

    def close(self) -> None:
        """Delete the temporary file."""
        self._db.close()
