"""Files that real instruments wrote, read in place."""

import csv

import numpy as np
import pytest
from scipy.io import loadmat

from pogs_cli.formats import looks_like_recording, open_recording, read


def test_each_instrument_file_has_the_expected_length_and_rate(shared):
    rows = list(csv.DictReader((shared / "formats/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        with open_recording(shared / "formats" / row["file"]) as source:
            named = row["channel"] and [source.select(row["channel"])]
            for channel in named or source.vibration_channels():
                assert len(source.stream(channel, fs=1).load().samples) == int(row["samples"]), row
                assert channel.fs == (pytest.approx(float(row["fs"]), 1e-3) if row["fs"] else None)


def test_clock_columns_are_not_vibration(shared):
    with open_recording(shared / "formats/femto_semicolons.csv") as source:
        assert [channel.number for channel in source.vibration_channels()] == [5, 6]


def test_mfpt_files_need_no_options(shared):
    paths = sorted((shared / "recordings/mfpt").glob("*.mat"))
    assert {(recording.fs, recording.rpm) for recording in map(read, paths)} == {(48828, 1500)}


def test_cwru_samples_are_those_that_scipy_reads(shared):
    path = shared / "recordings/cwru/105.mat"
    recording = read(path, channel="X105_FE_time", fs=12000)
    np.testing.assert_array_equal(recording.samples, loadmat(path)["X105_FE_time"].ravel())
    assert recording.rpm == 1797


def test_a_folder_search_takes_the_recordings_and_not_the_manifest(shared):
    files = [path for path in (shared / "recordings").rglob("*") if path.is_file()]
    assert [path.name for path in files if not looks_like_recording(path)] == ["manifest.csv"]
