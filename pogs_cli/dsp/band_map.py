"""Band against frequency: the envelope spectrum of every band of a signal, as one array.

Sources ring in different bands, so they come apart here as in a cyclic spectral coherence.
Frequency runs on a logarithmic axis, where a family's harmonics lie at fixed distances, and all
candidates in all bands are scored by a few shifted sums.
"""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.conditioning import Conditioner, View
from pogs_cli.dsp.families import HARMONICS, OVER_THE_FIRST, PLACEMENT, WANDER
from pogs_cli.dsp.fourier import Float, fast_length, sine_window, spectra_of
from pogs_cli.dsp.peaks import compressed, noise_floor
from pogs_cli.recording import Signal

Grid = NDArray[np.float32]

STEP = 0.001
"""Of the logarithmic axis."""
_LEAST_REPEATS = 3  # in the record, at the lowest frequency
# A peak's score grows with its −ln p up to about this, and then only as its logarithm: many
# modest harmonics say more than one towering peak, which can be anything.
_KNEE = 10.0
SEEN = 2.0
"""A peak with a lower score has no size: noise gives as much at one place in twenty."""
# Power is compressed, so that a few large impacts cannot pass for a train. This share of a small
# modulation of noise comes through.
COMPRESSED_SLOPE = 0.79
_IN_A_PEAK = 4.0  # times the floor's power
WINDOW_WIDTH = 1.23  # the sine window's noise bandwidth, in cells of the resolution
_TINY = np.finfo(np.float32).tiny
_SHIFTS = np.round(np.log(np.arange(1, HARMONICS + 1)) / STEP).astype(np.intp)


@dataclass(frozen=True, eq=False)
class BandMap:
    """Each array has a row for each of `views` and a column for each of `hz`."""

    views: list[View]
    hz: Signal
    resolution: float
    scores: Grid
    """The peak score, which grows with −ln p of the peak. It is 0 for what noise usually gives."""
    depth: Grid
    """The square of its amplitude, as a share of the band's mean power; 0 unless it is seen."""
    tones: Grid
    """One row: the peak scores of the signal's own spectrum."""

    def columns(self, hz: Signal) -> NDArray[np.intp]:
        """Return the column nearest to each frequency."""
        steps = np.log(np.minimum(np.maximum(hz, self.hz[0]), self.hz[-1]) / self.hz[0]) / STEP
        return np.asarray(steps.round(), dtype=np.intp)

    def between(self, low: float, high: float) -> slice:
        """Select the columns from `low` to `high` Hz."""
        first, last = self.columns(np.array([low, high])).tolist()
        return slice(first, last + 1)

    def near(self, hz: Signal, reach: Signal) -> NDArray[np.bool_]:
        """Mark the columns that a peak within `reach` of one of these frequencies shows in."""
        reach = reach + _spread(hz, self.resolution)
        ends = np.zeros(len(self.hz) + 1, np.intp)
        np.add.at(ends, self.hz.searchsorted(hz - reach), 1)
        np.add.at(ends, self.hz.searchsorted(hz + reach), -1)
        return ends.cumsum()[:-1] > 0

    def skirts(self, view: View, hz: Signal, reach: Signal) -> NDArray[np.bool_]:
        """Mark what lies under the skirts of a view's peaks at these rising frequencies.

        A frequency that wanders within its `reach` has skirts that fall as one over the distance.
        """
        amplitude = np.sqrt(self.depth[self.views.index(view)])
        nearest = ((hz[1:] + hz[:-1]) / 2).searchsorted(self.hz)
        skirt = (amplitude[self.columns(hz)] * (reach + _spread(hz, self.resolution)))[nearest]
        return np.asarray((amplitude > 0) & (amplitude * np.abs(self.hz - hz[nearest]) < skirt))


def harmonic_sum(values: Grid, columns: slice, harmonics: int = HARMONICS) -> Grid:
    """Sum the values at the harmonics of each of these columns."""
    total = values[:, columns].copy()
    for shift in _SHIFTS[1:harmonics]:
        above = values[:, columns.start + shift : columns.stop + shift]
        total[:, : above.shape[1]] += above
    return total


def modulation(depth: Grid, columns: slice) -> Grid:
    """Return the RMS of the part of each band's power that repeats at each of these columns."""
    most = OVER_THE_FIRST**2 * depth[:, columns]
    total = depth[:, columns].copy()
    for shift in _SHIFTS[1:]:
        above = depth[:, columns.start + shift : columns.stop + shift]
        total[:, : above.shape[1]] += np.minimum(above, most[:, : above.shape[1]])
    return np.sqrt(total / 2)


