"""Time and peak memory: long recordings at 51.2 kHz, and 10,000 files against 1,000."""

import os
import tempfile
from pathlib import Path

from common import MACHINE, POGS, run, simulate


def long_recordings(folder):
    for ending in ("wav", "h5"):
        measured = []
        for seconds in (60, 600):
            file = folder / f"{seconds}.{ending}"
            simulate(file, "BPFO", 51200, seconds)
            measured.append(run([*POGS, "detect", file, *MACHINE, "-o", folder / "out"]))
        (one, _, small), (ten, _, large) = measured
        print(f"{ending}: 1 min {one:.1f} s, {small:.0f} MB; 10 min {ten:.1f} s, {large:.0f} MB")
        print(f"  {ten / one:.1f} times as long (targets: 12 times, 600 MB)")


def long_run_up(folder):
    file = folder / "run_up.wav"
    simulate(file, "BPFO", 51200, 600, more=["--rpm-range", "900-2700"])
    for name, speed in (("tachometer", []), ("tracked", ["--tach-channel", "none", "--rpm", 1800])):
        options = ["--channel", 1, "--bearing", 6205, *speed, "-o", folder / "out"]
        seconds, _, peak = run([*POGS, "detect", file, *options])
        print(f"10 min of run-up, {name}: {seconds:.0f} s, {peak:.0f} MB (target: 400 MB)")


def many_files(folder):
    """The peak is that of the largest process of the run."""
    simulate(folder / "small.wav", "none", 12000, 0.4)
    for count in (1000, 10000):
        archive = folder / str(count)
        archive.mkdir()
        for index in range(count):
            os.link(folder / "small.wav", archive / f"{index}.wav")
        seconds, _, peak = run([*POGS, "detect", archive, *MACHINE, "-o", folder / f"out{count}"])
        print(f"{count} files: {seconds:.0f} s, {peak:.0f} MB")


if __name__ == "__main__":
    for benchmark in (long_recordings, long_run_up, many_files):
        with tempfile.TemporaryDirectory() as folder:
            benchmark(Path(folder))
