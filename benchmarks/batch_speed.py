"""Two workers against one, and seconds of signal diagnosed for each CPU second."""

import shutil
import tempfile
from pathlib import Path

from common import MACHINE, POGS, run, simulate

FILES, SECONDS = 160, 10

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "archive")
        for index, fault in enumerate(("none", "BPFO", "none", "BPFI")):
            simulate(archive / f"{index}.wav", fault, 12000, SECONDS, seed=index)
        for index in range(4, FILES):
            shutil.copy(archive / f"{index % 4}.wav", archive / f"{index}.wav")
        detect = [*POGS, "detect", archive, *MACHINE, "--quiet"]
        written = ["-o", Path(folder, "out"), "--report", "none"]
        for name, options in (("verdicts only", ["--no-write"]), ("files written", written)):
            # In turns, so that a busy spell of the machine slows both alike.
            rounds = [
                [run([*detect, *options, "--jobs", jobs]) for jobs in (1, 2)] for _ in range(3)
            ]
            one, two = map(min, zip(*rounds, strict=True))
            print(
                f"{name}: one worker {one[0]:.1f} s, two {two[0]:.1f} s, {one[0] / two[0]:.2f} "
                f"times as fast; {FILES * SECONDS / one[1]:.0f} s of signal a CPU second"
            )
    print("target: 1.7 times or more")
