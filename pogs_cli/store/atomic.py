"""Files that appear whole or not at all, and never in an input's place."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from pogs_cli.errors import OutputError, UsageError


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


def refuse_overwrite(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Raise if an output is one of the inputs, or another output, under any name."""
    named = [output for output in outputs if output is not None]
    if len({output.resolve() for output in named}) < len(named):
        raise UsageError("Two outputs have the same name. Give each its own.")
    existing = [output for output in named if output.exists()]
    for source in inputs if existing else ():
        for output in existing:
            with suppress(OSError, ValueError):
                if source and output.samefile(source):
                    raise UsageError(f"{output} is an input. Choose another place to write to.")
