"""A healthy recording of the same machine, prepared as the one under test is."""

import numpy as np

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import family_from
from pogs_cli.dsp.fourier import resampled
from pogs_cli.dsp.gaps import mended
from pogs_cli.dsp.pieces import cut
from pogs_cli.errors import InputError
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.measures import Comparison
from pogs_cli.evidence.scope import Scope, scope_of
from pogs_cli.evidence.survey import Survey, Tolerance, prepared
from pogs_cli.machine.description import Machine
from pogs_cli.recording import Recording, Signal
from pogs_cli.speed.angle import angle_domain
from pogs_cli.speed.curve import SpeedOptions
from pogs_cli.speed.following import follow

MOST_SAMPLES = 2**21  # as many as a piece of the recording under test can have
_LEAST_SAMPLES = 1024
_SAME_RATE = 1e-3


def matched(baseline: Recording, fs: float, unit: str | None) -> Signal:
    """Return the baseline's samples at the sample rate of the recording under test."""
    name = f"the baseline {baseline.origin.file}".strip()
    samples = mended(baseline.stream()).read(0, min(len(baseline.samples), MOST_SAMPLES))
    if baseline.fs < fs * (1 - _SAME_RATE):
        raise InputError(
            f"{name} is sampled at {baseline.fs:g} Hz, slower than the recording's {fs:g} Hz. "
            "Give a baseline recorded with the same settings."
        )
    if unit and baseline.unit and unit != baseline.unit:
        raise InputError(
            f"{name} is in {baseline.unit} and the recording in {unit}. "
            "Give a baseline recorded with the same settings."
        )
    if baseline.fs > fs * (1 + _SAME_RATE):
        samples = resampled(samples, round(len(samples) * fs / baseline.fs))
    if len(samples) < _LEAST_SAMPLES or np.ptp(samples) == 0:
        raise InputError(f"{name} is constant or too short. Give seconds of the machine running.")
    return samples


class Baseline:
    """What the machine's peaks and level were while it was healthy."""

    def __init__(
        self, samples: Signal, fs: float, machine: Machine, scope: Scope, tolerance: Tolerance
    ) -> None:
        samples = samples[: cut(len(samples), fs, machine.shaft_hz)[0].own_stop]
        try:
            shortfall = scope_of(machine, fs, len(samples), len(samples)).shortfall
        except InputError:
            shortfall = "It is too short. Record for longer."
        if shortfall and not scope.shortfall:
            raise InputError(f"the baseline cannot show that the machine was healthy. {shortfall}")
        self.rms = float(samples.std())
        curve = follow(Recording(samples, fs).stream(), machine, SpeedOptions()).curve
        domain = angle_domain(samples, fs, curve)
        self._survey = Survey(
            prepared(samples, fs, domain, scope.fastest_hz), domain, scope, Machine(), tolerance
        )

    def compared(self, level: float, hz: float, view: View) -> Comparison:
        """Compare an impact level with that of the baseline's family near `hz`.

        Where it has none, the level that would have been suspect in it stands in.
        """
        survey, share = self._survey, self._survey.tolerance.usual
        peaks = survey.peaks(view)
        at = peaks.strongest(hz, share * hz)
        family = None if at is None else family_from(peaks, at, searched_hz=2 * share * hz)
        # Half the usual: the question is not whether peaks are there, but how large.
        if family and family.significance >= thresholds.SIGNIFICANCE / 2 and family.modulation:
            return Comparison(level / survey.level(view, family.modulation), there=True)
        least = thresholds.SUSPECT * thresholds.MODULATION
        return Comparison(level / survey.level(view, least), there=False)

    def bursts(self, hz: float, level: float) -> Comparison | None:
        """Compare with the baseline's bursts at this frequency, if it has any."""
        echo = self._survey.bursts_near(hz)
        return Comparison(level / self._survey.level(PLAIN, echo.contrast), True) if echo else None
