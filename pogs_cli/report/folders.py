"""Result folders: their names, and how one appears whole or not at all."""

import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pogs_cli.formats.atomic import writing

RESULT = "result.json"
REPORT = "report.html"
SUMMARY = "summary.csv"
INDEX = "index.html"
TREND = "trend.json"

_SCRATCH = ".pogs-partial"
_FOLDER = re.compile(r".+_ch\d+_[0-9a-f]{8}")
_OWN_FILE = re.compile(r"result\.json|report\.html|(transients|spectrum)_.+\.(wav|csv|h5)")
_SUMMARY_START = b"\xef\xbb\xbffile,channel,"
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
    if path.name in (SUMMARY, INDEX, TREND):
        with suppress(OSError), path.with_name(SUMMARY).open("rb") as summary:
            return summary.read(len(_SUMMARY_START)) == _SUMMARY_START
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


def clear_scratch(output: Path, identity: str | None = None) -> None:
    """Remove what killed runs left of one recording or, with None, the emptied scratch folder.

    Other runs may be writing to the same place, so nothing else is touched.
    """
    with suppress(OSError):
        if identity is None:
            (output / _SCRATCH).rmdir()
            return
        for left in (output / _SCRATCH).glob(f"*_{identity}.*"):
            shutil.rmtree(left, ignore_errors=True)


def _swap(new: Path, path: Path) -> None:
    if not path.exists():
        new.rename(path)
        return
    for entry in path.iterdir():  # what the user has put there stays
        if not _OWN_FILE.fullmatch(entry.name):
            copy = shutil.copytree if entry.is_dir() else shutil.copy2
            copy(entry, new / entry.name)
    old = new.with_name(f"{new.name}.old")
    path.rename(old)
    new.rename(path)
    shutil.rmtree(old, ignore_errors=True)
