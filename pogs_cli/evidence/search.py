"""Finding the best harmonic family in a range of frequencies, over all bands at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.band_map import SEEN, STEP, BandMap, Grid, harmonic_sum, modulation
from pogs_cli.dsp.families import (
    AS_LARGE,
    DIVISORS,
    HARMONICS,
    family_near,
    fills_between,
    with_sidebands,
)
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.forcing import SLOWER
from pogs_cli.evidence.measures import NO_FAMILY, Evidence
from pogs_cli.evidence.survey import Survey
from pogs_cli.machine.targets import Target
from pogs_cli.recording import Mask

_NEIGHBOURS = (0.55, 1.7)  # short of half and twice the frequency
_RIVAL = 3  # another fault or two may be among the neighbours
_RIVAL_CELL = 0.02  # neighbours closer than this are one
# The map's compression keeps stray impacts out of a modulation, but takes up to this factor from
# a train of sharp ones. The exact figure is believed that far.
_SHARP = 1.3
_MOST_MARGIN = 100.0
_SIDES = np.array([-2, -1, 1, 2])
_TELLING_SIDEBANDS = 4  # that are seen, of twelve
_SMOOTH_HARMONICS = 3  # a level that rises and falls smoothly has no more
_AS_GOOD = 0.8  # a wider band this good is preferred: it holds more of each impact


@dataclass(frozen=True)
class Modulator:
    """What a fault's impacts rise and fall with: `hz`, or `share` of their own frequency."""

    hz: float = 0.0
    share: float = 0.0

    def at(self, hz: float) -> float:
        """Return the spacing of the sidebands of a family at `hz`."""
        return self.hz + self.share * hz


@dataclass(frozen=True, eq=False)
class Search:
    """The columns of the band map that are still to be had."""

    survey: Survey
    unclaimed: Mask
    """Not explained by a stronger source of impacts."""
    free: Mask
    """Nor on a harmonic of the shaft or the line frequency."""

    def without(self, taken: Mask) -> "Search":
        """Set these columns aside."""
        return Search(self.survey, self.unclaimed & ~taken, self.free & ~taken)

    def with_forcings(self) -> "Search":
        """Open the harmonics of the shaft and the line frequency again."""
        return replace(self, free=self.unclaimed)

    @cached_property
    def _free_rows(self) -> tuple[Grid, Grid]:
        return self.survey.bands.worth * self.free, self.survey.bands.depth * self.free

    def best(
        self, target: Target, low: float, high: float, modulator: Modulator | None = None
    ) -> Evidence:
        """Return the family from `low` to `high` Hz, and its band, that is most like a fault."""
        bands = self.survey.bands
        window = bands.between(low, high)
        worth, depth = self._free_rows
        # A shaft harmonic may cover the first peak, and leave the higher ones to tell.
        first = bands.depth[:, window] * self.unclaimed[window]
        harmonics = harmonic_sum(worth, window) * (first > 0)
        sizes = modulation(depth, window, first)
        significance, telling = harmonics, np.zeros(sizes.shape, dtype=bool)
        if modulator:
            beside = _sidebands(bands, worth, bands.hz[window], modulator)
            # Any modulated tone has sidebands, so they count half, and never more than harmonics.
            telling = (beside > SEEN).sum(axis=(1, 2)) >= _TELLING_SIDEBANDS
            significance = harmonics + np.minimum(harmonics, beside.sum(axis=(1, 2)) / 2) * telling
            telling &= target.modulated_by == "shaft"
        certainty = significance / self.survey.least_significances
        telling &= certainty >= thresholds.CONVINCING
        least = self.survey.least_modulations * np.where(telling, thresholds.WITH_SIDEBANDS, 1)
        merit = _merit(certainty, sizes / least)
        # Among frequencies as good as each other, the harmonics tell the exact one.
        column = int((harmonics * (merit >= _AS_GOOD * merit.max())).max(axis=0).argmax())
        if not thresholds.worth_a_look(certainty, sizes / least)[:, column].any():
            row = int(merit[:, column].argmax())
            worth_there, size, bar = (float(a[row, column]) for a in (significance, sizes, least))
            return Evidence(target, NO_FAMILY, bands.views[row], worth_there, size, bar)
        hz = float(bands.hz[window][column])
        rival_sizes, alone = self._rivals(depth, hz, modulator, harmonics[:, column].max())
        sizes, significance = sizes[:, column], significance[:, column]
        least = least[:, column] if alone else self.survey.least_modulations[:, 0]
        margins = sizes / np.maximum(rival_sizes, sizes / _MOST_MARGIN + 1e-20)
        row = _chosen_band(_merit(certainty[:, column], sizes / least), margins / thresholds.MARGIN)
        at = slice(window.start + column, window.start + column + 1)
        smooth = harmonic_sum(worth, at, _SMOOTH_HARMONICS)[row, 0]
        evidence = Evidence(
            target,
            view=bands.views[row],
            significance=float(significance[row]),
            modulation=float(sizes[row]),
            least_modulation=float(least[row]),
            margin=float(margins[row]),
            alone=alone,
            slow=bool(self.survey.shaft and hz < SLOWER * self.survey.shaft.hz),
            detail=float(significance[row] - smooth),
        )
        return self._placed(evidence, hz, depth[row], modulator) if evidence.is_seen else evidence

    def _placed(
        self, evidence: Evidence, hz: float, depth: Grid, modulator: Modulator | None
    ) -> Evidence:
        """List a family's peaks, which give its frequency exactly, and see whose they may be."""
        survey = self.survey
        peaks = survey.peaks(evidence.view)
        family = family_near(peaks, hz)
        if not family.found:  # only the feet of larger peaks
            return Evidence(evidence.target)
        if modulator:
            family = with_sidebands(family, peaks, modulator.at(family.hz))
        on = (each for each in survey.forcings if each.has_harmonic_at(family, peaks.resolution))
        # An element's spin, half its impact frequency, shows where the races are unlike.
        divisors = [k for k in DIVISORS if (evidence.target.kind, k) != ("BSF", 2)]
        slower = _slower_family(survey.bands, depth, family.hz, divisors)
        return replace(
            evidence,
            family=family,
            modulation=float(
                np.clip(family.modulation, evidence.modulation, _SHARP * evidence.modulation)
            ),
            same_as=next(on, None),
            part_of_hz=slower or self._carrier(depth, family.hz, evidence.target.ratio),
            among_gears=bool(survey.among_gears[survey.bands.columns(np.array(hz))]),
            fixed_in_time=survey.is_fixed_in_time(family, evidence.view),
        )

    def _rivals(
        self, depth: Grid, hz: float, modulator: Modulator | None, own_worth: float
    ) -> tuple[Grid, bool]:
        """Return each band's third-highest modulation and significance among the neighbouring
        orders that are not made of this family's peaks."""
        bands, shaft = self.survey.bands, self.survey.shaft
        spacings = [shaft.hz] if shaft and hz > 1.5 * shaft.hz else []
        spacings += [modulator.at(hz)] if modulator else []
        own = np.arange(1, 2 * HARMONICS)[:, None] * hz + np.outer([0, *spacings], _SIDES).ravel()
        own = own[own > 0]
        around = bands.between(*(hz * end for end in _NEIGHBOURS))
        others = ~bands.near(own, STEP * own)
        cell = round((_RIVAL_CELL + bands.resolution / hz) / STEP)
        worth = bands.worth * (others & ~self.survey.on_forcings)
        worths = (harmonic_sum(worth, around) * (worth[:, around] > SEEN)).max(axis=0)
        alone = (
            worths.max() < own_worth
            and _third_highest(worths[None], cell)[0] < thresholds.SIGNIFICANCE
        )
        # A slower shaft's harmonics are no measure for a family that is plainly not one of them.
        if not (slower := self.survey.on_slower_shafts)[bands.columns(np.array(hz))]:
            others &= ~slower
        return _third_highest(modulation(depth * others, around), cell), bool(alone)

    def _carrier(self, depth: Grid, hz: float, ratio: float) -> float | None:
        """Return a family one or two shaft frequencies away that is clearly the larger."""
        bands, shaft_hz = (
            self.survey.bands,
            self.survey.shaft.hz * ratio if self.survey.shaft else 0,
        )
        if not shaft_hz or hz < 1.5 * shaft_hz:
            return None
        places = [hz, *(at for side in _SIDES if (at := hz + side * shaft_hz) > 1.5 * shaft_hz)]
        windows = (bands.between(at * (1 - 2 * STEP), at * (1 + 2 * STEP)) for at in places)
        sizes = np.array([modulation(depth[None], window).max() for window in windows])
        return places[sizes.argmax()] if 0 < sizes[0] < AS_LARGE * sizes.max() else None


