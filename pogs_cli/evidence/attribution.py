"""Share out the envelope lines among the faults, so that each line counts for one only."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import (
    DIVISORS,
    HARMONICS,
    Family,
    crowded,
    families_between,
    reach,
    slower_rate,
    with_sidebands,
)
from pogs_cli.dsp.peaks import Peaks
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.survey import Forcing, Survey, set_aside
from pogs_cli.machine.description import Target

# Where the shaft speed could not be measured, slip adds this share to the tolerance.
_SLIP_SHARE = 1 / 3
# Two faults of one bearing share a shaft: their deviations differ by slip alone.
_ONE_SHAFT = 0.02
# Sidebands to either side of each harmonic that a fault accounts for.
_SIDEBANDS = 4
# An inner-race defect passes through the load zone once a turn, an element once a cage
# revolution. Half of the six sidebands looked for show that it does.
MODULATED_BY = {"BPFI": "shaft", "BSF": "cage"}
_TELLING_SIDEBANDS = 3
_LINE_WIDTH = 1.5  # cells of the resolution, from a line's peak to its foot
# How well, given slip, a fault's rate tells the shaft's, and an element's spin the cage's.
_SHAFT_FROM_FAULT = 0.005
_CAGE_FROM_SPIN = 0.01
_TWIN = 0.002  # combs this close are the same lines


@dataclass(frozen=True)
class Evidence:
    """The best comb for one fault, and the view in which it stands."""

    target: Target
    family: Family | None = None
    view: View = PLAIN
    same_as: Forcing | None = None
    """The shaft or the mains, where the comb lies on one of its harmonics."""
    twin: Target | None = None
    """Another fault whose rate fits the same lines."""

    @property
    def strength(self) -> float:
        """1 or more where the lines are both significant and large enough for a fault."""
        return thresholds.strength(self.family, self.view) if self.family else 0.0

    @property
    def once_per_turn(self) -> bool:
        """Whether the shaft's own rate was asked for, as it is for a cracked gear tooth."""
        forcing = self.same_as
        return bool(
            forcing and forcing.name == "shaft" and round(self.target.expected_hz / forcing.hz) == 1
        )

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Order rivals. Once lines are beyond chance, the carrier is larger than its sidebands."""
        size = thresholds.size(self.family, self.view) if self.family else 0.0
        worthy = self.strength >= thresholds.SUSPECT
        return self.strength >= 1, worthy, size if worthy else self.strength


def share_out(
    survey: Survey, targets: list[Target], tolerance: float
) -> tuple[list[Evidence], dict[View, Peaks]]:
    """Let the strongest fault explain its lines, then test the rest on what is left.

    Returns the evidence for each target, strongest first, and the lines that no fault explains.
    """
    search = _Search(survey, targets, tolerance)
    settled: list[Evidence] = []
    # Every other fault is modulated by the cage, so the cage gets what they leave.
    for waiting in ([t for t in targets if (t.name == "FTF") == cage] for cage in (False, True)):
        while waiting:
            rivals = sorted((search.best(t, settled) for t in waiting), key=lambda e: e.rank)
            if rivals[-1].strength < thresholds.SUSPECT:
                settled += reversed(rivals)
                break
            settled.append(_owner(rivals, survey.shaft))
            search.explain(settled[-1])
            waiting.remove(settled[-1].target)
    return settled, search.with_forcings


def _owner(rivals: list[Evidence], shaft: Forcing | None) -> Evidence:
    """Return the last rival or, where two faults' rates are so close that both claim its
    lines, the one whose sidebands are there or else whose rate fits better."""
    assert rivals[-1].family
    hz = rivals[-1].family.hz

    def misfit(rival: Evidence) -> float:
        target = rival.target
        shown = rival.family is not None and len(rival.family.sidebands) >= _TELLING_SIDEBANDS
        sidebands = 0 if target.name not in MODULATED_BY else -1 if shown else 1
        return abs(hz / _at_shaft_speed(target, shaft) - 1) + sidebands * thresholds.SLIP

    twins = sorted(
        (r for r in rivals if r.family and abs(r.family.hz / hz - 1) < _TWIN), key=misfit
    )
    return replace(twins[0], twin=twins[1].target) if twins[1:] else twins[0]


def _at_shaft_speed(target: Target, shaft: Forcing | None) -> float:
    return target.order * shaft.hz if target.order and shaft else target.expected_hz


def hidden_by(survey: Survey, target: Target) -> Forcing | None:
    """Return the beat that has a line just where the fault's would be."""
    hz = _at_shaft_speed(target, survey.shaft)
    return harmonic_of(
        [forcing for forcing in survey.forcings if forcing.row], Family(hz, 0.0, ()), survey.tones
    )


def harmonic_of(forcings: list[Forcing], family: Family, lines: Peaks) -> Forcing | None:
    """Return the beat that has a harmonic where the comb starts."""
    for forcing in forcings:
        multiple = round(family.hz / forcing.hz)
        # Higher harmonics place the rate better than the first line alone.
        finer = max((line.harmonic for line in family.found), default=1)
        slack = reach(lines, finer * family.hz, 0.0) / finer + multiple * forcing.uncertainty
        if multiple and abs(family.hz - multiple * forcing.hz) <= slack + family.uncertainty:
            return forcing
    return None


