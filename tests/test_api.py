"""What the Python interface adds to the command."""

import re

import numpy as np
import pytest

import pogs_cli
from pogs_cli import Bearing, PogsError, Recording, SolverOptions, diagnose, read
from tests.scenarios import ROOT, SAMPLES, pogs

MACHINE = SAMPLES / "machine.toml"
NOISE = Recording(np.random.default_rng(0).normal(size=12000), 12000)


def test_a_machine_file_gives_the_result_that_the_command_prints():
    file = SAMPLES / "route/2025-06-15/P101/DE.wav"
    (printed,) = pogs("detect", file, "--machine", MACHINE, "--json", "--no-write").records
    for recording in (read(file), read(file, machine=MACHINE)):
        record = diagnose(recording, machine=MACHINE).to_dict()
        assert {key for key in printed if printed[key] != record[key]} == {"command", "sources"}
        assert (record["asset"], record["levels"]["iso_zone"]) == ("P101", "B")
    assert (
        diagnose(recording, machine=MACHINE, bearing="6203").to_dict()["bearing"]["elements"] == 8
    )


def test_a_recording_of_ones_own_gets_a_report(here):
    result = diagnose(NOISE, rpm=np.float64(1797), bearing=Bearing(9, 7.94, 39.04), asset="Fan <7>")
    result.write_report("report.html")
    assert "Fan &lt;7&gt;" in (here / "report.html").read_text("utf-8")


def test_the_history_is_the_commands():
    folder = ROOT / "tests/release/0.1.0/results"
    assert pogs_cli.read_history(folder) == pogs("history", folder, "--json", "--no-write").records


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: read(SAMPLES / "outer.wav", channel=9), "channel"),
        (lambda: read(SAMPLES / "outer.wav", sensitivity=-1), "sensitivity"),
        (lambda: diagnose(NOISE, bearing="6205"), "rpm"),
        (lambda: diagnose(NOISE, iso_class="3"), "iso_class"),
        (lambda: diagnose(NOISE, rpm_range=(9, 1)), "rpm_range"),
        (lambda: SolverOptions(max_iter=0), "max_iter"),
        (lambda: pogs_cli.denoise(NOISE, hz=80, lam=-1), "lam"),
    ],
)
def test_errors_name_arguments_and_not_flags(call, argument):
    with pytest.raises(PogsError, match=f"`{argument}`") as raised:
        call()
    assert not re.search(r"--\w", str(raised.value))


def test_the_command_still_names_its_flags_in_a_worker_too():
    ran = pogs("detect", SAMPLES / "outer.wav", SAMPLES / "inner.wav", "--channel", 9, "--no-write")
    assert ran.err.count("--channel") == 2
    assert "--rpm" in pogs("detect", SAMPLES / "outer.wav", "--rpm", -1).err
