"""Diagnose one channel, a piece at a time."""

import statistics
from dataclasses import dataclass

import numpy as np

from pogs_cli.diagnosis import joining, quality, speed_warnings, verdict
from pogs_cli.diagnosis.findings import Diagnosis, Finding, Piece
from pogs_cli.diagnosis.judging import Judge
from pogs_cli.diagnosis.levels import LevelMeter, Levels
from pogs_cli.dsp import pieces
from pogs_cli.errors import ConstantSignalError, UsageError
from pogs_cli.evidence.baseline import Baseline
from pogs_cli.evidence.scope import Scope, scope_of
from pogs_cli.evidence.survey import survey
from pogs_cli.machine.description import Machine
from pogs_cli.recording import Signal, Stream

DEFAULT_TOLERANCE = 3.0
_MOST_TOLERANCE = 15.0  # wider, and the windows of a bearing's own faults overlap


def analyse(
    stream: Stream,
    machine: Machine,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    healthy: Signal | None = None,
    use_pogs: bool = True,
) -> Diagnosis:
    """Judge a recording. `tolerance` is in per cent; `healthy` has the stream's sample rate.

    `use_pogs` exists to measure what POGS adds to the verdict.
    """
    check_tolerance(tolerance)
    planned = cuts(stream, machine)
    scope = scope_of(machine, stream.fs, stream.length, planned[0].own_stop)
    share = tolerance / 100
    baseline = None if healthy is None else Baseline(healthy, stream.fs, machine, scope, share)
    analysis = _Analysis(stream, machine, share, scope, baseline, use_pogs)
    meter = LevelMeter(stream.fs, stream.unit)
    flaws = quality.FlawMeter(stream.fs, stream.origin.start)
    judged = []
    for cut in planned:
        samples = stream.read(cut.first, cut.stop)
        quality.refuse_absurd(samples)
        meter.add(samples[cut.own])
        judged.append(analysis.piece(cut, samples))
        # A stopped machine's few values would all count as dropouts; a dead stretch is one.
        if not judged[-1].obstacle or np.ptp(samples) == 0:
            flaws.add(samples[cut.own], cut.own_first)
    levels = meter.levels()
    if levels is None:
        raise ConstantSignalError()
    return analysis.concluded(judged, levels, flaws)


def check_tolerance(tolerance: float) -> None:
    """Refuse a search range that makes no sense."""
    if not 0 < tolerance <= _MOST_TOLERANCE:
        raise UsageError(f"--tolerance must be above 0 and at most {_MOST_TOLERANCE:g} per cent.")


def cuts(stream: Stream, machine: Machine) -> list[pieces.Cut]:
    """Plan the pieces of a recording."""
    slowest = min((target.expected_hz for target in machine.targets()), default=None)
    return pieces.cut(stream.length, stream.fs, machine.shaft_hz or slowest)


@dataclass(frozen=True, eq=False)
class _Analysis:
    stream: Stream
    machine: Machine
    tolerance: float
    scope: Scope
    baseline: Baseline | None
    use_pogs: bool

    def piece(self, cut: pieces.Cut, samples: Signal) -> Piece:
        machine, scope = self.machine, self.scope
        obstacle = scope.obstacle or quality.stillness(
            samples, self.stream.unit, self._baseline_rms
        )
        unjudged = tuple(
            Finding(target.name, target.part, target.expected_hz, 0.0, reasons=("Not judged.",))
            for target in machine.targets()
            if obstacle or target not in scope.searched
        )
        if obstacle:
            return Piece(cut.own_first, cut.own_stop, unjudged, obstacle=obstacle)
        lines = survey(
            samples, self.stream.fs, scope, shaft_hz=machine.shaft_hz, tolerance=self.tolerance
        )
        judge = Judge(lines, self.tolerance, self.baseline, self.use_pogs)
        faults, rates = judge.judge(list(scope.searched))
        return Piece(
            cut.own_first,
            cut.own_stop,
            (*faults, *unjudged),
            tuple(rates),
            speed_warnings.measured_rpm(lines),
            warnings=tuple(speed_warnings.contradictions(lines, machine, faults, rates)),
        )

    def concluded(self, judged: list[Piece], levels: Levels, flaws: quality.FlawMeter) -> Diagnosis:
        stream = self.stream
        usable = [piece for piece in judged if not piece.obstacle]
        faults = joining.join_faults(usable or judged, stream.fs, stream.origin.start)
        rates = joining.join_rates(usable, stream.fs, stream.origin.start)
        if any(finding.status == "fault" for finding in faults):
            rates = []
        if usable:
            decided = verdict.decide(
                faults,
                rates,
                shortfall=self.scope.shortfall,
                kurtosis=levels.kurtosis if flaws.glitch_at is None else None,
                rms_growth=levels.rms / self._baseline_rms if self._baseline_rms else None,
            )
        else:
            decided = verdict.inconclusive(str(judged[0].obstacle))
        warnings = [
            *stream.origin.warnings,
            *speed_warnings.against_file(self.machine.rpm, stream.rpm),
            *self.scope.warnings,
            *flaws.warnings(),
        ]
        warnings += _piece_warnings(judged, usable) + _baseline_warnings(faults)
        speeds = [piece.measured_rpm for piece in usable if piece.measured_rpm]
        return Diagnosis(
            decided.word,
            decided.summary,
            decided.advice,
            tuple(faults),
            tuple(rates),
            levels,
            tuple(warnings),
            self.machine,
            statistics.median(speeds) if speeds else None,
            self._baseline_rms,
            stream.fs,
            stream.duration,
            stream.unit,
            stream.origin,
            self.scope.fastest_hz,
            tuple(judged),
        )

    @property
    def _baseline_rms(self) -> float | None:
        return self.baseline.rms if self.baseline else None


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
        "machine was not sound then, both recordings show the damage."
        for finding in faults
        if finding.excused
    ]
