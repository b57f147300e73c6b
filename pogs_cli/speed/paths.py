"""The path of the speed through a spectrogram, found without knowing what makes its peaks.

On a logarithmic frequency axis a change of speed shifts every peak alike. The shifts that best
match frame to frame are chained by dynamic programming (after Leclère, André and Antoni, 2016).
No fault frequency takes part, so the search cannot favour the fault that is then tested.
"""

from dataclasses import dataclass

import numpy as np

from pogs_cli.dsp.fourier import fast_length, running_mean, spectra_of
from pogs_cli.recording import Signal
from pogs_cli.speed.traces import FLOOR_POINTS, SAMPLES_PER_REVOLUTION, Rows, Traces, prominences

_LOWEST_ORDER = 0.6
# The changes of speed within one frame that are undone before its spectrum is taken.
_CHIRPS = np.linspace(-0.18, 0.18, 7)
_STEEPEST = 0.21  # half a step beyond the last of them
# What a path must gain, one standard deviation of noise a frame, to change its slope by the
# first share a frame, or to have a slope of the second at all.
_BEND, _SLOPE = 0.02, 0.15
_STEP_OF_REACH = 0.15  # the same for one step of a correction, as a share of the most it may be
_NOISE_HEIGHT = 0.33  # the standard deviation of log(1 + prominence / 2) in noise
_PROBES = 12
_PLAIN_MATCH = 2.0  # standard deviations, in the mean of the frames; noise gives 0 at one shift


