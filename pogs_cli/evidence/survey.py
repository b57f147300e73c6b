"""All that one stretch of signal shows, before any fault is looked for."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pogs_cli.dsp.band_map import BandMap, Grid, band_map
from pogs_cli.dsp.conditioning import PLAIN, Conditioner, View, without_tones
from pogs_cli.dsp.echoes import Echoes, echoes
from pogs_cli.dsp.families import Family, family_near
from pogs_cli.dsp.fourier import amplitude_spectrum
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.dsp.peaks import Peaks, find_peaks, modulation_peaks
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.forcing import (
    Forcing,
    geared_shaft,
    line_frequencies,
    mixed,
    shaft_near,
    slower_shafts,
)
from pogs_cli.evidence.scope import Scope
from pogs_cli.machine.description import Machine
from pogs_cli.recording import Signal
from pogs_cli.speed.angle import AngleDomain

# Bursts come and go with the cage, which must turn some thirty times to show that they recur.
_LEAST_BURST_PERIODS = 360
_PARTS, _GLITCHES = 128, 8  # a few glitches, with their ringing, fill no more of so many parts
_SHARPER = 1.5  # a peak this much higher against time than against angle is fixed in time
_STRETCHES, _BETTER = 8, 1.2  # if it also does better in stretches, of which a slip spoils one


@dataclass(frozen=True)
class Tolerance:
    """How far the speed may be off, as a share; and how far to look when nothing fits."""

    usual: float
    widest: float


def prepared(samples: Signal, fs: float, domain: AngleDomain, fastest_hz: float) -> Conditioner:
    """Bring a stretch to a constant speed, ready to be looked at in any view."""
    if domain.places is not None:  # Fixed tones can be cut only while they are still narrow.
        samples = domain.forward(without_tones(without_outliers(samples), fs, fastest_hz))
    return Conditioner(samples, domain.fs, fastest_hz, pace=domain.pace, recorded=fs)


class Survey:
    """One stretch, at a constant speed. What is asked for is measured once, when first needed."""

    def __init__(
        self,
        conditioner: Conditioner,
        domain: AngleDomain,
        scope: Scope,
        machine: Machine,
        tolerance: Tolerance,
    ) -> None:
        self.conditioner, self._machine, self.tolerance = conditioner, machine, tolerance
        self.up_to_hz = min(scope.up_to_hz, conditioner.fs / 2)
        self._domain = domain
        self._powers: dict[View, tuple[Signal, float]] = {}
        self._peaks: dict[View | None, Peaks] = {}

    @cached_property
    def bands(self) -> BandMap:
        """Band against frequency."""
        return band_map(self.conditioner, self.up_to_hz)

    @property
    def shaft(self) -> Forcing | None:
        """The shaft, where its speed is known."""
        return self._shafts[0]

    @cached_property
    def shaft_elsewhere(self) -> Forcing | None:
        """What looks like a shaft, far from the stated speed and from all that was named."""
        shaft, other = self._shafts
        if not (shaft and other):
            return None
        orders = [k * ratio for ratio in self._machine.other_shafts for k in (1, 2, 3)]
        orders += [t.order for t in self._machine.targets() if t.order and t.ratio < 1]
        off = (abs(other.hz / (order * shaft.hz) - 1) for order in orders)
        return None if any(each < self.tolerance.usual for each in off) else other

    @cached_property
    def forcings(self) -> list[Forcing]:
        """The shaft, where its speed is known, and the line frequency, where it shows."""
        lines = line_frequencies(self.bands, self.peaks, self._domain.pace)
        return [*filter(None, (self.shaft, self.shaft_elsewhere)), *self._other_shafts, *lines]

    @cached_property
    def on_forcings(self) -> NDArray[np.bool_]:
        """The columns of `bands` that lie on harmonics of the shaft or the line frequency."""
        marked = np.zeros(len(self.bands.hz), dtype=bool)
        for forcing in (each for each in self.forcings if each.in_envelope):
            steps = np.arange(1.0, self.up_to_hz / forcing.hz + 1)
            marked |= self.bands.near(steps * forcing.hz, steps * forcing.uncertainty)
        return marked

    @cached_property
    def among_gears(self) -> NDArray[np.bool_]:
        """The columns of `bands` on the harmonics of named shafts, mixed with the shaft's."""
        marked = np.zeros(len(self.bands.hz), dtype=bool)
        for other in self._other_shafts:
            marked |= mixed(self.bands, other, self.shaft or other)
        return marked

    @cached_property
    def _other_shafts(self) -> list[Forcing]:
        shaft, ratios = self.shaft, self._machine.other_shafts
        return [geared_shaft(self.bands, self.peaks, shaft, r) for r in ratios] if shaft else []

    @cached_property
    def on_slower_shafts(self) -> NDArray[np.bool_]:
        """The columns of `bands` that lie on the harmonics of something slower than the shaft."""
        if self.shaft is None:
            return np.zeros(len(self.bands.hz), dtype=bool)
        return slower_shafts(self.bands, self.peaks, self.shaft)

    @cached_property
    def least_significances(self) -> Grid:
        """The bar for each row of `bands`, as a column."""
        return np.array([[thresholds.least_significance(v)] for v in self.bands.views], np.float32)

    @cached_property
    def least_modulations(self) -> Grid:
        """The same for the size."""
        return np.array([[thresholds.least_modulation(v)] for v in self.bands.views], np.float32)

    @cached_property
    def kurtosis(self) -> float:
        """The kurtosis without tones and without the few largest events, at an even level."""
        power = self.conditioner.signal(PLAIN) ** 2
        if len(power) < _PARTS:
            return 0.0
        parts = power[: len(power) // _PARTS * _PARTS].reshape(_PARTS, -1)
        quarters = parts[np.sort(np.argsort(parts.max(axis=1))[:-_GLITCHES])].reshape(4, -1)
        quarters /= quarters.mean(axis=1, keepdims=True) + np.finfo(float).tiny
        return float(np.mean(quarters**2))

    def peaks(self, view: View | None) -> Peaks:
        """Return the envelope peaks of a view or, for None, those of the signal's own spectrum."""
        if view not in self._peaks:
            if view is None:
                low, rate = self.conditioner.low_part(self.up_to_hz)
                spectrum = amplitude_spectrum(low.astype(np.float64), rate).up_to(self.up_to_hz)
                self._peaks[view] = find_peaks(spectrum, self.conditioner.resolution)
            else:
                self._peaks[view] = modulation_peaks(*self._power(view), self.up_to_hz)
        return self._peaks[view]

    def level(self, view: View, modulation: float) -> float:
        """Turn a modulation into the signal's unit: the root of the repeating part of its power."""
        return math.sqrt(modulation * float(self._power(view)[0].mean()))

    def level_at(self, hz: float, view: View) -> float:
        """Return the level of a family in its view or the plain one, whichever shows more of it,
        so that trends do not jump with the band that decides."""
        views = {view, PLAIN}
        return max(self.level(v, family_near(self.peaks(v), hz).modulation) for v in views)

    def bursts_near(self, hz: float) -> Echoes | None:
        """Return the echoes of impacts that come in bursts at about `hz`, if there are any."""
        if hz / self.conditioner.resolution < _LEAST_BURST_PERIODS:
            return None
        echo = echoes(*self._power(PLAIN), hz)
        near = abs(echo.hz / hz - 1) <= self.tolerance.usual
        return echo if near and thresholds.echo_strength(echo) >= thresholds.SUSPECT else None

    def is_fixed_in_time(self, family: Family, view: View) -> bool:
        """Tell whether a family keeps its frequency while the speed moves, as no bearing's does."""
        if (places := self._domain.places) is None or not family.peaks:
            return False
        power, rate = self._power(view)
        times = np.interp(
            np.linspace(0, len(places) - 1, len(power)), np.arange(len(places)), places
        )
        even = np.linspace(times[0], times[-1], len(power))
        peaks = modulation_peaks(np.interp(even, times, power), rate, self.up_to_hz)
        clock = (times - times[0]) / (even[1] - even[0])
        near = peaks.between(family.hz / np.diff(clock).max(), family.hz / np.diff(clock).min())
        heights = peaks.prominence[near]
        if heights.max(initial=0) <= _SHARPER * family.peaks[0].prominence:
            return False
        # Where the speed holds for a while, a bearing too is sharp in time, but only there.
        in_time = _held(power, peaks.hz[near][heights.argmax()] / rate * clock)
        return in_time > _BETTER * _held(power, family.hz / rate * np.arange(float(len(power))))

    @cached_property
    def _shafts(self) -> tuple[Forcing | None, Forcing | None]:
        if self._machine.shaft_hz is None:
            return None, None
        usual, widest = self.tolerance.usual, self.tolerance.widest
        return shaft_near(self.bands, self.peaks, self._machine.shaft_hz, usual, widest)

    def _power(self, view: View) -> tuple[Signal, float]:
        if view not in self._powers:
            self._powers[view] = self.conditioner.power(view, self.up_to_hz)
        return self._powers[view]


def _held(power: Signal, cycles: Signal) -> float:
    """Sum, stretch by stretch, how much of the power goes round with these cycles."""
    turned = (power - power.mean()) * np.exp(-2j * np.pi * cycles)
    return float(sum(abs(part.sum()) for part in np.array_split(turned, _STRETCHES)))
