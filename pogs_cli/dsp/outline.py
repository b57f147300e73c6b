"""Thinning a long series for drawing, without losing a peak."""

import numpy as np

from pogs_cli.recording import Signal

COLUMNS = 1500  # more than a figure has pixels across


class Outline:
    """The least and the greatest value in each of a fixed number of equal stretches."""

    def __init__(self, length: int, rate: float, start: float = 0.0, most: int = COLUMNS) -> None:
        self._stride = -(-length // most)
        self.step = self._stride / rate
        columns = -(-length // self._stride)
        self.x = start + (np.arange(columns) * self._stride + (self._stride - 1) / 2) / rate
        self.low, self.high = np.full(columns, np.inf), np.full(columns, -np.inf)
        self._taken = 0

    @classmethod
    def of(cls, values: Signal, rate: float, start: float = 0.0, most: int = COLUMNS) -> "Outline":
        """Outline a series that is all in memory."""
        outline = cls(len(values), rate, start, most)
        outline.add(values)
        return outline

    def add(self, values: Signal) -> None:
        """Take in the next values."""
        first, offset = divmod(self._taken, self._stride)
        edges = np.maximum(np.arange(-offset, len(values), self._stride), 0)
        at = slice(first, first + len(edges))
        self.low[at] = np.minimum(self.low[at], np.minimum.reduceat(values, edges))
        self.high[at] = np.maximum(self.high[at], np.maximum.reduceat(values, edges))
        self._taken += len(values)
