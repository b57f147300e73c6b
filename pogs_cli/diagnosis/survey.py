"""The envelope lines of one stretch of signal in every view, and what else could cause them."""

from dataclasses import dataclass

import numpy as np

from pogs_cli.diagnosis import thresholds
from pogs_cli.diagnosis.scope import Scope
from pogs_cli.dsp.comb import FOUND, Comb, combs_between, reach
from pogs_cli.dsp.conditioning import PLAIN, Conditioner, View
from pogs_cli.dsp.echoes import Echoes, echoes
from pogs_cli.dsp.fourier import amplitude_spectrum
from pogs_cli.dsp.lines import Lines, find_lines, modulation_lines
from pogs_cli.dsp.noise import without_outliers
from pogs_cli.recording import Signal

MAINS_HZ = (50.0, 60.0)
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
class Beat:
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
    lines: dict[View, Lines]
    mean_power: dict[View, float]
    tones: Lines
    """The low lines of the plain spectrum."""
    shaft: Beat | None
    mains: list[Beat]
    up_to_hz: float

    @property
    def beats(self) -> list[Beat]:
        """The shaft, where its speed is known, and the mains, where it shows."""
        return [*([self.shaft] if self.shaft else []), *self.mains]

    def without_beats(self) -> dict[View, Lines]:
        """Set aside the harmonics of shaft and mains."""
        free = self.lines
        for beat in self.beats:
            if beat.row and beat.hz < self.up_to_hz:
                steps = np.arange(1.0, self.up_to_hz / beat.hz + 1)
                free = set_aside(free, steps * beat.hz, steps * beat.uncertainty)
        return free


def set_aside(lines: dict[View, Lines], hz: Signal, uncertainty: Signal) -> dict[View, Lines]:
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
        lines[view], mean_power[view] = modulation_lines(power, rate, up_to_hz), float(power.mean())
    tones = find_lines(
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


def _shaft(lines: dict[View, Lines], tones: Lines, stated: float, tolerance: float) -> Beat:
    comb = _best_comb(lines, stated * (1 - tolerance), stated * (1 + tolerance))
    if comb and comb.lines[0].prominence >= _SHAFT_PROMINENCE:
        row = len(comb.found) >= _ROW
        if row or comb.uncertainty <= _SHAFT_PRECISION * stated:
            return Beat("shaft", comb.hz, comb.uncertainty, "envelope", row)
    at = tones.strongest(stated, tolerance * stated)
    if (
        at is not None
        and tones.prominence[at] >= TONE_PROMINENCE
        and tones.uncertainty(at) <= _SHAFT_PRECISION * stated
    ):
        return Beat("shaft", float(tones.hz[at]), tones.uncertainty(at), "spectrum")
    return Beat("shaft", stated, 0.0, "stated")


def _mains(lines: dict[View, Lines]) -> list[Beat]:
    """Magnetic forces buzz at twice the mains frequency, electrical pickup at the mains'."""
    beats = []
    slack = lines[PLAIN].resolution / 2
    for hz in (multiple * mains for mains in MAINS_HZ for multiple in (1, 2)):
        comb = _best_comb(lines, hz * (1 - _MAINS_DRIFT) - slack, hz * (1 + _MAINS_DRIFT) + slack)
        if comb and len(comb.found) >= 2 and abs(comb.hz - hz) <= _MAINS_DRIFT * hz + slack / 4:
            beats.append(Beat("mains", comb.hz, comb.uncertainty, "envelope", row=True))
    return beats


def _best_comb(lines: dict[View, Lines], low: float, high: float) -> Comb | None:
    combs = (c for some in lines.values() for c in combs_between(some, low, high, unbroken=True))
    started = (comb for comb in combs if comb.lines[0].prominence >= FOUND)
    # By the first line above all: the higher ones may be a fault's that happen to fit.
    return max(started, key=lambda comb: comb.lines[0].prominence * len(comb.found), default=None)
