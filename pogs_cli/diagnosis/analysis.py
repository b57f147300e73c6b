"""Diagnose one channel, a piece at a time."""

import statistics
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.diagnosis import advice, joining, quality, severity, speed_warnings, verdict, zones
from pogs_cli.diagnosis.findings import Diagnosis, Finding, Outcome, Piece
from pogs_cli.diagnosis.judging import judge
from pogs_cli.diagnosis.levels import LevelMeter, Levels
from pogs_cli.dsp import gaps, pieces
from pogs_cli.errors import ConstantSignalError, UsageError
from pogs_cli.evidence.baseline import Baseline
from pogs_cli.evidence.gap_rhythm import gap_rhythm
from pogs_cli.evidence.gathering import Gatherer
from pogs_cli.evidence.scope import Scope, scope_of
from pogs_cli.evidence.survey import Survey, Tolerance, prepared
from pogs_cli.evidence.thresholds import USUAL_TOLERANCE
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Target
from pogs_cli.recording import Mask, Signal, Stream
from pogs_cli.speed.angle import angle_domain
from pogs_cli.speed.curve import Speed, SpeedOptions
from pogs_cli.speed.following import NAMEPLATE, follow

DEFAULT_TOLERANCE = 100 * USUAL_TOLERANCE
_MOST_TOLERANCE = 15.0  # wider, and the windows of a bearing's own faults overlap


def analyse(
    stream: Stream,
    machine: Machine,
    *,
    tolerance: float | None = None,
    healthy: Signal | None = None,
    speed: SpeedOptions | None = None,
    iso_class: str | None = None,
    use_pogs: bool = True,
) -> Diagnosis:
    """Judge a recording. `tolerance` is in per cent; `healthy` has the stream's sample rate.

    `use_pogs` exists to measure what POGS adds to the verdict.
    """
    check_tolerance(tolerance)
    zones.check_class(iso_class)
    followed, stated_rpm = (
        follow(gaps.mended(stream), machine, speed or SpeedOptions()),
        machine.rpm,
    )
    unplaced: list[Target] = []
    if followed.mean_rpm is None and followed.doubt:  # the faults' frequencies are not known
        unplaced = [t for t in replace(machine, rpm=60.0).targets() if t.order]
        machine = Machine(freqs=machine.freqs)
    machine = replace(machine, rpm=followed.mean_rpm)
    planned = cuts(stream, machine)
    scope = scope_of(machine, stream.fs, stream.length, planned[0].own_stop)
    scope = replace(scope, shortfall=scope.shortfall or followed.doubt or stream.origin.doubt)
    within = _tolerance(tolerance, followed)
    baseline = None if healthy is None else Baseline(healthy, stream.fs, machine, scope, within)
    analysis = _Analysis(stream, machine, stated_rpm, followed, within, scope, baseline, use_pogs)
    meter = LevelMeter(stream.fs, stream.unit, followed, iso_class)
    flaws = quality.FlawMeter(stream.fs, stream.origin.start)
    judged = []
    for cut in planned:
        raw = stream.read(cut.first, cut.stop)
        quality.refuse_absurd(raw)
        missing = gaps.unsound(stream, raw, cut.first)
        samples = gaps.bridged(raw, missing)
        judged.append(analysis.piece(cut, samples, missing))
        meter.add(samples, cut, judged[-1].measured_rpm)
        # A stopped machine's few values would all count as dropouts; a dead stretch is one.
        if not judged[-1].obstacle or np.ptp(raw) == 0:
            flaws.add(raw[cut.own], cut.own_first)
        flaws.held += 0 if stream.missing else judged[-1].missing
    levels = meter.levels()
    if levels is None:
        raise ConstantSignalError()
    return analysis.concluded(judged, levels, flaws, unplaced)


def check_tolerance(tolerance: float | None) -> None:
    """Refuse a search range that makes no sense."""
    if tolerance is not None and not 0 < tolerance <= _MOST_TOLERANCE:
        raise UsageError(f"--tolerance must be above 0 and at most {_MOST_TOLERANCE:g} per cent.")


def _tolerance(given: float | None, speed: Speed) -> Tolerance:
    """Look further only where the speed is hearsay, and the user has set no limit."""
    share = (given or DEFAULT_TOLERANCE) / 100
    return Tolerance(
        share, share if given or speed.source == "tach" else NAMEPLATE / (1 - NAMEPLATE)
    )


def cuts(stream: Stream, machine: Machine) -> list[pieces.Cut]:
    """Plan the pieces of a recording."""
    ratio = min((each.ratio for each in machine.bearings), default=1.0)
    shaft_hz = machine.shaft_hz and machine.shaft_hz * min(ratio, 1.0)
    slowest = min((target.expected_hz for target in machine.targets()), default=None)
    return pieces.cut(stream.length, stream.fs, shaft_hz or slowest)


