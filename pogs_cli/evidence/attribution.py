"""Sharing out the peaks among the faults, so that each counts for one only."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pogs_cli.dsp.families import Family
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.forcing import Forcing
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.search import Mask, Modulator, Search
from pogs_cli.evidence.survey import Survey
from pogs_cli.machine.description import MODULATED_BY, Target

# Where the shaft speed could not be measured, slip adds this share to the tolerance.
_SLIP_SHARE = 1 / 3
_SIDEBANDS = 4  # to either side of each harmonic, that a source accounts for
_TELLING_SIDEBANDS = 3  # of the six looked for
# How well, given slip, a fault's frequency tells the shaft's, and an element's spin the cage's.
_SHAFT_FROM_FAULT, _CAGE_FROM_SPIN = 0.005, 0.01
_SKIRT = 0.003  # of its frequency: the foot of a strong peak
_PEAK_WIDTH = 2.0  # cells of the resolution, from a peak's top to where another shows beside it
_THERE = 6.0  # the worth of a peak that noise gives in none of the bands
_CONVINCING = 1.5  # beside a fault this strong, an element's bursts are not looked for
_TWIN = 0.002  # families this close are the same peaks
_MOST_UNEXPLAINED = 3
_LEAST_HARMONICS = 3  # of an unexplained family, that must fit in the map
_LEAST_REPEATS = 8  # in the record, for it to be called one


class Attribution:
    """Lets the strongest source explain its peaks, then tests the rest on what is left."""

    def __init__(self, survey: Survey, targets: list[Target]) -> None:
        self._survey, self._targets = survey, targets
        self._cage = next((target for target in targets if target.name == "FTF"), None)
        self._leader: Evidence | None = None
        everything = np.ones(len(survey.bands.hz), dtype=bool)
        self._search = Search(survey, everything, ~survey.on_forcings)

    def faults(self) -> list[Evidence]:
        """Return the evidence for each target, the largest first."""
        found = [
            replace(e, revolutions_needed=self._unresolved(e.target)) for e in self._shared_out()
        ]
        others = [each for each in found if each.is_own and each.target.name != "FTF"]
        element = next((each for each in found if each.target.name == "BSF"), None)
        if element and all(each.strength < _CONVINCING for each in others):
            bursts = self._in_bursts(element.target)
            if bursts and (
                element.same_as or not element.is_own or bursts.strength > element.strength
            ):
                found.remove(element)
                found.insert(
                    sum(each.size > bursts.size for each in others if each is not element), bursts
                )
        return found

    def _in_bursts(self, target: Target) -> Evidence | None:
        """Look for an element that strikes a few times and then turns its defect away."""
        echo = self._survey.bursts_near(_at_shaft_speed(target, self._survey.shaft))
        bursts = echo and Evidence(target, Family(echo.hz, 0.0, ()), bursts=echo)
        return bursts if bursts and bursts.is_seen else None

    def _unresolved(self, target: Target) -> int | None:
        """Return the revolutions that would part a fault from a shaft harmonic that covers it."""
        shaft, bands = self._survey.shaft, self._survey.bands
        if not (shaft and shaft.in_envelope):
            return None
        order = _at_shaft_speed(target, shaft) / shaft.hz
        apart = max(abs(order - round(order)), _SKIRT * order)
        worth = bands.worth[:, bands.columns(np.array(round(order) * shaft.hz))].max()
        if round(order) < 2 or apart * shaft.hz > _PEAK_WIDTH * bands.resolution or worth < _THERE:
            return None
        return math.ceil(2 * _PEAK_WIDTH / apart)

    def _shared_out(self) -> Iterator[Evidence]:
        # Every other fault is modulated by the cage, so the cage gets what they leave.
        for cage in (False, True):
            waiting = [target for target in self._targets if (target.name == "FTF") == cage]
            while waiting:
                rivals = sorted(map(self._best, waiting), key=_rank, reverse=True)
                if not rivals[0].is_own:
                    yield from rivals
                    break
                yield (owner := self._owner(rivals))
                waiting.remove(owner.target)
                self._search = self._search.without(self._taken_by(owner))
                if not self._leader and owner.strength >= 1 and owner.target.order:
                    self._leader = owner

    def unexplained(self) -> Iterator[Evidence]:
        """Yield the families that no fault has taken, strongest first."""
        survey, search = self._survey, self._search.with_forcings()
        low, high = _LEAST_REPEATS * survey.bands.resolution, survey.up_to_hz / _LEAST_HARMONICS
        for _ in range(_MOST_UNEXPLAINED):
            unknown = Target("rate", 0.0)
            found = search.best(unknown, low, high) if low < high else Evidence(unknown)
            if not found.is_seen:
                return
            search_on = search.without(self._taken_by(found))
            if (hz := found.part_of_hz) and hz >= low:
                whole = search.best(unknown, hz * (1 - _TWIN), hz * (1 + _TWIN))
                found = whole if whole.is_seen else found
            yield found
            search = search_on.without(self._taken_by(found))

    def _best(self, target: Target) -> Evidence:
        modulator = self._modulators(target).get(MODULATED_BY.get(target.name, ""), (None,))[0]
        (low, high), *further = self._windows(target)
        best = self._search.best(target, low, high, modulator)
        if best.strength < 1 or best.same_as:
            best = self._beside_or_upon(best, low, high, modulator)
        for low, high in further:
            far = replace(self._search.best(target, low, high, modulator), off_speed=True)
            elsewhere = abs(far.hz - best.hz) > _TWIN * far.hz
            if elsewhere and far.strength >= 1 and far.is_own and _rank(far) > _rank(best):
                best = far
        return best

    def _beside_or_upon(
        self, best: Evidence, low: float, high: float, modulator: Modulator | None
    ) -> Evidence:
        """Choose between a family on a harmonic of the shaft or line frequency, and one beside."""
        search, target, upon = self._search, best.target, best
        if self._survey.on_forcings[self._survey.bands.between(low, high)].any():
            upon = search.with_forcings().best(target, low, high, modulator)
        if not upon.same_as or upon.once_a_revolution:
            return upon if upon.same_as else best
        at, foot = np.array([upon.hz]), np.array([_foot(upon.family)])
        taken = self._survey.bands.near(at, foot) | self._survey.bands.skirts(upon.view, at, foot)
        beside = search.without(taken).best(target, low, high, modulator) if best.same_as else best
        return upon if not beside.is_seen or upon.is_own > beside.is_own else beside

    def _windows(self, target: Target) -> list[tuple[float, float]]:
        """Return where a fault belongs, and then where else it may be."""
        shaft, tolerance, stated = self._survey.shaft, self._survey.tolerance, target.expected_hz
        usual = tolerance.usual * (1 + _SLIP_SHARE)
        slip = min(thresholds.SLIP, tolerance.usual)
        if not (target.order and shaft):
            around = [(stated, usual)]
        elif (leader := self._leader) and leader.target.order:
            around = [(target.order * leader.hz / leader.target.order, slip)]
        elif not shaft.measured:
            around = [(stated, usual)]
            around += [(stated, max(usual, tolerance.widest))] * (not shaft.in_envelope)
        else:
            around = [(target.order * shaft.hz, tolerance.usual)]
            # What shows may be a motor that drives this shaft by a belt.
            around += [(stated, usual)] * (abs(around[0][0] / stated - 1) > usual)
        slack = self._survey.bands.resolution / 4
        windows = ((hz * (1 - share) - slack, hz * (1 + share) + slack) for hz, share in around)
        return list(dict.fromkeys(windows))

    def _owner(self, rivals: list[Evidence]) -> Evidence:
        """Return the first rival or, where two faults claim its peaks, the one whose sidebands are
        there, or else whose frequency fits better."""
        shaft = self._survey.shaft

        def misfit(rival: Evidence) -> float:
            target = rival.target
            shown = len(rival.family.sidebands) >= _TELLING_SIDEBANDS
            sidebands = 0 if target.name not in MODULATED_BY else -1 if shown else 1
            hz = _at_shaft_speed(target, shaft)
            return min(abs(rival.hz / hz - 1), thresholds.SLIP) + sidebands * thresholds.SLIP

        twins = sorted((r for r in rivals if abs(r.hz / rivals[0].hz - 1) < _TWIN), key=misfit)
        return replace(twins[0], twin=twins[1].target) if twins[1:] else twins[0]

    def _taken_by(self, evidence: Evidence) -> Mask:
        """Mark a family's harmonics and their sidebands."""
        family, bands = evidence.family, self._survey.bands
        harmonics = np.arange(self._survey.up_to_hz / family.hz + 1)[:, None]
        sides = np.arange(-_SIDEBANDS, _SIDEBANDS + 1.0)
        taken = bands.skirts(
            evidence.view, harmonics[1:, 0] * family.hz, harmonics[1:, 0] * _foot(family)
        )
        for modulator, doubt in [(Modulator(), 0.0), *self._modulators(evidence.target).values()]:
            spacing = modulator.at(family.hz)
            if spacing < family.hz or not evidence.target.expected_hz:
                hz = np.abs(harmonics * family.hz + sides * spacing)
                reach = harmonics * _foot(family) + np.abs(sides) * doubt * spacing
                taken |= bands.near(hz.ravel(), reach.ravel())
        return taken

    def _modulators(self, target: Target) -> dict[str, tuple[Modulator, float]]:
        """Return the shaft and the cage that go with a fault, and the share each may be off."""
        if (shaft := self._survey.shaft) is None:
            return {}
        found = {"shaft": (Modulator(shaft.hz), shaft.uncertainty / shaft.hz)}
        if target.order and not shaft.measured:
            found["shaft"] = (Modulator(share=1 / target.order), _SHAFT_FROM_FAULT)
        if self._cage and target.name in ("BPFO", "BSF"):
            # The outer race's frequency is a multiple of the cage's; the spin slips on its own.
            slip = 0.0 if target.name == "BPFO" else _CAGE_FROM_SPIN
            found["cage"] = (Modulator(share=self._cage.expected_hz / target.expected_hz), slip)
        return found


def _at_shaft_speed(target: Target, shaft: Forcing | None) -> float:
    return target.order * shaft.hz if target.order and shaft else target.expected_hz


def _foot(family: Family) -> float:
    return family.uncertainty + _SKIRT * family.hz


def _rank(evidence: Evidence) -> tuple[bool, bool, float]:
    """Order rivals. Once peaks are beyond chance, a carrier is larger than its sidebands."""
    own = evidence.is_own
    size = evidence.modulation / thresholds.least_modulation(evidence.view)
    points = own and not (evidence.same_as or evidence.lacks_sidebands)
    return points, own, size if own else evidence.strength
