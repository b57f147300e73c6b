"""Two simulated faults of equal power: how much of the other each output holds."""

import common  # noqa: F401

# isort: split
import pogs_cli
from tests.scenarios import separation_db, two_faults

if __name__ == "__main__":
    print("dB in the worse output; least and mean of 10 seeds; 73.2 and 117.8 Hz, 2 s")
    for sigma in (0.5, 1, 2):
        figures = {"together": [], "each": []}
        for seed in range(10):
            recording, sources = two_faults(sigma, seed)
            diagnosis = pogs_cli.diagnose(recording, freqs={"a": 73.2, "b": 117.8})
            for way, found in figures.items():
                found.append(
                    separation_db(pogs_cli.extract(recording, diagnosis, separate=way), sources)
                )
        print(
            f"sigma {sigma}:",
            *(f"{way} {min(f):.1f}, {sum(f) / 10:.1f};" for way, f in figures.items()),
        )
