"""Harmonic families: the mark that a repeating impact leaves in an envelope spectrum."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.peaks import Peaks
from pogs_cli.recording import Signal

_Hz = TypeVar("_Hz", float, Signal)

HARMONICS = 8
# A peak this prominent is called found: noise reaches it at one point in 3000.
FOUND = 8.0
# Slip and small changes of speed move a harmonic by this share of its frequency ...
WANDER = 0.0015
# ... and spread its power over this share to either side.
_SPREAD = 0.004
# A peak is placed no better than this, in cells of the resolution, when it has neighbours.
PLACEMENT = 0.5
_SPACING = 0.005  # how well the spacing of sidebands is known, as a share of it
_STARTS = 4  # first harmonics to try in a range, the most prominent first
_SOFT_CAP = 5.0
# Impacts make no harmonic larger than the first. What exceeds this many times it, which allows
# for noise, comes from another source that happens to have a peak there.
OVER_THE_FIRST = 2.0
# Within two octaves a fault has a few sidebands as large as its harmonics, but not this many.
_CROWD = 12
_CROWD_CELL = 0.03  # of the rate: peaks closer than this are one broad peak
LEAST_REPEATS = 8  # in the record, for a rate to be called one
# A family is checked against slower rates down to the cage's in a bearing of twenty elements.
_DIVISORS = np.arange(2, 21)[:, None]
# For each divisor, the peaks of the slower family up to the second harmonic of the faster one.
_STEPS = np.arange(1, 2 * _DIVISORS.max() + 1)
_FRACTIONS = np.minimum(_STEPS / _DIVISORS, 2.0)
_OWN = (_STEPS == _DIVISORS) | (_STEPS == 2 * _DIVISORS)
_BETWEEN = (_STEPS < 2 * _DIVISORS) & ~_OWN
# Equal peaks, allowing for noise. Those that unequal elements add to a fault's are under half.
AS_LARGE = 0.65


@dataclass(frozen=True)
class FamilyPeak:
    """A peak of a family: harmonic `harmonic`, moved by `sideband` spacings."""

    harmonic: int
    sideband: int
    hz: float
    prominence: float
    surprise: float
    """−ln of the chance that noise gives as much where the peak was looked for."""
    amplitude: float


@dataclass(frozen=True)
class Family:
    """The peaks at the multiples of `hz`. The first harmonic is always among them."""

    hz: float
    uncertainty: float
    peaks: tuple[FamilyPeak, ...]
    sidebands: tuple[FamilyPeak, ...] = ()

    @property
    def found(self) -> list[FamilyPeak]:
        """The harmonics that clearly stand above the floor."""
        return [peak for peak in self.peaks if peak.prominence >= FOUND]

    @property
    def significance(self) -> float:
        """Sum the peaks' surprise. One peak can be anything, so the highest counts little.

        Sidebands count half, as any modulated tone has them, and never more than the harmonics.
        """
        highest, *rest = sorted((peak.surprise for peak in self.peaks), reverse=True)
        beside = sum(peak.surprise for peak in self.sidebands)
        harmonics = _SOFT_CAP * math.log1p(highest / _SOFT_CAP) + sum(rest)
        return harmonics + min(harmonics, beside / 2)

    @property
    def modulation(self) -> float:
        """The RMS of the part of the signal's power that repeats at `hz`, over its mean."""
        most = OVER_THE_FIRST * self.peaks[0].amplitude if self.peaks else 0.0
        return math.sqrt(sum(min(peak.amplitude, most) ** 2 for peak in self.peaks) / 2)

    @property
    def starts_whole(self) -> bool:
        """Whether it starts as impacts' families do. Scattered high harmonics are coincidences."""
        found = {peak.harmonic for peak in self.found}
        return 1 in found and not found.isdisjoint((2, 3))


def family_near(peaks: Peaks, hz: float, *, unbroken: bool = False) -> Family:
    """Return the family whose first harmonic is at about `hz`; without peaks, if none is there."""
    within = reach(peaks.resolution, hz, 2 * WANDER * hz)
    at = peaks.strongest(hz, within)
    if at is None:
        return Family(hz, within, ())
    return family_from(peaks, at, searched_hz=2 * within, unbroken=unbroken)


