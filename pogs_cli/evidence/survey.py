"""The envelope lines of one stretch of signal in every view, and what else could cause them."""

from dataclasses import dataclass

import numpy as np

from pogs_cli.dsp.conditioning import PLAIN, Conditioner, View
from pogs_cli.dsp.echoes import Echoes, echoes
from pogs_cli.dsp.families import FOUND, Family, families_between, reach
from pogs_cli.dsp.fourier import amplitude_spectrum
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.dsp.peaks import Peaks, find_peaks, modulation_peaks
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.scope import Scope
from pogs_cli.recording import Signal

LINE_FREQUENCIES = (50.0, 60.0)
_MAINS_DRIFT = 0.003  # grids hold their frequency closer than this
# A shaft line must be this prominent; the search for it has a few dozen chances.
_SHAFT_PROMINENCE = 12.0
# In the plain spectrum, other machines' tones and the drive's own lie near the shaft's.
TONE_PROMINENCE = 30.0
# A measured speed less precise than this is no better than the stated one.
_SHAFT_PRECISION = 0.004
# Harmonics that make a row of lines, whose higher members can then be placed and set aside.
_ROW = 3
# Bursts come and go with the cage, which must turn some thirty times to show that they recur.
_LEAST_BURST_PERIODS = 360


@dataclass(frozen=True)
class Forcing:
    """A rate that is no fault: the shaft's or the mains'."""

    name: str
    hz: float
    uncertainty: float
    source: str
    """`envelope` or `spectrum` where it was measured there, else `stated`."""
    row: bool = False
    """Whether its harmonics stand in the envelope spectrum."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that the search for faults reads."""

    conditioner: Conditioner
    lines: dict[View, Peaks]
    mean_power: dict[View, float]
    tones: Peaks
    """The low lines of the plain spectrum."""
    shaft: Forcing | None
    mains: list[Forcing]
    up_to_hz: float

    @property
    def forcings(self) -> list[Forcing]:
        """The shaft, where its speed is known, and the mains, where it shows."""
        return [*([self.shaft] if self.shaft else []), *self.mains]

    def without_forcings(self) -> dict[View, Peaks]:
        """Set aside the harmonics of shaft and mains."""
        free = self.lines
        for forcing in self.forcings:
            if forcing.row and forcing.hz < self.up_to_hz:
                steps = np.arange(1.0, self.up_to_hz / forcing.hz + 1)
                free = set_aside(free, steps * forcing.hz, steps * forcing.uncertainty)
        return free


def set_aside(lines: dict[View, Peaks], hz: Signal, uncertainty: Signal) -> dict[View, Peaks]:
    """Drop, in every view, the lines at these frequencies: each line counts only once."""
    return {view: some.without(hz, reach(some, hz, uncertainty)) for view, some in lines.items()}


def survey(
    signal: Signal, fs: float, scope: Scope, *, shaft_hz: float | None, tolerance: float
) -> Survey:
    """Find the lines in every view, and measure the shaft and the mains."""
    conditioner = Conditioner(signal, fs, scope.fastest_hz)
    up_to_hz = scope.up_to_hz
    lines, mean_power = {}, {}
    for view in conditioner.views():
        power, rate = conditioner.power(view, up_to_hz)
        lines[view], mean_power[view] = modulation_peaks(power, rate, up_to_hz), float(power.mean())
    tones = find_peaks(
        amplitude_spectrum(without_outliers(signal), fs).up_to(up_to_hz), fs / len(signal)
    )
    shaft = None if shaft_hz is None else _shaft(lines, tones, shaft_hz, tolerance)
    return Survey(conditioner, lines, mean_power, tones, shaft, _mains(lines), up_to_hz)


def bursts_near(surveyed: Survey, hz: float, tolerance: float) -> Echoes | None:
    """Return the echoes of impacts that come in bursts at about `hz`, if they are worth a look."""
    if hz / surveyed.tones.resolution < _LEAST_BURST_PERIODS:
        return None
    echo = echoes(*surveyed.conditioner.power(PLAIN, surveyed.up_to_hz), hz)
    near = abs(echo.hz / hz - 1) <= tolerance
    return echo if near and thresholds.echo_strength(echo) >= thresholds.SUSPECT else None


def _shaft(lines: dict[View, Peaks], tones: Peaks, stated: float, tolerance: float) -> Forcing:
    family = _best_family(lines, stated * (1 - tolerance), stated * (1 + tolerance))
    if family and family.lines[0].prominence >= _SHAFT_PROMINENCE:
        row = len(family.found) >= _ROW
        if row or family.uncertainty <= _SHAFT_PRECISION * stated:
            return Forcing("shaft", family.hz, family.uncertainty, "envelope", row)
    at = tones.strongest(stated, tolerance * stated)
    if (
        at is not None
        and tones.prominence[at] >= TONE_PROMINENCE
        and tones.uncertainty(at) <= _SHAFT_PRECISION * stated
    ):
        return Forcing("shaft", float(tones.hz[at]), tones.uncertainty(at), "spectrum")
    return Forcing("shaft", stated, 0.0, "stated")


def _mains(lines: dict[View, Peaks]) -> list[Forcing]:
    """Magnetic forces buzz at twice the mains frequency, electrical pickup at the mains'."""
    forcings = []
    slack = lines[PLAIN].resolution / 2
    for hz in (multiple * mains for mains in LINE_FREQUENCIES for multiple in (1, 2)):
        family = _best_family(
            lines, hz * (1 - _MAINS_DRIFT) - slack, hz * (1 + _MAINS_DRIFT) + slack
        )
        if (
            family
            and len(family.found) >= 2
            and abs(family.hz - hz) <= _MAINS_DRIFT * hz + slack / 4
        ):
            forcings.append(Forcing("mains", family.hz, family.uncertainty, "envelope", row=True))
    return forcings


def _best_family(lines: dict[View, Peaks], low: float, high: float) -> Family | None:
    families = (
        c for some in lines.values() for c in families_between(some, low, high, unbroken=True)
    )
    started = (family for family in families if family.lines[0].prominence >= FOUND)
    # By the first line above all: the higher ones may be a fault's that happen to fit.
    return max(
        started, key=lambda family: family.lines[0].prominence * len(family.found), default=None
    )
