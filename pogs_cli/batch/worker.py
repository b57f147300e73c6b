"""Doing one job: from a file to the records of its channels."""

import shlex
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pogs_cli.batch import resuming, times
from pogs_cli.batch.jobs import Job
from pogs_cli.batch.reading import healthy_signal
from pogs_cli.batch.settings import SOLVER_OPTIONS
from pogs_cli.diagnosis.analysis import analyse
from pogs_cli.diagnosis.exhibits import Exhibits
from pogs_cli.diagnosis.extraction import Extractor, group_of, plan
from pogs_cli.errors import PogsError, unexpected
from pogs_cli.formats import Channel, Source, open_source
from pogs_cli.recording import Stream
from pogs_cli.report import folders
from pogs_cli.report.records import VERDICTS, Record, diagnosis_record, top_score
from pogs_cli.report.results import Destination, exhibits_only, write_result

_Shown = tuple[Record, Exhibits | None]


def run_job(job: Job) -> list[Record]:
    """Diagnose each channel of the job's file. Whatever goes wrong becomes an `error` record."""
    if job.problem:
        return [job.failed(job.problem)]
    try:
        with open_source(job.reach(job.file)) as source:
            shown = list(_channels(job, source))
        if job.output.plot:
            _plot(Path(job.reach(job.output.plot)), shown)
    except Exception as error:
        return [job.failed(_message(error))]
    return [record for record, _ in shown]


def _channels(job: Job, source: Source) -> Iterator[_Shown]:
    wanted = job.settings.options.get("channel")
    channels = [source.select(wanted)] if wanted else source.vibration_channels()
    fingerprint = None
    if job.output.folder:
        fingerprint = resuming.fingerprint(job)
        folders.clear_scratch(Path(job.reach(job.output.folder)), job.identity)
    for channel in channels:
        try:
            record, exhibits = _channel(job, source, channel, fingerprint)
            yield record, exhibits if job.output.plot else None
        except Exception as error:
            yield (
                job.failed(_message(error), channel.name) | {"channel_number": channel.number},
                None,
            )


def _channel(job: Job, source: Source, channel: Channel, fingerprint: str | None) -> _Shown:
    output = job.output
    name = folders.folder_name(job.file, channel.number, job.identity)
    shown = (output.folder or Path()) / name
    folder = Path(job.reach(shown))
    if output.resume and not output.plot and (done := resuming.finished(job, folder, fingerprint)):
        return done, None
    stream = source.stream(channel, **job.settings.reading)
    extractor = _diagnosed(job, replace(stream, origin=replace(stream.origin, file=job.file)))
    record = _record(job, extractor) | {"fingerprint": fingerprint}
    if output.folder is None:
        return record, exhibits_only(extractor) if output.plot else None
    flagged = record["verdict"] in ("fault", "suspect")
    report = output.report == "all" or (output.report == "flagged" and flagged)
    return record, write_result(
        record, extractor, Destination(folder, shown, output.file_format, report)
    )


def _diagnosed(job: Job, stream: Stream) -> Extractor:
    settings, baseline = job.settings, job.settings.options.get("baseline")
    healthy = healthy_signal(job.reach(baseline), settings, stream) if baseline else None
    machine, method = settings.machine(stream.rpm), settings.method()
    diagnosis = analyse(stream, machine, tolerance=settings.tolerance, healthy=healthy)
    return Extractor(
        stream, diagnosis, method, plan(diagnosis, method, settings.separation), healthy
    )


def _record(job: Job, extractor: Extractor) -> Record:
    """Add to the diagnosis what was asked for, and where each value came from."""
    settings, origin, method = job.settings, extractor.stream.origin, extractor.method
    record = diagnosis_record(extractor.diagnosis)
    by_name = {finding["name"]: finding for finding in record["faults"] + record["rates"]}
    for run in extractor.runs if method.name == "pogs" else ():
        for finding in run.findings:
            group = group_of(finding, run, method, extractor.diagnosis)
            separation = "together" if len(run.findings) > 1 else "after" if run.after else "each"
            by_name[finding.name] |= {"n1": group.n1, "m": group.m, "separation": separation}
    stated, unclear = times.from_columns(job.columns)
    moments = {"manifest": stated, "file": origin.recorded_at, "name": times.from_name(job.file)}
    time_source, moment = next(((k, m) for k, m in moments.items() if m), (None, None))
    read = {"fs": origin.fs_source, "rpm": origin.rpm_source, "unit": origin.unit_source}
    sources = {key: f"recording: {source}" for key, source in read.items() if source}
    record["warnings"] += settings.speed_warnings(extractor.stream.rpm) + unclear
    return record | {
        "recorded_at": moment.isoformat() if moment else None,
        "series": times.series_of(job.file, job.columns, time_source) if moment else None,
        "settings": {
            "method": method.name,
            **{key: getattr(method, key) for key in ("n1", "m", "lam", "sigma")},
            **{key: getattr(method.solver, key) for key in SOLVER_OPTIONS},
            "tolerance": settings.tolerance,
            "separate": settings.separation,
            "baseline": settings.options.get("baseline"),
            "order": dict(extractor.diagnosis.machine.orders),
            "freq": dict(extractor.diagnosis.machine.freqs),
        },
        "sources": sources
        | dict(settings.sources)
        | ({"recorded_at": time_source} if moment else {}),
        "columns": job.columns,
        "command": _command(job, origin.channel_number),
    }


def _command(job: Job, channel_number: int) -> str:
    """Write the command that repeats this result, with every value spelt out."""
    options: dict[str, Any] = {**job.settings.options, "channel": channel_number}
    options.pop("machine", None)
    if "bearing" in options and (bearing := job.settings.machine().bearing) and not bearing.name:
        del options["bearing"]
        options |= {key: value for key, value in asdict(bearing).items() if value is not None}
    words = ["pogs", "detect", f"./{job.file}" if job.file[:1] == "-" != job.file else job.file]
    for key, value in sorted(options.items()):
        entries = (
            [f"{name}={x!r}" for name, x in value.items()] if isinstance(value, dict) else [value]
        )
        for entry in entries:
            words += [
                f"--{key.replace('_', '-')}",
                str(entry).removesuffix(".0") if isinstance(entry, float) else str(entry),
            ]
    return shlex.join(words)


def _plot(path: Path, shown: list[_Shown]) -> None:
    """Draw the worst channel."""
    from pogs_cli.report.diagnosis_figures import main_figure
    from pogs_cli.report.drawing import save

    drawn = [(record, exhibits) for record, exhibits in shown if exhibits]
    if drawn:
        worst = min(drawn, key=lambda s: (VERDICTS.index(s[0]["verdict"]), -top_score(s[0])))
        save(lambda: main_figure(*worst), path)


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, PogsError) else unexpected(error)