def _sidebands(bands: BandMap, worth: Grid, hz: NDArray[np.float64], modulator: Modulator) -> Grid:
    """Return the worth beside the first three harmonics; shape (bands, 3, sides, columns)."""
    spacing = modulator.hz + modulator.share * hz
    places = np.arange(1, 4)[:, None, None] * hz + _SIDES[:, None] * spacing
    return np.asarray(worth[:, bands.columns(places)] * (places > bands.hz[0]))


def _merit(certainty: Grid, size: Grid) -> Grid:
    """Take the weaker of the two, and put all that is not worth a look far behind."""
    return np.minimum(certainty, size) * np.where(thresholds.worth_a_look(certainty, size), 1, 0.1)


def _third_highest(values: Grid, cell: int) -> Grid:
    """Return the third-highest peak of each row, taking `cell` columns as one."""
    tops = np.maximum.reduceat(values, np.arange(0, values.shape[1], cell), axis=1)
    tops = np.pad(tops, ((0, 0), (_RIVAL, 1)))
    tops = tops[:, 1:-1] * ((tops[:, 1:-1] > tops[:, :-2]) & (tops[:, 1:-1] >= tops[:, 2:]))
    return np.asarray(np.sort(tops, axis=1)[:, -_RIVAL])


def _chosen_band(merit: Grid, prominence: NDArray[np.floating]) -> int:
    """Choose the widest band that is nearly the best, or convincing. Views run wide to narrow."""
    seen = merit >= min(thresholds.FAINT, merit.max())
    strength = np.minimum(merit, prominence) * seen
    enough = min(thresholds.CONVINCING, max(_AS_GOOD * strength.max(), 1.0), strength.max())
    return int((strength >= enough).argmax())


def _slower_family(bands: BandMap, depth: Grid, hz: float, divisors: list[int]) -> float | None:
    """Return the slowest family that the one at `hz` is only a part of."""
    for divisor in reversed(divisors):
        columns = bands.columns(np.arange(1, 2 * divisor + 1) * hz / divisor)
        if fills_between(np.sqrt(depth[columns]), divisor):
            return hz / divisor
    return None
