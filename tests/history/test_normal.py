"""A point's state against its own past. `l`, `n`, `c` and `f` are the states' first letters."""

import json
import math

import numpy as np
import pytest

from pogs_cli import diagnose
from pogs_cli.history.normal import Normal
from pogs_cli.history.series import Series, plain
from pogs_cli.measuring.signature import unpacked
from tests.history.rounds import Plant, day

BAND = "2000-4000 Hz"


def test_five_running_recordings_start_a_normal():
    plant = Plant()
    assert plant.rounds(8) == "lllllnnn"
    assert plant.series.state_since == day(6)


def test_later_quiet_recordings_refine_the_normal_and_its_scatter():
    rng, errors = np.random.default_rng(0), {5: [], 30: []}
    for _ in range(60):
        normal = Normal()
        for count in range(1, 31):
            normal.add(None, {BAND: rng.normal(0, 2)})
            if count in errors:
                centre, limit = normal.limits(None)[BAND]
                errors[count].append((centre, limit - centre - 3 * 2))
    first, later = (np.sqrt(np.mean(np.square(each), axis=0)) for each in errors.values())
    assert (later < 0.6 * first).all()


def test_a_rise_of_three_per_cent_a_round_ends_as_changed():
    plant = Plant()
    states = "".join(plant.rounds(1, gain=1.03**number) for number in range(45))
    assert states.endswith("c" * 15)


def test_a_rise_far_slower_than_the_scatter_is_not_followed_either():
    plant = Plant(revolutions=3)
    assert "".join(plant.rounds(1, gain=1.005**number) for number in range(200)).endswith("c" * 20)


def test_a_change_says_what_rose_by_how_much_and_since_when():
    plant = Plant(revolutions=30)
    plant.rounds(8, unbalance=0.5)
    assert plant.rounds(3, unbalance=1.6).endswith("cc")
    change = plant.changes["1x shaft speed"]
    assert change["value"] / change["normal"] == pytest.approx(3.2, rel=0.25)
    assert change["normal"] < change["limit"] < change["value"]
    assert change["since"] == plant.series.state_since == day(9)
    assert BAND not in plant.changes


def test_one_odd_recording_is_no_lasting_change():
    plant = Plant()
    plant.rounds(8)
    assert plant.rounds(1, gain=1.9) + plant.rounds(2) == "nnn"
    assert plant.rounds(1, gain=8) + plant.rounds(2) == "cnn"
    assert plant.rounds(3, gain=2.4).endswith("cc")


def test_one_odd_recording_among_the_first_five_does_not_hide_a_later_change():
    plant = Plant()
    assert plant.rounds(2) + plant.rounds(1, gain=4) + plant.rounds(3) == "llllln"
    assert plant.rounds(2, gain=2.6).endswith("c")


def test_a_recording_that_shows_a_fault_never_enters_the_normal():
    plant = Plant()
    plant.rounds(3)
    plant.rounds(1, fault="BPFO", strength=3)
    assert plant.rounds(3) == "lln"
    assert plant.rounds(2, gain=2.2).endswith("c")


def test_a_bearing_that_is_damaged_from_its_first_recording_stays_a_fault():
    plant = Plant()
    assert plant.rounds(12, fault="BPFO", strength=1.5) == "f" * 12
    assert plant.series.watch.normal.levels == []


def hum(plant):
    time = np.arange(len(plant.signal())) / plant.fs
    return 0.05 * np.sin(2 * np.pi * 50 * time) + 0.002 * plant.rng.standard_normal(len(time))


def with_dropouts(plant):
    samples = 0.5 * plant.signal()
    samples[np.arange(len(samples)) % 600 < 120] = 0
    return samples


USELESS = {
    "stopped": lambda plant: np.round(8 * plant.signal()) / 8,
    "hum": hum,
    "dropouts": with_dropouts,
    "clipped": lambda plant: plant.signal().clip(-0.05, 0.05),
    "no waveform": lambda plant: np.abs(plant.signal()),
}


@pytest.mark.parametrize("kind", USELESS)
def test_a_stopped_machine_or_a_broken_sensor_never_enters_the_normal(kind):
    plant = Plant()
    assert {plant.record(USELESS[kind](plant)) for _ in range(6)} == {"learning"}
    assert plant.series.watch.stopped == (kind in ("stopped", "hum"))
    assert plant.rounds(7) == "lllllnn"


def test_a_machine_far_quieter_than_it_runs_is_stopped_even_in_its_first_rounds():
    plant = Plant()
    assert plant.rounds(3, gain=0.05) + plant.rounds(7) == "lll" + "lllllnn"
    assert plant.rounds(2, gain=2.4) + plant.rounds(3, gain=0.05) in ("ncccc", "ccccc")
    assert plant.series.watch.stopped


def test_a_point_that_runs_at_two_speeds_has_a_normal_for_each():
    plant = Plant()
    assert plant.rounds(7) + plant.rounds(7, rpm=1200, gain=0.5) == 2 * "lllllnn"
    assert plant.rounds(2) == "nn"
    # At the low speed, a level that is normal for the high one is a change.
    assert plant.rounds(2, rpm=1200, gain=1.5).endswith("c")
    assert plant.rounds(2) == "cc"


