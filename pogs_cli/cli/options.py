"""Options that several commands share. Each means the same wherever it appears."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from pogs_cli.diagnosis.zones import BOUNDARIES
from pogs_cli.errors import UsageError
from pogs_cli.extraction.methods import METHODS
from pogs_cli.settings import typed_text
from pogs_cli.settings.layers import LISTS, OPTIONS, Layer, Settings, by_name
from pogs_cli.settings.machine_file import settings_from
from pogs_cli.sparse.penalties import PENALTIES
from pogs_cli.sparse.solver import SolverOptions
from pogs_cli.store.signal_files import FORMATS

_Command = TypeVar("_Command", bound=Callable[..., Any])
_DEFAULT = SolverOptions()
_PATH = click.Path(path_type=Path)


def _choice(words: tuple[str, ...]) -> dict[str, Any]:
    return {"type": click.Choice(words, case_sensitive=False)}


def _number(metavar: str) -> dict[str, Any]:
    return {"type": float, "metavar": metavar}


_COUNT: dict[str, Any] = {"type": click.IntRange(min=1), "metavar": "N"}
_FLAG: dict[str, Any] = {"is_flag": True}
_SHARED: dict[str, tuple[str, dict[str, Any]]] = {
    "--fs": ("Sample rate, where the file gives none.", _number("HZ")),
    "--channel": ("Channel, by name or by number from 1.", {"metavar": "NAME|NUMBER"}),
    "--channels": (
        "Channel, by name or by number from 1. Repeatable. [default: all with vibration]",
        {"metavar": "NAME|NUMBER", "multiple": True},
    ),
    "--start": ("Skip this many seconds.", _number("S")),
    "--duration": ("Take only this many seconds.", _number("S")),
    "--unit": ("Unit of the samples, such as g, m/s^2 or mm/s.", {"metavar": "UNIT"}),
    "--sensitivity": ("The sensor's sensitivity, which turns volts into g.", _number("MV_PER_G")),
    "--iso-class": (
        "For the ISO zone: group 1 is over 300 kW and 2 is 15 to 300 kW; and the foundation.",
        _choice(tuple(BOUNDARIES)),
    ),
    "--asset": (
        "The machine's name, for its history. [default: from the path]",
        {"metavar": "NAME"},
    ),
    "--point": ("The measuring point's name. [default: from the path]", {"metavar": "NAME"}),
    "--rpm": ("Shaft speed, in revolutions a minute; its mean, if it varies.", _number("RPM")),
    "--rpm-range": (
        "The speed is unknown, or moves, within these limits.",
        {"metavar": "LOW-HIGH"},
    ),
    "--tach-channel": (
        "Sampled pulses, pulse times or a speed curve; or 'none'. [default: as recognised]",
        {"metavar": "NAME|NUMBER"},
    ),
    "--tach-ppr": ("Pulses a revolution. [default: from a stated speed, else 1]", _number("N")),
    "--tach-scale": ("Rpm for each unit of a speed curve.", _number("X")),
    "--bearing": (
        "A designation, as printed on it. RATIO is its shaft's speed over --rpm. Repeatable.",
        {"metavar": "[NAME=]DESIGNATION[@RATIO]", "multiple": True},
    ),
    "--catalogue": (
        "Your own bearings, by geometry or by orders.",
        {"type": click.Path(), "metavar": "FILE.csv"},
    ),
    "--shaft": (
        "Another shaft or a gear mesh, by its speed over --rpm: 0.4 or 32/80. Repeatable.",
        {"metavar": "[NAME=]RATIO", "multiple": True},
    ),
    "--rotating": (
        "Which ring of a bearing rotates. Repeatable. [default: inner]",
        {"metavar": "[NAME=]inner|outer", "multiple": True},
    ),
    "--sensor": (
        "The bearing that a channel sits on. Repeatable.",
        {"metavar": "CHANNEL=NAME", "multiple": True},
    ),
    "--elements": (
        "Balls or rollers in one row; alone, enough for the races.",
        {"type": int, "metavar": "N"},
    ),
    "--element-diameter": ("Diameter of a ball or roller.", _number("MM")),
    "--pitch-diameter": ("Diameter of the circle through their centres.", _number("MM")),
    "--contact-angle": ("Contact angle. [default: 0]", _number("DEGREES")),
    "--order": (
        "Impacts a revolution; for BSF, twice the spin. Repeatable.",
        {"metavar": "NAME=X", "multiple": True},
    ),
    "--freq": (
        "Impacts a second, for gears and anything else. Repeatable.",
        {"metavar": "[NAME=]HZ", "multiple": True},
    ),
    "--machine": (
        "File of options for this machine.",
        {"type": click.Path(), "metavar": "FILE.toml"},
    ),
    "--tolerance": (
        "How far the speed may be off. [default: 3, and up to 10 on stronger evidence]",
        _number("PERCENT"),
    ),
    "--method": ("How transients are extracted. [default: pogs]", _choice(METHODS)),
    "--n1": ("Samples in each block of a group.", _COUNT),
    "--m": ("Periods in a group.", _COUNT),
    "--penalty": (f"Sparsity penalty. [default: {_DEFAULT.penalty}]", _choice(PENALTIES)),
    "--nonconvexity": (
        "Share of the most that keeps the problem convex. [default: 1]",
        _number("0..1"),
    ),
    "--lam": ("Lambda, in the signal's unit. [default: from the noise level]", _number("X")),
    "--sigma": ("Noise level, in the signal's unit. [default: from the MAD]", _number("X")),
    "--baseline": (
        "A recording of the same machine while healthy.",
        {"type": click.Path(), "metavar": "HEALTHY_FILE"},
    ),
    "--baseline-channel": (
        "The baseline's channel, if named otherwise.",
        {"metavar": "NAME|NUMBER"},
    ),
    "--max-iter": (f"Most iterations. [default: {_DEFAULT.max_iter}]", _COUNT),
    "--tol": (
        f"Stop this close to the minimiser; 0 runs every iteration. [default: {_DEFAULT.tol}]",
        _number("X"),
    ),
    "--format": ("Format of the files written.", _choice(FORMATS)),
    "--json": ("Print one JSON object a line.", _FLAG),
    "--no-write": ("Write no result files.", _FLAG),
    "--plot": ("Save a figure as PNG, SVG or PDF.", {"type": _PATH, "metavar": "FILE"}),
    "--quiet": ("Print only errors, and JSON if asked for.", _FLAG),
    "--manifest": (
        "Table of recordings and their options.",
        {"type": _PATH, "metavar": "FILE.csv"},
    ),
    "--jobs": ("Worker processes. [default: all cores]", _COUNT),
    "--scheduler": ("Run on the Dask cluster at this address.", {"metavar": "ADDRESS"}),
}

RECORDING = ("--fs", "--channel", "--start", "--duration", "--unit", "--sensitivity")
RECORDINGS = ("--fs", "--channels", *RECORDING[2:])
"""For a command that takes several channels, where `--channel` repeats."""
GEOMETRY = ("--bearing", "--elements", "--element-diameter", "--pitch-diameter", "--contact-angle")
MACHINE = (
    "--rpm",
    *GEOMETRY,
    "--catalogue",
    "--rotating",
    "--shaft",
    "--order",
    "--freq",
    "--machine",
)
SPEED = ("--rpm-range", "--tach-channel", "--tach-ppr", "--tach-scale")
SHRINKAGE = ("--n1", "--m", "--penalty", "--nonconvexity", "--lam", "--max-iter", "--tol")
BASELINE = ("--baseline", "--baseline-channel")
SOLVER = ("--method", *SHRINKAGE, "--sigma", *BASELINE)
OUTPUT = ("--format", "--json", "--no-write", "--plot", "--quiet")


def shared(*names: str) -> Callable[[_Command], _Command]:
    """Add these options to a command. It receives them as keyword arguments."""

    def decorate(command: _Command) -> _Command:
        for name in reversed(names):
            text, details = _SHARED[name]
            command = click.option(name.replace("--channels", "--channel"), help=text, **details)(
                command
            )
        return command

    return decorate


def output(text: str, metavar: str = "FILE", **details: Any) -> Callable[[_Command], _Command]:
    """Add `-o`."""
    return click.option("-o", "--output", type=_PATH, metavar=metavar, help=text, **details)


def command_line(given: dict[str, Any]) -> Layer:
    """Pick out the options that were given and that describe a recording's analysis."""
    options = {key: given[key] for key in OPTIONS if given.get(key) not in (None, ())}
    for key in set(LISTS) & set(options):
        options[key] = by_name(key, options[key])
    for key in ("bearing", "channel"):
        if isinstance(options.get(key), tuple) and len(options[key]) == 1:
            options[key] = options[key][0]
    if "rpm_range" in options:
        try:
            options["rpm_range"] = typed_text.number_range(options["rpm_range"])
        except UsageError as error:
            raise UsageError(f"--rpm-range: {error}") from None
    return Layer("command line", options)


def settings(given: dict[str, Any]) -> Settings:
    """Return the checked settings of the command line and its machine file."""
    return settings_from([command_line(given)])
