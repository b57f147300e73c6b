import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pogs_cli.evaluation.roc import roc_curve
from tests.scenarios import SAMPLES, pogs

SCORES = st.lists(st.integers(0, 5), min_size=1, max_size=20).map(np.array)


@given(SCORES, SCORES)
def test_auc_is_the_chance_that_a_positive_outscores_a_negative(positives, negatives):
    wins = np.sign(positives[:, None] - negatives) / 2 + 0.5
    assert roc_curve(positives, negatives).auc == pytest.approx(wins.mean())


def test_the_known_figures_of_example_1(here):
    rows = {row["method"]: row for row in pogs("roc", "--json", "-o", "c.csv").records}
    assert list(rows) == ["pogs", "ogs", "wavelet", "kurtogram", "med", "raw"]
    rows["n1"] = pogs("roc", "--json", "--method", "pogs", "--n1", "2").records[0]
    for name, rmse, auc in (
        ("pogs", 0.61, 1),
        ("n1", 0.62, 1),
        ("wavelet", 0.89, 0.85),
        ("raw", 2.5, 0.98),
    ):
        assert (rows[name]["rmse"], rows[name]["auc"]) == pytest.approx((rmse, auc), abs=0.02)
    assert rows["ogs"]["rmse"] == pytest.approx(0.71, abs=0.02)
    assert 0.71 < rows["ogs"]["auc"] < 0.93
    assert rows["raw"]["auc_even"] < 0.9 < rows["pogs"]["auc_even"]
    with (here / "c.csv").open() as file:
        assert len({(row["method"], row["rule"]) for row in csv.DictReader(file)}) == 12


def test_labels_are_compared_with_verdicts(here):
    rows = [
        ("healthy", "Normal"),
        ("outer", "outer race"),
        ("both", "bpfo+BPFI"),
        ("inner", "BPFO"),
        ("inner", ""),
    ]
    text = "".join(f"{SAMPLES / name}.wav,{label}\n" for name, label in rows)
    (here / "m.csv").write_text(f"file,Label\n{text}")
    ran = pogs("roc", "--manifest", "m.csv", "--machine", SAMPLES / "machine.toml", "--json")
    assert ran.records[0]["auc"] == 1
    assert ran.records[0]["confusion"] == {
        "BPFI+BPFO": {"BPFI+BPFO": 1},
        "BPFO": {"BPFI": 1, "BPFO": 1},
        "none": {"clear": 1},
    }
