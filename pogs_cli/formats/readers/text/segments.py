"""The segments of a LabVIEW file, each of which has a header of its own."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

_END = "***End_of_Header***"
_START = re.compile(r"\nChannels[\t,]")
_WHAT_IT_IS = re.compile(r"(?m)^(?:Y_Unit_Label|Y_Dimension|X_Dimension|Delta_X|X_Value)[\t,].*")
_HEADER_CHARACTERS = 2**16


def unlike_segments(text: str) -> Iterator[tuple[str, int]]:
    """Yield each run of segments of one sensor at one rate, under the file's own header.

    With it comes the number of lines that were left out above it.
    """
    starts = [match.start() + 1 for match in _START.finditer(text)]
    if len(starts) < 2 or _END not in text[: starts[0]]:
        yield text, 0
        return
    spans = pairwise([*starts, len(text)])
    skipped = 0
    for _, alike in groupby(spans, key=lambda span: _signature(text, *span)):
        run = list(alike)
        own = text[run[0][0] : run[-1][1]]
        yield text[: starts[0]] + own, skipped
        skipped += own.count("\n")


def _signature(text: str, first: int, stop: int) -> list[str]:
    return [
        line.rstrip()
        for line in _WHAT_IT_IS.findall(text, first, min(stop, first + _HEADER_CHARACTERS))
    ]