class _Search:
    """The lines that are still free, and how to look for one fault among them."""

    def __init__(self, survey: Survey, targets: list[Target], tolerance: float) -> None:
        self._free = survey.without_forcings()
        self.with_forcings = survey.lines
        self._survey = survey
        self._tolerance = tolerance
        self._cage = next((target for target in targets if target.name == "FTF"), None)

    def best(self, target: Target, settled: list[Evidence]) -> Evidence:
        """Return the strongest evidence, in the least altered view that gives its grade."""
        low, high = self._window(target, settled)
        apart = self._strongest(target, self._free, low, high)
        if apart.strength >= 1:
            return apart
        # The fault may sit on a shaft or mains harmonic that was set aside.
        upon = self._strongest(target, self.with_forcings, low, high)
        wanted = upon.same_as and (upon.strength >= 1 or upon.once_per_turn)
        return upon if wanted and upon.rank > apart.rank else apart

    def explain(self, evidence: Evidence) -> None:
        """Set aside the fault's harmonics and their sidebands."""
        assert evidence.family
        harmonics = np.arange(2.0 * HARMONICS + 1)[:, None]
        sides = np.arange(-_SIDEBANDS, _SIDEBANDS + 1.0)
        for spacing, doubt in [(0.0, 0.0), *self._modulations(evidence).values()]:
            hz = (harmonics * evidence.family.hz + sides * spacing).ravel()
            uncertainty = (harmonics * evidence.family.uncertainty + abs(sides) * doubt).ravel()
            self._free = set_aside(self._free, hz[hz > 0], uncertainty[hz > 0])
            self.with_forcings = set_aside(self.with_forcings, hz[hz > 0], uncertainty[hz > 0])

    def _strongest(
        self, target: Target, lines: dict[View, Peaks], low: float, high: float
    ) -> Evidence:
        best = Evidence(target)
        for view, some in lines.items():
            for found in self._candidates(target, view, some, low, high):
                if outranks(found, best) and not self._is_overtone(found, some):
                    best = found
        return best

    def _candidates(
        self, target: Target, view: View, lines: Peaks, low: float, high: float
    ) -> Iterator[Evidence]:
        for family in families_between(lines, low, high):
            found = Evidence(
                target, family, view, harmonic_of(self._survey.forcings, family, lines)
            )
            if modulation := self._modulations(found).get(MODULATED_BY.get(target.name, "")):
                found = replace(found, family=with_sidebands(family, lines, *modulation))
            yield found

    def _is_overtone(self, found: Evidence, free: Peaks) -> bool:
        """Tell whether something slower than this fault makes the same lines and more."""
        if found.family is None or found.strength < thresholds.SUSPECT / 2:
            return False
        divisors = [k for k in DIVISORS if (found.target.name, k) != ("BSF", 2)]  # unlike races
        shaft = self._survey.shaft
        if shaft and found.same_as is shaft:
            if self._unresolved(found.target, shaft):
                return False  # a fault that strikes hardest once a turn would look the same
        elif shaft and shaft.source != "stated":
            # The lines between are sidebands: the measured speed says that this is no harmonic.
            turns = round(found.family.hz / shaft.hz)
            if abs(found.family.hz - turns * shaft.hz) < self._tolerance * found.family.hz:
                divisors = [k for k in divisors if turns % k]
        if crowded(found.family, free):
            return True
        return any(slower_rate(found.family, self._survey.lines[found.view], k) for k in divisors)

    def _unresolved(self, target: Target, shaft: Forcing) -> bool:
        """Tell whether the record is too short to part a fault from the nearest shaft harmonic."""
        order = target.order or target.expected_hz / shaft.hz
        return abs(order - round(order)) * shaft.hz < _LINE_WIDTH * self._survey.tones.resolution

    def _window(self, target: Target, settled: list[Evidence]) -> tuple[float, float]:
        shaft = self._survey.shaft
        centre, share = target.expected_hz, self._tolerance * (1 + _SLIP_SHARE)
        if target.order and shaft and shaft.source == "envelope":
            centre, share = target.order * shaft.hz, self._tolerance
        leader = settled[0] if settled else None
        if (
            target.order
            and leader
            and leader.family
            and leader.target.order
            and leader.strength >= 1
        ):
            centre = target.order * leader.family.hz / leader.target.order
            share = min(_ONE_SHAFT, self._tolerance)
        slack = self._survey.tones.resolution / 4
        return centre * (1 - share) - slack, centre * (1 + share) + slack

    def _modulations(self, evidence: Evidence) -> dict[str, tuple[float, float]]:
        """Return the shaft and cage rates that go with a comb, each with its uncertainty."""
        shaft, target, family = self._survey.shaft, evidence.target, evidence.family
        if not (shaft and family):
            return {}
        rates = {"shaft": (shaft.hz, shaft.uncertainty)}
        if shaft.source != "envelope" and target.order:
            rates["shaft"] = (family.hz / target.order, _SHAFT_FROM_FAULT * shaft.hz)
        if self._cage and target.name in ("BPFO", "BSF"):
            ratio = self._cage.expected_hz / target.expected_hz
            # The outer-race rate is a whole multiple of the cage's; the spin slips on its own.
            slip = 0.0 if target.name == "BPFO" else _CAGE_FROM_SPIN
            rates["cage"] = (ratio * family.hz, ratio * (family.uncertainty + slip * family.hz))
        return rates


def outranks(found: Evidence, best: Evidence) -> bool:
    """Compare rivals, taken view by view. Among faults, the less altered view stays."""
    if found.view == best.view:
        return found.rank > best.rank
    return found.rank[:2] > best.rank[:2] or (not best.rank[0] and found.strength > best.strength)
