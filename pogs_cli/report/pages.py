"""report.html and index.html: single files that open offline."""

from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from pogs_cli.extraction.plot_data import PlotData
from pogs_cli.report import phrases
from pogs_cli.store import folders
from pogs_cli.store.atomic import atomic_text
from pogs_cli.store.records import VERDICTS, Record, is_flagged, top_score
from pogs_cli.version import __version__

# Figures are of a fixed size, so this bounds a page however many rates were asked about.
_FIGURE_BYTES = 1_500_000
_MOST_TREND_CHARTS = 40
_LONG_PATH = 40


def write_report(path: Path, record: Record, plot_data: PlotData) -> None:
    """Write one channel's report."""
    from pogs_cli.report import diagnosis_figures, drawing

    findings = record["faults"] + record["rates"]
    if record["verdict"] == "inconclusive":  # nothing is cleared by a record that cannot tell
        findings = [finding for finding in findings if is_flagged(finding)]
    figures, room = {}, _FIGURE_BYTES
    for finding in sorted(findings, key=lambda finding: not is_flagged(finding)):
        if finding["name"] in plot_data.details and room > 0:
            draw = partial(diagnosis_figures.finding_figure, finding, record, plot_data)
            figures[finding["name"]] = drawing.inline(draw)
            room -= len(figures[finding["name"]])
    waveform = drawing.inline(partial(diagnosis_figures.waveform_figure, record, plot_data))
    moves = plot_data.diagnosis.speed.curve is not None
    speed = moves and drawing.inline(partial(diagnosis_figures.speed_figure, plot_data.diagnosis))
    pictures = {"figures": figures, "waveform": waveform, "speed": speed}
    _write(path, "report.html", record=record, findings=findings, **pictures)


def write_index(
    path: Path, records: Iterable[Record], verdicts: Counter[str], histories: list[Record]
) -> None:
    """Write the table of a run's channels, in the order given, under the trends."""
    charts = []
    if histories:
        from pogs_cli.report import diagnosis_figures, drawing

        drawn = histories[:_MOST_TREND_CHARTS]
        charts = [drawing.inline(partial(diagnosis_figures.trend_figure, each)) for each in drawn]
    _write(
        path, "index.html", records=records, verdicts=verdicts, histories=histories, charts=charts
    )


def _write(path: Path, template: str, **values: Any) -> None:
    with atomic_text(path) as file:
        file.writelines(_templates().get_template(template).generate(**values))


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pogs_cli.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        phrases=phrases, version=__version__, top_score=top_score, link=_link, VERDICTS=VERDICTS
    )
    environment.filters["short"] = _short
    return environment


def _short(file: str) -> str:
    """Keep the end of a long path: the file and its folder."""
    return file if len(file) <= _LONG_PATH else str(Path("…", *Path(file).parts[-2:]))


def _link(record: Record) -> str:
    return f"./{quote(Path(record['folder']).name)}/{folders.REPORT}"
