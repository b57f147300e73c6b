"""The frequencies that are no fault: the shaft's and the line's, as the record shows them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.band_map import BandMap, harmonic_sum, modulation
from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.families import HARMONICS, Family, family_near, reach
from pogs_cli.dsp.peaks import Peaks
from pogs_cli.machine.description import LINE_FREQUENCIES, LINE_FREQUENCY_DRIFT

PeaksOf = Callable[[View | None], Peaks]
"""Gives the envelope peaks of a view or, for None, those of the signal's own spectrum."""

SLOWER = 0.85
"""What is under this share of the shaft's speed is slower, whatever the error of that speed."""
_SLOWER_SHAFTS = 2
_HARMONICS = 5
_FIRST = 4.0  # the worth that the first harmonic must have
_AROUND = (0.45, 2.2)  # of the stated speed: as far as a motor with other poles
_SAME = 0.02  # speeds this close are one family
# A speed is measured only if its harmonics are the best family around, or all but, and either
# many, or twice as good as the next. Any busy spectrum has some peak near a stated speed.
_ALL_BUT, _MANY, _FEWEST, _ALONE = 0.85, 100.0, 20.0, 2.0
_IN_ENVELOPE = 25.0  # the worth of harmonics that could hide a fault, or pass for one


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
    bands: BandMap, peaks: PeaksOf, stated_hz: float, tolerance: float, widest: float
) -> tuple[Forcing, Forcing | None]:
    """Look for the shaft within `widest` of the stated speed, and failing that within `tolerance`.

    Also return what looks like a shaft further off.
    """
    around = bands.between(*(stated_hz * end for end in _AROUND))
    hz = bands.hz[around]
    in_bands, in_tones = (
        harmonic_sum(rows, around, _HARMONICS) * (rows[:, around] > _FIRST)
        for rows in (bands.worth, bands.tones)
    )
    scores, off = in_bands.max(axis=0) + in_tones[0], np.abs(hz / stated_hz - 1)

    def placed(at: int, *, measured: bool) -> Forcing:
        seen = bool(in_bands[:, at].max() >= _IN_ENVELOPE)
        by_envelope = seen or in_bands[:, at].max() > in_tones[0, at]
        view = bands.views[in_bands[:, at].argmax()] if by_envelope else None
        family = family_near(peaks(view), float(hz[at]), unbroken=True)
        return Forcing("shaft", family.hz, family.uncertainty, measured, seen)

    def supported(at: int) -> bool:
        octaves = np.log2(hz / hz[at])
        apart = np.abs(octaves - octaves.round()) > 1.5 * (_SAME + bands.resolution / hz[at])
        rival = scores[apart].max(initial=0.0)
        many = scores[at] >= max(_MANY, _ALL_BUT * rival)
        return bool(many or scores[at] >= max(_FEWEST, _ALONE * rival))

    best = int((scores * (off <= widest)).argmax())
    if off[best] <= widest and supported(best):
        return placed(best, measured=True), None
    other = int(scores.argmax())
    lines = [k * line for line in LINE_FREQUENCIES for k in (1, 2)]
    outdoes = scores[other] >= max(_MANY, _ALONE * scores[best])
    telling = outdoes and in_tones[0, other] >= _FEWEST and supported(other)
    telling = telling and all(abs(hz[other] / line - 1) > _SAME / 2 for line in lines)
    elsewhere = placed(other, measured=True) if telling and off[other] > widest else None
    near = in_bands.max(axis=0) * (off <= tolerance)
    if near.max() >= _IN_ENVELOPE:
        return placed(int(near.argmax()), measured=False), elsewhere
    return Forcing("shaft", stated_hz), elsewhere


def slower_shafts(bands: BandMap, peaks: PeaksOf, shaft: Forcing) -> NDArray[np.bool_]:
    """Mark the harmonics of the slower shafts, belts or cages that show, mixed with the shaft's."""
    below = bands.between(0.0, SLOWER * shaft.hz)
    marked = np.zeros(len(bands.hz), dtype=bool)
    for _ in range(_SLOWER_SHAFTS):
        sure = harmonic_sum(bands.worth * ~marked, below) >= _MANY / 2
        sizes = modulation(bands.depth * ~marked, below) * sure
        if not sizes.any():
            break
        row, column = np.unravel_index(sizes.argmax(), sizes.shape)
        family = family_near(peaks(bands.views[row]), float(bands.hz[column]))
        steps = np.arange(HARMONICS + 1.0)[:, None]
        hz = np.abs(steps * family.hz + np.arange(-4, bands.hz[-1] / shaft.hz) * shaft.hz)
        marked |= bands.near(
            hz.ravel(), np.broadcast_to(steps * family.uncertainty, hz.shape).ravel()
        )
    return marked


def line_frequencies(bands: BandMap, peaks: PeaksOf, pace: float) -> list[Forcing]:
    """Magnetic forces buzz at twice the line frequency, electrical pickup at that itself.

    `pace` is the factor by which resampling to the mean speed has slowed the signal.
    """
    found = []
    for hz in (multiple * line / pace for line in LINE_FREQUENCIES for multiple in (1, 2)):
        window = bands.between(hz * (1 - LINE_FREQUENCY_DRIFT), hz * (1 + LINE_FREQUENCY_DRIFT))
        scores = harmonic_sum(bands.worth, window) * (bands.worth[:, window] > _FIRST)
        if scores.max() >= _IN_ENVELOPE:
            row, column = np.unravel_index(scores.argmax(), scores.shape)
            near = float(bands.hz[window][column])
            family = family_near(peaks(bands.views[row]), near, unbroken=True)
            if abs(family.hz - hz) <= LINE_FREQUENCY_DRIFT * hz + bands.resolution / 8:
                found.append(Forcing("mains", family.hz, family.uncertainty, True, True))
    return found