@dataclass(frozen=True, eq=False)
class _Analysis:
    stream: Stream
    machine: Machine
    stated_rpm: float | None
    speed: Speed
    tolerance: Tolerance
    scope: Scope
    baseline: Baseline | None
    use_pogs: bool

    def piece(self, cut: pieces.Cut, samples: Signal, missing: Mask | None) -> Piece:
        machine, scope = self.machine, self.scope
        lost = 0 if missing is None else int(missing[cut.own].sum())
        obstacle = scope.obstacle or quality.stillness(
            samples, self.stream.unit, self._baseline_rms
        )
        obstacle = obstacle or quality.too_many_missing(
            lost / len(samples[cut.own]), to_clear=False
        )
        shortfall = None if obstacle else quality.no_waveform(samples)
        if shortfall and quality.is_shaped(samples):
            obstacle = shortfall
        unjudged = tuple(
            _unjudged(target, target.expected_hz)
            for target in machine.targets()
            if obstacle or target not in scope.searched
        )
        if obstacle:
            return Piece(cut.own_first, cut.own_stop, unjudged, obstacle=obstacle, missing=lost)
        domain = angle_domain(samples, self.stream.fs, self.speed.curve, cut.first)
        conditioner = prepared(samples, self.stream.fs, domain, scope.fastest_hz)
        survey = Survey(conditioner, domain, scope, machine, self.tolerance)
        gatherer = Gatherer(survey, self.baseline, self.use_pogs, gap_rhythm(missing, domain))
        faults, rates = judge(gatherer, list(scope.searched))
        # A speed that was read from the vibration cannot be contradicted by it.
        told = self.stated_rpm or self.speed.source == "tach"
        doubts = speed_warnings.contradictions(survey, machine, self.speed.source, faults + rates)
        damaged = any(finding.status == "fault" for finding in faults)
        return Piece(
            cut.own_first,
            cut.own_stop,
            (*faults, *unjudged),
            tuple(rates),
            speed_warnings.measured_rpm(survey),
            warnings=(*(doubts if told else ()), *([shortfall] if shortfall and damaged else ())),
            kurtosis=0.0 if damaged else survey.kurtosis,
            other_speed=speed_warnings.other_rpm(survey) if told else None,
            peak_g=severity.peak_g(samples, self.stream.fs, self.stream.unit) if damaged else None,
            missing=lost,
            shortfall=shortfall,
        )

    def concluded(
        self, judged: list[Piece], levels: Levels, flaws: quality.FlawMeter, unplaced: list[Target]
    ) -> Diagnosis:
        stream = self.stream
        usable = [piece for piece in judged if not piece.obstacle]
        faults = joining.join_faults(usable or judged, stream.fs, stream.origin.start)
        faults = [self._graded(f, usable, levels) if f.status == "fault" else f for f in faults]
        faults += [_unjudged(target, None) for target in unplaced]
        rates = joining.join_rates(usable, stream.fs, stream.origin.start)
        if any(finding.status == "fault" for finding in faults):
            rates = []
        lost = sum(piece.missing for piece in judged) / stream.length
        shortfall = self.scope.shortfall or quality.too_many_missing(lost, to_clear=True)
        if usable:
            shortfall = shortfall or usable[len(usable) // 2].shortfall
            decided = verdict.decide(
                faults,
                rates,
                shortfall=shortfall,
                kurtosis=statistics.median_high(piece.kurtosis for piece in usable),
                rms_growth=levels.rms / self._baseline_rms if self._baseline_rms else None,
            )
        else:
            decided = verdict.inconclusive(str(judged[0].obstacle))
        if decided.word == "clear" and (shortfall := speed_warnings.doubt(usable)):
            decided = verdict.inconclusive(shortfall)
        if shortfall and not any(f.status == "fault" for f in faults):
            faults = [f if f.flagged else replace(f, outcome=Outcome.UNJUDGED) for f in faults]
        decided = decided.beside(levels)
        warnings = [
            *stream.origin.warnings,
            *speed_warnings.against_file(self.stated_rpm, stream.rpm),
            *self.speed.warnings,
            *self.machine.warnings(),
            *self.scope.warnings,
            *flaws.warnings(),
            *advice.class_warnings(levels, self.speed.mean_rpm),
        ]
        warnings += _piece_warnings(judged, usable) + _baseline_warnings(faults)
        speeds = [piece.measured_rpm for piece in usable if piece.measured_rpm]
        measured, speed = statistics.median(speeds) if speeds else None, self.speed
        if measured and speed.source != "tach":
            speed = replace(
                speed, mean_rpm=measured, source="tracked" if speed.curve else "spectrum"
            )
        return Diagnosis(
            decided.word,
            decided.summary,
            decided.advice,
            tuple(faults),
            tuple(rates),
            levels,
            tuple(warnings),
            self.machine,
            measured,
            self._baseline_rms,
            stream.fs,
            stream.duration,
            stream.unit,
            stream.origin,
            self.scope.fastest_hz,
            tuple(judged),
            speed,
            self.stated_rpm,
            lost,
        )

    def _graded(self, fault: Finding, usable: list[Piece], levels: Levels) -> Finding:
        peak = max((piece.peak_g for piece in usable if piece.peak_g), default=None)
        ratio = next((b.ratio for b in self.machine.bearings if b.name == fault.component), 1.0)
        rpm = self.machine.rpm and self.machine.rpm * ratio
        return severity.graded(fault, rms=levels.rms, peak=peak, rpm=rpm)

    @property
    def _baseline_rms(self) -> float | None:
        return self.baseline.rms if self.baseline else None


def _unjudged(target: Target, hz: float | None) -> Finding:
    return Finding(
        target.name, target.part, hz, 0.0, reasons=("Not judged.",), outcome=Outcome.UNJUDGED
    )


def _piece_warnings(judged: list[Piece], usable: list[Piece]) -> list[str]:
    """Pass on a warning that most pieces give, and say if some could not be judged."""
    warned = [piece for piece in usable if piece.warnings]
    warnings = list(warned[len(warned) // 2].warnings) if 2 * len(warned) > len(usable) else []
    if 0 < len(usable) < len(judged):
        obstacle = next(piece.obstacle for piece in judged if piece.obstacle)
        left_out = len(judged) - len(usable)
        warnings.append(f"{left_out} of {len(judged)} pieces were left out. {obstacle}")
    return warnings


def _baseline_warnings(faults: list[Finding]) -> list[str]:
    return [
        f"The {finding.name} impacts would be a fault, but the baseline has them too. If the "
        "machine was not healthy then, both recordings show the damage."
        for finding in faults
        if finding.excused
    ]
