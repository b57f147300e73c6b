"""Cutting a long recording into overlapping pieces, and joining what each one says."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pogs_cli.diagnosis import thresholds
from pogs_cli.diagnosis.result import Finding, Piece, Span
from pogs_cli.recording import Signal

# Long enough to resolve the lines, and short enough for the speed to hold still.
_SECONDS = 10.0
_SLOWEST_PERIODS = 100  # a slow machine needs longer
_MOST_SAMPLES = 2**20  # bounds the memory at any sample rate
# A piece reaches this share of its length into each neighbour. The inner half of the margin
# is for the cross-fade, and the outer half, where groups overhang the end, is dropped.
_MARGIN = 0.05
# Rates of two pieces that differ by less than this are one source at a drifting speed.
_SAME_RATE = 0.05
# The largest of N chance scores grows like ln N, so a lone piece's bar is raised by this
# much for each factor e in their number.
_BAR_PER_E = 0.25


@dataclass(frozen=True)
class Cut:
    """Samples `first` to `stop` are read; those from `own_first` to `own_stop` are its own."""

    first: int
    own_first: int
    own_stop: int
    stop: int

    @property
    def own(self) -> slice:
        """Select the piece's own samples from those read."""
        return slice(self.own_first - self.first, self.own_stop - self.first)

    def fade(self) -> Signal:
        """Return weights for the samples read, which sum to 1 with the neighbours' weights."""
        at = np.arange(self.first, self.stop) + 0.5
        weights = np.ones(len(at))
        if before := self.own_first - self.first:
            weights *= np.clip((at - self.own_first) / before + 0.5, 0, 1)
        if after := self.stop - self.own_stop:
            weights *= np.clip((self.own_stop - at) / after + 0.5, 0, 1)
        return weights


def cut(samples: int, fs: float, slowest_hz: float | None) -> list[Cut]:
    """Plan equal pieces. A recording under twice the length of one stays whole."""
    seconds = max(_SECONDS, _SLOWEST_PERIODS / slowest_hz if slowest_hz else 0.0)
    length = max(1, min(int(seconds * fs), _MOST_SAMPLES))
    count = max(1, samples // length)
    margin = int(_MARGIN * length)
    edges = [samples * index // count for index in range(count + 1)]
    return [
        Cut(max(0, first - margin), first, stop, min(samples, stop + margin))
        for first, stop in pairwise(edges)
    ]


def join_faults(pieces: Sequence[Piece], fs: float, start: float) -> list[Finding]:
    """Return one finding for each fault, strongest first."""
    joined = [
        _joined(
            [(p, f) for p in pieces for f in p.faults if f.name == name], len(pieces), fs, start
        )
        for name in (finding.name for finding in pieces[0].faults)
    ]
    return sorted(joined, key=lambda finding: -finding.score)


def join_rates(pieces: Sequence[Piece], fs: float, start: float) -> list[Finding]:
    """Return one finding for each repeating rate, strongest first."""
    waiting = sorted(
        ((piece, rate) for piece in pieces for rate in piece.rates),
        key=lambda seen: (-seen[1].score, seen[1].name, -seen[1].modulation),
    )
    joined: list[Finding] = []
    while waiting:
        same = [seen for seen in waiting if len(pieces) > 1 and same_rate(seen[1], waiting[0][1])]
        same = sorted(same or waiting[:1], key=lambda seen: seen[0].first)
        waiting = [seen for seen in waiting if not any(seen is other for other in same)]
        joined.append(replace(_joined(same, len(pieces), fs, start), name=f"rate{len(joined) + 1}"))
    return joined


def same_rate(one: Finding, other: Finding) -> bool:
    """Tell whether two rates found in different pieces have one source."""
    return abs((one.found_hz or 0) - (other.found_hz or 0)) < _SAME_RATE * (other.found_hz or 0)


def _joined(seen: list[tuple[Piece, Finding]], count: int, fs: float, start: float) -> Finding:
    """Score by most of the pieces, or by the best one against a bar that rises with their number.

    Either way the pieces together give no more false alarms than one alone.
    """
    piece, best = max(seen, key=lambda pair: pair[1].score)
    flagged = [p for p, finding in seen if finding.status != "clear"]
    spans = _merged([(start + p.first / fs, start + p.stop / fs) for p in flagged])
    best = replace(
        best, strongest_at=(start + piece.first / fs, start + piece.stop / fs), seen=tuple(spans)
    )
    if count == 1:
        return best
    scores = [finding.score for _, finding in seen] + [0.0] * (count - len(seen))
    bar = 1 + _BAR_PER_E * math.log(count)
    lone = best.score / bar
    # A score that a doubt has capped says nothing of chance: the evidence behind it does.
    if best.status != "clear" and best.significance >= thresholds.SIGNIFICANCE * bar**2:
        lone = max(lone, thresholds.SUSPECT)
    score = max(statistics.median_low(scores), lone)
    if not flagged:
        return replace(best, score=score)
    times = ", ".join(f"{first:.0f} to {stop:.0f} s" for first, stop in spans[:5])
    when = f"It shows in {len(flagged)} of {count} pieces: {times}{' ...' * (len(spans) > 5)}."
    return replace(best, score=score, reasons=(*best.reasons, when))


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for first, stop in spans:
        if merged and first <= merged[-1][1]:
            first = merged.pop()[0]
        merged.append((first, stop))
    return merged
