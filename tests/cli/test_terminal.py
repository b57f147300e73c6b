import os
import shutil
import subprocess
import sys

import pytest

from pogs_cli.cli.main import COMMANDS, main
from tests.scenarios import MACHINE, SAMPLES, bearing_signal, pogs, pogs_process, save

OUTER = SAMPLES / "outer.wav"


def test_help_and_a_verdict_import_neither_scipy_nor_matplotlib():
    for words in (["--help"], ["detect", OUTER, *MACHINE, "--no-write"]):
        command = [sys.executable, "-X", "importtime", "-m", "pogs_cli", *words]
        imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "numpy" in imported
        assert not any(
            f" {name}" in imported for name in ("scipy", "matplotlib", "h5py", "distributed")
        )


def test_the_terminal_fits_80_columns_in_ascii(here):
    shutil.copy(SAMPLES / "both.h5", "b.h5")
    runs = [[name, "--help"] for name in COMMANDS] + [
        ["bearing"],
        ["bearing", "6205"],
        ["roc", "--trials", "1"],
    ]
    runs += [
        ["detect", "b.h5", "--bearing", "6205", "--no-write"],
        ["envelope", "b.h5"],
        ["inspect", "b.h5"],
    ]
    for words in runs:
        out = pogs(*words).out
        assert out.isascii()
        assert 20 < max(map(len, out.splitlines())) <= 80, words


def test_names_stay_text_in_a_legacy_code_page(here):
    file = save(here / "[bold]轴承 $x$\x1b[2J.wav", bearing_signal())
    environment = os.environ | {"PYTHONIOENCODING": "cp437"}
    ran = pogs_process("detect", file.name, *MACHINE, "--no-write", env=environment)
    assert ran.status == 0
    assert r"[bold]\u8f74\u627f $x$\x1b[2J.wav" in ran.out


def test_shell_completion_offers_options():
    environment = {
        "_POGS_COMPLETE": "bash_complete",
        "COMP_WORDS": "pogs detect --bea",
        "COMP_CWORD": "2",
    }
    assert "--bearing" in pogs_process(env=os.environ | environment).out


def test_workers_inherit_one_thread_and_the_users_own_memory_setting(monkeypatch):
    monkeypatch.setattr(os, "environ", {"MALLOC_TRIM_THRESHOLD_": "7"})
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("sys.argv", ["pogs", "--version"])
    with pytest.raises(SystemExit):
        main()
    assert os.environ["OMP_NUM_THREADS"] == "1"
    assert int(os.environ["MALLOC_MMAP_THRESHOLD_"]) > 2**20
    assert os.environ["MALLOC_TRIM_THRESHOLD_"] == "7"
