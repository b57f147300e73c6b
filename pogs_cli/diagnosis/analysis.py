"""Diagnose one channel, a piece at a time."""

import statistics
from dataclasses import dataclass

import numpy as np

from pogs_cli.diagnosis import pieces, quality, speed, verdict
from pogs_cli.diagnosis.baseline import Baseline
from pogs_cli.diagnosis.judging import Judge
from pogs_cli.diagnosis.levels import LevelMeter, Levels
from pogs_cli.diagnosis.machine import Machine
from pogs_cli.diagnosis.result import Diagnosis, Finding, Piece
from pogs_cli.diagnosis.survey import survey
from pogs_cli.errors import InputError, UsageError
from pogs_cli.recording import Signal, Stream

DEFAULT_TOLERANCE = 3.0
_MOST_TOLERANCE = 15.0  # wider, and the windows of a bearing's own faults overlap
# Without a geometry: few bearings strike more often in a turn, or, with no speed, in a second.
_USUAL_FASTEST_ORDER = 10.0
_USUAL_FASTEST_HZ = 250.0
# Fourth powers of anything outside this range leave the floating-point numbers.
_SANE_PEAK = (1e-60, 1e60)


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
    quality.refuse_impossible(stream.length, stream.fs, machine.targets())
    fastest_hz = _fastest_hz(machine, stream.fs)
    share = tolerance / 100
    baseline = None if healthy is None else Baseline(healthy, stream.fs, fastest_hz, share)
    analysis = _Analysis(stream, machine, share, fastest_hz, baseline, use_pogs)
    meter = LevelMeter(stream.fs, stream.unit)
    flaws = quality.FlawMeter(stream.fs, stream.origin.start)
    judged = []
    for cut in cuts(stream, machine):
        samples = stream.read(cut.first, cut.stop)
        _refuse_absurd(samples)
        meter.add(samples[cut.own])
        judged.append(analysis.piece(cut, samples))
        # A stopped machine's few values would all count as dropouts; a dead stretch is one.
        if not judged[-1].obstacle or np.ptp(samples) == 0:
            flaws.add(samples[cut.own], cut.own_first)
    levels = meter.levels()
    if levels is None:
        raise InputError("the signal is constant. Check the sensor, or choose another --channel.")
    return analysis.concluded(judged, levels, flaws.warnings())


def check_tolerance(tolerance: float) -> None:
    """Refuse a search range that makes no sense."""
    if not 0 < tolerance <= _MOST_TOLERANCE:
        raise UsageError(f"--tolerance must be above 0 and at most {_MOST_TOLERANCE:g} per cent.")


def cuts(stream: Stream, machine: Machine) -> list[pieces.Cut]:
    """Plan the pieces of a recording."""
    slowest = min((target.expected_hz for target in machine.targets()), default=None)
    return pieces.cut(stream.length, stream.fs, machine.shaft_hz or slowest)


def _fastest_hz(machine: Machine, fs: float) -> float:
    usual = _USUAL_FASTEST_ORDER * machine.shaft_hz if machine.shaft_hz else _USUAL_FASTEST_HZ
    return max((target.expected_hz for target in machine.targets()), default=min(usual, fs / 16))


def _refuse_absurd(samples: Signal) -> None:
    peak = float(np.abs(samples).max())
    if peak and not _SANE_PEAK[0] < peak < _SANE_PEAK[1]:
        raise InputError(
            f"the samples reach {peak:.3g}, which no sensor gives. The file is probably damaged; "
            "'pogs inspect' shows how it is read."
        )


@dataclass(frozen=True, eq=False)
class _Analysis:
    stream: Stream
    machine: Machine
    tolerance: float
    fastest_hz: float
    baseline: Baseline | None
    use_pogs: bool

    def piece(self, cut: pieces.Cut, samples: Signal) -> Piece:
        fs, machine, targets = self.stream.fs, self.machine, self.machine.targets()
        obstacle = quality.shortfall(len(samples) / fs, fs, machine, to_clear=False)
        obstacle = obstacle or quality.stillness(samples, self.stream.unit, self._baseline_rms)
        if obstacle:
            blank = (
                Finding(t.name, t.part, t.expected_hz, 0.0, None, ("Not judged.",)) for t in targets
            )
            return Piece(cut.own_first, cut.own_stop, tuple(blank), obstacle=obstacle)
        lines = survey(
            samples,
            fs,
            fastest_hz=self.fastest_hz,
            shaft_hz=machine.shaft_hz,
            tolerance=self.tolerance,
        )
        faults, rates = Judge(lines, self.tolerance, self.baseline, self.use_pogs).judge(targets)
        return Piece(
            cut.own_first,
            cut.own_stop,
            tuple(faults),
            tuple(rates),
            speed.measured_rpm(lines),
            warnings=tuple(speed.contradictions(lines, machine, faults, rates)),
        )

    def concluded(self, judged: list[Piece], levels: Levels, flaws: list[str]) -> Diagnosis:
        stream = self.stream
        usable = [piece for piece in judged if not piece.obstacle]
        faults = pieces.join_faults(usable or judged, stream.fs, stream.origin.start)
        rates = pieces.join_rates(usable, stream.fs, stream.origin.start)
        if any(finding.status == "fault" for finding in faults):
            rates = []
        if usable:
            decided = verdict.decide(
                faults,
                rates,
                shortfall=quality.shortfall(
                    stream.duration, stream.fs, self.machine, to_clear=True
                ),
                rms_growth=levels.rms / self._baseline_rms if self._baseline_rms else None,
            )
        else:
            decided = verdict.inconclusive(str(judged[0].obstacle))
        restless = (
            quality.irregular_impacts(levels) if decided.word == "clear" and not rates else []
        )
        speeds = [piece.measured_rpm for piece in usable if piece.measured_rpm]
        return Diagnosis(
            decided.word,
            decided.summary,
            decided.advice,
            tuple(faults),
            tuple(rates),
            levels,
            (*stream.origin.warnings, *flaws, *_piece_warnings(judged, usable), *restless),
            self.machine,
            statistics.median(speeds) if speeds else None,
            self._baseline_rms,
            stream.fs,
            stream.duration,
            stream.unit,
            stream.origin,
            self.fastest_hz,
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
