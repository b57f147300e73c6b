"""The keys and values in a line of a preamble."""

import re

from pogs_cli.formats.channels.facts import Fact, is_known_key

COMMENT_MARKS = "#%;/!* \t"
_MAX_STATEMENT_CHARACTERS = 1000
"""Only so much of a preamble's line is searched for keys."""
_MOST_SETTINGS = 1000
_ASSIGNMENT = re.compile(r"([^\W\d][^:=,;\t|]{0,80}+)[:=][\s,;\"]*+((?:[^\t;,|\"]|,(?=\d))+)")
_NEXT_KEY = re.compile(r"(?<!\s)(?:\s++(?=[^\W\d]\w*+\s*+=)|\s{2,}+(?=[^\W\d][\w ]{0,80}+:))")
_LABELLED_NUMBER = re.compile(r"([^\W\d][^\d:=]{0,80}?)[\s,;\"]++([-+]?\d.*)")
_REMARK = re.compile(r"(notes?|comments?|remarks?|description|title)\b", re.IGNORECASE)
"""What free text mentions gives way to what a key of its own states."""


def is_statement(line: str) -> bool:
    """Tell whether a line gives a value to a key, and so cannot name the columns."""
    bare = line.lstrip(COMMENT_MARKS)[:_MAX_STATEMENT_CHARACTERS]
    assigned = re.match(r"[^:=,;\t]+(:\s|\s?=)[^,;\t]*[,;\t\s]*$", bare)
    return bool(assigned) or any(
        is_known_key(fact.key) and re.match(r"[-+]?\d", str(fact.value))
        for fact in statements(bare)
        if fact.key.lower() != "time"
    )


def settings_in(table: str) -> list[Fact]:
    """Return the facts in a table of keys and values with tabs between, which stands apart."""
    rows = (line.split("\t") for line in table.split("\n")[:_MOST_SETTINGS])
    cells = ([cell for cell in row if cell] for row in rows)
    return [
        Fact(fact.key, fact.value, f"'{fact.key}' on a sheet of settings", 3)
        for row in cells
        if row
        for fact in statements("\t".join(row), " ".join(row[1:3]) or None, row[0])
    ]


def statements(line: str, value: str | None = None, key: str = "") -> list[Fact]:
    """Return the facts in "fs: 12000, unit: g", "Scan Rate 12000 Hz" or a key and its cell."""
    line = line[:_MAX_STATEMENT_CHARACTERS]
    pairs = [pair for part in _NEXT_KEY.split(line) for pair in _ASSIGNMENT.findall(part)]
    if value is not None and is_known_key(key) and not re.search(r"[:=].*\S|\s\d", key):
        pairs.insert(0, (key, value))
    elif not any(is_known_key(name) for name, _ in pairs):
        pairs = [
            (re.split(r"[,;\t]", name)[-1], re.sub(r"[,;\t\"]+(?=\D|$)|[;\t]", " ", number))
            for name, number in _LABELLED_NUMBER.findall(line)
        ]
    names = [name.strip(' ":=') for name, _ in pairs]
    distance = 2 if _REMARK.match(line) else 1
    return [
        Fact(name, text.strip(), f"'{name}' in the preamble", distance)
        for name, (_, text) in zip(names, pairs, strict=True)
    ]
