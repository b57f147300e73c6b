"""The options that apply to one recording, wherever each was given."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pogs_cli.diagnosis.analysis import check_tolerance
from pogs_cli.diagnosis.zones import check_class
from pogs_cli.errors import UsageError
from pogs_cli.extraction.extractor import SEPARATIONS, check_separation
from pogs_cli.extraction.methods import Method
from pogs_cli.machine.description import Machine
from pogs_cli.machine.targets import split_name
from pogs_cli.settings import typed_text
from pogs_cli.settings.catalogue_file import read_catalogue
from pogs_cli.settings.machine_options import DIMENSIONS, machine_of, rings, sensors
from pogs_cli.sparse.solver import SolverOptions
from pogs_cli.speed.curve import SpeedOptions

_LARGE = ("fs", "rpm")
_NUMBERS = (*_LARGE, *DIMENSIONS[1:], "start", "duration", "tolerance", "tach_ppr", "tach_scale")
_NUMBERS_OF_SOLVER = ("nonconvexity", "lam", "sigma", "tol")
_COUNTS = ("elements", "n1", "m", "max_iter")
_WORDS = ("method", "penalty", "separate", "iso_class")
_TEXTS = ("channel", "unit", "bearing", "baseline_channel", "tach_channel", "asset", "point")
LISTS = ("order", "freq", "shaft", "rotating", "sensor")
"""Options that repeat, and hold values by name."""
_PATHS = ("baseline", "machine", "catalogue")
OPTIONS = (
    *_NUMBERS,
    *_NUMBERS_OF_SOLVER,
    *_COUNTS,
    *_WORDS,
    *_TEXTS,
    *LISTS,
    *_PATHS,
    "rpm_range",
    "sensitivity",
)
SPEED_OPTIONS = ("rpm_range", "tach_ppr", "tach_scale")
ONCE_PLAIN_COLUMNS = (
    *SPEED_OPTIONS,
    "tach_channel",
    "shaft",
    "catalogue",
    "rotating",
    "sensor",
    "iso_class",
    "sensitivity",
    "asset",
    "point",
)
"""Options that a manifest written for an earlier release may have as columns of its own."""
SOLVER_OPTIONS = ("penalty", "nonconvexity", "max_iter", "tol")

# Giving the first in one place sets aside the others from places that rank lower.
_REPLACES = {"bearing": DIMENSIONS, "lam": ("sigma",), "sigma": ("lam",)}


@dataclass(frozen=True)
class Layer:
    """The options given in one place."""

    source: str
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def converted(key: str, text: str, folder: Path, decimal: str | None = None) -> Any:
    """Turn the text of option `key` into its value. Paths are relative to `folder`."""
    if key in LISTS:
        return by_name(key, typed_text.split_entries(text))
    if key == "bearing" and len(entries := re.split(r"\s*[;|]\s*|,\s+", text)) > 1:
        return tuple(filter(None, entries))
    if key == "catalogue":
        read_catalogue(path_from(folder, text))
    if key == "rpm_range":
        return SpeedOptions(typed_text.number_range(text, decimal)).rpm_range
    if key == "iso_class":
        check_class(
            text := "-".join(re.findall(r"\d|[a-z]+", text.lower().replace("group", ""))) or text
        )
    if key == "sensitivity":
        return _positive(key, typed_text.number(re.sub(r"(?i)\s*mv/g$", "", text), decimal=decimal))
    if key in ("asset", "point"):
        return text
    if key in _PATHS:
        return path_from(folder, text)
    if key in _TEXTS or key in _WORDS:
        text = typed_text.whole(text)
        return text.lower() if key in _WORDS else text
    value = typed_text.number(text, large=key in _LARGE, decimal=decimal)
    if key in _COUNTS and not value.is_integer():
        raise UsageError(f"'{text}' is not a whole number.")
    if key in SPEED_OPTIONS:
        SpeedOptions(**{key: value})  # type: ignore[arg-type]
    return int(value) if key in _COUNTS else value


def _positive(key: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise UsageError(f"--{key} must be a number above zero.")
    return value


def by_name(key: str, entries: Sequence[str]) -> dict[str, Any]:
    """Read the entries of one of the `LISTS`."""
    readers = {"rotating": rings, "sensor": sensors}
    return readers[key](entries) if key in readers else typed_text.named_numbers(entries, key)


def path_from(folder: Path, text: str) -> str:
    """Resolve a path that a file gives; one written on Windows works elsewhere too."""
    path = folder / text
    if "\\" in text and not path.exists():
        path = folder / text.replace("\\", "/")
    return str(path)


@dataclass(frozen=True)
class Settings:
    """Checked option values, and the place that each came from."""

    options: Mapping[str, Any]
    sources: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_layers(cls, layers: Sequence[Layer]) -> "Settings":
        """Take each value from the first layer that gives it."""
        options: dict[str, Any] = {}
        sources: dict[str, str] = {}
        for layer in reversed(layers):
            if "bearing" in layer.options and any(key in layer.options for key in DIMENSIONS):
                raise UsageError(
                    f"Give a bearing's name or its dimensions, not both ({layer.source})."
                )
            for key in layer.options:
                for replaced in _REPLACES.get(key, ()):
                    options.pop(replaced, None)
            if "bearing" in layer.options or "elements" in layer.options:
                for key in {"order", "freq"} & set(
                    options
                ):  # they would replace this bearing's rates
                    options[key] = {
                        name: x for name, x in options[key].items() if not split_name(name)[1]
                    }
            options |= layer.options
            sources |= dict.fromkeys(layer.options, layer.source)
        warnings = [warning for layer in layers for warning in layer.warnings]
        if "catalogue" in options:
            warnings += typed_text.encoding_warnings(Path(options["catalogue"]))
        return cls(options, {key: sources[key] for key in options}, tuple(warnings))

    def check(self, *, whole: bool = True) -> None:
        """Raise for any value that is wrong whatever the recording holds."""
        for key in ("fs", "duration", "sensitivity"):
            _positive(key, self.options.get(key, 1))
        if not 0 <= self.options.get("start", 0) < math.inf:
            raise UsageError("--start must be a number of seconds, zero or more.")
        check_separation(self.separation)
        check_tolerance(self.tolerance)
        later = (*DIMENSIONS, "rotating", "sensor")
        partial = {key: x for key, x in self.options.items() if key not in later}
        (self if whole else Settings(partial, {})).machine()
        self.method()
        self.speed()

    @property
    def tolerance(self) -> float | None:
        """How far the speed may be off, in per cent, where the user has set a limit."""
        return self.options.get("tolerance")

    @property
    def separation(self) -> str:
        """How several faults are extracted."""
        return str(self.options.get("separate", SEPARATIONS[0]))

    @property
    def reading(self) -> dict[str, Any]:
        """The keyword arguments for streaming a channel."""
        return self._picked("fs", "start", "duration", "unit", "sensitivity")

    def machine(self, recorded_rpm: float | None = None) -> Machine:
        """Describe the machine. The recording's own speed serves where none was given."""
        return machine_of(self.options, recorded_rpm)

    def speed(self) -> SpeedOptions:
        """Say what is known of a speed that varies."""
        return SpeedOptions(**self._picked(*SPEED_OPTIONS))

    def method(self) -> Method:
        """Describe the extraction."""
        solver = SolverOptions(**self._picked(*SOLVER_OPTIONS))
        name = self.options.get("method", "pogs")
        return Method(name, solver=solver, **self._picked("n1", "m", "lam", "sigma"))

    def _picked(self, *keys: str) -> dict[str, Any]:
        return {key: self.options[key] for key in keys if key in self.options}
