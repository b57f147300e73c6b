"""Excel and OpenDocument workbooks: each sheet is read as a text table."""

import subprocess
import sys
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from pogs_cli.formats.channels.channel import Contents, of_parts
from pogs_cli.formats.limits import (
    MAX_LOADED_BYTES,
    MAX_WORKBOOK_BYTES,
    MIN_TABLE_ROWS,
    FileProblem,
    NoRecording,
    check_limit,
    size_of,
)
from pogs_cli.formats.readers import text

_SECONDS = 120  # several times what the largest workbook takes
_SAVE_AS = "Open it, and export the sheet with the samples by File > Save As > CSV."


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Read the sheets that hold a table of numbers."""
    size = size_of(file)
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
    check_limit(size, MAX_WORKBOOK_BYTES, "bytes when unpacked")
    parts = []
    warnings: list[str] = []
    with tempfile.TemporaryDirectory(prefix="pogs-") as folder:
        _export(file.name, folder)
        for sheet in sorted(Path(folder).iterdir(), key=lambda path: int(path.name)):
            name, _, table = sheet.read_text("utf-8").partition("\n")
            try:
                contents = text.of_text(table)
            except NoRecording:
                continue
            parts.append((name, contents.series))
            warnings += contents.warnings
    if not parts:
        raise NoRecording("it is a workbook with no table of numbers")
    long = [part for part in parts if any(s.length >= MIN_TABLE_ROWS for s in part[1])]
    return Contents("workbook", of_parts(long or parts), tuple(warnings))


def _export(path: str, folder: str) -> None:
    """Run the parser apart: one cell far down a sheet makes it ask for more memory than there is,
    and then it ends its process."""
    script = Path(__file__).with_name("sheets.py")
    command = [sys.executable, "-P", str(script), path, folder, str(MAX_LOADED_BYTES)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise FileProblem(f"the workbook takes too long to read. {_SAVE_AS}") from None
    if done.returncode:
        cause = done.stdout.decode(errors="replace").strip()[:160]
        cause = cause or "it needs more memory than the limit"
        raise FileProblem(f"the workbook cannot be read ({cause}). {_SAVE_AS}")
