"""Running a list of recordings from a command: workers, progress, warnings and errors."""

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from pogs_cli.batch.executors import Executor, InProcess, in_order
from pogs_cli.batch.jobs import Output, jobs_for
from pogs_cli.batch.manifest import Entry
from pogs_cli.cli import console, options
from pogs_cli.report.records import Record


def records(
    entries: Iterable[Entry], count: int, given: dict[str, Any], output: Output
) -> Generator[Record, None, None]:
    """Yield each channel's record in input order, after printing its warnings or its error."""
    jobs = jobs_for(entries, options.command_line(given), output)
    with (
        closing(_executor(count, given["jobs"], given["scheduler"])) as executor,
        _progress(count, quiet=given["quiet"]) as advance,
    ):
        for channels in in_order(executor, jobs):
            for record in channels:
                if record["error"]:
                    console.error(record["error"])
                elif not given["quiet"]:
                    console.warn(
                        record["warnings"], about=f"{record['file']} [{record['channel']}]"
                    )
                yield record
            advance()


def _executor(count: int, jobs: int | None, scheduler: str | None) -> Executor:
    """Choose where `count` recordings are analysed. `jobs` defaults to all usable cores."""
    if scheduler:
        from pogs_cli.batch.cluster import Cluster

        return Cluster(scheduler)
    if count == 1:
        return InProcess()
    from pogs_cli.batch.pool import Pool

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Pool(min(count, jobs or cores or 1))


@contextmanager
def _progress(count: int, *, quiet: bool) -> Iterator[Callable[[], None]]:
    if quiet or count == 1 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    # Results that go to the same terminal must pass above the bar; those in a pipe must not.
    with progress.Progress(
        *columns,
        console=console.console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("", total=count)
        yield lambda: bar.advance(task)
