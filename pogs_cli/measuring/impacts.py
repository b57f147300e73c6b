"""POGS as the diagnosis uses it: groups to suit the signal, and what is left after shrinking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import HARMONICS
from pogs_cli.dsp.fourier import amplitude_spectrum
from pogs_cli.dsp.noise import noise_sigma
from pogs_cli.dsp.peaks import find_peaks
from pogs_cli.recording import Signal
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.regularisation import multiplier_for_colour
from pogs_cli.sparse.solver import SolverOptions, separate

# The paper's N₁ = 4 at its 12.8 kHz is a block of a third of a millisecond; keep that time.
_BLOCK_SECONDS = 1 / 3000
# More periods in a group find weaker impacts, until slip has moved them out of the blocks.
_PERIODS = 8
# Telling two trains apart takes more: within a few periods they coincide by chance.
_PERIODS_TOGETHER = 16
# An element strikes only while its defect faces the races, and a cage turns slowly.
_PERIODS_IN_BURSTS = 4
# Shares of energy are wanted to a tenth or so, which takes few iterations.
_ROUGH = SolverOptions(max_iter=40, tol=0.05)
_SPREAD = 0.005  # of its frequency: a harmonic's width under slip


@dataclass(frozen=True)
class Impacts:
    """What POGS kept: its share of the energy, and its modulation as `Family` defines it.

    Both are relative to the signal before shrinking.
    """

    energy_share: float
    modulation: float


def group_for(
    hz: float,
    fs: float,
    samples: int,
    *,
    together: bool = False,
    bursts: bool = False,
    view: View = PLAIN,
) -> Group:
    """Choose N₁ from the sample rate and M from the use, within what the record holds."""
    period = fs / hz
    seconds = max(_BLOCK_SECONDS, 1 / (view.band[1] - view.band[0]) if view.band else 0.0)
    n1 = max(1, min(max(2, round(fs * seconds)), int(period / 4)))
    m = _PERIODS_IN_BURSTS if bursts else _PERIODS_TOGETHER if together else _PERIODS
    return Group(n1, max(1, min(m, int(samples / period / 2))), period)


def measure_impacts(signal: Signal, fs: float, groups: Sequence[Group]) -> Impacts:
    """Run POGS for all the groups together and size the last one's transients."""
    sigma = noise_sigma(signal)
    lams = [multiplier_for_colour(group, signal) * sigma for group in groups]
    power = float(np.mean(signal**2))
    part = separate(signal, groups, lams, _ROUGH).parts[-1]
    return _sized(part**2 / power, fs, fs / groups[-1].period)


def _sized(power: Signal, fs: float, hz: float) -> Impacts:
    stride = max(1, int(fs / (4 * HARMONICS * hz)))
    averaged = power[: len(power) // stride * stride].reshape(-1, stride).mean(axis=1)
    spectrum = amplitude_spectrum(averaged, fs / stride).up_to((HARMONICS + 1) * hz)
    peaks = find_peaks(spectrum, fs / len(power))
    repeating = 0.0
    for harmonic in range(1, HARMONICS + 1):
        within = _SPREAD * harmonic * hz + peaks.resolution
        near = peaks.between(harmonic * hz - within, harmonic * hz + within)
        repeating += float(np.sum(peaks.amplitude[near] ** 2)) / 2
    return Impacts(float(power.mean()), math.sqrt(repeating))
