"""What a diagnosis costs: steady against release 0.1.0, and tracked against steady."""

import tempfile
from pathlib import Path

from common import MACHINE, POGS, ROOT, python_in, release, run, simulate

TIMED = """
import json, sys, time, pogs_cli
recording, best = pogs_cli.read(sys.argv[1]), 1e9
for _ in range(4):
    start = time.process_time()
    pogs_cli.diagnose(recording, rpm=1797, bearing="6205")
    best = min(best, time.process_time() - start)
print(best)
"""
CASES = [
    (fault, fs, s) for fs, s in ((12000, 10), (51200, 10), (20480, 1)) for fault in ("none", "BPFO")
]


def costs(package, file):
    """CPU seconds of the call alone, and of a whole process."""
    process = run([*POGS, "detect", file, *MACHINE, "--no-write", "--quiet"], cwd=package)[1]
    return python_in(package, TIMED, file), process


if __name__ == "__main__":
    print(f"{'':24}{'steady over 0.1.0':>24}{'tracked over steady':>24}  (call, process)")
    with tempfile.TemporaryDirectory() as folder, release() as release:
        steady, moving = Path(folder, "steady.wav"), Path(folder, "moving.wav")
        for case in CASES:
            simulate(steady, *case)
            simulate(moving, *case, more=["--rpm-range", "1527-2067", "--tach-ppr", 0])
            # In turns, so that a busy spell of the machine slows all alike.
            runs = ((release, steady), (ROOT, steady), (ROOT, moving))
            rounds = [[costs(*each) for each in runs] for _ in range(3)]
            then, now, tracked = ([min(r[i][k] for r in rounds) for k in (0, 1)] for i in range(3))
            ratios = (
                f"{a[0] / b[0]:17.2f}, {a[1] / b[1]:.2f}" for a, b in ((now, then), (tracked, now))
            )
            print("{:5}{:6} Hz {:3} s    ".format(*case), *ratios, f"  {now[0]:.3f} s")
    print("targets: 1.5 and 3")
