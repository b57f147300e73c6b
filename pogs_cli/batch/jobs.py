"""The unit of work: one recording with its settings, ready to send to any worker."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pogs_cli.errors import UsageError, naming
from pogs_cli.settings.layers import Layer, Settings
from pogs_cli.settings.machine_file import settings_from
from pogs_cli.settings.manifest import Entry
from pogs_cli.settings.options import with_flags
from pogs_cli.settings.typed_text import several
from pogs_cli.store.records import Record, blank


@dataclass(frozen=True)
class Output:
    """What to write. With no `folder`, nothing is."""

    folder: Path | None = None
    file_format: str = "wav"
    report: str = "flagged"
    resume: bool = False
    plot: Path | None = None


@dataclass(frozen=True)
class Job:
    """Paths are as the user gave them; `home` is the folder that they are relative to."""

    file: str
    settings: Settings
    output: Output
    home: Path
    identity: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    problem: str | None = None
    warnings: tuple[str, ...] = ()

    def reach(self, path: str | Path) -> str:
        """Return a path that works from a worker's own working folder too."""
        return str(path) if path == "-" or Path.cwd() == self.home else str(self.home / path)

    def failed(self, message: str, channel: str | None = None) -> Record:
        """Return the record of a recording or a channel that could not be analysed."""
        message = naming(self.file, with_flags(message).replace(self.reach(self.file), self.file))
        wanted = several(self.settings.options.get("channel"))
        record = blank(self.file, channel or (wanted[0] if len(wanted) == 1 else None))
        return record | {"error": message, "summary": message, "columns": self.columns}


def jobs_for(entries: Iterable[Entry], command_line: Layer, output: Output) -> Iterator[Job]:
    """Make a job of each entry. A row with a bad value becomes a job that reports it."""
    seen: Counter[bytes] = Counter()
    home = Path.cwd()
    for entry in entries:
        problem, settings = entry.problem, Settings({}, {})
        try:
            settings = settings_from([entry.layer, command_line])
        except UsageError as error:
            problem = problem or str(error)
        stretch = [settings.options.get(key) for key in ("start", "duration")]
        key = _digest(os.path.normpath(home / entry.file), stretch)
        seen[key] += 1
        identity = _digest(key, seen[key]).hex()
        yield Job(
            entry.file, settings, output, home, identity, entry.columns, problem, entry.warnings
        )


def _digest(*parts: object) -> bytes:
    return hashlib.sha256(ascii(parts).encode()).digest()[:12]
