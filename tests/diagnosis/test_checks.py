"""Each check of the table, on a candidate that fails it and nothing before it."""

import re
from dataclasses import replace

import pytest

from pogs_cli.decision import recording_rules, segment_rules
from pogs_cli.decision.candidate_rules import CHECKS, rule
from pogs_cli.decision.findings import Outcome
from pogs_cli.decision.segment_rules import limited
from pogs_cli.dsp.conditioning import View
from pogs_cli.dsp.echoes import Echoes
from pogs_cli.dsp.families import Family, FamilyPeak
from pogs_cli.machine.targets import Target
from pogs_cli.measuring.candidate import Candidate, Comparison
from pogs_cli.measuring.forcing import Forcing
from pogs_cli.measuring.impacts import Impacts
from pogs_cli.messages import Code
from tests.scenarios import ROOT

FAULT = Candidate(
    Target("BPFO", 90.5, 3.02),
    Family(90.0, 0.01, (FamilyPeak(1, 0, 90.0, 99.0, 90.0, 0.5),)),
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
    "new": {"baseline": Comparison(1.2, in_baseline=True)},
    "own_impacts": {"solved_with_hz": 160.0, "impacts": Impacts(0.01, 0.01)},
    "follows_speed": {"fixed_in_time": True},
    "no_slower_shaft": {"target": Target("FTF", 12.0, 0.4), "slow": True},
    "uncovered": {"same_as": SHAFT, "part_of_hz": 30.0},
    "no_harmonic": {"same_as": SHAFT, "modulation": 0.16},
    "own_family": {"part_of_hz": 18.0},
    "stands_out": {"margin": 1.2},
    "sharp": {"impacts": Impacts(0.02, 0.05)},
    "not_only_grown": {"impacts": Impacts(0.02, 0.02), "baseline": Comparison(1.8, True)},
    "recurring": {"bursts": Echoes(90.0, 0.1, 9.0, 1.5)},
    "apart": {"same_as": SHAFT},
    "modulated": {"target": Target("BSF", 90.5, 3.02)},
    "no_element": {"solved_with_hz": 140.0, "beside_bursts": True},
    "strong": {"modulation": 0.16},
}
PASSES = [
    {"revolutions_needed": 200},
    {"baseline": Comparison(1.6, in_baseline=True)},
    {"baseline": Comparison(2.5, in_baseline=True), "modulation": 0.16},
    {"solved_with_hz": 160.0, "impacts": Impacts(0.05, 0.05)},
    {"target": Target("FTF", 12.0, 0.4), "slow": True, "modulation": 0.9, "detail": 50.0},
    {"target": Target("tooth", 30.0, 1.0), "same_as": SHAFT},
    {"impacts": Impacts(0.0, 0.0), "alone": True, "detail": 25.0},
]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_a_check_decides_where_it_is_the_first_to_fail(check):
    candidate = replace(FAULT, **FAILS[check.__name__])
    ruling = rule(candidate)
    assert (ruling.check, ruling.outcome) == (check, CHECKS[check])
    assert ruling.reason.statement.endswith(".")
    score = limited(candidate.strength, ruling.outcome)
    assert (score >= 2 / 3) == (ruling.outcome is Outcome.SUSPECT)
    assert score < 1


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
def test_a_faults_score_is_its_weakest_figure_over_its_threshold(changes, score):
    assert replace(FAULT, **changes).strength == pytest.approx(score)


@pytest.mark.parametrize(
    ("heading", "rules"),
    [
        ("Step 2", CHECKS),
        ("Step 3", segment_rules.RULES),
        ("Step 4", recording_rules.RULES),
    ],
)
def test_the_manual_shows_the_same_tables(heading, rules):
    sections = (ROOT / "docs/checks.md").read_text("utf-8").split("\n## ")
    (section,) = (text for text in sections if text.startswith(heading))
    rows = re.findall(r"^\| \d+ \| `(\w+)` \|.*\| `?([a-z ]+)`? \|$", section, re.M)
    assert rows == [(each.__name__, result) for each, result in rules.items()]


def test_a_family_without_its_first_harmonic_is_another_sources():
    second = replace(FAULT.family.peaks[0], harmonic=2)
    assert rule(replace(FAULT, family=Family(90.0, 0.01, (second,)))).outcome is Outcome.MASKED


def test_no_race_is_named_from_modest_peaks_among_irregular_bursts():
    assert rule(replace(FAULT, kurtosis=7, modulation=0.16)).reason.code is Code.AMONG_BURSTS
    assert rule(replace(FAULT, kurtosis=7)).outcome is Outcome.FAULT


def test_a_dominant_source_is_always_flagged():
    """Nothing else is searched for beside one, so it must never leave a recording `clear`."""
    changes = [*FAILS.values(), *PASSES, {"among_gears": True}, {"slow": True}]
    candidates = [replace(FAULT, **one | other) for one in changes for other in changes]
    dominant = [each for each in candidates if each.is_dominant and not each.solved_with_hz]
    assert len(dominant) > 50
    assert {rule(each).outcome for each in dominant} == {Outcome.FAULT}


@pytest.mark.parametrize("code", Code)
def test_each_message_is_made_of_whole_sentences(code):
    for text in filter(None, (code.statement, code.remedy)):
        assert re.fullmatch(r"[A-Z{].*\.", text)
