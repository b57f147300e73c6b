"""From the evidence in one stretch of signal to a score for each fault."""

import math
from dataclasses import dataclass, replace
from itertools import islice

from pogs_cli.diagnosis import reasons
from pogs_cli.diagnosis.findings import Finding
from pogs_cli.dsp.conditioning import PLAIN, View
from pogs_cli.dsp.families import Family, families_between, reach
from pogs_cli.evidence import thresholds
from pogs_cli.evidence.attribution import Evidence, hidden_by, share_out
from pogs_cli.evidence.baseline import Baseline, impact_level
from pogs_cli.evidence.impacts import Impacts, group_for, measure_impacts
from pogs_cli.evidence.survey import Survey, bursts_near
from pogs_cli.evidence.unexplained import find_rates
from pogs_cli.machine.bearing import PARTS
from pogs_cli.machine.description import Target

# A blow once a cage revolution spreads over all harmonics; a swell fills only the first three.
_SWELL_HARMONICS = 3
_SWELL_SHARE = 0.87  # of the modulation, which leaves half of it to the higher harmonics
# A record long enough for the races may hold only a handful of the cage's blows.
_LEAST_CAGE_TURNS = 20


@dataclass(frozen=True, eq=False)
class Judge:
    """Scores the faults of one surveyed stretch. Without `use_pogs`, lines alone decide."""

    survey: Survey
    tolerance: float
    baseline: Baseline | None = None
    use_pogs: bool = True

    def judge(self, targets: list[Target]) -> tuple[list[Finding], list[Finding]]:
        """Return a finding for each target and, if none is a fault, the rates left unexplained."""
        settled, unexplained = share_out(self.survey, targets, self.tolerance)
        worthy = [e for e in settled if e.strength >= thresholds.SUSPECT]
        rates = find_rates(self.survey, unexplained)
        strongest = list(islice(rates, 1))
        faults = self._scored([e for e in worthy if e.target.name != "FTF"], strongest)
        faults += [self._finding(e) for e in settled if e.strength < thresholds.SUSPECT]
        if not _any_fault(faults):
            faults = [self._in_bursts(f) if f.name == "BSF" else f for f in faults]
        faults += [self._cage(e, faults) for e in worthy if e.target.name == "FTF"]
        faults.sort(key=lambda finding: -finding.score)
        if _any_fault(faults):
            return faults, []
        return faults, [self._rate(evidence) for evidence in (*strongest, *rates)]

    def _scored(self, rivals: list[Evidence], strongest_rate: list[Evidence]) -> list[Finding]:
        """Score the strongest alone, and each of the others beside those before it.

        A stronger rate that is nobody's comes before them all: a fault's lines may be its
        sidebands. Not so the shaft's own, which modulates every inner-race fault.
        """
        findings: list[Finding] = []
        standing = [
            rate
            for rate in strongest_rate
            if rivals
            and rate.rank > rivals[0].rank
            and rate.strength >= 1
            and not rate.once_per_turn
        ]
        for evidence in rivals:
            impacts = self._impacts([*standing, evidence])
            leader = standing[0].target if standing else None
            findings.append(self._weighed(evidence, impacts, leader))
            if findings[-1].status == "clear" and self._is_skirt(evidence, standing):
                centre = replace(standing[0], target=evidence.target)
                findings[-1] = self._weighed(centre, self._impacts([centre]), None)
            if findings[-1].status == "fault":
                standing.append(evidence)
        return findings

    def _is_skirt(self, evidence: Evidence, standing: list[Evidence]) -> bool:
        """Tell whether a fault's lines are the edge of a shaft or mains harmonic within its
        range, which may then be the fault itself."""
        if not (standing and standing[0].same_as):
            return False
        hz = standing[0].target.expected_hz
        return abs(hz / evidence.target.expected_hz - 1) <= self.tolerance

    def _impacts(self, together: list[Evidence]) -> Impacts | None:
        """Measure the last one's impacts."""
        if not self.use_pogs:
            return None
        signal, fs = self.survey.conditioner.signal(together[-1].view), self.survey.conditioner.fs
        rates = [evidence.family.hz for evidence in together if evidence.family]
        groups = [group_for(hz, fs, len(signal), together=len(rates) > 1) for hz in rates]
        return measure_impacts(signal, fs, groups)

    def _weighed(
        self, evidence: Evidence, impacts: Impacts | None, leader: Target | None
    ) -> Finding:
        finding = self._finding(evidence, impacts)
        needed = thresholds.OWN_IMPACTS if leader else thresholds.IMPACTS
        passed = impacts.modulation / needed if impacts else math.inf
        if leader and passed < thresholds.SUSPECT:
            return _capped(finding, thresholds.EXPLAINED, reasons.borrowed(leader))
        if passed < 1:
            finding = _capped(finding, max(passed, thresholds.SUSPECT), reasons.SMOOTH)
        finding = self._against_baseline(finding, passed)
        for doubt in self._doubts(evidence):
            finding = _capped(finding, thresholds.DOUBTED, doubt)
        return finding

    def _doubts(self, evidence: Evidence) -> list[str]:
        family, shaft, target = evidence.family, self.survey.shaft, evidence.target
        assert family
        doubts = [] if family.is_row else [reasons.NO_ROW]
        if evidence.same_as and not evidence.once_per_turn:
            doubts.append(reasons.coincides(family.hz, evidence.same_as.name, evidence.same_as.hz))
        if target.order and shaft and shaft.row:
            slip = family.hz / (target.order * shaft.hz) - 1
            allowed = (
                thresholds.SLIP + family.uncertainty / family.hz + shaft.uncertainty / shaft.hz
            )
            if abs(slip) > allowed and target.name in PARTS:
                doubts.append(reasons.beyond_slip(slip))
        return doubts

    def _against_baseline(self, finding: Finding, passed: float) -> Finding:
        if not (self.baseline and finding.found_hz):
            return finding
        level = impact_level(self.survey, finding.view, finding.modulation)
        growth, there = self.baseline.growth(level, finding.found_hz, finding.view)
        reason = reasons.against_baseline(growth, there)
        if there and growth < thresholds.UNCHANGED:
            return _capped(
                replace(finding, excused=finding.score >= 1), thresholds.EXPLAINED, reason
            )
        # The thresholds of size allow for sound machines in general. This one is known.
        beyond_chance = finding.significance >= thresholds.SIGNIFICANCE
        grown = growth >= thresholds.GROWN and beyond_chance and passed >= 1 / thresholds.GROWN
        score = max(finding.score, 1.0) if grown else finding.score
        return replace(finding, score=score, reasons=(*finding.reasons, reason))

    def _cage(self, evidence: Evidence, others: list[Finding]) -> Finding:
        assert evidence.family
        leader = next((finding for finding in others if finding.status == "fault"), None)
        if leader:
            reason = reasons.cage_carries(leader.part)
            return _capped(self._finding(evidence), thresholds.EXPLAINED, reason)
        finding = self._weighed(evidence, self._impacts([evidence]), None)
        if evidence.family.hz / self.survey.tones.resolution < _LEAST_CAGE_TURNS:
            finding = _capped(finding, thresholds.DOUBTED, reasons.FEW_CAGE_TURNS)
        low = tuple(line for line in evidence.family.lines if line.harmonic <= _SWELL_HARMONICS)
        if replace(evidence.family, lines=low).modulation <= _SWELL_SHARE * finding.modulation:
            return finding
        sure = evidence.strength >= 1
        return _capped(finding, thresholds.DOUBTED if sure else thresholds.EXPLAINED, reasons.SWELL)

    def _in_bursts(self, finding: Finding) -> Finding:
        """Look again for an element that strikes a few times and then turns its defect away."""
        conditioner, expected = self.survey.conditioner, finding.expected_hz
        assert expected
        echo = bursts_near(self.survey, expected, self.tolerance)
        if echo is None:
            return finding
        score, share = thresholds.echo_strength(echo), None
        if self.use_pogs:
            signal = conditioner.signal(PLAIN)
            group = group_for(echo.hz, conditioner.fs, len(signal), bursts=True)
            share = measure_impacts(signal, conditioner.fs, [group]).energy_share
            score = min(score, share / thresholds.IMPACTS)
        if score <= max(finding.score, thresholds.SUSPECT):
            return finding
        level = impact_level(self.survey, PLAIN, echo.contrast)
        why = reasons.bursts(echo, share)
        found = Finding(finding.name, finding.part, expected, score, echo.hz, why)
        found = replace(found, energy_share=share, impact_level=level)
        if self.baseline and self.baseline.has_bursts(echo.hz, level):
            return _capped(found, thresholds.EXPLAINED, reasons.BURSTS_IN_BASELINE)
        return found

    def _rate(self, evidence: Evidence) -> Finding:
        """A rate names no part, so it is at most suspect; less, if shaft or mains explain it."""
        impacts = self._impacts([evidence])
        finding = replace(self._finding(evidence, impacts), expected_hz=None, part="unknown")
        smooth = impacts is not None and impacts.modulation < thresholds.IMPACTS
        if evidence.same_as:
            reason = reasons.synchronous(
                finding.found_hz or 0, evidence.same_as.name, evidence.same_as.hz
            )
            return _capped(finding, thresholds.EXPLAINED, reason)
        if smooth or evidence.strength < 1:
            return _capped(
                finding, thresholds.EXPLAINED, reasons.SMOOTH if smooth else reasons.FAINT
            )
        return _capped(self._against_baseline(finding, 1.0), thresholds.DOUBTED, reasons.UNNAMED)

    def _finding(self, evidence: Evidence, impacts: Impacts | None = None) -> Finding:
        target, family, view = evidence.target, evidence.family, evidence.view
        finding = Finding(target.name, target.part, target.expected_hz, evidence.strength)
        if family:
            finding = replace(
                finding, significance=family.significance, modulation=family.modulation
            )
        if family is None or evidence.strength < thresholds.SUSPECT:
            forcing = hidden_by(self.survey, target)
            why = reasons.absent(target, family, forcing)
            return replace(finding, reasons=why, same_as=forcing.name if forcing else None)
        share = impacts.energy_share if impacts else None
        return replace(
            finding,
            found_hz=family.hz,
            reasons=reasons.present(evidence, share),
            energy_share=share,
            impact_level=self._level(family, view),
            lines=(*family.found, *family.sidebands),
            view=view,
            same_as=evidence.same_as.name if evidence.same_as else None,
        )

    def _level(self, family: Family, view: View) -> float:
        """Take the level from the view that shows most of it, so that trends do not jump with
        the view that decides."""
        levels = [impact_level(self.survey, view, family.modulation)]
        for other, lines in self.survey.lines.items():
            within = reach(lines, family.hz, family.uncertainty)
            for same in families_between(lines, family.hz - within, family.hz + within):
                levels.append(impact_level(self.survey, other, same.modulation))
        return max(levels)


def _capped(finding: Finding, most: float, reason: str) -> Finding:
    return replace(finding, score=min(finding.score, most), reasons=(*finding.reasons, reason))


def _any_fault(findings: list[Finding]) -> bool:
    return any(finding.status == "fault" for finding in findings)
