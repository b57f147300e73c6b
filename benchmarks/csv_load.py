"""Time reading a long CSV against numpy.loadtxt: python benchmarks/csv_load.py [ROWS]

The time for pogs includes finding the layout, fitting the clock and checking the samples.
numpy.loadtxt cannot read decimal commas, so it gets the same table with points.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from pogs_cli.formats import read

ROWS = 5_000_000
FS = 51_200
ROUNDS = 3
"""The two take turns and the best time of each counts, so that other work disturbs neither."""


def processor_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began


def compare(label: str, ours: Path, plain: Path) -> None:
    jobs = partial(read, ours, fs=FS), partial(np.loadtxt, plain, delimiter=",", skiprows=1)
    times = [[processor_seconds(job) for job in jobs] for _ in range(ROUNDS)]
    pogs, loadtxt = np.min(times, axis=0)
    print(f"{label:28}{pogs:8.2f}{loadtxt:11.2f}{pogs / loadtxt:7.2f}")


def main(rows: int) -> None:
    signal = np.random.default_rng(0).normal(size=rows).tolist()
    alone = "signal\n" + "".join(f"{x:.6f}\n" for x in signal)
    timed = "time_s,signal\n" + "".join(f"{n / FS:.6f},{x:.6f}\n" for n, x in enumerate(signal))
    german = timed.replace(",", ";").replace(".", ",")
    print(f"{f'{rows:,} rows':28}{'pogs, s':>8}{'loadtxt, s':>11}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        ours, plain = Path(folder, "ours.csv"), Path(folder, "plain.csv")
        for label, text, with_points, line_end in (
            ("one column", alone, alone, "\n"),
            ("time and signal", timed, timed, "\n"),
            ("the same, decimal commas", german, timed, "\r\n"),
        ):
            ours.write_text(text, newline=line_end)
            plain.write_text(with_points, newline=line_end)
            compare(label, ours, plain)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else ROWS)
