"""Each check of the table, on evidence that fails it and nothing before it."""

import re
from dataclasses import replace

import pytest

from pogs_cli.diagnosis.checks import CHECKS, rule
from pogs_cli.diagnosis.findings import Outcome
from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.families import Family
from pogs_cli.evidence.forcing import Forcing
from pogs_cli.evidence.impacts import Impacts
from pogs_cli.evidence.measures import Comparison, Evidence
from pogs_cli.machine.targets import Target
from tests.scenarios import ROOT

FAULT = Evidence(
    Target("BPFO", 90.5, 3.02),
    Family(90.0, 0.01, ()),
    significance=99.0,
    modulation=0.4,
    margin=7.0,
    impacts=Impacts(0.3, 0.3),
)
SHAFT = Forcing("shaft", 30.0)
FAILS = {
    "resolved": {"revolutions_needed": 200, "significance": 5.0},
    "seen": {"modulation": 0.09},
    "not_the_gaps": {"on_gaps": True},
    "new": {"baseline": Comparison(1.2, there=True)},
    "own_impacts": {"beside_hz": 160.0, "impacts": Impacts(0.01, 0.01)},
    "follows_speed": {"fixed_in_time": True},
    "no_slower_shaft": {"target": Target("FTF", 12.0, 0.4), "slow": True},
    "no_harmonic": {"same_as": SHAFT, "part_of_hz": 30.0},
    "own_family": {"part_of_hz": 18.0},
    "stands_out": {"margin": 1.2},
    "sharp": {"impacts": Impacts(0.02, 0.05)},
    "apart": {"same_as": SHAFT},
    "modulated": {"target": Target("BSF", 90.5, 3.02)},
    "no_element": {"beside_hz": 140.0, "beside_bursts": True},
    "strong": {"modulation": 0.16},
}
PASSES = [
    {"revolutions_needed": 200},
    {"baseline": Comparison(1.6, there=True)},
    {"baseline": Comparison(2.5, there=True), "modulation": 0.16},
    {"beside_hz": 160.0, "impacts": Impacts(0.05, 0.05)},
    {"target": Target("FTF", 12.0, 0.4), "slow": True, "modulation": 0.9, "detail": 50.0},
    {"target": Target("tooth", 30.0, 1.0), "same_as": SHAFT},
    {"impacts": Impacts(0.0, 0.0), "alone": True, "detail": 25.0},
]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_a_check_decides_where_it_is_the_first_to_fail(check):
    evidence = replace(FAULT, **FAILS[check.__name__])
    ruling = rule(evidence)
    assert (ruling.check, ruling.outcome) == (check.__name__, CHECKS[check])
    assert (ruling.score(evidence) >= 2 / 3) == (ruling.outcome is Outcome.SUSPECT)
    assert ruling.score(evidence) < 1


@pytest.mark.parametrize("changes", PASSES)
def test_what_passes_every_check_is_a_fault(changes):
    assert rule(replace(FAULT, **changes)).outcome is Outcome.FAULT


@pytest.mark.parametrize(
    ("changes", "score"),
    [
        ({}, 0.4 / 0.2),
        ({"significance": 49.5}, 49.5 / 33),
        ({"margin": 2.1}, 2.1 / 1.75),
        ({"off_speed": True}, 0.4 / 0.2 / 1.5),
        ({"view": View(True, (0, 375), 16)}, 99 / 33 / 8**0.25),
    ],
)
def test_a_faults_score_is_its_weakest_figure_over_its_bar(changes, score):
    evidence = replace(FAULT, **changes)
    assert rule(evidence).score(evidence) == pytest.approx(score)


def test_the_manual_shows_the_same_table():
    page = (ROOT / "docs/checks.md").read_text("utf-8")
    rows = re.findall(r"^\| \d+ \| `(\w+)` \|.*\| ([a-z ]+) \|$", page, re.M)
    assert rows == [(check.__name__, outcome) for check, outcome in CHECKS.items()]
