"""Repeating impacts at rates that nobody asked about: all there is without a geometry."""

from collections.abc import Iterator

import numpy as np

from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.families import fundamentals
from pogs_cli.dsp.peaks import Peaks
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.attribution import Evidence, harmonic_of, outranks
from pogs_cli.evidence.survey import Survey, set_aside
from pogs_cli.machine.description import Target

_MOST_RATES = 3
_LEAST_HARMONICS = 3  # that must fit in the survey
_DRIFT = 0.01  # a speed that drifts splits each line into several, this share apart
_MIXING_ORDERS = 4  # two rates mix into sums and differences of their multiples


def find_rates(survey: Survey, lines: dict[View, Peaks]) -> Iterator[Evidence]:
    """Yield the repeating rates among `lines`, strongest first, searching as each is asked for."""
    known = [(survey.shaft.hz, survey.shaft.uncertainty)] if survey.shaft else []
    for number in range(1, _MOST_RATES + 1):
        best = Evidence(Target("", 0.0))
        for view, some in lines.items():
            for family in fundamentals(some, up_to_hz=survey.up_to_hz / _LEAST_HARMONICS):
                target = Target(f"rate{number}", family.hz)
                rival = Evidence(target, family, view, harmonic_of(survey.forcings, family, some))
                best = rival if outranks(rival, best) else best
        if best.family is None or best.strength < thresholds.SUSPECT:
            return
        yield best
        harmonics = np.arange(1.0, survey.up_to_hz / best.family.hz + 1)[:, None]
        sides = np.arange(-_MIXING_ORDERS, _MIXING_ORDERS + 1.0)
        for hz, doubt in [(0.0, 0.0), *known]:
            mixed = np.abs(harmonics * best.family.hz + sides * hz)
            uncertainty = harmonics * best.family.uncertainty + np.abs(sides) * doubt
            lines = set_aside(lines, mixed.ravel(), uncertainty.ravel())
        lines = set_aside(
            lines, harmonics[:, 0] * best.family.hz, harmonics[:, 0] * best.family.hz * _DRIFT
        )
        known.append((best.family.hz, best.family.uncertainty))
