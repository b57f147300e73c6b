"""How weak a fault in one narrow resonance is found, under loud noise elsewhere, against 0.1.0.

The resonance has 1 % damping and lies anywhere from 2 to 11 kHz of 12.8. The noise is 20 dB
louder from 800 Hz to either side of it on. Each trial's fault grows in steps until it is named.
"""

import common

# isort: split
import tempfile
from pathlib import Path

import numpy as np

from pogs_cli import Bearing
from pogs_cli.evaluation.rig import Rig, defects_of, simulate_machine
from pogs_cli.machine.description import Machine

TRIALS, FS, QUIET_HZ, LOUDER = 24, 25600, 800, 10.0
FOUND_AT = """
import json, sys, numpy, pogs_cli
def found_at(file):
    fault, noise, name = (numpy.load(file)[key] for key in ("fault", "noise", "name"))
    for decibels in range(-24, 25):
        recording = pogs_cli.Recording(noise + 10 ** (decibels / 20) * fault, 25600)
        leader = pogs_cli.diagnose(recording, rpm=1500, bearing="6205").faults[0]
        if leader.status == "fault" and leader.name == name:
            break
    return decibels
print(json.dumps([found_at(file) for file in sys.argv[1:]]))
"""


def trial(file, seed):
    rng, name = np.random.default_rng(seed), ("BPFO", "BPFI")[seed % 2]
    rig = Rig(FS, 4, 25.0, sigma=0, resonance_hz=rng.uniform(2000, 11000), damping=0.01, slip=0.005)
    defects = defects_of(Machine(1500, Bearing.named("6205")), [name])
    fault = simulate_machine(rig, defects, seed=seed).clean[name]
    away = np.abs(np.fft.rfftfreq(rig.samples, 1 / FS) - rig.ringing_hz) > QUIET_HZ
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(rig.samples)) * np.where(away, LOUDER, 1))
    np.savez(file, fault=fault, noise=noise, name=name)
    return file


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, common.release() as release:
        files = [trial(Path(folder, f"{seed}.npz"), seed) for seed in range(TRIALS)]
        then, now = (
            np.array(common.python_in(p, FOUND_AT, *files)) for p in (release, common.ROOT)
        )
    print(f"median: {np.median(now):g} dB over the quiet noise; 0.1.0: {np.median(then):g}")
    print(
        "earlier by {:g} dB in the median, {:g} to {:g} (aim: 6)".format(
            *np.percentile(then - now, [50, 0, 100])
        )
    )
