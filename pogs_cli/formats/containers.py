"""From an open file to its contents, through whatever it is packed in."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO

from pogs_cli.formats import limits
from pogs_cli.formats.channels.channel import Contents, of_parts
from pogs_cli.formats.limits import COPY_AGAIN, FileProblem, NoRecording, check_limit
from pogs_cli.formats.signatures import HEAD_BYTES, ZIP, reader_for, unreadable

COMPRESSIONS: dict[str, Callable[[Any], Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_COPY_BYTES = 2**20
_MOST_PACKINGS = 3  # a table, compressed, in an archive, compressed again


def head_of(file: IO[bytes]) -> bytes:
    """Return the bytes that tell a format."""
    file.seek(0)
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head


@dataclass
class Unpacker:
    """Keeps count of all that is unpacked of one file."""

    resources: ExitStack
    _bytes: int = 0

    def spooled(self, stream: IO[bytes] | Any) -> BinaryIO:
        """Copy a stream to a temporary file, in which a reader can seek and which has a name."""
        folder = self.resources.enter_context(tempfile.TemporaryDirectory(prefix="pogs-"))
        copy = self.resources.enter_context(Path(folder, "recording").open("w+b"))  # noqa: SIM115
        while block := stream.read(_COPY_BYTES):
            self._bytes += copy.write(block)
            check_limit(self._bytes, limits.MAX_LOADED_BYTES, "bytes when unpacked or piped")
        copy.seek(0)
        return copy

    def contents(self, file: BinaryIO, depth: int = 0) -> Contents:
        """Read a file with the reader that its first bytes call for."""
        check_limit(depth, _MOST_PACKINGS, "levels of packing")
        head = head_of(file)
        if not head:
            raise FileProblem(f"the file is empty. {COPY_AGAIN}")
        reader = reader_for(head)
        if reader in COMPRESSIONS:
            return self.contents(self.spooled(COMPRESSIONS[reader](file)), depth + 1)
        if reader == ZIP:
            archive = self.resources.enter_context(zipfile.ZipFile(file))
            if (reader := _reader_of_zip(archive.namelist())) is None:
                return self._members(archive, depth + 1)
            file.seek(0)
        if reader is None:
            raise NoRecording(*unreadable(head))
        module = import_module(f"pogs_cli.formats.readers.{reader}")
        contents: Contents = module.read(file, self.resources)
        return contents

    def _members(self, archive: zipfile.ZipFile, depth: int) -> Contents:
        members = [
            member
            for member in archive.infolist()
            if member.file_size and not PurePosixPath(member.filename).name.startswith(".")
        ]
        check_limit(len(members), limits.MAX_MEMBERS, "files in it")
        size = self._bytes + sum(member.file_size for member in members)
        check_limit(size, limits.MAX_LOADED_BYTES, "bytes when unpacked")
        if any(member.flag_bits & 1 for member in members):
            raise FileProblem("the archive has a password. Unpack it first.")
        found: dict[str, Contents] = {}
        for member in members:
            try:
                with archive.open(member) as stream:
                    found[member.filename] = self.contents(self.spooled(stream), depth)
            except NoRecording:
                continue
            except NotImplementedError:
                raise FileProblem(
                    "its kind of compression is not supported. Unpack it first."
                ) from None
            except FileProblem as problem:
                raise FileProblem(f"in '{member.filename}', {problem}") from None
        long = {
            n: c
            for n, c in found.items()
            if any(s.length >= limits.MIN_TABLE_ROWS for s in c.series)
        }
        if not (found := long or found):
            raise NoRecording("it is an archive with no recording in it")
        parts = [
            (str(PurePosixPath(name).with_suffix("")), each.series) for name, each in found.items()
        ]
        formats = ", ".join(dict.fromkeys(each.format for each in found.values()))
        warnings = dict.fromkeys(text for each in found.values() for text in each.warnings)
        return Contents(f"{formats} in a zip archive", of_parts(parts), tuple(warnings))


def _reader_of_zip(names: list[str]) -> str | None:
    """Tell the formats that are zip archives themselves."""
    if "content.xml" in names or any(name.startswith("xl/workbook.") for name in names):
        return "workbook"
    return "npy" if names and all(name.endswith(".npy") for name in names) else None
