"""Simulated measuring points, recorded round after round."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from pogs_cli import Bearing, diagnose
from pogs_cli.evaluation.fault_free import KINDS
from pogs_cli.evaluation.rig import Rig, defects_of, simulate_machine
from pogs_cli.history.ledger import brief_of
from pogs_cli.history.series import Series
from pogs_cli.machine.description import Machine

FIRST_DAY = datetime(2025, 1, 1)


def day(number):
    """Return the time of a round, counted from 1."""
    return (FIRST_DAY + timedelta(days=number - 1)).isoformat()


@dataclass
class Plant:
    """One point. Each round has its own gain, tilt, load and error in the stated speed."""

    seed: int = 0
    rpm: float = 1797
    revolutions: float = 15
    fs: float = 12000
    bearing: Bearing | str = "6205"
    oddity: str | None = None
    """One of the fault-free `KINDS`, which this machine always has."""
    gain_db: float = 0.5
    load_db: float = 0.3
    speed_scatter: float = 0.003

    def __post_init__(self):
        self.rng, self.series, self.verdicts = np.random.default_rng(self.seed), Series(), []
        named = isinstance(self.bearing, str)
        self.bearing = Bearing.named(self.bearing) if named else self.bearing

    def signal(self, fault=None, strength=0.0, rpm=None, unbalance=0.0):
        """Return a round's samples. The level rises as the speed to the power of 1.5."""
        rng, rpm = self.rng, (rpm or self.rpm) * (1 + self.speed_scatter * self.rng.normal())
        rig = Rig(self.fs, 60 * self.revolutions / self.rpm, rpm / 60, strength=strength)
        defects = defects_of(Machine(rpm, self.bearing), [fault] if fault else [])
        samples = simulate_machine(rig, defects, seed=rng.integers(2**31)).samples
        samples += unbalance * np.sin(2 * np.pi * rpm / 60 * np.arange(rig.samples) / rig.fs)
        if self.oddity:  # the same machine each time, at another moment
            long = replace(rig, duration=3 * rig.duration)
            odd = KINDS[self.oddity](long, np.random.default_rng(self.seed))
            odd = odd[rng.integers(len(odd) - rig.samples) :][: rig.samples]
            samples += odd / (odd.std() or 1.0) * 10 ** (self.load_db * rng.normal() / 20)
        gain, tilt = self.gain_db * rng.normal(), self.gain_db * rng.normal()
        spectrum = np.fft.rfft(samples)
        spectrum *= 10 ** (tilt * np.linspace(-1, 1, len(spectrum)) / 20)
        level = 10 ** ((gain + self.load_db * rng.normal()) / 20) * (rpm / self.rpm) ** 1.5
        return 0.1 * level * np.fft.irfft(spectrum, len(samples))

    def record(self, samples, rpm=None, unit=None):
        """Diagnose a round, add it to the series, and return the point's state."""
        found = diagnose(samples, fs=self.fs, unit=unit, rpm=rpm or self.rpm, bearing=self.bearing)
        place = {"asset": "A", "point": "P", "series": "s"}
        place["recorded_at"] = day(self.series.recordings + 1)
        self.verdicts.append(found.verdict)
        return self.series.extend([brief_of(found.to_dict(), place)]).state

    def rounds(self, count, gain=1.0, **options):
        """Record this many like rounds, and return the first letter of each one's state."""
        states = (
            self.record(gain * self.signal(**options), options.get("rpm")) for _ in range(count)
        )
        return "".join(state[0] for state in states)

    @property
    def changes(self):
        """The indicators that are beyond their limits, by name."""
        return {each["name"]: each for run in self.series.watch.runs for each in run.changes}
