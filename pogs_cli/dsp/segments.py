"""Splitting a long recording into overlapping segments."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pogs_cli.recording import Signal

# Long enough to resolve the lines, and short enough for the speed to hold still.
_SECONDS = 10.0
_SLOWEST_PERIODS = 100  # a slow machine needs longer
_MOST_SAMPLES = 2**20  # bounds the memory at any sample rate
# A segment reaches this share of its length into each neighbour. The inner half of the margin
# is for the cross-fade, and the outer half, where groups overhang the end, is dropped.
_MARGIN = 0.05


@dataclass(frozen=True)
class Segment:
    """Samples `first` to `stop` are read; those from `own_first` to `own_stop` are its own."""

    first: int
    own_first: int
    own_stop: int
    stop: int

    @property
    def own(self) -> slice:
        """Select the segment's own samples from those read."""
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


def split(samples: int, fs: float, slowest_hz: float | None) -> list[Segment]:
    """Plan equal segments. A recording under twice the length of one stays whole."""
    seconds = max(_SECONDS, _SLOWEST_PERIODS / slowest_hz if slowest_hz else 0.0)
    length = max(1, min(int(seconds * fs), _MOST_SAMPLES))
    count = max(1, samples // length)
    margin = int(_MARGIN * length)
    edges = [samples * index // count for index in range(count + 1)]
    return [
        Segment(max(0, first - margin), first, stop, min(samples, stop + margin))
        for first, stop in pairwise(edges)
    ]
