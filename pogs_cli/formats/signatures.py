"""Tell a file's format from its first bytes."""

import re
import struct

from pogs_cli.formats.decoding import is_text

HEAD_BYTES = 2**16
"""Room for any signature, and for a long preamble with the first rows after it."""
WORKBOOK = "workbook"
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, *(512 * 2**power for power in range(7)))
"""HDF5 may follow a user block of 512 bytes or a doubling of that, as in MAT 7.3."""
_SIGNATURES = {
    "audio": rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91\xcf\x11|fLaC|FORM....AIF[FC]",
    "tdms": rb"TDSm",
    "npy": rb"\x93NUMPY",
    "gzip": rb"\x1f\x8b\x08",
    "uff": rb"(\xef\xbb\xbf)?\s{0,200}-1 *\r?\n {1,5}\d{1,4}(b[ \d]*| *)\r?\n(?! *-?\d+ *\r?\n)",
    "mat": rb"MATLAB \d\.\d MAT|.{124}(\x00\x01IM|\x01\x00MI)",
}
_FOREIGN = (b"%PDF", b"%!PS", b"{\\rtf", b"GIF8")
"""Formats that begin as text does."""
_ZIP_NAME_OFFSET = 30
_MAT4_HEADER = 20
_MAT4_MAX_NAME = 64


def reader_for(head: bytes) -> str | None:
    """Return the module that reads a file with this start, "gzip", `WORKBOOK` or None."""
    if any(head.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
        return "hdf5"
    for reader, pattern in _SIGNATURES.items():
        if re.match(pattern, head, re.DOTALL):
            return reader
    if head.startswith(b"PK\x03\x04"):
        return _kind_of_zip(head)
    if head.startswith(b"\xd0\xcf\x11\xe0") or b"urn:schemas-microsoft-com:office:spr" in head:
        return WORKBOOK
    if mat4_byte_order(head):
        return "mat"
    return "text" if is_text(head) and not head.startswith(_FOREIGN) else None


def mat4_byte_order(head: bytes) -> str | None:
    """Return "<" or ">" for a MAT 4 file. It has no signature, only a header that adds up."""
    if len(head) <= _MAT4_HEADER:
        return None
    for machine, order in enumerate("<>"):
        kind, _, _, imaginary, name_length = struct.unpack_from(f"{order}5I", head)
        name = head[_MAT4_HEADER : _MAT4_HEADER + min(name_length, _MAT4_MAX_NAME)]
        known = re.fullmatch(f"{machine}0[0-5][0-2]", f"{kind:04}")
        if known and imaginary <= 1 and re.fullmatch(rb"[A-Za-z_][ -~]*\0+", name):
            return order
    return None


def _kind_of_zip(head: bytes) -> str | None:
    length = int.from_bytes(head[_ZIP_NAME_OFFSET - 4 : _ZIP_NAME_OFFSET - 2], "little")
    if head[_ZIP_NAME_OFFSET : _ZIP_NAME_OFFSET + length].endswith(b".npy"):
        return "npy"
    return WORKBOOK if re.search(rb"xl/(work|_rels)|opendocument\.spreadsheet", head) else None
