"""Verdicts on long recordings: fault-free ones, and faults that show for only part of the time."""

import common  # noqa: F401

# isort: split
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

from pogs_cli import Recording, diagnose
from pogs_cli.evaluation.fault_free import KINDS, random_machine
from pogs_cli.evaluation.rig import defects_of, simulate_machine

FS, SECONDS, EACH, FAULTS = 12000.0, 60, 12, 240
VERDICTS = ("fault", "suspect", "inconclusive", "clear")


def machine_of(rng):
    rig, machine = random_machine(rng)
    return replace(rig, fs=FS, resonance_hz=rig.resonance_hz * FS / rig.fs), machine


def verdict(samples, machine):
    return diagnose(Recording(samples, FS), rpm=machine.rpm, bearing=machine.bearing).verdict


def fault_free(case):
    kind, seed = case
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    rig, machine = machine_of(rng)
    nuisance = KINDS[kind](replace(rig, duration=SECONDS), rng)
    loudness = 10 ** rng.uniform(-0.5, 0.7) / nuisance.std()
    return verdict(rng.standard_normal(len(nuisance)) + loudness * nuisance, machine)


def diluted(seed):
    """Return the verdict on a weak fault with healthy signal around it, if alone it is a fault."""
    rng = np.random.default_rng(seed)
    rig, machine = machine_of(rng)
    rig = replace(rig, duration=10 ** rng.uniform(0, 1.3), strength=rng.uniform(0.25, 0.7))
    defects = defects_of(replace(machine, rpm=60 * rig.shaft_hz), [("BPFO", "BPFI")[seed % 2]])
    damaged = simulate_machine(rig, defects, seed=seed).samples
    if verdict(damaged, machine) != "fault":
        return None
    healthy = simulate_machine(replace(rig, duration=10 ** rng.uniform(0, 1.7)), [], seed=1).samples
    at = rng.choice([0, len(healthy), rng.integers(len(healthy))])
    return verdict(np.insert(healthy, at, damaged), machine)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        rows = {
            f"fault-free, {SECONDS} s": pool.map(fault_free, product(KINDS, range(EACH))),
            "a fault among healthy signal": pool.map(diluted, range(FAULTS)),
        }
        print(f"{'':30}" + "".join(f"{word:>14}" for word in VERDICTS))
        for name, verdicts in rows.items():
            counts = Counter(verdicts)
            print(f"{name:30}" + "".join(f"{counts[word]:14}" for word in VERDICTS))
