"""Running a parser in a process of its own, which a damaged file may exhaust or crash."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pogs_cli.formats.limits import MAX_LOADED_BYTES, FileProblem

_SECONDS = 120  # several times what the largest workbook takes
_FRUGAL = {"ARROW_DEFAULT_MEMORY_POOL": "system", "OPENBLAS_NUM_THREADS": "1"}
"""Else the libraries reserve addresses that count against the limit."""


@contextmanager
def exported(kind: str, path: str, remedy: str) -> Iterator[Path]:
    """Give a temporary folder with what `export.py` makes of a "workbook" or a "Parquet file"."""
    script = Path(__file__).with_name("export.py")
    with tempfile.TemporaryDirectory(prefix="pogs-") as folder:
        command = [sys.executable, "-P", str(script), kind, path, folder, str(MAX_LOADED_BYTES)]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                timeout=_SECONDS,
                env=os.environ | _FRUGAL,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise FileProblem(f"the {kind} takes too long to read. {remedy}") from None
        if done.returncode:
            cause = " ".join(done.stdout.decode(errors="replace").split())[:160]
            cause = cause or "it is damaged, or needs more memory than the limit"
            raise FileProblem(f"the {kind} cannot be read ({cause}). {remedy}")
        yield Path(folder)
