"""Repeat the paper's search for the λ of least RMSE on Example 1, and check r beyond its table."""

import common  # noqa: F401

# isort: split
import numpy as np

from pogs_cli.evaluation.example1 import example1
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.regularisation import multiplier
from pogs_cli.sparse.solver import SolverOptions, solve

SIGMAS = (0.5, 1.0, 1.5, 2.0, 2.5)
TRIALS = 20
OPTIONS = SolverOptions(max_iter=100)
GOLDEN = (5**0.5 - 1) / 2


def rmse(trials, group, lam):
    errors = (solve(t.samples, [group], [lam], OPTIONS).parts[0] - t.clean["fault"] for t in trials)
    return np.mean([np.sqrt(np.mean(error**2)) for error in errors])


def best_lambda(trials, group, around):
    low, high = 0.4 * around, 1.8 * around
    for _ in range(9):
        left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
        low, high = (
            (low, right) if rmse(trials, group, left) < rmse(trials, group, right) else (left, high)
        )
    return (low + high) / 2


def cell(group, trials):
    """Fit λ = r·σ; also give what the paper's r loses to the best at σ = 2.5."""
    paper = multiplier(group)
    best = np.array([best_lambda(trials[sigma], group, paper * sigma) for sigma in SIGMAS])
    loss = rmse(trials[2.5], group, paper * 2.5) / rmse(trials[2.5], group, best[-1]) - 1
    return f"{best @ SIGMAS / np.dot(SIGMAS, SIGMAS):.3f} / {paper:.3f} ({loss:+.0%})"


if __name__ == "__main__":
    trials = {s: [example1(sigma=s, seed=seed) for seed in range(TRIALS)] for s in SIGMAS}
    print("r found / r of the paper (RMSE with the paper's r over the best, at sigma 2.5)")
    for m in range(1, 5):
        print(f"M = {m}:", " | ".join(cell(Group(n1, m, 80), trials) for n1 in range(1, 5)))
    print("Beyond the table: the share of white noise's power that survives")
    noise = np.random.default_rng(0).standard_normal(200_000)
    for n1, m in ((5, 1), (16, 1), (64, 1), (1, 8), (8, 4), (4, 8), (4, 16), (16, 8), (17, 16)):
        group = Group(n1, m, 211.3)
        left = solve(noise, [group], [multiplier(group)], SolverOptions(max_iter=300)).parts[0]
        print(f"N1 = {n1}, M = {m}: r = {multiplier(group):.3f}, {np.mean(left**2):.4%}")
