"""From the evidence in one stretch of signal to a finding for each fault."""

from dataclasses import replace

from pogs_cli.diagnosis import reasons
from pogs_cli.diagnosis.checks import Ruling, rule
from pogs_cli.diagnosis.findings import Finding, Outcome
from pogs_cli.diagnosis.likely_kind import likely_kind
from pogs_cli.evidence.attribution import Attribution
from pogs_cli.evidence.gathering import Gatherer
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.thresholds import SAME_SOURCE
from pogs_cli.machine.targets import Target

_UNNAMED = "No known part of the machine is shown to strike at this frequency."


def judge(gatherer: Gatherer, targets: list[Target]) -> tuple[list[Finding], list[Finding]]:
    """Return a finding for each target and, if none is a fault, the impacts of unknown origin."""
    attribution = Attribution(gatherer.survey, targets)
    ruled: list[tuple[Evidence, Ruling]] = []
    for evidence in attribution.faults():
        stronger = [
            e
            for e, ruling in ruled
            if ruling.outcome is Outcome.FAULT or (e.bursts and not e.on_gaps)
        ]
        # Two bearings that cannot be told apart share their impacts.
        stronger = [e for e in stronger if abs(e.hz - evidence.hz) > SAME_SOURCE * e.hz]
        evidence = gatherer.completed(evidence, stronger)
        ruled.append((evidence, rule(evidence)))
    faults = sorted((_finding(*pair) for pair in ruled), key=lambda finding: -finding.score)
    if any(finding.status == "fault" for finding in faults):
        return faults, []
    unknown = [_unnamed(*pair) for pair in ruled if pair[1].outcome is Outcome.UNKNOWN]
    listed = [finding.found_hz for finding in (*faults, *unknown) if finding.flagged]
    for evidence in attribution.unexplained():
        if not any(hz and abs(evidence.hz / hz - 1) < SAME_SOURCE for hz in listed):
            evidence = gatherer.completed(evidence, [])
            finding, shaft = _unnamed(evidence, rule(evidence)), gatherer.survey.shaft
            if finding.flagged and shaft and (likely := likely_kind(evidence, shaft.hz)):
                finding = replace(
                    finding, likely_kind=likely[0], reasons=(*finding.reasons, likely[1])
                )
            unknown.append(finding)
    return faults, unknown


def _unnamed(evidence: Evidence, ruling: Ruling) -> Finding:
    """Impacts that point to no part are at most suspect.

    A smooth modulation is so only at a fault's frequency: fans and drives make it everywhere.
    """
    if ruling.outcome in (Outcome.FAULT, Outcome.SUSPECT):
        ruling = replace(ruling, outcome=Outcome.SUSPECT, reason=_UNNAMED)
    else:
        at_a_fault = ruling.outcome is Outcome.UNKNOWN and evidence.target.expected_hz
        ruling = replace(ruling, outcome=Outcome.SUSPECT if at_a_fault else Outcome.CLEAR)
    return replace(_finding(evidence, ruling), name="rate", expected_hz=None, part="unknown")


def _finding(evidence: Evidence, ruling: Ruling) -> Finding:
    target, family, forcing = evidence.target, evidence.family, evidence.same_as
    finding = Finding(
        target.name,
        target.part,
        target.expected_hz,
        ruling.score(evidence),
        reasons=(*reasons.described(evidence), *filter(None, [ruling.reason])),
        significance=evidence.significance,
        modulation=evidence.modulation,
        margin=evidence.margin,
        certainty=evidence.certainty,
        check=ruling.check,
        elements=target.elements,
        outcome=ruling.outcome,
        revolutions_needed=evidence.revolutions_needed,
    )
    if not evidence.is_seen:
        return finding
    unexcused = rule(replace(evidence, baseline=None)) if ruling.check == "new" else ruling
    return replace(
        finding,
        found_hz=evidence.hz,
        energy_share=evidence.impacts.energy_share if evidence.impacts else None,
        impact_level=evidence.level,
        growth=evidence.baseline.growth if evidence.baseline else None,
        lines=(*family.found, *family.sidebands),
        view=evidence.view,
        same_as="mains" if evidence.fixed_in_time else forcing.name if forcing else None,
        excused=ruling.check == "new" and unexcused.outcome is Outcome.FAULT,
    )
