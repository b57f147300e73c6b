"""Make the simulated recordings in this folder again: python sample_data/remake.py."""

import subprocess
import sys
from pathlib import Path

FAULTS = {"healthy": ["none"], "outer": ["BPFO"], "inner": ["BPFI"], "both": ["BPFO", "BPFI"]}
RIG = "--rpm 1797 --bearing 6205 --duration 1.5 --unit g --sigma 0.3 --strength 0.3"
RUN_UP = "--fault BPFO --rpm-range 1297-2297 --duration 2.5 --unit g --sigma 0.3 --strength 0.3"


def remake(folder):
    for seed, (name, faults) in enumerate(FAULTS.items()):
        for ending in ("wav", "csv", "h5"):
            command = [sys.executable, "-m", "pogs_cli", "simulate", *RIG.split(), "--no-truth"]
            command += [f"--fault={fault}" for fault in faults]
            command += ["--seed", str(seed), "-o", str(folder / f"{name}.{ending}")]
            subprocess.run(command, check=True)
    command = [sys.executable, "-m", "pogs_cli", "simulate", *RUN_UP.split(), "--no-truth"]
    subprocess.run([*command, "-o", str(folder / "run_up.h5")], check=True)


if __name__ == "__main__":
    remake(Path(__file__).parent)
