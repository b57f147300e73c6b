"""`pogs history` over 10,000 stored results against 1,000: time and peak memory."""

import json
import tempfile
from datetime import date, timedelta
from pathlib import Path

from common import POGS, ROOT, run


def store(folder, samples, points, rounds):
    """Copy real results under new names: every tenth point fails half-way."""
    for point in range(points):
        for turn in range(rounds):
            day = date(2020, 1, 1) + timedelta(days=turn)
            record = samples[point % 10 == 0 and 2 * turn >= rounds]
            record["file"] = f"route/{day}/P{point // 4}/point{point % 4}.wav"
            result = folder / f"x.wav_ch1_{point * rounds + turn:08x}"
            result.mkdir(parents=True)
            (result / "result.json").write_text(json.dumps(record, indent=2))


with tempfile.TemporaryDirectory() as name:
    home, data = Path(name), ROOT / "sample_data"
    files = [data / "healthy.wav", data / "outer.wav", "--machine", data / "machine.toml"]
    run([*POGS, "detect", *files, "-o", home / "real"])
    samples = [json.loads(path.read_text()) for path in sorted(home.glob("real/*/result.json"))]
    for points, rounds in ((40, 25), (400, 25), (1, 10000), (10000, 1)):
        folder = home / f"{points}x{rounds}"
        store(folder, samples, points, rounds)
        seconds, _, peak = run([*POGS, "history", folder, "--json"])
        print(f"{points} points x {rounds} rounds: {seconds:.1f} s, {peak:.0f} MB")
