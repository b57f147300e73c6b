"""Long recordings, in pieces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pogs_cli import Recording, diagnose, extract
from pogs_cli.diagnosis.findings import Finding, Piece
from pogs_cli.diagnosis.joining import join_faults
from pogs_cli.dsp.pieces import cut
from pogs_cli.evaluation.rig import Rig, ringing
from tests.scenarios import bearing_signal, named

FS = 6000


@given(st.integers(1, 40000))
def test_the_pieces_weights_sum_to_one(samples):
    total = np.zeros(samples)
    for piece in cut(samples, 300.0, 30.0):
        total[piece.first : piece.stop] += piece.fade()
    np.testing.assert_allclose(total, 1)


def test_a_drifting_speed_is_followed_and_the_transients_have_no_seams():
    rig, rng = Rig(FS, 40), np.random.default_rng(0)
    times = np.cumsum(rng.normal(1, 0.01, 4290) / (107.36 * np.linspace(0.98, 1.02, 4290)))
    clean = ringing(rig, times[times < 40], np.ones(np.count_nonzero(times < 40)))
    clean /= clean.std()
    recording = Recording(clean + 0.5 * rng.standard_normal(len(clean)), FS)
    diagnosis = diagnose(recording, rpm=1797, bearing="6205")
    assert named(diagnosis) == ["BPFO"]
    assert diagnosis.speed.max_rpm / diagnosis.speed.min_rpm == pytest.approx(1.04, abs=0.015)
    error = (
        (extract(recording, diagnosis)["BPFO"] - clean)[FS:-FS].reshape(-1, FS // 10).std(axis=1)
    )
    assert error.max() < 1.25 * np.median(error) < 0.6


def test_it_says_when_a_fault_shows_and_leaves_out_a_stop():
    parts = [
        bearing_signal(*f, fs=FS, duration=10.5, seed=i).samples
        for i, f in enumerate([(), (), ("BPFI",)])
    ]
    samples = np.concatenate([np.zeros(11 * FS), *parts])[: 40 * FS]
    diagnosis = diagnose(Recording(samples, FS), rpm=1797, bearing="6205")
    assert named(diagnosis) == ["BPFI"]
    assert diagnosis.faults[0].seen == ((30, 40),)
    assert any("1 of 4 pieces were left out" in warning for warning in diagnosis.warnings)


def joined_status(scores):
    pieces = [Piece(i, i + 1, (Finding("x", "x", 1.0, score),)) for i, score in enumerate(scores)]
    return join_faults(pieces, 1.0, 0.0)[0].status


def test_more_pieces_give_no_more_false_alarms():
    scores = np.random.default_rng(0).lognormal(np.log(0.6), 0.22, (2000, 30))
    alarms = [
        sum(joined_status(row[:count]) == "fault" for row in scores) for count in (1, 2, 5, 30)
    ]
    assert alarms[0] > 10
    assert max(alarms[1:]) <= alarms[0]
    assert joined_status([1.05] * 30) == joined_status([0.2] * 29 + [3]) == "fault"
