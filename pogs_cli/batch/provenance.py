"""A channel's record: its diagnosis, what was asked for, and where each value came from."""

import shlex
from typing import Any

from pogs_cli.batch.jobs import Job
from pogs_cli.diagnosis.analysis import DEFAULT_TOLERANCE
from pogs_cli.extraction.extractor import Extractor, group_of
from pogs_cli.history.places import place_of
from pogs_cli.settings.layers import ONCE_PLAIN_COLUMNS, SOLVER_OPTIONS
from pogs_cli.settings.machine_options import DIMENSIONS
from pogs_cli.store.records import Record, diagnosis_record


def record_for(job: Job, extractor: Extractor) -> Record:
    """Return the record of a diagnosis, before any file is written."""
    settings, origin, method = job.settings, extractor.stream.origin, extractor.method
    record = diagnosis_record(extractor.diagnosis)
    by_name = {finding["name"]: finding for finding in record["faults"] + record["rates"]}
    for run in extractor.runs if method.name == "pogs" else ():
        for finding in run.findings:
            group = group_of(finding, run, method, extractor.diagnosis)
            separation = "together" if len(run.findings) > 1 else "after" if run.after else "each"
            by_name[finding.name] |= {"n1": group.n1, "m": group.m, "separation": separation}
    place = place_of(job.file, job.columns, settings.options, origin.recorded_at, str(job.home))
    read = {"fs": origin.fs_source, "rpm": origin.rpm_source, "unit": origin.unit_source}
    sources = {key: f"recording: {source}" for key, source in read.items() if source}
    if extractor.diagnosis.speed.source == "tach" and (tach := extractor.stream.tachometer):
        sources["speed"] = f"recording: channel '{tach.name}'"
    record["warnings"] += place.warnings
    return record | {
        "recorded_at": place.moment and place.moment.isoformat(),
        "series": place.series if place.moment else None,
        "working_folder": str(job.home),
        "asset": place.asset,
        "point": place.point,
        "settings": {
            "method": method.name,
            **{key: getattr(method, key) for key in ("n1", "m", "lam", "sigma")},
            **{key: getattr(method.solver, key) for key in SOLVER_OPTIONS},
            "tolerance": settings.tolerance or DEFAULT_TOLERANCE,
            **{key: settings.options.get(key) for key in ONCE_PLAIN_COLUMNS},
            "shaft": dict(extractor.diagnosis.machine.shafts),
            "separate": settings.separation,
            "baseline": settings.options.get("baseline"),
            "order": dict(extractor.diagnosis.machine.orders),
            "freq": dict(extractor.diagnosis.machine.freqs),
        },
        "sources": sources
        | dict(settings.sources)
        | ({"recorded_at": place.time_source} if place.moment else {}),
        "columns": job.columns,
        "command": _command(job, origin.channel_number),
    }


def _command(job: Job, channel_number: int) -> str:
    """Write the command that repeats this result, with every value spelt out."""
    options: dict[str, Any] = {**job.settings.options, "channel": channel_number}
    options.pop("machine", None)
    if "bearing" in options and any(key in options for key in DIMENSIONS):
        # Given together they would be refused, so the geometry that they make is spelt out.
        (place,) = job.settings.machine().bearings
        sizes = [
            f"{x:.10g}" for key in DIMENSIONS if (x := getattr(place.bearing, key)) is not None
        ]
        options = {key: value for key, value in options.items() if key not in DIMENSIONS}
        options["bearing"] = (
            f"{place.name}=" * bool(place.name)
            + "x".join(sizes)
            + f"@{place.ratio!r}" * (place.ratio != 1)
        )
    if "rpm_range" in options:
        options["rpm_range"] = "{:.10g}-{:.10g}".format(*options["rpm_range"])
    words = ["pogs", "detect", f"./{job.file}" if job.file[:1] == "-" != job.file else job.file]
    for key, value in sorted(options.items()):
        entries = list(value) if isinstance(value, tuple) else [value]
        if isinstance(value, dict):
            entries = [f"{name}={x}".removeprefix("=") for name, x in value.items()]
        for entry in entries:
            words += [
                f"--{key.replace('_', '-')}",
                str(entry).removesuffix(".0") if isinstance(entry, float) else str(entry),
            ]
    return shlex.join(words)
