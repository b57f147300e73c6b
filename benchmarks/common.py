"""What the benchmarks share. Import it first: it holds NumPy to one thread, as `pogs` does."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
POGS = [sys.executable, "-m", "pogs_cli"]
MACHINE = ["--rpm", "1797", "--bearing", "6205"]

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(0, str(ROOT))


def best_seconds(work, repeats=5):
    """Return the least of several timings: the others measure the machine's other work."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def run(command):
    """Run a process; return its seconds, its CPU seconds and its peak MB, workers included."""
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def simulate(path, fault, fs, seconds, seed=0):
    options = ["--fault", fault, "--fs", fs, "--duration", seconds, "--seed", seed]
    run([*POGS, "simulate", *options, "--no-truth", "-o", path])
