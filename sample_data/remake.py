"""Make the simulated recordings in this folder again: python sample_data/remake.py."""

from pathlib import Path

from pogs_cli.cli.main import cli

FAULTS = {"healthy": ["none"], "outer": ["BPFO"], "inner": ["BPFI"], "both": ["BPFO", "BPFI"]}
RIG = "--rpm 1797 --bearing 6205 --duration 1.5 --unit g --sigma 0.3 --strength 0.3"
RUN_UP = "--fault BPFO --rpm-range 1297-2297 --duration 2.5 --unit g --sigma 0.3 --strength 0.3"
ROUTE = "--fault BPFO --rpm 1797 --bearing 6205 --duration 1 --sigma 0.1"
STRENGTHS = {"P101/DE": (0, 0.05, 0.12, 0.3), "P101/NDE": (0, 0, 0.04, 0.1), "F7/DE": (0, 0, 0, 0)}


def simulate(options, seed, path):
    words = ["simulate", *options.split(), "--no-truth", "--seed", str(seed), "-o", str(path)]
    cli(words, standalone_mode=False)


def remake(folder):
    for seed, (name, faults) in enumerate(FAULTS.items()):
        for ending in ("wav", "csv", "h5"):
            options = RIG + "".join(f" --fault={fault}" for fault in faults)
            simulate(options, seed, folder / f"{name}.{ending}")
    simulate(RUN_UP, 0, folder / "run_up.h5")
    for index, (point, strengths) in enumerate(STRENGTHS.items()):
        for month, strength in enumerate(strengths, 3):
            path = folder / f"route/2025-{month:02}-15/{point}.wav"
            simulate(f"{ROUTE} --strength {strength}", 10 * index + month, path)


if __name__ == "__main__":
    remake(Path(__file__).parent)