def test_a_speed_far_from_those_seen_before_is_learning_and_a_fault_there_needs_no_normal():
    plant = Plant()
    plant.rounds(8)
    assert plant.rounds(2, rpm=2700, gain=3) == "ll"
    assert plant.rounds(1, rpm=2700, fault="BPFI", strength=2) == "f"


def test_a_point_on_a_variable_drive_gets_out_of_learning_and_still_shows_a_change():
    plant, speeds = Plant(), np.random.default_rng(0).uniform(900, 1800, 30)
    states = "".join(plant.rounds(1, rpm=rpm) for rpm in speeds)
    assert set(states) == {"l", "n"}
    assert states[12:].count("n") >= 17
    assert (plant.rounds(1, rpm=1000, gain=2.5) + plant.rounds(1, rpm=1700, gain=2.5))[1] == "c"


def test_what_a_point_has_always_shown_is_normal():
    plant = Plant(seed=3, oddity="line-frequency buzz", revolutions=30)
    assert plant.rounds(10) == "lllllnnnnn"
    assert plant.verdicts.count("suspect") >= 8


def test_a_fault_is_dated_from_the_change_that_led_up_to_it():
    plant = Plant()
    plant.rounds(7)
    assert plant.rounds(3, gain=2.4) + plant.rounds(2, gain=2.4, fault="BPFO", strength=2) in (
        "nccff",
        "cccff",
    )
    (fault,) = plant.series.faults()
    assert (fault["since"], fault["fault_since"]) == (day(8), day(11))


@pytest.mark.parametrize("fault", ["BPFO", "BPFI"])
def test_snapshots_of_three_revolutions_name_the_race(fault):
    plant = Plant(revolutions=3)
    assert plant.rounds(20) == "l" * 5 + "n" * 15
    assert plant.rounds(20, fault=fault, strength=0.7).endswith("fffff")
    assert set(plant.verdicts) == {"inconclusive"}
    assert [(each["name"], each["pooled"]) for each in plant.series.faults()] == [(fault, True)]


def test_snapshots_of_a_bearing_that_was_damaged_from_the_start_name_it_too():
    assert Plant(revolutions=3).rounds(20, fault="BPFO", strength=1.2).endswith("f" * 12)


def test_faint_pooled_peaks_that_were_always_there_are_normal():
    assert Plant(revolutions=3).rounds(40, fault="BPFO", strength=0.4)[5:] == "n" * 35


def test_one_damaged_snapshot_makes_no_pooled_fault():
    plant = Plant(revolutions=3)
    assert "f" not in plant.rounds(12) + plant.rounds(1, fault="BPFO", strength=5) + plant.rounds(5)


def test_a_change_of_unit_is_no_change():
    plant = Plant()
    states = [plant.record(plant.signal(), unit="g") for _ in range(6)]
    states += [plant.record(9.81 * plant.signal(), unit="m/s^2") for _ in range(3)]
    assert states[5:] == ["normal"] * 4


def test_a_series_that_is_stored_and_restored_after_each_round_ends_the_same():
    whole, resumed = Plant(revolutions=3), Plant(revolutions=3)
    for strength in [0] * 12 + [1] * 12:
        assert whole.rounds(1, fault="BPFO", strength=strength) == resumed.rounds(
            1, fault="BPFO", strength=strength
        )
        resumed.series = Series.restored(json.loads(json.dumps(resumed.series, default=plain)))
    assert whole.series.state == "fault"
    assert json.dumps(whole.series, default=plain) == json.dumps(resumed.series, default=plain)


@pytest.mark.parametrize("seconds", [0.1, 2, 25])
def test_a_signature_holds_known_levels(seconds):
    time = np.arange(round(12000 * seconds)) / 12000
    carrier = (
        2
        * (1 + 0.1 * np.cos(2 * np.pi * 200 * time))
        * np.random.default_rng(0).normal(size=len(time))
    )
    tones = 30 * np.sin(2 * np.pi * 700 * time) + 5 * np.sin(2 * np.pi * 30 * time)
    signature = diagnose(carrier + tones, fs=12000, rpm=1800, bearing="6205").to_dict()["signature"]
    assert signature["bands"]["500-1000"] == pytest.approx(30 / 2**0.5, rel=0.02)
    assert signature["bands"]["2000-4000"] == pytest.approx(2 / 3**0.5, rel=0.1)
    assert unpacked(signature["spectrum"]).sum() == pytest.approx((carrier + tones).var(), rel=0.08)
    assert len(json.dumps(signature)) < 4000
    if seconds > 1:
        assert signature["orders"]["1x"] == pytest.approx(5 / 2**0.5, rel=0.03)
        envelope, step = unpacked(signature["envelope"]), signature["envelope"]["step_hz"]
        at = round(200 / step)
        peak = envelope[at - 2 : at + 3].sum() - 5 * np.median(envelope)
        assert math.sqrt(peak) == pytest.approx(0.2, rel=0.25)
