"""Sharing out the peaks among the faults, so that each counts for one only."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pogs_cli.dsp.families import LEAST_REPEATS, Family, with_sidebands
from pogs_cli.evidence import expectations, thresholds
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.search import Modulator, Search
from pogs_cli.evidence.survey import Survey
from pogs_cli.evidence.thresholds import SAME_PEAKS
from pogs_cli.machine.estimates import CAGE_ORDERS
from pogs_cli.machine.targets import Target
from pogs_cli.recording import Mask

_SIDEBANDS = 4  # to either side of each harmonic, that a source accounts for
_TELLING_SIDEBANDS = 3  # of the six looked for
# Of two faults that claim them, one with a rough estimate of its order has less right.
_ROUGHNESS = 0.3
_CAGE_ORDERS = np.linspace(*CAGE_ORDERS, 21)  # tried for the sidebands of unknown impacts
_MOST_UNEXPLAINED = 3
_LEAST_HARMONICS = 3  # of an unexplained family, that must fit in the map


class Attribution:
    """Lets the strongest source explain its peaks, then tests the rest on what is left."""

    def __init__(self, survey: Survey, targets: list[Target]) -> None:
        self._survey, self._targets = survey, targets
        self._cages = {target.component: target for target in targets if target.kind == "FTF"}
        self._leader: Evidence | None = None
        everything = np.ones(len(survey.bands.hz), dtype=bool)
        self._search = Search(survey, everything, ~survey.on_forcings)

    def faults(self) -> list[Evidence]:
        """Return the evidence for each target, the largest first."""
        found = [
            replace(
                each, revolutions_needed=expectations.revolutions_needed(each.target, self._survey)
            )
            for each in self._shared_out()
        ]
        for element in [each for each in found if each.target.kind == "BSF"]:
            others = [each for each in found if each.is_own and each.target.kind != "FTF"]
            if any(each.strength >= thresholds.CONVINCING or each.bursts for each in others):
                break
            bursts = self._in_bursts(element.target)
            if bursts and (
                element.same_as or not element.is_own or bursts.strength > element.strength
            ):
                found.remove(element)
                larger = sum(each.size > bursts.size for each in others if each is not element)
                found.insert(larger, bursts)
        return found

    def _in_bursts(self, target: Target) -> Evidence | None:
        """Look for an element that strikes a few times and then turns its defect away."""
        echo = self._survey.bursts_near(expectations.expected_hz(target, self._survey))
        bursts = echo and Evidence(target, Family(echo.hz, 0.0, ()), bursts=echo)
        return bursts if bursts and bursts.is_seen else None

    def _shared_out(self) -> Iterator[Evidence]:
        # Every other fault is modulated by the cage, so the cage gets what they leave.
        for cage in (False, True):
            chosen = (target for target in self._targets if (target.kind == "FTF") == cage)
            waiting = [each for target in chosen for each in (target, *target.alternatives)]
            while waiting:
                rivals = sorted(map(self._best, waiting), key=_rank, reverse=True)
                if not rivals[0].is_own:
                    # Of a fault's counts, the one that shows something or else the likeliest.
                    rivals.sort(
                        key=lambda e: (not e.is_seen, not (e.is_seen or e.target.alternatives))
                    )
                    yield from reversed({e.target.name: e for e in reversed(rivals)}.values())
                    break
                yield from (owners := self._owners(rivals))
                waiting = [each for each in waiting if all(_is_open(each, by) for by in owners)]
                self._search = self._search.without(self._taken_by(owners[0]))
                if not self._leader and owners[0].strength >= 1 and owners[0].target.order:
                    self._leader = owners[0]

    def unexplained(self) -> Iterator[Evidence]:
        """Yield the families that no fault has taken, strongest first."""
        survey, search = self._survey, self._search.with_forcings()
        low, high = LEAST_REPEATS * survey.bands.resolution, survey.up_to_hz / _LEAST_HARMONICS
        for _ in range(_MOST_UNEXPLAINED):
            unknown = Target("rate", 0.0)
            found = search.best(unknown, low, high) if low < high else Evidence(unknown)
            if not found.is_seen:
                return
            search_on = search.without(self._taken_by(found))
            if (hz := found.part_of_hz) and hz >= low:
                whole = search.best(unknown, hz * (1 - SAME_PEAKS), hz * (1 + SAME_PEAKS))
                found = whole if whole.is_seen else found
            yield self._with_sidebands(found)
            search = search_on.without(self._taken_by(found))

    def _with_sidebands(self, evidence: Evidence) -> Evidence:
        """See whether unknown impacts rise and fall with the shaft or with some cage."""
        if (shaft := self._survey.shaft) is None or evidence.slow:
            return evidence
        peaks, family = self._survey.peaks(evidence.view), evidence.family
        spacings = {"shaft": [shaft.hz], "cage": (_CAGE_ORDERS * shaft.hz).tolist()}
        tried = [(by, with_sidebands(family, peaks, hz)) for by in spacings for hz in spacings[by]]
        by, best = max(tried, key=lambda pair: sum(peak.amplitude for peak in pair[1].sidebands))
        if len(best.sidebands) < _TELLING_SIDEBANDS:
            return evidence
        return replace(evidence, family=best, modulated_by=by)

    def _best(self, target: Target) -> Evidence:
        modulator = self._modulators(target).get(target.modulated_by or "", (None,))[0]
        (low, high), *further = expectations.windows(target, self._survey, self._leader)
        best = self._search.best(target, low, high, modulator)
        if best.strength < 1 or best.same_as:
            best = self._beside_or_upon(best, low, high, modulator)
        for low, high in further:
            far = replace(self._search.best(target, low, high, modulator), off_speed=True)
            elsewhere = abs(far.hz - best.hz) > SAME_PEAKS * far.hz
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

    def _owners(self, rivals: list[Evidence]) -> list[Evidence]:
        """Return the first rival or, where two faults claim its peaks, the one whose sidebands are
        there, or else whose frequency fits better. Other bearings that fit as well come too."""

        def misfit(rival: Evidence) -> float:
            target = rival.target
            shown = len(rival.family.sidebands) >= _TELLING_SIDEBANDS
            sidebands = 0 if not target.modulated_by else -1 if shown else 1
            off = abs(rival.hz / expectations.expected_hz(target, self._survey) - 1)
            # Beyond slip, only a tie is left to break.
            off = min(off, thresholds.SLIP + off / 100)
            return off + sidebands * thresholds.SLIP + _ROUGHNESS * target.spread

        claims = sorted(
            (r for r in rivals if abs(r.hz / rivals[0].hz - 1) < SAME_PEAKS), key=misfit
        )
        owner = claims[0]
        twins = [claim for claim in claims if claim.target.name != owner.target.name]
        alike = {
            twin.target.component: replace(twin, twin=owner.target)
            for twin in reversed(twins)
            if twin.target.component not in (None, owner.target.component)
            and misfit(twin) - misfit(owner) < thresholds.SLIP
        }
        return [replace(owner, twin=twins[0].target if twins else None), *alike.values()]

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
        return expectations.modulators(target, self._survey, self._cages.get(target.component))


def _is_open(target: Target, found: Evidence) -> bool:
    """Tell whether a fault is still to be sought. One that is found settles the count."""
    settled = found.target
    if target.name == settled.name:
        return False
    counted = found.strength >= 1 and target.component == settled.component
    return not (counted and settled.elements and target.elements not in (None, settled.elements))


def _foot(family: Family) -> float:
    return family.uncertainty + expectations.SKIRT * family.hz


def _rank(evidence: Evidence) -> tuple[bool, bool, float]:
    """Order rivals. Once peaks are beyond chance, a carrier is larger than its sidebands."""
    own = evidence.is_own
    size = evidence.modulation / thresholds.least_modulation(evidence.view)
    points = own and not (evidence.same_as or evidence.lacks_sidebands)
    return points, own, size if own else evidence.strength
