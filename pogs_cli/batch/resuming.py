"""Telling a finished result from one that must be done again."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from pogs_cli.batch.jobs import Job
from pogs_cli.store.folders import RESULT
from pogs_cli.store.records import Record, files_of
from pogs_cli.version import __version__

# A larger file may be read only in part, so its size and time of change stand in for it.
_MOST_HASHED_BYTES = 2**28


KEPT = "kept"
"""Marks a record as resumed on its way to the command, which counts and removes the mark."""


def fingerprint(job: Job) -> str | None:
    """Sum up everything that a result depends on; None for standard input."""
    files = [job.file, *filter(None, map(job.settings.options.get, ("baseline", "catalogue")))]
    if "-" in files:
        return None
    output = job.output
    parts = [
        __version__,
        [(file, _contents(Path(job.reach(file)))) for file in files],
        sorted(job.settings.options.items()),
        sorted(job.settings.sources.items()),
        job.columns,
        (str(output.folder), output.file_format, output.report),
    ]
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def finished(job: Job, folder: Path, wanted: str | None) -> Record | None:
    """Return the stored record if it has this fingerprint and all its files are there."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record: Record = json.loads((folder / RESULT).read_text(encoding="utf-8"))
        paths = (Path(job.reach(file)) for file in files_of(record))
        if wanted and record["fingerprint"] == wanted and all(p.stat().st_size for p in paths):
            return record | {KEPT: True}
    return None


def _contents(path: Path) -> object:
    try:
        status = path.stat()
        if status.st_size > _MOST_HASHED_BYTES or not path.is_file():
            return status.st_size, status.st_mtime_ns
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None  # reading the file will say what is wrong
