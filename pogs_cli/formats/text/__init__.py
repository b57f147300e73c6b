"""Delimited text."""

from contextlib import ExitStack
from typing import BinaryIO

import numpy as np

from pogs_cli.formats.channel import Contents, Series, slices_of
from pogs_cli.formats.decoding import decode_text
from pogs_cli.formats.facts import Fact
from pogs_cli.formats.limits import read_whole


def read(file: BinaryIO, resources: ExitStack) -> Contents:
    """Read a table of numbers."""
    lines = decode_text(read_whole(file), "").splitlines()
    pairs = [line[1:].partition(":") for line in lines if line.startswith("#")]
    facts = tuple(
        Fact(key, value, f"'{key.strip()}' in the preamble", 1) for key, _, value in pairs
    )
    rows = [line.replace(",", " ") for line in lines if not line.startswith("#")]
    names = rows.pop(0).split() if rows[0][0].isalpha() else [""] * len(rows[0].split())
    columns = zip(names, np.loadtxt(rows, ndmin=2).T, strict=True)
    series = [Series(n, len(c), slices_of(c), facts, in_memory=True) for n, c in columns]
    return Contents("text", series)


def starts_as_table(head: bytes) -> bool:
    """Tell whether the start of a text file holds rows of numbers."""
    lines = decode_text(head, "").splitlines()
    return 2 * sum(line.lstrip("-")[:1].isdigit() for line in lines) > len(lines)
