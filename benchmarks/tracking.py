"""Following the speed: what noise gains, how true the transients are, and what is never cleared."""

import common  # noqa: F401

# isort: split
from collections import Counter

import numpy as np

from pogs_cli import Recording, diagnose, extract
from pogs_cli.speed import tracking
from pogs_cli.speed.paths import probe, rough_speed
from pogs_cli.speed.traces import traces_of
from tests.scenarios import SPEED_SOURCES, erratic, run_up


def noise():
    rng, gains = np.random.default_rng(0), []
    for revolutions in (20, 50, 150, 400) * 50:
        traces = traces_of(rng.standard_normal(400 * revolutions), 400)
        path = tracking.refined(
            traces, rough_speed(traces, probe(traces)), tracking.FINE_PASSES * 2
        )
        gains.append(tracking.along(traces, path).sharpness)
    print(f"200 white noises, tracked regardless: the sharpest reaches {max(gains):.2f}")


def transients():
    for source, (tachometer, options) in SPEED_SOURCES.items():
        likeness = []
        for seed, name in enumerate(("BPFO", "BPFI") * 5):
            rig, made = run_up(name, seed=seed)
            recording = Recording(made.samples, made.fs, tachometer=tachometer(rig, made))
            found = extract(recording, diagnose(recording, bearing="6205", **options))
            likeness.append(
                np.corrcoef(found[name], made.clean[name])[0, 1] if name in found else 0
            )
        print(f"threefold run-up, {source}: correlation {min(likeness):.3f} to {max(likeness):.3f}")


def erratic_speeds():
    for swing, hz in ((0.05, 1), (0.1, 2), (0.2, 2), (0.1, 6), (0.3, 6)):
        verdicts = Counter(
            diagnose(erratic(swing, hz, seed), rpm=1797, bearing="6205").verdict
            for seed in range(20)
        )
        print(
            f"a fault, the speed {swing:.0%} off at random, {hz} times a second: {dict(verdicts)}"
        )


if __name__ == "__main__":
    noise()
    transients()
    erratic_speeds()
