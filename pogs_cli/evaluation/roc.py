"""ROC curves, and the paper's comparison of methods on Example 1."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pogs_cli.dsp.envelope import envelope
from pogs_cli.evaluation import example1
from pogs_cli.evaluation.rig import Simulation
from pogs_cli.extraction.methods import METHODS, Method, extract_once
from pogs_cli.recording import Signal

COMPARED = (*METHODS, "raw")

# Where the trials' curves are averaged: closely near zero, where detectors differ.
_FALSE_ALARM_RATES = np.linspace(0, 1, 201) ** 2


@dataclass(frozen=True, eq=False)
class Curve:
    """Detection rate against false-alarm rate, both rising from 0 to 1."""

    false_alarms: Signal = field(repr=False)
    detections: Signal = field(repr=False)
    auc: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """One method's means over the trials. MED estimates impulses, not transients: no RMSE."""

    method: str
    paper: Curve
    """A transient counts by its largest sample, a false alarm by one sample."""
    even: Curve
    """Both count by the largest sample of a window as long as a transient."""
    rmse: float | None


def roc_curve(positives: Signal, negatives: Signal) -> Curve:
    """Lower a threshold through the scores. Ties make a diagonal step, and count half."""
    levels = np.unique(np.concatenate([positives, negatives]))[::-1]
    detections, false_alarms = (
        np.append(0.0, 1 - np.sort(scores).searchsorted(levels) / len(scores))
        for scores in (positives, negatives)
    )
    return Curve(false_alarms, detections, float(np.trapezoid(detections, false_alarms)))


def compare(name: str, method: Method, *, sigma: float, seeds: Sequence[int]) -> Comparison:
    """Run one of `COMPARED` on Example 1 for each seed. Methods are told the true σ."""
    paper, even, errors = [], [], []
    for seed in seeds:
        trial = example1.example1(sigma=sigma, seed=seed)
        estimate = _estimate(name, method, trial, sigma)
        score = envelope(estimate, trial.fs) if name == "kurtogram" else np.abs(estimate)
        transients, samples, windows = _scores(score, trial)
        paper.append(roc_curve(transients, samples))
        even.append(roc_curve(transients, windows))
        errors.append(np.sqrt(np.mean((estimate - trial.clean["fault"]) ** 2)))
    rmse = None if name == "med" else float(np.mean(errors))
    return Comparison(name, _mean(paper), _mean(even), rmse)


def _estimate(name: str, method: Method, trial: Simulation, sigma: float) -> Signal:
    if name == "raw":
        return trial.samples
    told = replace(method, name=name, sigma=None if method.lam else sigma)
    if name != method.name:  # the group and λ that were given are meant for one method
        told = Method(name, sigma=sigma, solver=method.solver)
    return extract_once(trial.samples, trial.fs, told, hz=example1.RATE_HZ).transients


def _scores(score: Signal, trial: Simulation) -> tuple[Signal, Signal, Signal]:
    """Return each transient's largest value, the other samples, and their windows' largest."""
    width = example1.TRANSIENT_SAMPLES
    inside = np.round(trial.impacts["fault"] * trial.fs).astype(int)[:, None] + np.arange(width)
    outside = np.delete(score, inside.ravel())
    windows = outside[: len(outside) // width * width].reshape(-1, width)
    return score[inside].max(axis=1), outside, windows.max(axis=1)


def _mean(curves: list[Curve]) -> Curve:
    detections = [np.interp(_FALSE_ALARM_RATES, c.false_alarms, c.detections) for c in curves]
    auc = float(np.mean([curve.auc for curve in curves]))
    return Curve(_FALSE_ALARM_RATES, np.mean(detections, axis=0), auc)
