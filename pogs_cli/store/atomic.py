"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from pogs_cli.errors import OutputError
from pogs_cli.store.ownership import refuse_protected


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word any failure of the disk for the user."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OutputError(
            f"{path}: cannot be written ({cause}). Check the free space and the permissions, "
            "or choose another place with -o."
        ) from error


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, which takes its place if the block succeeds."""
    with writing(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise OSError("it is a device or a pipe, not a file")
        refuse_protected(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        target = path.resolve()  # a link stays a link
        temporary = target.with_name(f".{secrets.token_hex(6)}.partial")
        try:
            yield temporary
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def atomic_text(path: Path, *, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Open a text file atomically. Undecodable bytes of a file name are written as escapes."""
    with (
        atomic(path) as temporary,
        temporary.open("w", encoding=encoding, errors="backslashreplace", newline="") as file,
    ):
        yield file
