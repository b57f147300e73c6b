"""Verdicts on simulated fault-free signals, with and without POGS: false_alarms.py [EACH] [SEED].

Every second signal has a moving speed. The last line is what `thresholds.SIGNIFICANCE` is set by.
"""

import common  # noqa: F401

# isort: split
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from pogs_cli.decision.decide import decide
from pogs_cli.evaluation.fault_free import HARSH, KINDS, WITHOUT_IMPACTS, fault_free
from pogs_cli.measuring.measure import measure
from tests.scenarios import decided

WITHOUT_PEAKS = ("white noise", "resonant noise", "random impacts")


def trial(case):
    kind, seed = case
    recording, machine = fault_free(kind, seed // 2, moving=bool(seed % 2))
    measurements = measure(recording.stream(), machine)
    diagnosis = decide(measurements)
    # POGS can only lower a verdict, so what it leaves clear with no lines needs no second run.
    flagged = any(finding.found_hz for finding in diagnosis.faults)
    lines_alone = decided(recording, machine, use_pogs=False) if flagged else diagnosis
    chance = max((c.significance_ratio for c in measurements.segments[0].candidates), default=0)
    return diagnosis.verdict, lines_alone.verdict, chance


if __name__ == "__main__":
    each, first = (int(word) for word in [*sys.argv[1:], *["200", "5000"][len(sys.argv) - 1 :]])
    cases = list(product(KINDS, range(first, first + each)))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, cases, chunksize=10))
    columns = ("signals", "fault", "moving", "suspect", "inconclusive", "fault, no POGS")
    print(f"{'':24}" + "".join(f"{column:>16}" for column in columns))
    groups = {kind: [kind] for kind in KINDS}
    groups |= {"all but the last two": set(KINDS) - set(HARSH), "without impacts": WITHOUT_IMPACTS}
    for kind, members in groups.items():
        chosen = [(c, r) for c, r in zip(cases, results, strict=True) if c[0] in members]
        verdicts = Counter(r[0] for _, r in chosen)
        moving = sum(c[1] % 2 and r[0] == "fault" for c, r in chosen)
        alone = sum(r[1] == "fault" for _, r in chosen)
        counts = (
            len(chosen),
            verdicts["fault"],
            moving,
            verdicts["suspect"],
            verdicts["inconclusive"],
            alone,
        )
        print(f"{kind:24}" + "".join(f"{count:16}" for count in counts))
    chance = [r[2] for case, r in zip(cases, results, strict=True) if case[0] in WITHOUT_PEAKS]
    levels = np.percentile(chance, [50, 99, 100])
    print("chance, over the threshold: median {:.2f}, 99 % {:.2f}, highest {:.2f}".format(*levels))
