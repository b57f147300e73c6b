"""report.html, index.html and history.html: single files that open offline."""

import os
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from pogs_cli.extraction.plot_data import PlotData
from pogs_cli.history.ledger import Ledger
from pogs_cli.history.states import from_afar
from pogs_cli.report import history_words, phrases, result_charts
from pogs_cli.report.trend_charts import trend_charts
from pogs_cli.store import names
from pogs_cli.store.records import (
    VERDICTS,
    Record,
    alarm_zone_of,
    grade_of,
    is_flagged,
    top_score,
    urgency,
)
from pogs_cli.version import __version__

_LONG_PATH = 40


def write_report(path: Path, record: Record, plot_data: PlotData) -> None:
    """Write one channel's report."""
    findings = record["faults"] + record["rates"]
    if record["verdict"] == "inconclusive":  # nothing is cleared by a record that cannot tell
        findings = [finding for finding in findings if is_flagged(finding)]
    segment, start, fs = plot_data.telling, record["start"], record["fs"]
    several = segment and len(plot_data.diagnosis.segments) > 1
    _write(
        path,
        "report.html",
        record=record,
        findings=findings,
        stretch=(start + segment.first / fs, start + segment.stop / fs)
        if segment and several
        else None,
        spectra=result_charts.spectrum_charts(record, plot_data),
        of_findings=result_charts.finding_charts(record, plot_data),
        of_recording=result_charts.recording_charts(record, plot_data),
    )


def write_index(path: Path, ledger: Ledger, states: list[Record]) -> None:
    """Write the table of a run's channels, worst first, and its trends."""
    _write(path, "index.html", ledger=ledger, states=states)


def write_history(path: Path, ledger: Ledger, folder: Path, remarks: list[str]) -> None:
    """Write the state of every point, for a page that will lie in `folder`."""
    _write(path, "history.html", ledger=ledger, remarks=remarks, reach=partial(_reach, folder))


def _write(path: Path, template: str, **values: Any) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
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
        phrases=phrases,
        history_words=history_words,
        trend_charts=trend_charts,
        grade_of=grade_of,
        alarm_zone_of=alarm_zone_of,
        urgency=urgency,
        from_afar=from_afar,
        version=__version__,
        top_score=top_score,
        link=_link,
        VERDICTS=VERDICTS,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(short=_short, date=_date)
    return environment


def _short(file: str) -> str:
    """Keep the end of a long path: the file and its folder."""
    return file if len(file) <= _LONG_PATH else str(Path("…", *Path(file).parts[-2:]))


def _date(iso: str | None) -> str:
    """Write a time so that it sorts."""
    return (iso or "")[:16].replace("T", " ").removesuffix(" 00:00")


def _reach(folder: Path, file: str) -> str:
    try:
        return "./" + quote(os.fsencode(Path(os.path.relpath(file, folder)).as_posix()))
    except ValueError:  # on another drive
        return Path(file).resolve().as_uri()


def _link(record: Record) -> str:
    return f"./{quote(Path(record['folder']).name)}/{names.REPORT}"
