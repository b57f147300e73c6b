"""A physical model of a machine with damaged bearings (after McFadden, Randall and Antoni).

Each impact rings a resonance. Impacts drift with slip, and their strength follows the load
zone: once a revolution for the inner race, once a cage revolution for an element.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pogs_cli.dsp.fourier import fast_length
from pogs_cli.errors import UsageError
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import Target
from pogs_cli.recording import Recording, Signal, Tachometer

_MOST_SAMPLES = 10**8  # the whole signal is built in memory
_LIMITS = {
    "sigma": (0, 1e12),
    "strength": (0, 1e12),
    "damping": (0.001, 0.9),
    "slip": (0, 0.1),
    "gear_teeth": (0, 1000),
    "wander": (0, 50),
    "tach_ppr": (0, 1000),
}
_RING_DECAYS = 7.0  # time constants until a ring is under a thousandth
_STRENGTH_SCATTER = 0.1  # of one impact's strength from the next
_WANDER_HZ = 0.3  # as gusts and changes of load come
_PULSE_VOLTS, _PULSE_SHARE, _PULSE_SAMPLES = 5.0, 0.25, 4
_UNBALANCE = (0.1, 0.05)  # amplitudes at once and twice the shaft speed


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated signal with its ground truth.

    Attributes:
        samples: What a sensor would record, shape (n,).
        fs: The sample rate in Hz.
        clean: For each fault's name, its signal without noise and tones, shape (n,).
        impacts: For each fault's name, the times of its impacts in seconds.
        rates_hz: For each fault's name, the frequency of its impacts at the mean speed.
        tach: A tachometer's pulses, shape (n,), or None.
        rpm: The mean shaft speed, or None if the model has no shaft.
    """

    samples: Signal = field(repr=False)
    fs: float
    clean: dict[str, Signal] = field(repr=False)
    impacts: dict[str, Signal] = field(repr=False)
    rates_hz: dict[str, float]
    tach: Signal | None = field(default=None, repr=False)
    rpm: float | None = None

    @property
    def recording(self) -> Recording:
        """The samples with their rate, speed and tachometer, ready for `diagnose`."""
        tach = None if self.tach is None else Tachometer(self.tach, self.fs)
        return Recording(self.samples, self.fs, rpm=self.rpm, tachometer=tach)


@dataclass(frozen=True)
class Defect:
    """Impacts at `hz`, whose strength rises and falls at `load_hz` if that is not zero."""

    name: str
    hz: float
    load_hz: float = 0.0


@dataclass(frozen=True)
class Rig:
    """The machine and the recorder. Each defect's clean signal has an RMS of `strength`."""

    fs: float = 12000.0
    duration: float = 2.0
    shaft_hz: float = 0.0
    sigma: float = 1.0
    strength: float = 1.0
    resonance_hz: float | None = None
    """By default a quarter of the sample rate."""
    damping: float = 0.05
    slip: float = 0.01
    """The standard deviation of the time between impacts, as a share of it."""
    gear_teeth: int = 0
    run_up: float = 1.0
    """The last speed over the first. Frequencies are those at the mean speed."""
    wander: float = 0.0
    """How far the speed swings to either side, in per cent."""
    tach_ppr: float = 0.0
    """The pulses a revolution of a tachometer channel; 0 for none."""

    def __post_init__(self) -> None:
        for option, (low, high) in _LIMITS.items():
            if not low <= getattr(self, option) <= high:
                raise UsageError(f"`{option}` must be from {low:g} to {high:g}.")
        if not 0 < self.ringing_hz < self.fs / 2:
            raise UsageError(f"`resonance` must be above 0 and below {self.fs / 2:g} Hz.")
        if self.gear_teeth * self.shaft_hz >= self.fs / 2:
            raise UsageError("The gear mesh is above half of `fs`. Lower `gear_teeth`.")
        if self.tach_ppr * self.shaft_hz * _PULSE_SAMPLES > self.fs * _PULSE_SHARE:
            raise UsageError("The pulses are too short for `fs`. Lower `tach_ppr`.")
        if not 2 <= self.duration * self.fs <= _MOST_SAMPLES:
            raise UsageError(f"`duration` times `fs` must be from 2 to {_MOST_SAMPLES} samples.")

    @property
    def ringing_hz(self) -> float:
        """The resonance."""
        return self.fs / 4 if self.resonance_hz is None else self.resonance_hz

    @property
    def samples(self) -> int:
        """The length of the record."""
        return round(self.duration * self.fs)

    @property
    def moves(self) -> bool:
        """Whether the speed changes."""
        return self.run_up != 1 or bool(self.wander)

    def speed(self) -> Signal:
        """Return the speed at each sample, over its mean."""
        time = np.arange(self.samples) / self.fs
        ramp = 1 + (self.run_up - 1) * time / self.duration
        speed = ramp * (1 + self.wander / 100 * np.sin(2 * np.pi * _WANDER_HZ * time))
        return np.asarray(speed / speed.mean())

    @cached_property
    def progress(self) -> Signal:
        """For each sample, how many the shaft would have taken to get there at its mean speed."""
        if not self.moves:
            return np.arange(self.samples, dtype=np.float64)
        speed = self.speed()
        return np.asarray(np.cumsum(speed) - speed[0])

    def when(self, times: Signal) -> Signal:
        """Move times at the mean speed to where the shaft really has those angles."""
        if not self.moves:
            return times
        return np.asarray(
            np.interp(times * self.fs, self.progress, np.arange(self.samples)) / self.fs
        )


