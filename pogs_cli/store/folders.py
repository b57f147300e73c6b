"""Result folders: their names, and how one appears whole or not at all."""

import json
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pogs_cli.store.atomic import writing
from pogs_cli.store.records import files_of

RESULT = "result.json"
REPORT = "report.html"
SPEED = "speed.csv"
SUMMARY = "summary.csv"
INDEX = "index.html"
TREND = "trend.json"

_SCRATCH = ".pogs-partial"
_FOLDER = re.compile(r".+_ch\d+_[0-9a-f]{8}")
# What shows, near its start, that one of these files is an earlier run's.
_MARKS = {
    SUMMARY: b"file,channel,recorded_at,verdict,",
    INDEX: b'<meta name="generator" content="pogs',
    TREND: b'\n  "series": [',
}
_MOST_BYTES = 60  # of a name, leaving Windows room under its 260 characters a path


def safe_name(text: str) -> str:
    """Keep letters and digits of any script, and nothing that a shell or a path would act on."""
    kept = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text), flags=re.UNICODE)
    return kept.encode()[:_MOST_BYTES].decode(errors="ignore").strip("._-+") or "unnamed"


def folder_name(file: str, channel_number: int, identity: str) -> str:
    """Name a result's folder. `identity` tells apart recordings that share a file name."""
    return f"{safe_name('stdin' if file == '-' else Path(file).name)}_ch{channel_number}_{identity}"


def is_own_output(path: Path) -> bool:
    """Tell whether an earlier run wrote this file or folder."""
    if path.name == _SCRATCH:
        return True
    if path.name in _MARKS:
        with suppress(OSError), path.open("rb") as file:
            return _MARKS[path.name] in file.read(1024)
    return bool(_FOLDER.fullmatch(path.name)) and (path / RESULT).is_file()


@contextmanager
def result_folder(path: Path) -> Iterator[Path]:
    """Yield a scratch folder that takes the place of `path` if the block succeeds."""
    scratch = path.parent / _SCRATCH
    new = scratch / f"{path.name}.{secrets.token_hex(4)}"
    with writing(path):
        new.mkdir(parents=True)
        try:
            yield new
            _swap(new, path)
        finally:
            shutil.rmtree(new, ignore_errors=True)


def clear_scratch(output: Path, identity: str) -> None:
    """Remove what killed runs left of one recording.

    Other runs may be writing to the same place, so nothing else is touched.
    """
    with suppress(OSError):
        for left in (output / _SCRATCH).glob(f"*_{identity}.*"):
            place = output / left.name.rsplit(".", 2)[0]
            if left.suffix == ".old" and not place.exists():  # killed between two renames
                left.rename(place)
            else:
                shutil.rmtree(left, ignore_errors=True)


def remove_empty_scratch(output: Path) -> None:
    """Remove the scratch folder, unless another run still has something in it."""
    with suppress(OSError):
        (output / _SCRATCH).rmdir()


def _swap(new: Path, path: Path) -> None:
    if not path.exists():
        new.rename(path)
        return
    own = _listed_files(path) | {entry.name for entry in new.iterdir()}
    for entry in path.iterdir():  # what the user has put there stays
        if entry.name not in own:
            copy = shutil.copytree if entry.is_dir() else shutil.copy2
            copy(entry, new / entry.name)
    old = new.with_name(f"{new.name}.old")
    path.rename(old)
    try:
        new.rename(path)
    except BaseException:
        old.rename(path)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _listed_files(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RESULT).read_text(encoding="utf-8"))
        return {Path(file).name for file in files_of(record)}
    return set()
