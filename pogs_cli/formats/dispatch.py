"""From a path to an open `RecordingFile`."""

import gzip
import sys
import tempfile
from contextlib import ExitStack
from importlib import import_module
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from pogs_cli.errors import InputError, suggestion
from pogs_cli.formats.channels.channel import Contents
from pogs_cli.formats.limits import (
    COPY_AGAIN,
    MAX_LOADED_BYTES,
    FileProblem,
    NoRecording,
    check_limit,
    guard,
)
from pogs_cli.formats.recording_file import RecordingFile
from pogs_cli.formats.signatures import HEAD_BYTES, WORKBOOK, reader_for
from pogs_cli.recording import Recording

_RECORDING_SUFFIXES = frozenset(
    {".wav", ".flac", ".mat", ".h5", ".hdf5", ".tdms", ".npy", ".npz", ".lvm", ".uff", ".unv"}
)
"""A file with such a name and other content is a broken recording, not one to pass over."""
_COPY_BYTES = 2**20


def read(
    path: str | Path,
    *,
    channel: str | int | None = None,
    fs: float | None = None,
    start: float = 0.0,
    duration: float | None = None,
    unit: str | None = None,
    sensitivity: float | None = None,
    tach_channel: str | int | None = None,
) -> Recording:
    """Read one channel of a recording.

    The format is told from the content: WAV, FLAC, delimited text, LabVIEW, MAT, HDF5, TDMS,
    UFF or NumPy.

    Args:
        path: The file, or "-" for standard input.
        channel: A name, or a number from 1. Needed if several channels hold vibration.
        fs: The sample rate in Hz. Needed if the file gives none; it overrules the file's.
        start: Seconds to skip.
        duration: Seconds to read; by default, all that follow.
        unit: The samples' unit, such as "g". It overrules the file's and converts nothing.
        sensitivity: The sensor's, in mV/g. It turns volts into g.
        tach_channel: The tachometer's name or number, or "none". By default it is recognised.

    Returns:
        Finite float64 samples of shape (n,), with their rate, and the unit and shaft speed
        where known. `origin` says where each came from; `origin.warnings` lists anything
        doubtful, such as gaps in the time stamps.

    Raises:
        InputError: The file cannot be read so. The message names the cause and the remedy.
    """
    with open_recording(path) as source:
        chosen = source.only_channel(channel, tach_channel)
        return source.stream(
            chosen,
            fs=fs,
            start=start,
            duration=duration,
            unit=unit,
            sensitivity=sensitivity,
            tach_channel=tach_channel,
        ).load()


def open_recording(path: str | Path) -> RecordingFile:
    """Open a recording, or standard input for "-". Use the result in a `with` statement."""
    name = str(path)
    with guard(name), ExitStack() as resources:
        contents = _read_contents(_open_seekable(name, resources), resources)
        if not contents.series:
            raise FileProblem(f"this {contents.format} file holds no samples. {COPY_AGAIN}")
        kept = ExitStack()
        source = RecordingFile(name, contents, kept)
        kept.push(resources.pop_all())
        return source


def looks_like_recording(path: str | Path) -> bool:
    """Tell from its start whether a folder search should take a file.

    A recording that is damaged or locked counts, so that it is reported and not passed over.
    """
    path = Path(path)
    try:
        if not path.is_file() or path.name.startswith("._"):  # macOS keeps metadata in "._name".
            return False
        with guard(str(path)), path.open("rb") as file:
            return _starts_as_recording(file, Path(path.name.lower()))
    except (InputError, OSError):
        return True


def _starts_as_recording(file: BinaryIO, name: Path) -> bool:
    head = _head(file)
    if name.suffix == ".gz" or reader_for(head) == "gzip":
        head = gzip.GzipFile(fileobj=file).read(HEAD_BYTES)
        name = Path(name.name.removesuffix(".gz"))
    if name.suffix in _RECORDING_SUFFIXES:
        return True
    reader = reader_for(head)
    if reader == "text":
        from pogs_cli.formats.readers.text import is_list, starts_as_table

        return starts_as_table(head) or (name.suffix == ".csv" and not is_list(head))
    return name.suffix == ".csv" or reader not in {None, WORKBOOK, "gzip"}


def _head(file: BinaryIO) -> bytes:
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head


def _open_seekable(name: str, resources: ExitStack) -> BinaryIO:
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise FileProblem("nothing is piped to standard input. Pipe a recording, or name one.")
        return _spooled(sys.stdin.buffer, resources)
    path = Path(name)
    if path.is_dir():
        raise FileProblem("this is a folder. Name a file in it.")
    try:
        file = resources.enter_context(path.open("rb"))
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob("*")]
        hint = suggestion(path.name, beside) or " Check the path."
        raise FileProblem(f"there is no such file.{hint}") from None
    except OSError as error:
        raise FileProblem(
            f"it cannot be opened ({error.strerror}). Check the path and its permissions, and "
            "close any program that is using it."
        ) from None
    return file if path.is_file() else _spooled(file, resources)


def _spooled(stream: BinaryIO | BufferedIOBase, resources: ExitStack) -> BinaryIO:
    """Copy a stream to a temporary file, in which a reader can seek and which has a name."""
    folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="pogs-"))
    copy = resources.enter_context(Path(folder, "recording").open("w+b"))  # noqa: SIM115
    while block := stream.read(_COPY_BYTES):
        copy.write(block)
        check_limit(copy.tell(), MAX_LOADED_BYTES, "bytes when unpacked or piped")
    copy.seek(0)
    return copy


def _read_contents(file: BinaryIO, resources: ExitStack) -> Contents:
    if reader_for(_head(file)) == "gzip":
        file = _spooled(gzip.GzipFile(fileobj=file), resources)
    head = _head(file)
    if not head:
        raise FileProblem(f"the file is empty. {COPY_AGAIN}")
    reader = reader_for(head)
    if reader == WORKBOOK:
        raise FileProblem(
            "this is a spreadsheet workbook or another Office file. Open it, export the sheet "
            "with the samples by File > Save As > CSV, and give that file."
        )
    if reader in {None, "gzip"}:
        advice = "Unpack it first." if head.startswith((b"PK", b"7z", b"BZh")) else ""
        raise NoRecording("its content is in no format that pogs knows", advice)
    contents: Contents = import_module(f"pogs_cli.formats.readers.{reader}").read(file, resources)
    return contents
