"""Taking from the rows what stands beside their numbers: stamps, spaced signs, units, labels."""

import re
from dataclasses import dataclass

from pogs_cli.formats.channels.units import known_unit

_PROBE_CHARACTERS, _PROBE_LINES = 2**13, 20
_LONGEST_ROW = 1000
_MOST = 0.8
"""Of the probed lines; a terminal also prints the odd message."""
_CLOCK = r"(?:\d{2,4}[-/.]\d\d[-/.]\d{2,4}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
_IN_BRACKETS = rf"\[(?:\w{{3}} \w{{3}} [ \d]\d )?{_CLOCK}(?: \d{{4}})?\]"
_TERMINAL_STAMP = re.compile(rf"(?m)^(?:{_IN_BRACKETS}|{_CLOCK} ?(?:->|>|→|:(?= )))[ \t]*")
_SPACED_SIGN = re.compile(r"(?<![^\s,;|\"])([-+]) {1,8}(?=\.?\d)")
_SURELY_A_SIGN = re.compile(r"(?:^|[,;\t|\"]) *[-+] +\.?\d|\+ +\d")
_NUMBER = r"(?:(?<![\w^.])|(?<=\dT))([-+−]?\d+(?:{mark}\d+)?(?:[eE][-+]?\d+)?)"
_AFTER = re.compile(r" ?([^\s,;|\"]+)")
_LABEL = re.compile(r"([^\W\d][\w.]{0,30}) ?[:=] *$")


@dataclass(frozen=True)
class Beside:
    """What stood before and after a number of each row."""

    row_so_far: str
    """A bare row, up to the end of that number."""
    label: str | None
    unit: str | None


def bare_rows(text: str) -> tuple[str, list[Beside]]:
    """Return the text with bare numbers in its rows. Every line stays the line that it was."""
    if _mostly(_TERMINAL_STAMP, _probe(text)):  # It says when a line was read, not measured.
        text = _TERMINAL_STAMP.sub("", text)
    if sum(bool(_SURELY_A_SIGN.search(line)) for line in _probe(text)) > 1:
        text = _SPACED_SIGN.sub(r"\1", text)
    lines = _probe(text)
    if len(lines) < _PROBE_LINES or not re.search(r"[^\W\deE]|[%°]", lines[-1]):
        return text, []
    number = _NUMBER.format(mark="[.,]" if re.search("[;\t]", lines[-1]) else r"\.")
    row = max(lines, key=lambda line: sum(_shape(number, line) == _shape(number, o) for o in lines))
    between, numbers = (re.split(number, row)[start::2] for start in (0, 1))
    kept, besides = _taken_apart(between, numbers)
    padded = (re.sub(r"(\\ )+", " *+", re.escape(each)) for each in between)
    pattern = re.compile(f"(?m)^ *+{f' *+{number}'.join(padded)} *$")
    if not any(each.label or each.unit for each in besides) or not _mostly(pattern, lines):
        return text, []
    bare = "{}".join(each.replace("{", "{{").replace("}", "}}") for each in kept)
    return pattern.sub(lambda match: bare.format(*match.groups()), text), besides


def _probe(text: str) -> list[str]:
    """Return whole lines from the middle, where neither preamble nor footer is."""
    middle = len(text) // 2
    lines = text[middle : middle + _PROBE_CHARACTERS].split("\n")[1:-1]
    return [line for line in lines if 0 < len(line) < _LONGEST_ROW][:_PROBE_LINES]


def _mostly(pattern: re.Pattern[str], lines: list[str]) -> bool:
    return sum(bool(pattern.match(line)) for line in lines) > _MOST * len(lines)


def _shape(number: str, line: str) -> str:
    return re.sub(number, "0", line).replace(" ", "")


def _taken_apart(between: list[str], numbers: list[str]) -> tuple[list[str], list[Beside]]:
    """Split what lies between the numbers into units, labels, and the delimiters that stay."""
    kept, units, labels = [], [], []
    for index, text in enumerate(between):
        after = _AFTER.match(text) if index else None
        units.append(known_unit(after[1]) if after and not _LABEL.fullmatch(text.strip()) else None)
        text = text[after.end() :] if after and units[-1] else text
        label = _LABEL.search(text) if index < len(numbers) else None
        labels.append(label[1] if label else None)
        text = text[: label.start()] if label else text
        kept.append(text or " " * (0 < index < len(numbers)))
    so_far, besides = "", []
    for index, number in enumerate(numbers):
        so_far += kept[index] + number
        besides.append(Beside(so_far, labels[index], units[index + 1]))
    return kept, besides
