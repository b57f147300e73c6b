"""The solver against the `numpy.convolve` form: 48 kHz, 10 s, 107 Hz, N1 = M = 4."""

from common import best_seconds

# isort: split
import numpy as np

from pogs_cli.evaluation.rig import Defect, Rig, simulate_machine
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.solver import SolverOptions, solve
from tests import oracle

ITERATIONS = 30
GROUP = Group(4, 4, 48000 / 107)


def tuned(y):
    options = SolverOptions(max_iter=ITERATIONS, tol=0)
    return best_seconds(lambda: solve(y, [GROUP], [0.325], options)) / len(y) / ITERATIONS


if __name__ == "__main__":
    y = simulate_machine(Rig(48000, 10), [Defect("fault", 107)]).samples
    b = oracle.pattern(GROUP.n1, GROUP.m, GROUP.period)
    plain = best_seconds(lambda: oracle.pogs(y, b, 0.325, iterations=ITERATIONS), 2)
    plain /= len(y) * ITERATIONS
    short, long = tuned(y), tuned(np.tile(y, 10))
    print(f"ns a sample and iteration: convolve {plain * 1e9:.0f}, solver {short * 1e9:.2f}")
    print(f"speed-up: {plain / short:.0f} times (target 50 or more)")
    print(f"cost a sample at ten times the length: {long / short:.2f} times (target 1.5 or less)")
