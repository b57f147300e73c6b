"""Each fault's transients over the whole recording, a piece at a time and without seams."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pogs_cli.diagnosis.analysis import cuts
from pogs_cli.diagnosis.denoising import Denoised, Method, extract_once, not_converged
from pogs_cli.diagnosis.impacts import group_for
from pogs_cli.diagnosis.pieces import Cut, same_rate
from pogs_cli.diagnosis.result import Diagnosis, Finding, Piece
from pogs_cli.dsp.conditioning import PLAIN, Conditioner, View
from pogs_cli.dsp.noise import noise_sigma
from pogs_cli.errors import UsageError
from pogs_cli.recording import Signal, Stream
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.regularisation import multiplier_for_colour
from pogs_cli.sparse.solver import separate

SEPARATIONS = ("together", "each")


@dataclass(frozen=True)
class Run:
    """Findings whose transients are solved for together, in one view of the signal."""

    findings: tuple[Finding, ...]
    view: View


@dataclass(frozen=True, eq=False)
class Extracted:
    """One piece: what was read, what each finding got of it, and the samples now final."""

    cut: Cut
    samples: Signal
    results: dict[str, Denoised]
    final: dict[str, Signal]
    """These follow on from the last piece's; in all they are as long as the recording."""


def plan(diagnosis: Diagnosis, method: Method, separation: str) -> list[Run]:
    """Say what will be extracted: every fault, and the strongest unexplained rate."""
    if separation not in SEPARATIONS:
        raise UsageError(f"--separate must be one of {', '.join(SEPARATIONS)}.")
    if all(piece.obstacle for piece in diagnosis.pieces):
        return []
    rates = [r for r in diagnosis.rates if r.status != "clear" or not diagnosis.faults]
    findings = [*diagnosis.faults, *rates[:1]]
    found = tuple(finding for finding in diagnosis.faults if finding.status != "clear")
    if len(found) < 2 or separation == "each" or method.name != "pogs":
        found = ()
    runs = [Run((finding,), finding.view) for finding in findings if finding not in found]
    views = {finding.view for finding in found}
    return [Run(found, views.pop() if len(views) == 1 else PLAIN), *runs] if found else runs


def group_of(finding: Finding, run: Run, method: Method, diagnosis: Diagnosis) -> Group:
    """Return the group for a finding at its overall rate."""
    group = group_for(
        _rate(finding, diagnosis, None),
        diagnosis.fs,
        diagnosis.pieces[0].stop,
        together=len(run.findings) > 1,
        bursts=finding.name == "FTF" or (finding.name == "BSF" and not finding.lines),
    )
    return Group(method.n1 or group.n1, method.m or group.m, group.period)


@dataclass(eq=False)
class Extractor:
    """Runs a plan over a recording."""

    stream: Stream
    diagnosis: Diagnosis
    method: Method
    runs: list[Run]
    healthy: Signal | None = None

    def __post_init__(self) -> None:
        self._stated: dict[str, float | None] = {}

    def pieces(self) -> Iterator[Extracted]:
        """Yield the pieces in order, each cross-faded into the one before."""
        planned = cuts(self.stream, self.diagnosis.machine)
        carried: dict[str, Signal] = {}
        ends = [cut.first for cut in planned[1:]] + [self.stream.length]
        for cut, piece, end in zip(planned, self.diagnosis.pieces, ends, strict=True):
            samples = self.stream.read(cut.first, cut.stop)
            results = self._extract(samples, piece)
            fade, final = cut.fade(), {}
            for name, result in results.items():
                faded = result.transients * fade
                if name in carried:
                    faded[: len(carried[name])] += carried[name]
                final[name], carried[name] = np.split(faded, [end - cut.first])
            yield Extracted(cut, samples, results, final)

    def _extract(self, samples: Signal, piece: Piece) -> dict[str, Denoised]:
        if piece.obstacle or not self.runs:
            nothing = Denoised(np.zeros(len(samples)), self.method.name)
            return {finding.name: nothing for run in self.runs for finding in run.findings}
        conditioner = Conditioner(samples, self.stream.fs, self.diagnosis.fastest_hz)
        signals = {view: conditioner.signal(view) for view in {run.view for run in self.runs}}
        if self.method.name != "pogs":  # these know no period, so one run serves every fault
            done = {view: self._by_rival(signal, view) for view, signal in signals.items()}
            return {run.findings[0].name: done[run.view] for run in self.runs}
        results: dict[str, Denoised] = {}
        for run in self.runs:
            results |= self._by_pogs(signals[run.view], run, piece)
        return results

    def _by_rival(self, signal: Signal, view: View) -> Denoised:
        return extract_once(
            signal, self.stream.fs, self.method, hz=None, healthy=self._healthy(view)
        )

    def _by_pogs(self, signal: Signal, run: Run, piece: Piece) -> dict[str, Denoised]:
        fs, sigma = self.stream.fs, noise_sigma(signal)
        groups, lams = [], []
        for finding in run.findings:
            group = group_of(finding, run, self.method, self.diagnosis)
            if finding.name not in self._stated:
                healthy = self._healthy(run.view)
                self._stated[finding.name] = self.method.stated_lambda(group, healthy)
            groups.append(replace(group, period=fs / _rate(finding, self.diagnosis, piece)))
            lams.append(self._stated[finding.name] or multiplier_for_colour(group, signal) * sigma)
        solved = separate(signal, groups, lams, self.method.solver)
        return {
            finding.name: Denoised(
                part,
                "pogs",
                hz=fs / group.period,
                n1=group.n1,
                m=group.m,
                lam=lam,
                iterations=solved.iterations,
                converged=solved.converged,
                warnings=()
                if solved.converged
                else (not_converged(finding.name, self.method.solver),),
            )
            for finding, part, group, lam in zip(
                run.findings, _uncontested(solved.parts), groups, lams, strict=True
            )
        }

    def _healthy(self, view: View) -> Signal | None:
        if self.healthy is None:
            return None
        return Conditioner(self.healthy, self.stream.fs, self.diagnosis.fastest_hz).signal(view)


def _uncontested(parts: list[Signal]) -> list[Signal]:
    """Turn each part down by the others' share of the sample.

    Where two faults strike at once nothing tells whose sample it is, and the solver splits it.
    Left so, those moments are nearly all of what each output holds of the other fault.
    """
    if len(parts) == 1:
        return parts
    total = sum(np.abs(part) for part in parts) + np.finfo(float).tiny
    return [part * (np.abs(part) / total) for part in parts]


def _rate(finding: Finding, diagnosis: Diagnosis, piece: Piece | None) -> float:
    """Return the rate found in this piece, else overall, else that of the measured speed."""
    if piece:
        own = [f for f in piece.faults if f.name == finding.name]
        own += [
            rate for rate in piece.rates if not finding.expected_hz and same_rate(rate, finding)
        ]
        if own and own[0].found_hz:
            return own[0].found_hz
    if finding.found_hz or not finding.expected_hz:
        return finding.found_hz or 0.0
    rpm = piece.measured_rpm if piece else diagnosis.measured_rpm
    machine = diagnosis.machine
    follows = rpm and machine.rpm and finding.name not in machine.freqs
    return finding.expected_hz * (rpm / machine.rpm if follows and rpm and machine.rpm else 1.0)
