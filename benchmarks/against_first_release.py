"""One file with its report, a batch with its files, and the solver, against release 0.1.0."""

import pickle
import shutil
import tempfile
from pathlib import Path

from common import MACHINE, POGS, ROOT, python_in, release, run, simulate

# isort: split
import numpy as np

import pogs_cli
from pogs_cli.evaluation.example1 import example1
from pogs_cli.measuring.impacts import group_for
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.regularisation import multiplier
from tests.scenarios import bearing_signal

FILES, ROUNDS = 40, 5
SOLVE = """
import json, pickle, sys, time
from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.solver import SolverOptions, separate
times = []
for y, groups, lams in pickle.load(open(sys.argv[1], "rb")):
    start = time.perf_counter()
    separate(y, [Group(*group) for group in groups], lams, SolverOptions())
    times.append(time.perf_counter() - start)
print(json.dumps(times))
"""


def problems():
    """Ten seconds of one and of two faults, strong and weak, and the paper's example."""
    orders = pogs_cli.Bearing.named("6205").orders
    for faults in (["BPFO"], ["BPFI"], ["BPFO", "BPFI"]):
        for strength in (1.0, 0.5):
            y = bearing_signal(*faults, duration=10, strength=strength).samples
            groups = [
                group_for(29.95 * orders[f], 12000, len(y), together=len(faults) > 1)
                for f in faults
            ]
            yield f"{'+'.join(faults)} at {strength}", y, groups, [multiplier(g) for g in groups]
    for group in (Group(4, 4, 80), Group(2, 4, 80), Group(8)):
        yield (
            f"Example 1, N1 = {group.n1}",
            np.tile(example1().samples, 10),
            [group],
            [2.5 * multiplier(group)],
        )


def in_turns(measure, packages):
    """Return the best of each package, measured in turns so that a busy spell slows both."""
    return np.min([[measure(package) for package in packages] for _ in range(ROUNDS)], axis=0)


def detect(package, *words):
    shutil.rmtree(home / "out", ignore_errors=True)
    return run(
        [*POGS, "detect", *words, *MACHINE, "--unit", "g", "--quiet", "-o", home / "out"], package
    )[0]


with tempfile.TemporaryDirectory() as name, release() as first:
    home, both = Path(name), (first, ROOT)
    for index, fault in enumerate(("BPFO", "none", "BPFI", "none")):
        simulate(home / f"in/{index}.wav", fault, 12000, 10, seed=index)
    for index in range(4, FILES):
        shutil.copy(home / f"in/{index % 4}.wav", home / f"in/{index}.wav")
    for label, target, words in (
        ("one file with its report", 0.5, [home / "in/0.wav"]),
        ("a batch with its files", 0.85, [home / "in", "--report", "none"]),
        ("a batch with reports of the flagged", 0.85, [home / "in"]),
    ):
        then, now = in_turns(lambda package, words=words: detect(package, *words), both)
        print(f"{label}: {now:.2f} s, {now / then:.2f} of the time (target {target})")
    labels, *rest = zip(*problems(), strict=True)
    plain = [
        (y, [(g.n1, g.m, g.period) for g in groups], lams)
        for y, groups, lams in zip(*rest, strict=True)
    ]
    (home / "problems").write_bytes(pickle.dumps(plain))
    then, now = in_turns(lambda package: python_in(package, SOLVE, home / "problems"), both)
    for label, ratio in zip(labels, then / now, strict=True):
        print(f"  solver, {label}: {ratio:.1f} times as fast")
    print(f"solver: {np.median(then / now):.1f} times as fast in the median (target 2)")
