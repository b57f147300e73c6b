"""Bearings known only by name: the estimates against every published geometry, left out in turn,
and verdicts on simulated signals at the published orders: designations.py [SEED]."""

import common  # noqa: F401

# isort: split
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from pogs_cli import Bearing, Recording
from pogs_cli.evaluation.fault_free import KINDS, fault_free, random_machine
from pogs_cli.evaluation.rig import defects_of, simulate_machine
from pogs_cli.machine import estimates
from tests.scenarios import decided

PUBLISHED = estimates.published()
FAULTS_EACH, HEALTHY = 10, 1800


def true_and_estimated(index):
    """Estimate a published bearing from those of other sizes."""
    real = PUBLISHED[index]
    others = [each for each in PUBLISHED if each.size.name != real.size.name]
    guess, pitch = estimates.estimate(real.size, others), estimates.pitch_of(real.size)
    diameter = guess.fill * np.pi * pitch / guess.counts[0]
    return (
        Bearing(real.elements, real.slenderness * pitch, pitch, real.contact_angle),
        Bearing(guess.counts[0], diameter, pitch, guess.contact_angle, counts=guess.counts),
    )


def errors():
    print("left out in turn; errors in %, median and worst; the races' at the true count")
    print(f"{'':22}{'bearings':>9}{'first':>7}{'tried':>7}{'BPFO':>12}{'BPFI':>12}{'BSF':>12}")
    for kind in dict.fromkeys(each.size.kind for each in PUBLISHED):
        pairs = [true_and_estimated(i) for i, b in enumerate(PUBLISHED) if b.size.kind == kind]
        first = sum(real.elements == guess.elements for real, guess in pairs)
        tried = sum(real.elements in guess.counts for real, guess in pairs)
        print(f"{kind:22}{len(pairs):9}{first:7}{tried:7}", end="")
        for name in ("BPFO", "BPFI", "BSF"):
            off = [
                (guess if name == "BSF" else guess.with_count(real.elements)).orders[name]
                / real.orders[name]
                for real, guess in pairs
            ]
            median, worst = np.percentile(100 * np.abs(np.array(off) - 1), [50, 100])
            print(f"{median:7.1f}{worst:5.1f}", end="")
        print()


def faulty(seed):
    rng = np.random.default_rng(seed)
    rig, stated = random_machine(rng)
    real, guess = true_and_estimated(seed % len(PUBLISHED))
    name = ("BPFO", "BPFI")[seed // len(PUBLISHED) % 2]
    defects = defects_of(replace(stated, rpm=60 * rig.shaft_hz, bearing=real), [name])
    samples = simulate_machine(rig, defects, seed=seed).samples
    diagnosis = decided(Recording(samples, rig.fs), replace(stated, bearing=guess))
    named = [finding.name for finding in diagnosis.faults if finding.status == "fault"]
    return "right" if named == [name] else "wrong" if named else diagnosis.verdict


def healthy(seed):
    recording, stated = fault_free(list(KINDS)[seed % len(KINDS)], seed)
    guess = true_and_estimated(seed // len(KINDS) % len(PUBLISHED))[1]
    return decided(recording, replace(stated, bearing=guess)).verdict


if __name__ == "__main__":
    errors()
    first = int(sys.argv[1]) if sys.argv[1:] else 20000
    with ProcessPoolExecutor() as pool:
        for trial, count in ((faulty, FAULTS_EACH * len(PUBLISHED)), (healthy, HEALTHY)):
            counts = Counter(pool.map(trial, range(first, first + count), chunksize=10))
            print(f"{trial.__name__}, {count} signals: {dict(counts.most_common())}")
