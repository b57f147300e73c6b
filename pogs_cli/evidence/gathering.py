"""Completing the evidence for a family that is worth it: its impacts, its level, its past."""

from dataclasses import dataclass, replace

from pogs_cli.dsp.conditioning import PLAIN
from pogs_cli.evidence.baseline import Baseline
from pogs_cli.evidence.gap_rhythm import GapRhythm
from pogs_cli.evidence.impacts import group_for, measure_impacts
from pogs_cli.evidence.measures import Evidence
from pogs_cli.evidence.survey import Survey


@dataclass(frozen=True, eq=False)
class Gatherer:
    """Without `use_pogs`, the impacts are not measured."""

    survey: Survey
    baseline: Baseline | None = None
    use_pogs: bool = True
    gaps: GapRhythm | None = None

    def completed(self, evidence: Evidence, stronger: list[Evidence]) -> Evidence:
        """Measure a family in its own band, together with the `stronger` faults found."""
        if not evidence.is_seen:
            return evidence
        survey, view = self.survey, evidence.view
        evidence = replace(
            evidence,
            beside_hz=stronger[0].hz if stronger else None,
            on_gaps=self.gaps is not None and self.gaps.explains(evidence.family),
            beside_bursts=any(each.bursts for each in stronger),
        )
        baseline, then = self.baseline, None
        if evidence.bursts:
            level = survey.level(PLAIN, evidence.bursts.contrast)
            then = baseline.bursts(evidence.hz, level) if baseline else None
        else:
            level = survey.level_at(evidence.hz, view)
            if baseline:
                in_view = survey.level(view, evidence.family.modulation)
                then = baseline.compared(in_view, evidence.hz, view)
        evidence = replace(evidence, level=level, baseline=then)
        if not self.use_pogs or (stronger and evidence.target.kind == "FTF"):
            return evidence
        signal, fs = survey.conditioner.signal(view), survey.conditioner.fs
        groups = [
            group_for(
                each.hz,
                fs,
                len(signal),
                together=bool(stronger),
                bursts=bool(each.bursts),
                view=view,
            )
            for each in (*stronger, evidence)
        ]
        return replace(evidence, impacts=measure_impacts(signal, fs, groups))