def fundamentals(peaks: Peaks, *, up_to_hz: float) -> Iterator[Family]:
    """Yield the families that the most prominent peaks belong to, leaving out mere overtones."""
    strong = np.argsort(-peaks.prominence)[: 2 * _STARTS]
    starts = set()
    for hz in peaks.hz[strong[peaks.prominence[strong] >= FOUND]]:
        for harmonic in range(1, HARMONICS + 1):
            at = peaks.strongest(hz / harmonic, reach(peaks.resolution, hz / harmonic, 0.0))
            if at is not None and peaks.prominence[at] >= FOUND:
                starts.add(at)
    for at in sorted(starts):
        if LEAST_REPEATS * peaks.resolution <= peaks.hz[at] <= up_to_hz:
            family = family_from(peaks, at, searched_hz=up_to_hz)
            if not family.starts_whole or _crowded(family, peaks):
                continue
            if not _has_slower_family(family, peaks):
                yield family


def family_from(peaks: Peaks, index: int, *, searched_hz: float, unbroken: bool = False) -> Family:
    """Follow the harmonics of a peak upwards, placing their rate better with each.

    An `unbroken` family ends at two missing harmonics, lest it reach for another source's peak.
    """
    hz, uncertainty = float(peaks.hz[index]), peaks.uncertainty(index)
    found = [_peak(peaks, index, (1, 0), searched_hz / 2)]
    last = 1
    for harmonic in range(2, HARMONICS + 1):
        if unbroken and harmonic > last + 2:
            break
        within = reach(peaks.resolution, harmonic * hz, harmonic * uncertainty)
        at = peaks.strongest(harmonic * hz, within)
        if at is None:
            continue
        found.append(_peak(peaks, at, (harmonic, 0), within))
        if peaks.prominence[at] >= FOUND:
            old, new = uncertainty**-2, (peaks.uncertainty(at) / harmonic) ** -2
            hz = (old * hz + new * float(peaks.hz[at]) / harmonic) / (old + new)
            uncertainty, last = (old + new) ** -0.5, harmonic
    return Family(hz, uncertainty, tuple(found))


def with_sidebands(family: Family, peaks: Peaks, spacing: float) -> Family:
    """Add the sidebands that are found one `spacing` (Hz) from the first three harmonics."""
    sidebands = []
    for harmonic in (1, 2, 3):
        for side in (-1, 1):
            hz = harmonic * family.hz + side * spacing
            within = reach(peaks.resolution, hz, harmonic * family.uncertainty + _SPACING * spacing)
            at = peaks.strongest(hz, within)
            if at is not None and peaks.prominence[at] >= FOUND:
                sidebands.append(_peak(peaks, at, (harmonic, side), within))
    return Family(family.hz, family.uncertainty, family.peaks, tuple(sidebands))


def reach(resolution: float, hz: _Hz, uncertainty: _Hz) -> _Hz:
    """Return how far from `hz` a peak may lie and still be the one expected there."""
    return PLACEMENT * resolution + uncertainty + WANDER * hz


def slower_divisors(size_at: Callable[[Signal], NDArray[np.floating]]) -> list[int]:
    """Return each k for which a family is only every k-th peak of a slower one.

    `size_at` gives the amplitudes at multiples of the family's frequency. Impacts at the slower
    frequency would make most of the peaks in between as large as the family's own.
    """
    sizes = size_at(_FRACTIONS.ravel()).reshape(_FRACTIONS.shape)
    own = (sizes * _OWN).sum(axis=1, keepdims=True) / 2
    filled = ((sizes > AS_LARGE * own) & _BETWEEN).sum(axis=1) / _BETWEEN.sum(axis=1)
    return [int(divisor) for divisor in _DIVISORS[filled > 2 / 3, 0]]


def _has_slower_family(family: Family, peaks: Peaks) -> bool:
    def size_at(multiples: Signal) -> Signal:
        hz = multiples * family.hz
        return peaks.largest(hz, reach(peaks.resolution, hz, multiples * family.uncertainty))

    return bool(slower_divisors(size_at))


def _crowded(family: Family, peaks: Peaks) -> bool:
    """Tell whether a family's peaks are a few among many alike, as slower impacts leave them."""
    near = peaks.between(0.5 * family.hz, 2.5 * family.hz)
    alike = peaks.amplitude[near] > AS_LARGE * family.peaks[0].amplitude
    return len(np.unique(np.round(peaks.hz[near][alike] / (_CROWD_CELL * family.hz)))) > _CROWD


def _peak(peaks: Peaks, index: int, place: tuple[int, int], within: float) -> FamilyPeak:
    hz, prominence = float(peaks.hz[index]), float(peaks.prominence[index])
    chances = 1 + 2 * within / peaks.resolution
    spread = peaks.between(hz * (1 - _SPREAD), hz * (1 + _SPREAD))
    real = peaks.prominence[spread] >= FOUND / 2 + math.log(spread.stop - spread.start)
    amplitude = math.sqrt(float(np.sum(peaks.amplitude[spread][real] ** 2)))
    return FamilyPeak(*place, hz, prominence, max(0.0, prominence - math.log(chances)), amplitude)
