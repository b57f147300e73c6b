"""Finding the forcing frequencies: the shafts and the line, whose harmonics are no fault."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.band_map import BandMap, Grid, harmonic_sum, modulation
from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.families import HARMONICS, WANDER, Family, family_near, reach
from pogs_cli.dsp.peaks import Peaks
from pogs_cli.machine.description import LINE_FREQUENCIES, LINE_FREQUENCY_DRIFT

PeaksOf = Callable[[View | None], Peaks]
"""Gives the envelope peaks of a view or, for None, those of the signal's own spectrum."""

SLOWER = 0.85
"""What is under this share of the shaft's speed is slower, whatever the error of that speed."""
_HARMONICS = 5
_FIRST = 4.0  # the peak score that the first harmonic must have
_AROUND = (0.45, 2.2)  # of the stated speed: as far as a motor with other poles
_FOOT = 2.0  # cells of the resolution, to either side of a peak
_ROUNDED = 0.005  # how far off a ratio may be that was given to three figures
_SAME = 0.02  # speeds this close are one family
# A speed is measured only if its harmonics are the best family around, or all but, and either
# many, or twice as good as the next. Any busy spectrum has some peak near a stated speed.
_ALL_BUT, _MANY, _FEWEST, _ALONE = 0.85, 100.0, 20.0, 2.0
_TONES = 10.0  # the summed score from which a speed has tones of its own
_IN_ENVELOPE = 25.0  # the summed score of harmonics that could mask or mimic a fault


@dataclass(frozen=True)
class Forcing:
    """A frequency whose harmonics are no fault. `name` is `shaft` or `mains`."""

    name: str
    hz: float
    uncertainty: float = 0.0
    measured: bool = False
    """Whether the record supports this frequency against all others around."""
    in_envelope: bool = False
    """Whether its harmonics stand in an envelope spectrum."""

    def has_harmonic_at(self, family: Family, resolution: float) -> bool:
        """Tell whether a family starts on one of its harmonics."""
        multiple = round(family.hz / self.hz)
        # Higher harmonics place a frequency better than the first alone.
        finer = max((peak.harmonic for peak in family.found), default=1)
        slack = reach(resolution, finer * family.hz, 0.0) / finer + multiple * self.uncertainty
        return bool(multiple) and abs(family.hz - multiple * self.hz) <= slack + family.uncertainty


def shaft_near(
    bands: BandMap,
    peaks: PeaksOf,
    stated_hz: float,
    tolerance: float,
    widest: float,
    fault_hz: Sequence[float],
) -> tuple[Forcing, Forcing | None]:
    """Return the shaft near the stated speed, and what looks like a shaft further off, if any.

    Impacts of any source make harmonics in the envelope, but only a shaft makes tones at low
    frequencies in the signal itself. So the envelope counts only away from the bearings'
    `fault_hz`, and a speed more than the fraction `tolerance` from the stated one needs tones.
    """
    around = bands.between(*(stated_hz * end for end in _AROUND))
    hz, off = bands.hz[around], np.abs(bands.hz[around] / stated_hz - 1)
    in_bands, (in_tones,) = (_as_a_shaft(rows, around) for rows in (bands.scores, bands.tones))
    harmonics = np.outer(fault_hz, np.arange(1, HARMONICS + 1)).ravel()
    in_envelope = in_bands.max(axis=0)
    counted = in_envelope * ~bands.near(harmonics, tolerance * harmonics)[around]
    scores = counted + in_tones

    def placed(at: int, *, measured: bool) -> Forcing:
        seen = bool(counted[at] >= _IN_ENVELOPE)
        view = bands.views[in_bands[:, at].argmax()] if seen or counted[at] > in_tones[at] else None
        family = _from_its_top(peaks(view), float(hz[at]))
        return Forcing("shaft", family.hz, family.uncertainty, measured, seen)

    def supported(at: int) -> bool:
        octaves = np.log2(hz / hz[at])
        apart = np.abs(octaves - octaves.round()) > 1.5 * (_SAME + bands.resolution / hz[at])
        rival = scores[apart].max(initial=0.0)
        many = scores[at] >= max(_MANY, _ALL_BUT * rival)
        return bool(many or scores[at] >= max(_FEWEST, _ALONE * rival))

    allowed = scores * ((off <= tolerance) | (in_tones >= _TONES)) * (off <= widest)
    best = int(allowed.argmax())
    if allowed[best] and supported(best):
        return placed(best, measured=True), None
    other, elsewhere = int(scores.argmax()), None
    lines = [k * line for line in LINE_FREQUENCIES for k in (1, 2)]
    # Tones at the stated speed confirm it, unless they are only the other shaft's harmonics.
    multiple = stated_hz / hz[other]
    own_tones = in_tones[off <= tolerance].max(initial=0.0) >= _TONES
    confirmed = own_tones and abs(multiple - round(multiple)) > tolerance * multiple
    if (
        off[other] > widest
        and scores[other] >= max(_MANY, _ALONE * allowed[best])
        and in_tones[other] >= _FEWEST
        and supported(other)
        and not confirmed
        and all(abs(hz[other] / line - 1) > _SAME / 2 for line in lines)
    ):
        elsewhere = placed(other, measured=True)
    near = counted * (off <= tolerance)
    if near.max() >= _IN_ENVELOPE:
        return placed(int(near.argmax()), measured=False), elsewhere
    return Forcing("shaft", stated_hz), elsewhere


