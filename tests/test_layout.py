"""Imports point down the table in docs/architecture.md, never up."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from tests.scenarios import ROOT

LEVELS = [
    {"__init__", "__main__"},
    {"cli"},
    {"batch"},
    {"api"},
    {"report"},
    {"history"},
    {"settings", "evaluation"},
    {"store"},
    {"extraction"},
    {"decision"},
    {"measuring"},
    {"speed"},
    {"machine"},
    {"sparse", "dsp"},
    {"formats"},
    {"recording", "repeats", "thresholds", "messages", "errors", "version"},
]
LEVEL = {own: index for index, packages in enumerate(LEVELS) for own in packages}
KNOWS_NO_FILES = {"evaluation", "extraction", "decision", "measuring", "speed", "sparse", "dsp"}
ONLY_IN = {"click": "cli", "rich": "cli", "matplotlib": "report", "jinja2": "report"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in sorted((ROOT / "pogs_cli").rglob("*.py"))
}


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from [node.module] * (node.module != "pogs_cli")  # that only holds modules
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def violations(own, source):
    for name in imports(source):
        package, _, rest = name.partition(".")
        other = rest.partition(".")[0]
        if package != "pogs_cli":
            if ONLY_IN.get(package, own) != own:
                yield name
        elif LEVEL.get(other, 0) < LEVEL[own] or (
            own in KNOWS_NO_FILES and other in ("formats", "store")
        ):
            yield name


def test_no_import_points_up():
    found = {m: list(violations(m.split(".")[1], p.read_text("utf-8"))) for m, p in MODULES.items()}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line", ["from pogs_cli.cli import console", "import click", "from pogs_cli import formats"]
)
def test_the_check_sees_an_upward_import(line):
    assert list(violations("dsp", f"def late():\n    {line}"))


def test_no_module_imports_itself_by_way_of_others():
    graph = {m: set(imports(p.read_text("utf-8"))) & set(MODULES) for m, p in MODULES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_architecture_page_shows_the_packages_in_order():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    cells = re.findall(r"^\| (`.*?) \|", page.split("\n## ")[0], re.M)
    assert [set(re.findall(r"`(\w+)", cell)) for cell in cells] == LEVELS[1:]
