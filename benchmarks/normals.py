"""States on simulated routes: how often healthy points are flagged, and how early faults are."""

import common  # noqa: F401

# isort: split
import statistics
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from pogs_cli.evaluation.fault_free import HARSH, KINDS
from pogs_cli.machine.bearing import catalogue
from tests.history.rounds import Plant

POINTS, ROUNDS, FAULTS = int(sys.argv[1]) if sys.argv[1:] else 200, 50, 24
ODDITIES = [kind for kind in KINDS if kind not in HARSH]
FIRST_SCORED = 6
GROWTH, FIRST_STRENGTH = 1.06, 0.1  # for each round after the tenth, against noise of 1


def point(seed, revolutions):
    """Gain and tilt scatter by 0.9 dB, the load by 0.7 dB, and the true speed by 0.5 %."""
    rng = np.random.default_rng([seed, 1])
    return Plant(
        seed,
        rpm=rng.uniform(900, 3000),
        revolutions=revolutions,
        bearing=catalogue()[rng.integers(len(catalogue()))],
        gain_db=0.9,
        load_db=0.7,
        speed_scatter=0.005,
    )


def healthy(seed):
    """Half the points send snapshots, and a fifth are on a variable drive."""
    plant = point(seed, revolutions=(3, 20)[seed % 2])
    plant.oddity, counts = ODDITIES[seed // 2 % len(ODDITIES)], Counter()
    for number in range(1, ROUNDS + 1):
        rpm = plant.rpm * (plant.rng.uniform(0.7, 1.0) if seed % 5 == 0 else 1)
        state = plant.record(plant.signal(rpm=rpm), rpm)
        pooled = state == "fault" and any(fault["pooled"] for fault in plant.series.faults())
        counts.update(["pooled fault" if pooled else state] * (number >= FIRST_SCORED))
    return counts


def growing(case):
    """Return the first round that is flagged, that is `fault`, and whose own verdict is."""
    revolutions, seed = case
    plant = point(seed, revolutions)
    states = plant.rounds(10)
    for step in range(70):
        states += plant.rounds(
            1, fault=("BPFO", "BPFI")[seed % 2], strength=FIRST_STRENGTH * GROWTH**step
        )
        if "f" in states and (revolutions < 10 or "fault" in plant.verdicts):
            break
    lasting = len(states.rstrip("cf")) + 1  # a false flag before the fault does not count
    alone = [verdict == "fault" for verdict in plant.verdicts]
    return lasting, states.find("f") + 1, alone.index(True) + 1 if any(alone) else 0


def spread(values):
    return f"{statistics.median(values):g} ({min(values)} to {max(values)})" if values else "never"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        points = list(pool.map(healthy, range(POINTS)))
        total = sum(points, Counter())
        flagged = total.total() - total["normal"] - total["learning"]
        print(f"{POINTS} healthy points: {dict(total)}")
        print(f"flagged: {flagged / total.total():.2%}; pooled faults: {total['pooled fault']}")
        for revolutions in (30, 3):
            rounds = list(pool.map(growing, [(revolutions, 1000 + n) for n in range(FAULTS)]))
            named, alone = ([each[k] for each in rounds if each[k]] for k in (1, 2))
            print(f"{revolutions} revolutions: flagged in round {spread([r[0] for r in rounds])};")
            print(f"  {len(named)} of {FAULTS} named, in round {spread(named)};")
            print(f"  {len(alone)} by a single verdict, in round {spread(alone)};")
            print(f"  flagged earlier by {spread([r[2] - r[0] for r in rounds if r[2]])} rounds")
