"""Each special rule of the search has a case here that comes out worse without it."""

from dataclasses import replace

import numpy as np
import pytest

from pogs_cli import diagnose
from pogs_cli.evaluation.fault_free import fault_free
from pogs_cli.evaluation.rig import Defect, Rig, simulate_machine
from pogs_cli.machine.targets import Target
from pogs_cli.measuring.impacts import Impacts
from tests.diagnosis import hard_cases as hard
from tests.diagnosis.test_checks import FAULT, SHAFT
from tests.scenarios import decided, named

CASES = {
    "load-zone sidebands halve the modulation needed": (hard.weak, 16, "right"),
    "sidebands add to the significance": (hard.on_a_gearbox, 8, "right"),
    "high harmonics show impacts too weak for POGS": (hard.weak, 6, "right"),
    "sharp impacts get back what compression took": (hard.weak, 10, "right"),
    "a wider band is preferred": (hard.weak, 1, "right"),
    "a harmonic belongs to its slower family": (hard.healthy, 26, "suspect"),
    "a family on a shaft harmonic is looked at too": (hard.on_a_gearbox, 22, "inconclusive"),
    "the search widens where no shaft shows": (hard.wrong_speed, 18, "right"),
    "sidebands decide between two faults at one frequency": (hard.twin_frequencies, 6, "right"),
    "the skirts of a large peak are its own": (hard.strong, 15, "right"),
    "one high harmonic does not make a shaft": (hard.weak, 16, "right"),
    "the shaft is placed from the top of its peak": (hard.strong, 1, "right"),
    "the line frequency is no fault": (hard.healthy, 35, "clear"),
    "a wide search has higher thresholds": (hard.healthy, 13, "clear"),
}
TIME = np.arange(48000) / 12000
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


@pytest.mark.parametrize("rule", CASES)
def test_a_hard_case_comes_out_as_well_as_its_rule_allows(rule):
    scenario, seed, expected = CASES[rule]
    recording, machine, faults = hard.case(scenario, seed)
    assert hard.outcome(decided(recording, machine), faults) == expected


def judged(samples, **options):
    return diagnose(samples, **{"fs": 12000, "rpm": 1797, "bearing": "6205"} | options)


def impacts(hz, load_hz=0.0, **rig):
    """A fault's impacts in noise, with no tone of any shaft."""
    return simulate_machine(Rig(duration=4, **rig), [Defect("x", hz, load_hz)]).samples


def test_the_stated_speed_still_counts_if_the_shaft_that_shows_drives_it_by_a_belt():
    motor = sum(np.sin(2 * np.pi * k * 1.08 * 29.95 * TIME) / k for k in (1, 2, 3))
    assert named(judged(impacts(107.36) + motor)) == ["BPFO"]


def test_an_inner_race_gives_the_spacing_of_its_own_sidebands_if_no_shaft_shows():
    assert named(judged(impacts(162.19, 29.95), rpm=1797 * 1.07)) == ["BPFI"]


def test_a_level_that_varies_smoothly_with_the_cage_is_no_cage_fault():
    diagnosis = judged((1 + 0.9 * np.cos(2 * np.pi * 11.93 * TIME)) * NOISE)
    assert (diagnosis.faults[0].name, diagnosis.faults[0].check) == ("FTF", "sharp")


def test_the_harmonics_of_a_slower_shaft_are_no_rivals_of_a_fault():
    knocks = impacts(0.44 * 29.95, slip=0, sigma=0, strength=1.5)
    assert named(judged(impacts(107.36, slip=0.002, strength=0.6) + knocks)) == ["BPFO"]


def test_peaks_that_stay_put_while_the_speed_moves_are_no_fault():
    assert decided(*fault_free("line-frequency buzz", 2512, moving=True)).verdict != "fault"


def test_high_harmonics_show_no_impacts_on_a_harmonic_of_the_shaft():
    weak = replace(FAULT, impacts=Impacts(0.02, 0.02), alone=True, detail=40.0)
    assert (weak.has_impacts, replace(weak, same_as=SHAFT).has_impacts) == (True, False)


def test_an_estimated_order_raises_the_thresholds_with_the_width_of_its_search():
    estimated = Target("BPFO", 90.5, 3.02, spread=0.03, counts=3)
    assert replace(FAULT, target=estimated).strength == pytest.approx(FAULT.strength / 6**0.25)
