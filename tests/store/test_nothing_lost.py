import gzip
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pytest

from pogs_cli.batch.jobs import _digest
from tests.scenarios import MACHINE, SAMPLES, pogs

FAST = (*MACHINE, "--json", "--report", "none", "--jobs", 1)


def copy(sample, name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(SAMPLES / f"{sample}.wav", name)
    return name


def stored(record):
    return json.loads(Path(record["folder"], "result.json").read_text())


@pytest.fixture
def done(here):
    """The record of a first run on x.wav."""
    return pogs("detect", copy("healthy", "x.wav"), *FAST).records[0]


def test_overviews_are_replaced_only_while_they_are_as_they_were_written(here):
    run = ("detect", copy("healthy", "a.wav"), copy("outer", "b.wav"), *FAST)
    assert pogs(*run).status == pogs("history").status == pogs("history").status == 0
    for name in ("summary.csv", "trend.json", "index.html", "history.csv", "history.html"):
        path = Path("pogs-results", name)
        ours = path.read_bytes()
        path.write_bytes(ours + b",greased on Monday")
        ran = pogs("history") if "history" in name else pogs(*run)
        assert (ran.status, path.read_bytes()) == (2, ours + b",greased on Monday")
        assert f"{name} was changed" in ran.err
        path.write_bytes(ours)


def test_a_users_own_trend_json_is_not_taken_for_ours(here):
    Path("trend.json").write_text(mine := '{\n  "schema": 1,\n  "series": [1, 2]}')
    ran = pogs("detect", copy("healthy", "a.wav"), copy("outer", "b.wav"), *FAST, "-o", ".")
    assert (ran.status, Path("trend.json").read_text()) == (2, mine)


def test_what_is_write_protected_is_not_replaced(done):
    Path("out.csv").write_text("mine")
    for path, run in (
        (Path("out.csv"), ("envelope", "x.wav", "-o", "out.csv")),
        (Path(done["faults"][0]["spectrum_file"]), ("detect", copy("outer", "x.wav"), *FAST)),
    ):
        before = path.read_bytes()
        path.chmod(0o444)
        ran = pogs(*run)
        assert (ran.status, path.read_bytes()) == (1, before)
        assert "write-protected" in ran.err


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_links_stay_links_and_edited_files_are_kept(done):
    folder, spectrum = Path(done["folder"]), Path(done["faults"][0]["spectrum_file"])
    links = {"recording": "../../x.wav", "dangling": "nowhere", "up": ".."}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    spectrum.write_text("edited")
    (folder / "report.html").write_text("my own report")
    assert pogs("detect", "x.wav", *MACHINE).status == 0
    assert {name: str((folder / name).readlink()) for name in links} == links
    kept = sorted(path.read_text() for path in folder.glob("*.kept-1.*"))
    assert (kept, spectrum.read_text()[:9]) == (["edited", "my own report"], "frequency")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_a_result_folder_that_is_a_link_stays_one(done):
    folder = Path(done["folder"])
    folder.symlink_to(folder.rename("elsewhere").resolve())
    assert pogs("detect", copy("outer", "x.wav"), *FAST).status == 0
    assert (folder.is_symlink(), stored(done)["verdict"]) == (True, "fault")


@pytest.mark.parametrize("first_by_an_earlier_release", [False, True])
def test_two_recordings_whose_folders_would_be_one(here, first_by_an_earlier_release):
    seen = {}
    for file in (f"{number}/x.wav" for number in count()):
        name = _digest(_digest(f"{here}/{file}".replace("/", os.sep), [None, None]), 1)[:4]
        if (other := seen.setdefault(name, file)) != file:
            break
    (fault,) = pogs("detect", copy("outer", other), *FAST).records
    assert fault["folder"].endswith(f"x.wav_ch1_{name.hex()}")
    if first_by_an_earlier_release:
        old = {key: value for key, value in fault.items() if not key.startswith("recording_")}
        Path(fault["folder"], "result.json").write_text(json.dumps(old))
    (healthy,) = pogs("detect", copy("healthy", file), *FAST).records
    assert [stored(record)["verdict"] for record in (fault, healthy)] == ["fault", "clear"]
    again = [pogs("detect", each, *FAST).records[0]["folder"] for each in (file, other)]
    assert again == [healthy["folder"], fault["folder"]]


@pytest.mark.parametrize("content", [b"RIFF\0\0\0\0WAVEjunk", b"1\n" * 9000, None])
def test_an_input_that_has_become_unreadable_loses_its_clear_and_keeps_its_past(done, content):
    Path("x.wav").write_bytes(content) if content else Path("x.wav").unlink()
    for _ in range(2):
        assert pogs("detect", "x.wav", *FAST, "--resume").status == 1
    assert stored(done)["verdict"] == pogs("history", "--json").records[0]["verdict"] == "error"
    assert json.loads(Path(done["folder"], "earlier/result.json").read_text()) == done
    assert pogs("detect", copy("healthy", "x.wav"), *FAST, "--resume").records == [done]
    assert not Path(done["folder"], "earlier").exists()


def test_a_mistyped_option_leaves_the_result_alone(done):
    assert pogs("detect", "x.wav", *FAST, "--channel", "9").status == 1
    assert stored(done) == done


def test_wrecked_files_in_a_folder_are_errors_and_lists_are_not(here):
    wrecks = {f"w.{suffix}": bytes(range(256)) * 8 for suffix in ("csv", "lvm", "uff", "gz")}
    wrecks |= {"empty.csv": b"", "head.csv": b"time,acc\n", "page.csv": b"<html>,\n<p>,404\n"}
    wrecks |= {"in.csv.gz": gzip.compress(bytes(99)), "cut.gz": gzip.compress(b"1\n" * 99)[:15]}
    for name, data in (wrecks | {"log.txt.gz": gzip.compress(b"Greased.")}).items():
        Path(name).write_bytes(data)
    shutil.copy(SAMPLES / "manifest.csv", here)
    ran = pogs("detect", ".", *FAST, "--no-write")
    assert {r["file"]: r["verdict"] for r in ran.records} == dict.fromkeys(wrecks, "error")
    assert ran.status == 1
