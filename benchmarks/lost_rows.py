"""Verdicts when a logger loses rows: python benchmarks/lost_rows.py [TRIALS]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import common  # noqa: F401
import numpy as np

from tests.formats.lossy_logger import HZ, WAYS, at_a_rhythm, at_random, judged, machine, written


def trial(path, seed):
    rng = np.random.default_rng(seed)
    fault, fs = rng.choice([None, None, "BPFO", "BPFI"]), int(rng.choice([3200, 6400, 12000]))
    samples = machine(fault, seed, fs, rng.uniform(0.5, 2), rng.choice([0, 3, 30]))
    how = rng.choice(WAYS)
    before = judged(written(path, samples, fs, np.zeros(len(samples), bool), how))
    if seed % 2:
        kind, burst = "at random, up to 2 %", int(rng.choice([1, 4, 20, 100]))
        lost = at_random(len(samples), rng.uniform(0.005, 0.02), burst, rng)
    else:
        kind = "at a fault's rhythm, up to 25 %"
        period = fs / rng.choice(list(HZ.values())) / rng.choice([1, 1, 1, 0.5, 2])
        lost = at_a_rhythm(len(samples), period, max(1, int(period * rng.uniform(0.02, 0.25))), rng)
    verdict, names, _ = judged(written(path, samples, fs, lost, how))
    outcome = f"{before[0]} became {verdict}" if verdict != before[0] else "unchanged"
    if set(names) - {fault, *before[1]}:
        outcome = f"ANOTHER PART, as {verdict}"
    return kind, outcome, (seed, fault, fs, str(how), round(lost.mean(), 3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        count = int(sys.argv[1]) if len(sys.argv) > 1 else 600
        trials = [trial(Path(folder, "x.csv"), seed) for seed in range(count)]
    for (kind, outcome), times in sorted(Counter(each[:2] for each in trials).items()):
        print(f"{kind}: {outcome}: {times}")
        if "-v" in sys.argv and outcome != "unchanged":
            print("   ", [each[2] for each in trials if each[:2] == (kind, outcome)][:12])
