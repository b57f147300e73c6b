"""A whole `detect --no-write` process against a bare SciPy script: 10 s at 12 kHz."""

import sys
import tempfile
from pathlib import Path

from common import MACHINE, POGS, run, simulate

BARE = """
import sys, numpy, scipy.signal, soundfile
y, fs = soundfile.read(sys.argv[1])
numpy.abs(numpy.fft.rfft(numpy.abs(scipy.signal.hilbert(y))))
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for fault in ("none", "BPFO", "BPFI"):
            file = Path(folder, f"{fault}.wav")
            simulate(file, fault, 12000, 10)
            commands = (
                [sys.executable, "-c", BARE, file],
                [*POGS, "detect", file, *MACHINE, "--no-write"],
            )
            timings = [[run(command)[0] for command in commands] for _ in range(7)]
            bare, detect = map(min, zip(*timings, strict=True))
            print(f"{fault}: bare {bare:.2f} s, detect {detect:.2f} s, ratio {detect / bare:.2f}")
    print("target: 1.5 or less")