def peak_score(surprise: NDArray[Float]) -> NDArray[Float]:
    """Turn −ln p, less what noise usually gives, into a peak score."""
    return np.asarray(_KNEE * np.log1p(surprise / _KNEE))


def log_axis(low_hz: float, high_hz: float) -> Signal:
    """Return the frequencies of a map's columns, which lie a fraction `STEP` apart."""
    return np.asarray(np.exp(np.arange(math.log(low_hz), math.log(high_hz), STEP)))


def band_map(conditioner: Conditioner, up_to_hz: float, views: list[View] | None = None) -> BandMap:
    """Measure these views of a signal; by default, all."""
    views, resolution = views or conditioner.views(), conditioner.resolution
    hz = log_axis(_LEAST_REPEATS * resolution, up_to_hz)
    rows = []
    for _, alike in groupby(views, key=lambda view: view.parts):
        powers, rate, top_hz = conditioner.powers(list(alike), up_to_hz)
        series = compressed(powers)
        series /= COMPRESSED_SLOPE * series.mean(axis=1, keepdims=True) + _TINY
        rows.append(peak_scores(series, rate, top_hz, hz, resolution))
    scores, depth = (np.concatenate(each) for each in zip(*rows, strict=True))
    low, rate = conditioner.low_part(up_to_hz)
    return BandMap(
        views,
        hz,
        resolution,
        scores,
        depth,
        peak_scores(low[None], rate, up_to_hz, hz, resolution)[0],
    )


def _spread(hz: Signal, resolution: float) -> Signal:
    return PLACEMENT * resolution + WANDER * hz


def peak_scores(
    series: Grid, rate: float, top_hz: float, hz: Signal, resolution: float
) -> tuple[Grid, Grid]:
    """Return the peak score and the depth at each of `hz`, for each row of `series`.

    The rows are sampled at `rate` and hold frequencies up to `top_hz`.
    """
    window = sine_window(series.shape[1]).astype(np.float32)
    size = fast_length(3 * len(window) // 2)
    series = (series - series.mean(axis=1, keepdims=True)) * (window * (2 * size / window.sum()))
    step, spread = rate / size, _spread(hz, resolution)
    # Frequency runs down the rows here, which NumPy gathers many times as fast.
    amplitude = np.abs(spectra_of(series, size)[:, : int(top_hz / step) + 1])
    noise = np.ascontiguousarray(noise_floor(amplitude).T) ** 2
    power = np.ascontiguousarray(amplitude.T) ** 2
    inside = int(hz.searchsorted((len(power) - 1) * step))
    first = np.ceil((hz - spread)[:inside] / step).astype(np.intp)
    stop = np.clip((hz + spread)[:inside] // step + 1, first + 1, len(power)).astype(np.intp)
    # At low frequencies, many columns cover the same points. Each range is worked out once.
    new = np.flatnonzero(np.diff(first + stop, prepend=-1))
    first, stop, repeats = first[new], stop[new], np.diff(new, append=inside)
    highest, floor = _range_maxima(power, first, stop), noise[first]
    chances = np.log1p(2 * spread[new, None] / resolution).astype(np.float32)
    surprise = np.maximum(highest / floor - (chances + 1), 0)
    # Slip spreads a peak over several points, each of which then holds only a part of it.
    sums = np.cumsum((power - noise) * (power > _IN_A_PEAK * noise), axis=0, dtype=np.float64)
    spread_out = (sums[stop - 1] - sums[first - 1]).astype(np.float32)
    spread_out *= step / resolution / WINDOW_WIDTH
    maps = np.zeros((2, len(series), len(new) + 1), np.float32)  # the last is for all above top_hz
    maps[0, :, :-1] = peak_score(surprise).T
    maps[1, :, :-1] = (np.maximum(highest - floor, spread_out) * (surprise > SEEN)).T
    scores, depth = maps.repeat(np.append(repeats, len(hz) - inside), axis=2)
    return scores, depth


def _range_maxima(values: Grid, first: NDArray[np.intp], stop: NDArray[np.intp]) -> Grid:
    """Return the maximum of the rows in each range, from two runs of a power of two each."""
    maxima = np.empty((len(first), values.shape[1]), np.float32)
    levels = np.log2(stop - first).astype(np.intp)
    for level in range(int(levels.max(initial=0)) + 1):
        run, chosen = 2**level, np.flatnonzero(levels == level)
        maxima[chosen] = np.maximum(values[first[chosen]], values[stop[chosen] - run])
        values = np.maximum(values[:-run], values[run:])
    return maxima
