"""Check each heap of strings in an HDF5 file before the library parses it.

HDF5 walks a "global heap" by the sizes in it, and never returns if a damaged size is zero.
"""

import struct
from typing import BinaryIO

from pogs_cli.formats.limits import damaged, size_of

_SIGNATURE = b"GCOL\x01"
_HEAP_HEADER = struct.Struct("<8xQ")
_OBJECT_HEADER = struct.Struct("<H6xQ")
"""An object's number and size. Number 0 is the free space, whose size includes this header."""


class CheckedFile:
    """The file as h5py reads it. Reading a damaged heap raises an error."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = size_of(file)
        self.read, self.seek, self.tell = file.read, file.seek, file.tell

    def readinto(self, buffer: memoryview) -> int:
        """Fill `buffer` from the current position."""
        start = self.tell()
        data = self.read(len(buffer))
        memoryview(buffer).cast("B")[: len(data)] = data
        if data.startswith(_SIGNATURE):
            self._check_heap(start, _HEAP_HEADER.unpack_from(data)[0])
            self.seek(start + len(data))
        return len(data)

    def _check_heap(self, start: int, size: int) -> None:
        at, end = start + _HEAP_HEADER.size, start + size
        while end <= self.size and at + _OBJECT_HEADER.size <= end:
            self.seek(at)
            number, length = _OBJECT_HEADER.unpack(self.read(_OBJECT_HEADER.size))
            if not (number or length):
                break
            at += _OBJECT_HEADER.size + length + -length % 8 if number else length
        if not 0 <= end - at < _OBJECT_HEADER.size:
            raise damaged("the sizes in a heap of strings do not add up")
