"""Simulated machines that are hard for the search, each drawn at random from a seed."""

from dataclasses import replace

import numpy as np

from pogs_cli import Bearing, Recording
from pogs_cli.evaluation.fault_free import KINDS, fault_free, random_machine
from pogs_cli.evaluation.rig import defects_of, simulate_machine
from pogs_cli.machine.description import Machine

PARTS = ("BPFO", "BPFI", "BSF")


def _damaged(rng, faults, *, strength, beside=None, bearing=None, speed_error=0.0, seconds=None):
    """Return a machine with these faults, beside one of the fault-free `KINDS` if that is given."""
    rig, machine = random_machine(rng)
    rig = replace(
        rig,
        fs=12000,
        resonance_hz=rig.resonance_hz * 12000 / rig.fs,
        duration=seconds or min(rig.duration, 4),
        strength=strength,
        slip=rng.choice([0.002, 0.01, 0.02]),
    )
    true = Machine(60 * rig.shaft_hz, bearing or machine.bearing)
    samples = simulate_machine(rig, defects_of(true, faults), seed=rng.integers(999)).samples
    if beside:
        other = KINDS[beside](replace(rig, resonance_hz=rng.uniform(1200, 4800)), rng)
        samples += rng.uniform(0.5, 3) * other / other.std()
    return Recording(samples, rig.fs), replace(true, rpm=machine.rpm * (1 + speed_error)), faults


def weak(rng):
    """A fault about 10 dB under the noise."""
    return _damaged(rng, [rng.choice(PARTS)], strength=rng.uniform(0.25, 0.45))


def strong(rng):
    """A fault so strong that its sidebands and high harmonics lie on other faults' frequencies."""
    return _damaged(rng, [rng.choice(PARTS)], strength=rng.uniform(2, 6))


def compound(rng):
    """Two faults at once."""
    return _damaged(rng, sorted(rng.choice(PARTS, 2, replace=False)), strength=rng.uniform(0.6, 3))


def wrong_speed(rng):
    """The stated speed is 5 to 9 % off."""
    error = rng.choice([-1, 1]) * rng.uniform(0.05, 0.09)
    return _damaged(rng, [rng.choice(PARTS)], strength=rng.uniform(0.5, 3), speed_error=error)


def on_a_gearbox(rng):
    """A race fault beside the dense harmonics of three shafts."""
    fault = rng.choice(PARTS[:2])
    return _damaged(rng, [fault], strength=rng.uniform(0.5, 1.5), beside="multi-shaft gearbox")


def beside_a_knock(rng):
    """A 6203, whose frequencies lie near shaft harmonics, on a shaft that knocks as it turns."""
    knock, bearing = "impacts once a revolution", Bearing.named("6203")
    fault = rng.choice(PARTS[:2])
    return _damaged(rng, [fault], strength=rng.uniform(0.7, 2), beside=knock, bearing=bearing)


def twin_frequencies(rng):
    """An N204, whose outer race and rollers strike at nearly the same frequency."""
    fault = rng.choice(["BPFO", "BSF"])
    return _damaged(rng, [fault], strength=rng.uniform(0.7, 2), bearing=Bearing.named("N204"))


def estimated_geometry(rng):
    """A race fault of a bearing that is known only by its designation."""
    named = Bearing.named(rng.choice(["6209", "6312", "6010", "6308"]))
    true = named.with_count(int(rng.choice(named.counts)))
    exact = Bearing(true.elements, true.element_diameter, true.pitch_diameter)
    recording, machine, faults = _damaged(
        rng, [rng.choice(PARTS[:2])], strength=rng.uniform(0.4, 3), bearing=exact
    )
    return recording, replace(machine, bearing=named), faults


def healthy(rng):
    """One of the fault-free machines that tempt a detector."""
    kind = rng.choice(list(KINDS)[2:9])
    return *fault_free(kind, int(rng.integers(9999)), moving=rng.random() < 0.4), []


SCENARIOS = (
    *(weak, strong, compound, wrong_speed, on_a_gearbox),
    *(beside_a_knock, twin_frequencies, estimated_geometry, healthy),
)


def case(scenario, seed):
    """Return a recording, what is known of its machine, and the faults that it has."""
    return scenario(np.random.default_rng([seed, SCENARIOS.index(scenario)]))


def outcome(diagnosis, faults):
    """Say in a word how a diagnosis compares with the truth."""
    flagged = {each.name for each in diagnosis.faults if each.status == diagnosis.verdict}
    if diagnosis.verdict not in ("fault", "suspect") or not flagged:
        return diagnosis.verdict
    if not flagged <= set(faults):
        return f"wrong {diagnosis.verdict}"
    return "right" if diagnosis.verdict == "fault" and flagged == set(faults) else "hinted"