def defects_of(machine: Machine, names: Sequence[str]) -> list[Defect]:
    """Return the named faults of a machine, each with its load cycle. `none` names none."""
    targets = {machine.target(name) for name in names if name.lower() != "none"}
    cages = {t.component: t.expected_hz for t in machine.targets() if t.kind == "FTF"}

    def load_hz(target: Target) -> float:
        loads = {
            "shaft": (machine.shaft_hz or 0.0) * target.ratio,
            "cage": cages.get(target.component, 0.0),
        }
        return loads.get(target.modulated_by or "", 0.0)

    return [Defect(t.name, t.expected_hz, load_hz(t)) for t in machine.targets() if t in targets]


def simulate_machine(rig: Rig, defects: Sequence[Defect], *, seed: int = 0) -> Simulation:
    """Return the sum of the defects' rings, the shaft's and the gear's tones, and white noise."""
    rng = np.random.default_rng(seed)
    clean, impacts = {}, {}
    for defect in defects:
        if defect.hz >= rig.fs / 2:
            raise UsageError(f"{defect.name} at {defect.hz:g} Hz is above half of `fs`.")
        times = impact_times(defect.hz, rig.duration, rig.slip, rng)
        strengths = 1 + _STRENGTH_SCATTER * rng.standard_normal(len(times))
        if defect.load_hz:
            angle = 2 * np.pi * (defect.load_hz * times + rng.random())
            strengths *= 0.6 + 0.4 * np.cos(angle)
        times = rig.when(times)
        if rig.moves:  # faster elements strike harder
            strengths *= np.interp(times * rig.fs, np.arange(rig.samples), rig.speed())
        rings = ringing(rig, times, strengths)
        clean[defect.name] = rings * (rig.strength / (rings.std() or 1.0))
        impacts[defect.name] = times
    background = _tones(rig, rng) + rig.sigma * rng.standard_normal(rig.samples)
    tach = _pulses(rig, rng) if rig.tach_ppr else None
    rates = {defect.name: defect.hz for defect in defects}
    return Simulation(sum(clean.values(), background), rig.fs, clean, impacts, rates, tach)


def impact_times(hz: float, duration: float, slip: float, rng: np.random.Generator) -> Signal:
    """Return times whose errors add up, as a cage's do: nothing pulls it back into step."""
    gaps = (1 + slip * rng.standard_normal(math.ceil(1.2 * duration * hz) + 2)) / hz
    times = np.cumsum(gaps) - rng.random() * gaps[0]
    return np.asarray(times[times < duration])


def ringing(rig: Rig, times: Signal, strengths: Signal) -> Signal:
    """Return the resonance's response to impacts, which may fall between samples."""
    pole = 2 * np.pi * rig.ringing_hz * complex(-rig.damping, math.sqrt(1 - rig.damping**2))
    decay = np.arange(math.ceil(min(_RING_DECAYS * rig.fs / -pole.real, rig.samples))) / rig.fs
    after = np.ceil(times * rig.fs).astype(np.int64)
    impacts = np.zeros(fast_length(rig.samples + len(decay) + 1), np.complex128)
    np.add.at(impacts, after, strengths * np.exp(pole * (after / rig.fs - times)))
    response = np.fft.ifft(np.fft.fft(impacts) * np.fft.fft(np.exp(pole * decay), len(impacts)))
    return response.imag[: rig.samples]


def _pulses(rig: Rig, rng: np.random.Generator) -> Signal:
    marks = rig.tach_ppr * rig.shaft_hz * rig.progress / rig.fs + rng.random()
    return np.asarray(_PULSE_VOLTS * (marks % 1 < _PULSE_SHARE))


def _tones(rig: Rig, rng: np.random.Generator) -> Signal:
    turn = 2 * np.pi * rig.shaft_hz * rig.progress / rig.fs
    tones = np.zeros(rig.samples)
    for order, amplitude in enumerate(_UNBALANCE if rig.shaft_hz else (), 1):
        tones += amplitude * np.sin(order * turn + 2 * np.pi * rng.random())
    for harmonic in (1, 2, 3):
        if 0 < harmonic * rig.gear_teeth * rig.shaft_hz < rig.fs / 2:
            mesh = np.sin(harmonic * rig.gear_teeth * turn + 2 * np.pi * rng.random())
            tones += (1 + 0.3 * np.cos(turn)) * mesh / harmonic
    return tones
