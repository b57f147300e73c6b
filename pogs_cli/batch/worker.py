"""Doing one job: from a file to the records of its channels."""

from dataclasses import replace
from pathlib import Path

from pogs_cli.batch import resuming
from pogs_cli.batch.jobs import Job
from pogs_cli.batch.provenance import record_for
from pogs_cli.batch.result_writer import Destination, plot_data_only, write_result
from pogs_cli.diagnosis.analysis import analyse
from pogs_cli.errors import PogsError, unexpected
from pogs_cli.extraction.extractor import Extractor, plan
from pogs_cli.extraction.plot_data import PlotData
from pogs_cli.formats import Channel, RecordingFile, open_recording
from pogs_cli.formats.channels import tachometers
from pogs_cli.formats.channels.names import matching
from pogs_cli.recording import Stream
from pogs_cli.settings.baseline_file import healthy_signal
from pogs_cli.store import folders
from pogs_cli.store.records import VERDICTS, Record, top_score

_Shown = tuple[Record, PlotData | None]


def run_job(job: Job) -> list[Record]:
    """Diagnose each channel of the job's file. Whatever goes wrong becomes an `error` record."""
    if job.problem:
        return [job.failed(job.problem)]
    try:
        with open_recording(job.reach(job.file)) as source:
            shown = _channels(job, source)
    except Exception as error:
        return [job.failed(_message(error))]
    records = [record for record, _ in shown]
    try:
        if job.output.plot:
            _plot(Path(job.reach(job.output.plot)), shown)
    except Exception as error:
        records.append(job.failed(_message(error)))
    return records


def _channels(job: Job, source: RecordingFile) -> list[_Shown]:
    wanted = job.settings.options.get("channel")
    job = _without_stray_tach_cell(job, source)
    tach = job.settings.options.get("tach_channel")
    channels, doubts = ([source.select(wanted)], []) if wanted else source.channels_to_analyse(tach)
    doubts += job.warnings
    fingerprint = None
    if job.output.folder:
        fingerprint = resuming.fingerprint(job)
        folders.clear_scratch(Path(job.reach(job.output.folder)), job.identity)
    shown: list[_Shown] = []
    for channel in channels:
        try:
            record, plot_data = _channel(job, source, channel, fingerprint, doubts)
            shown.append((record, plot_data if job.output.plot else None))
        except Exception as error:
            failed = job.failed(_message(error), channel.name)
            shown.append((failed | {"channel_number": channel.number}, None))
    return shown


def _without_stray_tach_cell(job: Job, source: RecordingFile) -> Job:
    """A manifest's `tach_channel` may be a note from before that was an option."""
    settings, name = job.settings, job.settings.options.get("tach_channel", tachometers.NONE)
    if settings.sources.get("tach_channel") != "manifest" or name.lower() == tachometers.NONE:
        return job
    if len(matching(source.channels, name)) == 1:
        return job
    options = {key: value for key, value in settings.options.items() if key != "tach_channel"}
    warning = f"The manifest's tach_channel, '{name}', names no one channel. It is only copied."
    settings = replace(settings, options=options, sources={k: settings.sources[k] for k in options})
    return replace(job, settings=settings, warnings=(*job.warnings, warning))


def _channel(
    job: Job, source: RecordingFile, channel: Channel, fingerprint: str | None, doubts: list[str]
) -> _Shown:
    output = job.output
    name = folders.folder_name(job.file, channel.number, job.identity)
    shown = (output.folder or Path()) / name
    folder = Path(job.reach(shown))
    if output.resume and not output.plot and (done := resuming.finished(job, folder, fingerprint)):
        return done, None
    tach = job.settings.options.get("tach_channel")
    stream = source.stream(channel, **job.settings.reading, tach_channel=tach)
    extractor = _diagnosed(job, replace(stream, origin=replace(stream.origin, file=job.file)))
    record = record_for(job, extractor)
    record["fingerprint"] = fingerprint
    record["warnings"] += doubts
    if output.folder is None:
        return record, plot_data_only(extractor) if output.plot else None
    flagged = record["verdict"] in ("fault", "suspect")
    report = output.report == "all" or (output.report == "flagged" and flagged)
    return record, write_result(
        record, extractor, Destination(folder, shown, output.file_format, report)
    )


def _diagnosed(job: Job, stream: Stream) -> Extractor:
    settings, baseline = job.settings, job.settings.options.get("baseline")
    healthy = healthy_signal(job.reach(baseline), settings, stream) if baseline else None
    machine, method = settings.machine(stream.rpm), settings.method()
    diagnosis = analyse(
        stream, machine, tolerance=settings.tolerance, healthy=healthy, speed=settings.speed()
    )
    return Extractor(
        stream, diagnosis, method, plan(diagnosis, method, settings.separation), healthy
    )


def _plot(path: Path, shown: list[_Shown]) -> None:
    """Draw the worst channel."""
    from pogs_cli.report.diagnosis_figures import main_figure
    from pogs_cli.report.drawing import save

    drawn = [(record, plot_data) for record, plot_data in shown if plot_data]
    if drawn:
        worst = min(drawn, key=lambda s: (VERDICTS.index(s[0]["verdict"]), -top_score(s[0])))
        save(lambda: main_figure(*worst), path)


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, PogsError) else unexpected(error)
