"""Rows that a logger loses or repeats never make a fault, and a few never hide one."""

import numpy as np
import pytest
from scipy.signal import lfilter

from pogs_cli import read
from pogs_cli.dsp.gaps import bridged
from pogs_cli.repeats import held
from tests.formats.lossy_logger import HZ, WAYS, at_a_rhythm, at_random, judged, machine, written
from tests.formats.scenario import FS, LENGTH, T, X, table

SLOW = 6400


@pytest.mark.parametrize("part", HZ)
@pytest.mark.parametrize("fault", [None, "BPFO", "BPFI"])
def test_rows_lost_at_a_faults_rhythm_name_no_part(tmp_path, fault, part):
    rng = np.random.default_rng([len(fault or ""), *part.encode(), *(fault or "").encode()])
    for how in rng.permutation(WAYS)[:2]:
        samples = machine(fault, int(rng.integers(999)), SLOW, hum=rng.choice([0, 30]), duration=2)
        period = SLOW / HZ[part]
        lost = at_a_rhythm(len(samples), period, int(period * rng.uniform(0.03, 0.2)), rng)
        verdict, names, _ = judged(written(tmp_path / "x.csv", samples, SLOW, lost, how))
        assert set(names) <= {fault}, how
        assert verdict in (("fault", "inconclusive") if fault else ("clear", "inconclusive")), how


@pytest.mark.parametrize("how", WAYS)
@pytest.mark.parametrize("fault", [None, "BPFO", "BPFI"])
def test_two_per_cent_lost_at_random_change_no_verdict(tmp_path, fault, how):
    rng = np.random.default_rng([*how.encode(), *(fault or "").encode()])
    samples = machine(fault, int(rng.integers(999)), SLOW, hum=rng.choice([0, 30]), duration=2)
    lost = at_random(len(samples), 0.02, rng.choice([1, 4, 32]), rng)
    verdict, names, found = judged(written(tmp_path / "x.csv", samples, SLOW, lost, how))
    assert (verdict, names) == (("fault", [fault]) if fault else ("clear", []))
    assert found.missing_share == pytest.approx(0.02, rel=0.1)
    assert any("missing" in text or "dropout" in text for text in found.warnings)


@pytest.mark.parametrize(("fault", "share"), [(None, 0.2), ("BPFO", 0.55)])
def test_too_much_missing_is_inconclusive(tmp_path, fault, share):
    samples = machine(fault, 0)
    lost = at_random(len(samples), share, 16, np.random.default_rng(0))
    verdict, _, found = judged(written(tmp_path / "x.csv", samples, SLOW, lost, "stamps"))
    assert (verdict, f"{share:.0%} of the samples" in found.summary) == ("inconclusive", True)


def test_bridges_have_the_signals_own_power_and_follow_its_tones():
    rng = np.random.default_rng(0)
    noise, tone = lfilter([1], [1, -0.6], rng.standard_normal(LENGTH)), 100 * np.sin(700 * T)
    lost = at_a_rhythm(LENGTH, 119.2, 12, rng)
    filled = bridged(np.where(lost, 0, noise + tone), lost)
    np.testing.assert_array_equal(filled[~lost], (noise + tone)[~lost])
    assert (filled - tone)[lost].std() == pytest.approx(noise.std(), rel=0.2)


@pytest.mark.parametrize(
    "samples",
    [
        np.round(8 * X),
        np.round(200 * X),
        np.clip(X, -0.1, 0.1),
        X * (np.abs(X) > 0.1),
        np.round(50 * np.sin(100 * T)),
        np.round(np.exp(-1500 * (T % 0.01)) * np.sin(2e4 * T), 3),
    ],
    ids=["coarse", "rounded", "clipped", "sparse", "smooth", "noiseless"],
)
def test_repeats_of_a_whole_signal_are_not_taken_for_losses(samples):
    assert held(samples, 1000) is None


@pytest.mark.parametrize("faster", [1.03, 2, 3.3])
def test_a_sensor_that_is_read_too_often_gets_its_own_rate_back(saved, faster):
    times = np.arange(int(LENGTH * faster)) / (FS * faster)
    smooth = X + 5 * np.sin(900 * T)
    recording = read(saved("time,acc\n" + table(times, smooth[(times * FS + 1e-6).astype(int)])))
    assert recording.fs == pytest.approx(FS, rel=1e-3)
    np.testing.assert_allclose(recording.samples, smooth, atol=1e-7)


@pytest.mark.parametrize("counter", [np.arange(LENGTH) % 256, np.arange(LENGTH) // 32])
def test_a_counter_may_wrap_or_count_packets(saved, counter):
    lost = np.r_[224:288, 6400:6432]
    rows = table(np.delete(counter, lost), np.delete(X, lost))
    recording = read(saved(f"# fs: {FS}\nseq,acc\n{rows}"))
    assert np.flatnonzero(recording.missing).tolist() == lost.tolist()


def test_losses_show_in_whole_milliseconds_at_one_kilohertz(saved):
    lost = at_random(4000, 0.02, 2, np.random.default_rng(0))
    recording = read(saved("millis,acc\n" + table(np.arange(4000)[~lost], X[:4000][~lost])))
    assert (recording.fs, recording.missing.tolist()) == (1000, lost.tolist())


def test_stamps_of_a_computer_that_is_held_up_open_no_gaps(saved):
    times = T.copy()
    for row in range(700, LENGTH - 50, 2500):
        times[row : row + 40] = T[row + 40] - np.arange(40, 0, -1) * 1e-6
    assert read(saved("time,acc\n" + table(times, X))).missing is None


def test_snapshots_with_pauses_between_clear_nothing(saved):
    times = T + np.arange(LENGTH) // 1024 * 60
    verdict, _, found = judged(saved("time,acc\n" + table(times, machine(None, 0, FS, duration=1))))
    assert (verdict, "snapshots" in found.summary) == ("inconclusive", True)
