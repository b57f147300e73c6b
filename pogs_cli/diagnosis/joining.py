"""Joining what the pieces of a long recording say."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from pogs_cli.diagnosis.findings import Finding, Piece, Span
from pogs_cli.evidence import thresholds

# Rates of two pieces that differ by less than this are one source at a drifting speed.
_SAME_RATE = 0.05
# The largest of N chance scores grows like ln N, so a lone piece's bar is raised by this
# much for each factor e in their number.
_BAR_PER_E = 0.25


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
    flagged = [p for p, finding in seen if finding.flagged]
    spans = _merged([(start + p.first / fs, start + p.stop / fs) for p in flagged])
    best = replace(
        best, strongest_at=(start + piece.first / fs, start + piece.stop / fs), seen=tuple(spans)
    )
    if count == 1:
        return best
    scores = [finding.score for _, finding in seen] + [0.0] * (count - len(seen))
    bar = 1 + _BAR_PER_E * math.log(count)
    lone = best.score / bar
    # A score that a check has held down says nothing of chance: the evidence behind it does.
    if best.flagged and best.certainty >= bar:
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
