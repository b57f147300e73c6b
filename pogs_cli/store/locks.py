"""Locks of the operating system, which end with their process however it ends."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pogs_cli.store import names
from pogs_cli.store.atomic import writing

_TRIES = 10  # another run may remove the empty scratch folder just as the lock is made in it


@contextmanager
def locked(output: Path, name: str, *, wait: bool = True) -> Iterator[None]:
    """Hold the lock `name` of a results' folder. Without `wait`, a busy one is an error."""
    from filelock import FileLock

    path = output / names.SCRATCH / f"{name}.lock"
    with ExitStack() as stack:
        with writing(output):
            for left in reversed(range(_TRIES)):
                try:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(path, timeout=-1 if wait else 0))
                    break
                except (FileNotFoundError, FileExistsError):
                    if not left:
                        raise
        try:
            yield
        finally:
            # While it is held: filelock tries again when it gets a file that has lost its name.
            if os.name != "nt":
                with suppress(OSError):
                    path.unlink()