def _as_a_shaft(scores: Grid, columns: slice) -> Grid:
    """Sum the harmonics. One above the second counts for no more than all the others do, or a
    chance peak at a quarter of a fault's frequency would pass for a shaft."""
    sums = np.array([harmonic_sum(scores, columns, count) for count in range(2, _HARMONICS + 1)])
    largest = np.diff(sums, axis=0).max(axis=0)
    others = sums[-1] - largest
    return np.asarray((others + np.minimum(largest, others)) * (scores[:, columns] > _FIRST))


def slower_shaft(bands: BandMap, peaks: PeaksOf, shaft: Forcing) -> NDArray[np.bool_]:
    """Mark the harmonics of a slower shaft, belt or cage that shows, mixed with the shaft's."""
    family = find_family(bands, peaks, 0.0, SLOWER * shaft.hz, _MANY / 2)
    if family is None:
        return np.zeros(len(bands.hz), dtype=bool)
    return mixed(bands, Forcing("shaft", family.hz, family.uncertainty), shaft)


def mixed(bands: BandMap, other: Forcing, shaft: Forcing) -> NDArray[np.bool_]:
    """Mark the sums and differences of two shafts' harmonics."""
    steps = np.arange(HARMONICS + 1.0)[:, None]
    lowest = -math.ceil(HARMONICS * min(other.hz / shaft.hz, 1.0))
    hz = np.abs(steps * other.hz + np.arange(lowest, bands.hz[-1] / shaft.hz) * shaft.hz)
    return bands.near(hz.ravel(), np.broadcast_to(steps * other.uncertainty, hz.shape).ravel())


def geared_shaft(bands: BandMap, peaks: PeaksOf, shaft: Forcing, ratio: float) -> Forcing:
    """Place a shaft that turns `ratio` times as fast: by its own harmonics, if they show."""
    hz = ratio * shaft.hz
    error = _ROUNDED if shaft.measured else _SAME
    family = find_family(bands, peaks, hz * (1 - error), hz * (1 + error))
    if family is None:
        return Forcing("shaft", hz, ratio * shaft.uncertainty)
    # Teeth make the ratio exact, which places high harmonics better than a low family can.
    if shaft.measured and abs(family.hz - hz) <= family.uncertainty + ratio * shaft.uncertainty:
        return Forcing("shaft", hz, ratio * shaft.uncertainty, True, True)
    return Forcing("shaft", family.hz, family.uncertainty, True, True)


def line_frequencies(bands: BandMap, peaks: PeaksOf, pace: float) -> list[Forcing]:
    """Magnetic forces buzz at twice the line frequency, electrical pickup at that itself.

    `pace` is the factor by which resampling to the mean speed has slowed the signal.
    """
    found = []
    for hz in (multiple * line / pace for line in LINE_FREQUENCIES for multiple in (1, 2)):
        family = find_family(
            bands, peaks, hz * (1 - LINE_FREQUENCY_DRIFT), hz * (1 + LINE_FREQUENCY_DRIFT)
        )
        if family and abs(family.hz - hz) <= LINE_FREQUENCY_DRIFT * hz + bands.resolution / 8:
            found.append(Forcing("mains", family.hz, family.uncertainty, True, True))
    return found


def find_family(
    bands: BandMap, peaks: PeaksOf, low: float, high: float, least: float = _IN_ENVELOPE
) -> Family | None:
    """Return the largest family from `low` to `high` Hz whose summed score is at least `least`."""
    window = bands.between(low, high)
    significant = (harmonic_sum(bands.scores, window) >= least) & (bands.scores[:, window] > _FIRST)
    sizes = modulation(bands.depth, window) * significant
    if not sizes.any() or not bands.hz[0] < high or not low < bands.hz[-1]:
        return None
    row, column = np.unravel_index(sizes.argmax(), sizes.shape)
    family = _from_its_top(peaks(bands.views[row]), float(bands.hz[window][column]))
    return family if family.found else None


def _from_its_top(peaks: Peaks, hz: float) -> Family:
    """Start from the top of the first peak. A fault beside a harmonic makes its foot score best."""
    top = peaks.strongest(hz, _FOOT * peaks.resolution + 2 * WANDER * hz)
    return family_near(peaks, hz if top is None else float(peaks.hz[top]), unbroken=True)
