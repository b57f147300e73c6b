"""Verdicts on simulated fault-free signals, with and without POGS: false_alarms.py [EACH] [SEED].

The percentiles of significance are what `thresholds.SIGNIFICANCE` is set against.
"""

import common  # noqa: F401

# isort: split
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from pogs_cli.diagnosis.analysis import analyse
from pogs_cli.evaluation.fault_free import KINDS, fault_free

WITHOUT_LINES = ("white noise", "resonant noise", "random knocks")


def trial(case):
    recording, machine = fault_free(*case)
    diagnosis = analyse(recording.stream(), machine)
    # POGS can only lower a verdict, so what it leaves clear with no lines needs no second run.
    flagged = any(finding.found_hz for finding in diagnosis.faults)
    lines_alone = analyse(recording.stream(), machine, use_pogs=False) if flagged else diagnosis
    return diagnosis.verdict, lines_alone.verdict, max(f.significance for f in diagnosis.faults)


if __name__ == "__main__":
    each, first = (int(word) for word in [*sys.argv[1:], *["200", "5000"][len(sys.argv) - 1 :]])
    cases = list(product(KINDS, range(first, first + each)))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, cases, chunksize=10))
    print(f"{'':24}{'signals':>8}{'fault':>8}{'suspect':>8}{'fault without POGS':>20}")
    for kind in (*KINDS, "all"):
        chosen = [r for case, r in zip(cases, results, strict=True) if kind in (case[0], "all")]
        verdicts, alone = Counter(r[0] for r in chosen), Counter(r[1] for r in chosen)
        print(
            f"{kind:24}{len(chosen):8}{verdicts['fault']:8}{verdicts['suspect']:8}{alone['fault']:20}"
        )
    chance = [r[2] for case, r in zip(cases, results, strict=True) if case[0] in WITHOUT_LINES]
    levels = np.percentile(chance, [50, 99, 100])
    print("significance by chance: median {:.0f}, 99 % {:.0f}, highest {:.0f}".format(*levels))
