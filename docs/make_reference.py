"""Write commands.md from the commands' own help: python docs/make_reference.py."""

from pathlib import Path

from click.testing import CliRunner

from pogs_cli.cli.main import COMMANDS, cli

PAGE = Path(__file__).with_name("commands.md")


def reference():
    parts = ["# Command reference\n\nMade from `--help` by `python docs/make_reference.py`.\n"]
    for words in ([], *([name] for name in COMMANDS)):
        shown = CliRunner().invoke(cli, [*words, "--help"], prog_name="pogs", terminal_width=80)
        parts.append(f"## {' '.join(['pogs', *words])}\n\n```text\n{shown.output}```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
