"""WAV and FLAC, through libsndfile. Integer samples are scaled to the range -1 to 1."""

import struct
from contextlib import ExitStack
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import soundfile

from pogs_cli.formats.channels.channel import Contents, Series
from pogs_cli.formats.channels.facts import Fact
from pogs_cli.formats.limits import MAX_ITEMS, damaged, size_of
from pogs_cli.recording import Signal

_BLOCK_VALUES = 2**18
"""Interleaved values decoded at once, so that other channels take little memory."""
_PLAIN_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_CHUNK_HEADER = 8
_RIFF_HEADER = 12
_MAX_TRAILER_BYTES = 128
"""An ID3v1 tag may follow the last chunk; so few bytes are no lost samples."""


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Open a sound file for reading in pieces."""
    size = size_of(file)
    data = _data_chunk(file, size)
    unstated = data is not None and not _ends_in_chunks(file, data[0] + data[1], size)
    try:
        sound = resources.enter_context(soundfile.SoundFile(file.name))
    except soundfile.LibsndfileError as error:
        raise damaged(error.error_string.rstrip(".")) from error
    name = {"WAVEX": "WAV", "RF64": "WAV (RF64)"}.get(sound.format, sound.format)
    facts = (Fact("sample rate", sound.samplerate, f"{name} header"), Fact("date", sound.date, ""))
    warnings = []
    if data and unstated and sound.subtype in _PLAIN_BYTES:
        sound = resources.enter_context(_as_raw(file, sound, data[0]))
        warnings.append("The WAV header states fewer samples than the file holds; all are read.")
    elif data and data[0] + data[1] > size:
        warnings.append("The file is cut short: it holds fewer samples than its header states.")
    series = [
        Series("", sound.frames, partial(_fetch, sound, column), facts)
        for column in range(sound.channels if sound.frames else 0)
    ]
    return Contents(name, series, tuple(warnings))


def _fetch(sound: Any, column: int, first: int, stop: int) -> Signal:
    sound.seek(first)
    values = np.empty(stop - first)
    step = max(_BLOCK_VALUES // sound.channels, 1)
    for at in range(0, len(values), step):
        count = min(step, len(values) - at)
        block = sound.read(count, dtype="float64", always_2d=True)
        if len(block) < count:
            raise damaged("it holds fewer samples than it states")
        values[at : at + count] = block[:, column]
    return values


def _data_chunk(file: BinaryIO, size: int) -> tuple[int, int] | None:
    """Return where the samples of a WAV file begin, and how many bytes its header states."""
    if file.read(4) not in {b"RIFF", b"RF64"}:
        return None
    at, long_size = _RIFF_HEADER, None
    for _ in range(MAX_ITEMS):
        if at + _CHUNK_HEADER > size:
            break
        file.seek(at)
        name, length = struct.unpack("<4sI", file.read(_CHUNK_HEADER))
        if name == b"ds64":
            _, long_size = struct.unpack("<QQ", file.read(16))
        if name == b"data":
            return at + _CHUNK_HEADER, length if long_size is None else long_size
        at += _CHUNK_HEADER + length + length % 2
    return None


def _ends_in_chunks(file: BinaryIO, at: int, size: int) -> bool:
    """Tell whether what follows the stated samples is metadata, and not more samples."""
    if size - at <= _MAX_TRAILER_BYTES:
        return True
    for start in (at, at + at % 2):  # Not every writer pads a chunk to an even length.
        file.seek(start)
        name, length = struct.unpack("<4sI", file.read(_CHUNK_HEADER))
        named = name.isascii() and name.decode().isprintable()
        if name.startswith(b"ID3") or (named and start + length <= size):
            return True
    return False


def _as_raw(file: BinaryIO, sound: Any, offset: int) -> Any:
    """Open the samples again without their header, so that they run to the end of the file."""
    return soundfile.SoundFile(
        _Tail(file, offset),
        samplerate=sound.samplerate,
        channels=sound.channels,
        subtype=sound.subtype,
        endian="LITTLE",
        format="RAW",
    )


class _Tail:
    """The part of a file from `offset` on, as libsndfile reads it."""

    def __init__(self, file: BinaryIO, offset: int) -> None:
        self._file = file
        self._offset = offset
        self.read = file.read
        self.seek(0)

    def seek(self, position: int, whence: int = 0) -> int:
        return self._file.seek(position + (0 if whence else self._offset), whence) - self._offset

    def tell(self) -> int:
        return self._file.tell() - self._offset