@dataclass(frozen=True)
class Frames:
    """Half-overlapping frames of so many revolutions, heard up to an order."""

    revolutions: int
    orders: int

    @property
    def samples(self) -> int:
        """The length of a frame in the traces."""
        return self.revolutions * SAMPLES_PER_REVOLUTION

    @property
    def step(self) -> float:
        """Of the logarithmic axis: the resolution at the highest order."""
        return 0.7 / (self.revolutions * self.orders)

    def centres(self, length: int) -> Signal:
        """Place frames from end to end."""
        count = max(1, round(2 * length / self.samples) - 1)
        return np.linspace(self.samples / 2, length - self.samples / 2, count)

    def spectra(self, traces: Traces, centres: Signal, chirps: Signal) -> Rows:
        """Return peak heights on the logarithmic axis; shape (rows, chirps, frames, points)."""
        count = self.revolutions * min(SAMPLES_PER_REVOLUTION, 4 * self.orders)
        within = (np.arange(count) + 0.5) / count - 0.5
        offsets = self.samples * (within - chirps[:, None, None] * within**2 / 2)
        frames = traces.at(centres[:, None] + offsets)
        top = 2 * self.revolutions * self.orders
        heights = np.log1p(
            prominences(frames, 2 * count, top + FLOOR_POINTS // 2)[..., : top + 2] / 2
        )
        heights -= running_mean(heights, FLOOR_POINTS)
        points = np.exp(np.arange(np.log(_LOWEST_ORDER / self.orders), 0, self.step))
        # Each point counts by the share of a frequency cell that it covers.
        weights = np.sqrt(points * top * self.step / 2).astype(np.float32)
        whole = (points * top).astype(np.intp)
        part = (points * top - whole).astype(np.float32)
        below, above = heights.take(whole, axis=-1), heights.take(whole + 1, axis=-1)
        return np.asarray(below * (weights * (1 - part)) + above * (weights * part))


ROUGH = Frames(6, 16)
"""Short enough for a fast run-up, and long enough to part a bearing's peaks."""


@dataclass(frozen=True, eq=False)
class Probe:
    """How well short frames match their neighbours, in standard deviations of noise."""

    scores: Signal
    """For each pair of frames and each shift between them; shape (pairs, shifts)."""
    slopes: Signal
    """The shifts, as fractions of the frequency."""
    complete: bool
    """Whether every pair was measured, and not only a sample of them."""

    @property
    def peaks(self) -> float:
        """The mean score of the best shift. Noise gives about 1.7."""
        return float(self.scores.max(axis=1).mean())

    @property
    def movement(self) -> float:
        """How much lower the score is with no shift. Noise gives 1.4, and steady peaks give 0."""
        still = self.scores[:, np.abs(self.slopes) < 1.5 * ROUGH.step]
        return self.peaks - float(still.max(axis=1).mean())


def probe(traces: Traces, *, complete: bool = False) -> Probe:
    """Compare frames with their neighbours: at a few places, or with `complete` at all."""
    centres = ROUGH.centres(traces.length)
    if complete or len(centres) - 2 <= _PROBES:
        spectra = ROUGH.spectra(traces, centres, _CHIRPS)
        return Probe(*_slope_scores(spectra[:, :, 2:], spectra[:, :, :-2]), complete=True)
    first = np.linspace(0.5 * ROUGH.samples, traces.length - 1.5 * ROUGH.samples, _PROBES)
    later, earlier = (ROUGH.spectra(traces, first + gap, _CHIRPS) for gap in (ROUGH.samples, 0))
    return Probe(*_slope_scores(later, earlier), complete=False)


def is_plainly_steady(traces: Traces) -> bool:
    """Tell quickly whether a short record has clear peaks that do not move at all.

    No chirp is tried, as the frames of a steady machine match without one.
    """
    centres = ROUGH.centres(traces.length)
    if len(centres) - 2 > _PROBES:
        return False
    spectra, reach = ROUGH.spectra(traces, centres, np.zeros(1))[:, 0], int(_STEEPEST / ROUGH.step)
    half = len(centres) // 2
    # The frames of each half are compared with those of the other, so that a slow drift shows.
    later, earlier = spectra[:, half + 1 :], spectra[:, : len(centres) - half - 1]
    matches = _matches(later, earlier, reach)
    neighbours = _matches(spectra[:, 2:], spectra[:, :-2], reach)
    return all(
        each[:, reach].mean() >= _PLAIN_MATCH and (each[:, reach] >= each.max(axis=1) - 1).all()
        for each in (matches, neighbours)
    )


def rough_speed(traces: Traces, probed: Probe) -> Signal:
    """Return the relative speed at each sample, from the shifts between neighbouring frames."""
    probed = probed if probed.complete else probe(traces, complete=True)
    centres, slopes = ROUGH.centres(traces.length), probed.slopes
    path = best_path(probed.scores - np.abs(slopes) / _SLOPE, (ROUGH.step / _BEND) ** 2)
    slope = np.interp(path, np.arange(len(slopes)), slopes) / (centres[2] - centres[0])
    return np.asarray(np.exp(np.interp(np.arange(traces.length), centres[1:-1], slope).cumsum()))


def refined_speed(traces: Traces, speed: Signal, frames: Frames, most: float) -> Signal:
    """Correct a speed by up to the share `most`, matching each frame with all the others."""
    straight, places = traces.by_angle(speed)
    centres = frames.centres(traces.length)
    spectra = frames.spectra(straight, centres, np.zeros(1))[:, 0]
    reach = int(most / frames.step)
    # Frames that share samples are left out, or noise would match itself.
    others = spectra.sum(axis=1, keepdims=True) - spectra
    others[:, 1:] -= spectra[:, :-1]
    others[:, :-1] -= spectra[:, 1:]
    # Only the peaks are kept: the rest of the sum is noise, and most of it.
    others = np.maximum(others - others.std(axis=(0, 2), keepdims=True), 0)
    path = best_path(_matches(spectra, others, reach), (_STEP_OF_REACH * reach) ** -2)
    shifts = (path - reach) * frames.step
    samples = np.arange(traces.length)
    when = np.r_[0, np.interp(centres, samples, places), traces.length]
    first, last = 1.5 * shifts[[0, -1]] - 0.5 * shifts[[1, -2]]
    correction = np.interp(samples, when, np.r_[first, shifts, last])
    return speed * np.exp(running_mean(correction, frames.samples // 2))


def _slope_scores(later: Rows, earlier: Rows) -> tuple[Signal, Signal]:
    """Score each shift between pairs of frames, under the chirp that goes with that shift."""
    reach = int(_STEEPEST / ROUGH.step)
    slopes = np.arange(-reach, reach + 1.0) * ROUGH.step
    nearest = np.abs(slopes[:, None] - _CHIRPS).argmin(axis=1)
    return _matches(later, earlier, reach)[nearest, :, np.arange(len(slopes))].T, slopes


def _matches(later: Rows, earlier: Rows, reach: int) -> Signal:
    """Correlate at shifts of -reach to reach, over all rows, in standard deviations of noise."""
    size = fast_length(later.shape[-1] + reach)
    cross = (spectra_of(later, size) * spectra_of(earlier, size).conj()).sum(axis=0) * size**2
    both = np.roll(np.fft.irfft(cross, size), reach, axis=-1)[..., : 2 * reach + 1]
    scale = _NOISE_HEIGHT * np.sqrt((earlier**2).sum(axis=(0, -1)))[..., None]
    return np.asarray(both / (scale + 1e-20), dtype=np.float64)


def best_path(scores: Signal, cost: float) -> Signal:
    """Return the state in each row that gives the highest sum, less `cost` times each step²."""
    states = np.arange(scores.shape[1])
    steps = cost * (states[:, None] - states) ** 2
    total, origins = scores[0], []
    for row in scores[1:]:
        options = total - steps
        origins.append(options.argmax(axis=1))
        total = options[states, origins[-1]] + row
    path = [int(total.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    at, rows = np.clip(path[::-1], 1, len(states) - 2), np.arange(len(scores))
    left, middle, right = (scores[rows, at + side] for side in (-1, 0, 1))
    bend = np.maximum(2 * middle - left - right, 0) + 2 * cost
    return np.asarray(at + np.clip((right - left) / (2 * bend), -0.5, 0.5))
