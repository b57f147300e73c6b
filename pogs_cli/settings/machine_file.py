"""Machine files: options for a machine, kept as TOML."""

import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from pogs_cli.errors import UsageError, suggestion
from pogs_cli.settings import typed_text
from pogs_cli.settings.layers import OPTIONS, Layer, Settings, converted

_KEYS = [key for key in OPTIONS if key != "machine"]
_PLURALS = {"orders": "order", "freqs": "freq", "frequencies": "freq"}
_ASSIGNMENT = re.compile(r"\s*([^\W\d][\w -]*?)\s*=\s*([^\[{#\s][^#]*?)\s*(?:#.*)?")
_QUOTES = "\"'“”„‘’"


def settings_from(layers: list[Layer], *, whole: bool = True) -> Settings:
    """Merge these layers over the machine file that the first of them to name one names.

    Unless they are the `whole` of a recording's settings, the geometry may be incomplete.
    """
    machine = next(
        (layer.options["machine"] for layer in layers if "machine" in layer.options), None
    )
    settings = Settings.from_layers([*layers, read_machine_file(machine)] if machine else layers)
    settings.check(whole=whole)
    return settings


@lru_cache(maxsize=64)
def read_machine_file(path: str) -> Layer:
    """Read options from TOML. Keys may be in any case, and tables merely group them."""
    options: dict[str, Any] = {}
    for key, value in _entries(_parsed(typed_text.read_text(Path(path), "machine file"), path)):
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f" The keys are: {', '.join(_KEYS)}."
            raise UsageError(f"{path}: there is no key '{key}'.{hint}")
        if key in options:
            raise UsageError(f"{path}: '{key}' is given twice. Keep one.")
        try:
            options[key] = _value(key, value, Path(path).parent)
        except UsageError as error:
            raise UsageError(f"{path}: {key}: {error}") from None
    return Layer(f"machine file {path}", options)


def _parsed(text: str, path: str) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(_mended(line) for line in text.split("\n")), parse_float=str)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(
            f"{path}: this is not TOML ({error}). Write one key a line, as in rpm = 1797."
        ) from None


def _mended(line: str) -> str:
    """Quote what TOML would refuse but can mean one thing only: ZA-2115, 7,94, C:\\data."""
    line = line.replace("\xa0", " ")
    match = _ASSIGNMENT.fullmatch(line)
    if match is None:
        return line
    try:
        # In double quotes, the \n of a Windows path would pass as a line break.
        if "\\" not in match[2].replace("\\\\", ""):
            tomllib.loads(line)
            return line
    except tomllib.TOMLDecodeError:
        pass
    return f"\"{match[1]}\" = '{match[2].strip(_QUOTES)}'"


def _entries(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        key = _PLURALS.get(typed_text.key_of(name), typed_text.key_of(name))
        if isinstance(value, dict) and key not in ("order", "freq"):
            for inner, entry in _entries(value):
                yield ("bearing" if (key, inner) == ("bearing", "name") else inner), entry
        else:
            yield key, value


def _value(key: str, value: Any, folder: Path) -> Any:
    if key in ("order", "freq") and isinstance(value, dict):
        return typed_text.named_numbers((f"{name}={x}" for name, x in value.items()), key)
    if key in ("order", "freq") and isinstance(value, list):
        return typed_text.named_numbers(map(str, value), key)
    if key == "rpm_range" and isinstance(value, list):
        value = "-".join(map(str, value))
    if isinstance(value, list | bool):
        raise UsageError("give one number or text.")
    return converted(key, str(value).strip(), folder)
