"""A healthy recording of the same machine, prepared as the one under test is."""

import math
from collections.abc import Iterator

import numpy as np

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import Family, families_between
from pogs_cli.dsp.fourier import resampled
from pogs_cli.dsp.pieces import cut
from pogs_cli.errors import InputError
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.scope import Scope, scope_of
from pogs_cli.evidence.survey import Survey, bursts_near, survey
from pogs_cli.machine.description import Machine
from pogs_cli.recording import Recording, Signal

MOST_SAMPLES = 2**21  # as many as a piece of the recording under test can have
_LEAST_SAMPLES = 1024
_SAME_RATE = 1e-3


def matched(baseline: Recording, fs: float, unit: str | None) -> Signal:
    """Return the baseline's samples at the sample rate of the recording under test."""
    name = f"the baseline {baseline.origin.file}".strip()
    samples = baseline.samples[:MOST_SAMPLES]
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
    """What the machine's lines and level were while it was sound."""

    def __init__(
        self, samples: Signal, fs: float, machine: Machine, scope: Scope, tolerance: float
    ) -> None:
        samples = samples[: cut(len(samples), fs, machine.shaft_hz)[0].own_stop]
        try:
            shortfall = scope_of(machine, fs, len(samples), len(samples)).shortfall
        except InputError:
            shortfall = "It is too short. Record for longer."
        if shortfall and not scope.shortfall:
            raise InputError(f"the baseline cannot show that the machine was sound. {shortfall}")
        self.rms = float(samples.std())
        self._tolerance = tolerance
        self._survey = survey(samples, fs, scope, shaft_hz=None, tolerance=0.0)

    def growth(self, level: float, hz: float, view: View) -> tuple[float, bool]:
        """Return an impact level over the baseline's, and whether the baseline has such lines.

        Where it has none, the level that would have been suspect in it stands in.
        """
        modulation = max((family.modulation for family in self._families(hz, view)), default=0.0)
        then = modulation or thresholds.SUSPECT * thresholds.MODULATION
        return level / impact_level(self._survey, view, then), modulation > 0

    def has_bursts(self, hz: float, level: float) -> bool:
        """Tell whether the baseline has bursts at this rate, and not much smaller ones."""
        echo = bursts_near(self._survey, hz, self._tolerance)
        then = impact_level(self._survey, PLAIN, echo.contrast) if echo else 0.0
        return level < thresholds.UNCHANGED * then

    def _families(self, hz: float, view: View) -> Iterator[Family]:
        low, high = hz * (1 - self._tolerance), hz * (1 + self._tolerance)
        for family in families_between(self._survey.lines[view], low, high):
            # Half the usual: the question is not whether lines are there, but how large.
            if family.significance >= thresholds.SIGNIFICANCE / 2:
                yield family


def impact_level(found_in: Survey, view: View, modulation: float) -> float:
    """Turn a modulation into the signal's unit: the root of the repeating part of its power."""
    return math.sqrt(modulation * found_in.mean_power[view])
