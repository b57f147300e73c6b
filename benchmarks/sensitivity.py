"""How weak a simulated fault is still found, on random machines with the speed up to 2 % off."""

import common  # noqa: F401

# isort: split
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from pogs_cli import Recording
from pogs_cli.evaluation.fault_free import random_machine
from pogs_cli.evaluation.rig import defects_of, simulate_machine
from tests.scenarios import decided

TRIALS = 150
OUTCOMES = ("right", "wrong", "suspect", "clear", "inconclusive")


def trial(case):
    decibels, seed = case
    rng = np.random.default_rng(seed)
    rig, stated = random_machine(rng)
    slip, teeth = rng.choice([0, 0.005, 0.01, 0.02]), int(rng.choice([0, 23]))
    rig = replace(rig, strength=10 ** (decibels / 20), slip=slip, gear_teeth=teeth)
    name = ("BPFO", "BPFI", "BSF")[seed % 3]
    defects = defects_of(replace(stated, rpm=60 * rig.shaft_hz), [name])
    samples = simulate_machine(rig, defects, seed=seed).samples
    diagnosis = decided(Recording(samples, rig.fs), stated)
    named = [finding.name for finding in diagnosis.faults if finding.status == "fault"]
    return "right" if named == [name] else "wrong" if named else diagnosis.verdict


if __name__ == "__main__":
    print(f"{'fault/noise':>12}" + "".join(f"{outcome:>14}" for outcome in OUTCOMES))
    with ProcessPoolExecutor() as pool:
        for decibels in (10, 0, -6, -10, -14):
            counts = Counter(pool.map(trial, [(decibels, 1000 + seed) for seed in range(TRIALS)]))
            print(f"{decibels:9} dB" + "".join(f"{counts[outcome]:14}" for outcome in OUTCOMES))
