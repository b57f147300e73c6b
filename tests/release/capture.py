"""Keep what the installed release offers and stores: python tests/release/capture.py.

It reaches the release only as users do, and `pogs_cli.cli.main.cli`, so it runs on any of them.
"""

import csv
import inspect
import json
import os
import shutil
from pathlib import Path

from click.testing import CliRunner

import pogs_cli
from pogs_cli.cli.main import cli

MACHINE = """rpm = 1797
unit = "g"
tolerance = 2.5

[bearing]
name = "6205"

[freq]
belt = 61.4
"""
MANIFEST = """file,machine,date,series,label,asset,tach_ppr,tach_channel
1.wav,machine.toml,2025-01-15,pump,none,P-101,optical,none fitted
2.wav,machine.toml,2025-02-15,pump,BPFO,P-101,optical,none fitted
3.wav,machine.toml,2025-03-15,pump,BPFO,P-101,optical,none fitted
"""
STORE = "detect --manifest manifest.csv -o results --report none --jobs 1"
RUNS = [
    "detect 3.wav --machine machine.toml -o out --json",
    "detect 3.wav --rpm 1797 --no-write --json",
    "detect missing.wav --json",
    "detect 3.wav --machine machine.toml --no-write --fail-on fault",
    "detect 3.wav --no-write --fail-on suspect",
    "detect 1.wav --machine machine.toml --no-write --fail-on suspect",
    "detect 3.wav --rpm -1",
    "detect --manifest manifest.csv -o out --report none --jobs 1 --json",
    "inspect 3.wav --json",
    "bearing 6205 --rpm 1797 --json",
    "bearing --json",
    "denoise 3.wav --freq 107.4 -o out/denoised.csv --json",
    "envelope 3.wav --machine machine.toml -o out/envelope.csv --json",
    "simulate --fault BPFO -o out/made.csv --json",
    "roc --trials 1 -o out/roc.csv --json",
    "roc --manifest manifest.csv --jobs 1 --json",
]
_FINDING = "name part status score significance modulation reasons expected_hz found_hz deviation"
_RESULTS = {
    "diagnosis": "verdict summary advice faults rates levels warnings measured_rpm",
    "finding": f"{_FINDING} energy_share impact_level",
    "levels": "rms peak crest_factor kurtosis velocity_rms_mm_s",
    "denoised": "transients hz lam iterations converged warnings",
    "recording": "samples fs unit rpm origin",
    "bearing": "orders named elements element_diameter pitch_diameter contact_angle",
}


def run(line):
    return CliRunner().invoke(cli, line.split(), prog_name="pogs")


def offered():
    """Return a line for each thing that a program may rely on. Run it beside the stored inputs."""
    return sorted({*_options(), *_outputs(), *_files(), *_python()})


def _options():
    for name in cli.list_commands(None):
        for option in cli.get_command(None, name).params:
            values = 0 if getattr(option, "is_flag", False) else option.nargs
            for word in option.opts:
                yield f"option: {name} {word} takes {values}"
                yield from [f"option: {name} {word} takes 1"] * (values < 0)  # any number
                yield from [f"option: {name} {word} repeats"] * option.multiple
                for choice in getattr(option.type, "choices", ()):
                    yield f"option: {name} {word} {choice}"


def _outputs():
    for line in RUNS:
        result = run(line)
        yield f"status: {line} exits {result.exit_code}"
        for text in result.stdout.splitlines() if "--json" in line else ():
            yield from _keys(f"key: {line.split()[0]} ", json.loads(text))


def _files():
    for path in Path("out").rglob("*.*"):
        if path.is_file():
            yield f"file: {path.name}"
        if path.suffix == ".json":
            yield from _keys(f"key: {path.name} ", json.loads(path.read_text("utf-8")))
        elif path.suffix == ".csv":
            rows = (row for row in path.read_text("utf-8-sig").splitlines() if row[:1] != "#")
            for place, name in enumerate(next(csv.reader(rows))):
                # The summary's columns already come and go with the faults and the manifest.
                yield f"column: {path.name} {name}" + f" {place}" * (path.name != "summary.csv")


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)
    elif value is not None:
        yield f"{path} is {'number' if type(value) in (int, float) else type(value).__name__}"


def _python():
    for name in pogs_cli.__all__:
        yield f"python: {name}"
        if name not in ("__version__", "PogsError"):
            arguments = inspect.signature(getattr(pogs_cli, name)).parameters.values()
            for place, each in enumerate(arguments):
                yield f"python: {name}({each.name}=)"
                if each.kind is each.POSITIONAL_OR_KEYWORD:
                    yield f"python: {name}({each.name}) in place {place}"
                if each.default is not each.empty:
                    yield f"python: {name}({each.name}) is optional"
    recording = pogs_cli.read("3.wav")
    diagnosis = pogs_cli.diagnose(recording, rpm=1797, bearing="6205")
    objects = {
        "diagnosis": diagnosis,
        "finding": diagnosis.faults[0],
        "levels": diagnosis.levels,
        "denoised": pogs_cli.denoise(recording, hz=107.4),
        "recording": recording,
        "bearing": pogs_cli.Bearing.named("6205"),
    }
    for kind, names in _RESULTS.items():
        yield from (f"python: {kind}.{n}" for n in names.split() if hasattr(objects[kind], n))


def capture(folder):
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    Path("machine.toml").write_text(MACHINE)
    Path("manifest.csv").write_text(MANIFEST)
    for seed, fault in enumerate(("none", "BPFO", "BPFO"), 1):
        rig = f"--fs 4000 --duration 0.5 --strength {seed} --seed {seed}"
        run(f"simulate --fault {fault} {rig} --no-truth -o {seed}.wav")
    assert run(STORE).exit_code == 0
    Path("offered.txt").write_text("\n".join(offered()) + "\n")
    shutil.rmtree("out")
    for path in Path("results").glob("*/result.json"):  # no path of the computer that ran this
        path.write_text(path.read_text().replace(json.dumps(str(folder)), '"/plant"'))


if __name__ == "__main__":
    capture(Path(__file__).resolve().with_name(pogs_cli.__version__))
