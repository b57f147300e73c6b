"""Where jobs run: in this process, in local worker processes, or on a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Protocol

from pogs_cli.batch.jobs import Job
from pogs_cli.batch.worker import run_job
from pogs_cli.store.records import Record

Pending = Callable[[], list[Record]]
"""Waits for a job's records."""

WORKER_DIED = (
    "the worker process died while analysing this file; it was killed or ran out of memory. "
    "Run again with --resume, and with fewer --jobs if it happens again."
)
# Jobs in hand for each worker: enough to keep all busy behind a slow one, and no more,
# so that memory does not grow with the archive.
_AHEAD = 16


class Executor(Protocol):
    """Runs jobs somewhere."""

    @property
    def workers(self) -> int:
        """How many jobs run at once."""

    def submit(self, job: Job) -> Pending:
        """Start a job, or queue it."""

    def close(self) -> None:
        """Drop what has not finished, and release the workers."""


class InProcess:
    """For a single recording, which is not worth starting a worker for."""

    workers = 1

    def submit(self, job: Job) -> Pending:
        """Run the job when its records are asked for."""
        return partial(run_job, job)

    def close(self) -> None:
        """There is nothing to release."""


def in_order(executor: Executor, jobs: Iterable[Job]) -> Iterator[list[Record]]:
    """Yield each job's records in the order of the jobs, as soon as they are there."""
    pending: deque[Pending] = deque()
    for job in jobs:
        pending.append(executor.submit(job))
        if len(pending) > _AHEAD * executor.workers:
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()
