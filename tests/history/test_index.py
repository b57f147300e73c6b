"""The index saves time, and nothing that happens to it changes an answer."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from pogs_cli import Recording
from pogs_cli.history import index
from tests.history.rounds import Plant, day
from tests.scenarios import MACHINE, POGS, pogs, save

INDEX = Path("plant/.pogs-index.sqlite")
ROUNDS = 9


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Nine rounds of two points, of which the last is kept apart. Point A changes in the eighth."""
    home = tmp_path_factory.mktemp("index")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        for seed, asset in enumerate("AB"):
            plant = Plant(seed, revolutions=3)
            for number in range(1, ROUNDS + 1):
                samples = plant.signal() * (2.4 if asset == "A" and number >= 8 else 1)
                route = "route" if number < ROUNDS else "last/route"
                save(Path(f"{route}/{day(number)[:10]}/{asset}/DE.wav"), Recording(samples, 12000))
        options = (*MACHINE, "--report", "none", "--jobs", 1)
        pogs("detect", "route", *options, "-o", "plant")
        shutil.move(f"last/route/{day(ROUNDS)[:10]}", "route")
        pogs("detect", f"route/{day(ROUNDS)[:10]}", *options, "-o", "later")
    return home


@pytest.fixture
def plant(stored, here):
    """A folder whose index is one round behind. Returns the states that it must give."""
    shutil.copytree(stored / "plant", "plant")
    assert history().status == 0
    shutil.copytree(stored / "later", "plant/later")
    return without_index()


def history(*options):
    return pogs("history", "plant", "--json", *options)


def without_index():
    aside = INDEX.rename("aside")
    states = history("--no-write").records
    aside.rename(INDEX)
    return states


@pytest.fixture
def read(monkeypatch):
    """The results that were opened."""
    paths, load = set(), index.load
    monkeypatch.setattr(index, "load", lambda path: paths.add(path) or load(path))
    return paths


def test_the_states_have_the_documented_keys(plant):
    changed, normal = plant
    assert (changed["state"], changed["state_since"], changed["verdict"]) == (
        "changed",
        day(8),
        "inconclusive",
    )
    assert {"name", "value", "normal", "limit"} <= changed["changes"][0].keys()
    assert (normal["state"], normal["changes"], normal["stopped"]) == ("normal", [], False)
    text = pogs("history", "plant").text
    assert "since 8 January 2025" in text
    assert "lubrication" in text


def test_a_repeated_run_reads_only_what_is_new(plant, read):
    assert history().records == plant
    assert len(read) == 2
    read.clear()
    assert (history().records, read) == (plant, set())


def test_no_write_uses_the_index_and_leaves_it_as_it_is(plant, read):
    before = INDEX.read_bytes()
    assert history("--no-write").records == plant
    assert (len(read), INDEX.read_bytes()) == (2, before)


def execute(statement):
    with closing(sqlite3.connect(INDEX)) as db, db:
        db.execute(statement)


MISHAPS = {
    "deleted": INDEX.unlink,
    "emptied": lambda: INDEX.write_bytes(b""),
    "overwritten": lambda: INDEX.write_bytes(b"no database" * 999),
    "cut short": lambda: os.truncate(INDEX, 9000),
    "of another release": lambda: execute("PRAGMA user_version = 7"),
    "without a table": lambda: execute("DROP TABLE series"),
    "with a wrong series": lambda: execute("UPDATE series SET fields = x'0102'"),
    "with a wrong point": lambda: execute("UPDATE results SET point = '[]' WHERE id = 3"),
    "with a wrong asset": lambda: execute("UPDATE results SET asset = 5 WHERE id = 3"),
    "a folder": lambda: (INDEX.unlink(), INDEX.mkdir()),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_of_the_index_changes_nothing(plant, mishap):
    MISHAPS[mishap]()
    for ran in (history("--no-write"), history(), history()):
        assert (ran.status, ran.err, ran.records) == (0, "", plant)


def test_wrong_bytes_anywhere_in_the_index_change_nothing(plant):
    whole, rng = INDEX.read_bytes(), np.random.default_rng(0)
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for _ in range(40):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.choice(used, 3)] = rng.integers(256, size=3)
        INDEX.write_bytes(data.tobytes())
        ran = history()
        assert (ran.status, ran.err, ran.records) == (0, "", plant)


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_an_index_that_another_run_holds_is_left_to_it(plant, lock):
    before = INDEX.stat().st_ino
    with closing(sqlite3.connect(INDEX, isolation_level=None)) as other:
        other.execute(f"BEGIN {lock}")
        assert history().records == plant
    assert INDEX.stat().st_ino == before


def test_a_read_only_index_is_used_and_not_changed(plant, read, monkeypatch):
    """An administrator may write any file, so SQLite itself is told that it may not."""
    connect, before = sqlite3.connect, INDEX.read_bytes()

    def read_only(path, **options):
        own = isinstance(path, Path)
        return connect(f"file:{path}?mode=ro" if own else path, **options | {"uri": True})

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert history().records == plant
    assert (len(read), INDEX.read_bytes()) == (2, before)


def test_two_runs_at_once_give_the_same(plant):
    INDEX.unlink()
    command = [*POGS, "history", "plant", "--json"]
    for run in [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]:
        assert list(map(json.loads, run.communicate()[0].splitlines())) == plant
        assert run.returncode == 0


def results_of(asset):
    found = ((json.loads(path.read_text()), path) for path in Path("plant").rglob("result.json"))
    return [
        path
        for record, path in sorted(found, key=lambda f: f[0]["file"])
        if record["asset"] == asset
    ]


def test_a_result_that_is_removed_changed_or_comes_late_is_taken_into_account(plant):
    history()
    eighth = results_of("A")[7]
    aside = eighth.parent.rename("late")
    assert history().records == without_index() != plant
    aside.rename(eighth.parent)
    assert history().records == plant
    eighth.write_text(eighth.read_text().replace('"running"', '"stopped"'))
    assert history().records == without_index() != plant


def test_a_result_with_a_damaged_signature_is_named_and_left_out(plant):
    path = results_of("B")[3]
    record = json.loads(path.read_text())
    record["signature"]["envelope"]["below"] = "AAAA"
    path.write_text(json.dumps(record))
    for ran in (history(), history()):
        assert (ran.status, ran.err.count("is damaged")) == (1, 1)
        assert [state["recordings"] for state in ran.records] == [9, 8]


def test_results_of_an_earlier_release_start_the_normal_with_their_overall_level(plant):
    for path in results_of("A")[:7]:
        record = json.loads(path.read_text())
        new = ("signature", "condition", "rule", "statements")
        path.write_text(json.dumps({key: x for key, x in record.items() if key not in new}))
    state = history().records[0]
    assert (state["state"], [each["name"] for each in state["changes"]]) == (
        "changed",
        ["overall RMS"],
    )
