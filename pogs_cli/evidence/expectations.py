"""Where a fault's peaks belong, given what the record shows of the speed."""

import math

import numpy as np

from pogs_cli.evidence import thresholds
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.search import Modulator
from pogs_cli.evidence.survey import Survey
from pogs_cli.machine.targets import RACES, Target

SKIRT = 0.003
"""Of its frequency: the foot of a strong peak."""
# Where the shaft speed could not be measured, slip adds this share to the tolerance.
_SLIP_SHARE = 1 / 3
# How well, given slip, a fault's frequency tells the shaft's, and an element's spin the cage's.
_SHAFT_FROM_FAULT, _CAGE_FROM_SPIN = 0.005, 0.01
_PEAK_WIDTH = 2.0  # cells of the resolution, from a peak's top to where another shows beside it
_THERE = 6.0  # the worth of a peak that noise gives in none of the bands


def expected_hz(target: Target, survey: Survey) -> float:
    """Return a fault's frequency at the speed that the record shows."""
    return target.order * survey.shaft.hz if target.order and survey.shaft else target.expected_hz


def windows(target: Target, survey: Survey, leader: Evidence | None) -> list[tuple[float, float]]:
    """Return where a fault belongs, and then where else it may be.

    A `leader` is a fault already found, whose frequency tells the speed.
    """
    shaft, tolerance, stated = survey.shaft, survey.tolerance, target.expected_hz
    usual = tolerance.usual * (1 + _SLIP_SHARE)
    if not (target.order and shaft):
        around = [(stated, usual)]
    elif leader and leader.target.order:
        slip = min(thresholds.SLIP, tolerance.usual) + leader.target.spread
        around = [(target.order * leader.hz / leader.target.order, slip)]
    elif not shaft.measured:
        around = [(stated, usual)]
        # With the speed unsure as well as the order, any impacts would fit.
        if not (shaft.in_envelope or target.spread):
            around.append((stated, max(usual, tolerance.widest)))
    else:
        around = [(target.order * shaft.hz, tolerance.usual)]
        # What shows may be a motor that drives this shaft by a belt.
        if abs(around[0][0] / stated - 1) > usual:
            around.append((stated, usual))
    slack = survey.bands.resolution / 4
    reaches = ((hz, hz * (share + target.spread) + slack) for hz, share in around)
    return list(dict.fromkeys((hz - reach, hz + reach) for hz, reach in reaches))


def modulators(
    target: Target, survey: Survey, cage: Target | None
) -> dict[str, tuple[Modulator, float]]:
    """Return a fault's shaft and cage, and the share by which each may be off."""
    if (shaft := survey.shaft) is None:
        return {}
    found = {"shaft": (Modulator(shaft.hz * target.ratio), shaft.uncertainty / shaft.hz)}
    if target.order and not shaft.measured:
        own = Modulator(share=target.ratio / target.order)
        found["shaft"] = (own, _SHAFT_FROM_FAULT + target.spread)
    if target.kind in RACES and not target.modulated_by and (target.elements or cage):
        # The stationary race's frequency is a multiple of the cage's.
        count = target.elements or target.expected_hz / (cage or target).expected_hz
        found["cage"] = (Modulator(share=1 / count), 0.0)
    elif target.kind == "BSF" and cage:
        spin = Modulator(share=cage.expected_hz / target.expected_hz)
        by_shaft = Modulator(expected_hz(cage, survey))
        found["cage"] = (by_shaft if target.spread else spin, _CAGE_FROM_SPIN + cage.spread)
    return found


def revolutions_needed(target: Target, survey: Survey) -> int | None:
    """Return the revolutions that would part a fault from a shaft harmonic that covers it."""
    shaft, bands = survey.shaft, survey.bands
    if not (shaft and shaft.in_envelope):
        return None
    order = expected_hz(target, survey) / shaft.hz
    apart = max(abs(order - round(order)), SKIRT * order, target.spread * order)
    worth = bands.worth[:, bands.columns(np.array(round(order) * shaft.hz))].max()
    if round(order) < 2 or apart * shaft.hz > _PEAK_WIDTH * bands.resolution or worth < _THERE:
        return None
    return math.ceil(2 * _PEAK_WIDTH / apart)
