"""A logger that loses or repeats rows, and the ways in which its file shows that."""

import numpy as np

from pogs_cli import Bearing, diagnose, read
from tests.scenarios import bearing_signal

WAYS = ("stamps", "rounded stamps", "counter", "fill value", "held", "zeros")
HZ = {name: order * 29.95 for name, order in Bearing.named("6205").orders.items()}


def at_random(count, share, burst, rng):
    """Mark bursts of rows that together are this share of all."""
    starts = rng.choice(count // burst - 2, round(share * count / burst), replace=False) + 1
    return np.isin(np.arange(count) // burst, starts)


def at_a_rhythm(count, period, burst, rng):
    return (np.arange(count) + rng.uniform(burst, period - burst)) % period < burst


def written(path, samples, fs, lost, how):
    rows = np.arange(len(samples))
    if how in ("held", "zeros"):
        last = np.maximum.accumulate(np.where(lost, 0, rows))
        samples, lost = samples[last] if how == "held" else samples * ~lost, lost & False
    if how == "fill value":
        samples, lost = np.where(lost, -9999, samples), lost & False
    name, first, style = {
        "counter": ("count", rows % 65536, "%d"),
        "rounded stamps": ("time (s)", rows / fs, "%.5f"),
    }.get(how, ("time_us", 2e6 + rows * 1e6 / fs, "%.0f"))
    header = f"# fs: {fs}\n" * (how == "counter") + f"{name},ax"
    table = np.column_stack([first, samples])[~lost]
    np.savetxt(path, table, [style, "%.4f"], ",", header=header, comments="")
    return path


def machine(fault, seed, fs=6400, strength=1.0, hum=0.0, duration=3):
    """`hum` is a strong tone, in which every jump clicks."""
    rig = {"fs": fs, "duration": duration, "strength": strength, "seed": seed}
    samples = bearing_signal(*filter(None, [fault]), **rig).samples
    time = np.arange(len(samples)) / fs
    return samples + hum * (np.sin(2 * np.pi * 59.9 * time) + np.sin(2 * np.pi * 688.85 * time))


def judged(path):
    found = diagnose(read(path), rpm=1797, bearing="6205")
    return found.verdict, sorted(f.name for f in found.faults if f.flagged), found
