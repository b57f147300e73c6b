"""Repeating impacts at rates that nobody asked about: all there is without a geometry."""

from collections.abc import Iterator

import numpy as np

from pogs_cli.diagnosis import thresholds
from pogs_cli.diagnosis.evidence import Evidence, harmonic_of, outranks
from pogs_cli.diagnosis.machine import Target
from pogs_cli.diagnosis.survey import Survey, set_aside
from pogs_cli.dsp.comb import fundamentals
from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.lines import Lines

_MOST_RATES = 3
_LEAST_HARMONICS = 3  # that must fit in the survey
_DRIFT = 0.01  # a speed that drifts splits each line into several, this share apart
_MIXING_ORDERS = 4  # two rates mix into sums and differences of their multiples


def find_rates(survey: Survey, lines: dict[View, Lines]) -> Iterator[Evidence]:
    """Yield the repeating rates among `lines`, strongest first, searching as each is asked for."""
    known = [(survey.shaft.hz, survey.shaft.uncertainty)] if survey.shaft else []
    for number in range(1, _MOST_RATES + 1):
        best = Evidence(Target("", 0.0))
        for view, some in lines.items():
            for comb in fundamentals(some, up_to_hz=survey.up_to_hz / _LEAST_HARMONICS):
                target = Target(f"rate{number}", comb.hz)
                rival = Evidence(target, comb, view, harmonic_of(survey.beats, comb, some))
                best = rival if outranks(rival, best) else best
        if best.comb is None or best.strength < thresholds.SUSPECT:
            return
        yield best
        harmonics = np.arange(1.0, survey.up_to_hz / best.comb.hz + 1)[:, None]
        sides = np.arange(-_MIXING_ORDERS, _MIXING_ORDERS + 1.0)
        for hz, doubt in [(0.0, 0.0), *known]:
            mixed = np.abs(harmonics * best.comb.hz + sides * hz)
            uncertainty = harmonics * best.comb.uncertainty + np.abs(sides) * doubt
            lines = set_aside(lines, mixed.ravel(), uncertainty.ravel())
        lines = set_aside(
            lines, harmonics[:, 0] * best.comb.hz, harmonics[:, 0] * best.comb.hz * _DRIFT
        )
        known.append((best.comb.hz, best.comb.uncertainty))
