"""Local worker processes, where a death costs only the job in hand.

The standard pools cannot do that: one hangs and the other fails every job that is waiting.
"""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from queue import SimpleQueue

from pogs_cli.batch.executors import WORKER_DIED, Pending
from pogs_cli.batch.job_folders import clear_after_death
from pogs_cli.batch.jobs import Job
from pogs_cli.batch.worker import run_job
from pogs_cli.store.records import Record

# Forking a process that has threads is unsafe, and Windows cannot fork at all.
_CONTEXT = multiprocessing.get_context("spawn")
_POLL_SECONDS = 0.2


class Pool:
    """Each worker process is tended by a thread, which replaces it if it dies."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        # For the workers' unpacked copies, which a killed one cannot remove itself.
        self._temporary = tempfile.TemporaryDirectory(prefix="pogs-", ignore_cleanup_errors=True)
        self._threads = ThreadPoolExecutor(workers)
        self._starting = threading.Lock()
        self._closed = False
        self._all: set[_Worker] = set()
        self._idle: SimpleQueue[_Worker | None] = SimpleQueue()
        for _ in range(workers):
            self._idle.put(None)

    def submit(self, job: Job) -> Pending:
        """Queue a job."""
        return partial(_awaited, self._threads.submit(self._run, job))

    def close(self) -> None:
        """Stop the workers, whatever they are doing."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._closed = True
            for worker in self._all:
                worker.process.kill()
        self._threads.shutdown()
        for worker in self._all:
            worker.process.join()
        self._temporary.cleanup()

    def _run(self, job: Job) -> list[Record]:
        worker = self._idle.get()
        try:
            with self._starting:
                if self._closed:
                    return []
                if worker is None or not worker.process.is_alive():
                    self._all -= {worker}
                    self._all.add(worker := _Worker(self._temporary.name))
            worker.pipe.send(job)
            records: list[Record] = worker.pipe.recv()
        except (EOFError, OSError):
            if worker:
                worker.process.kill()
                worker.process.join()
            clear_after_death(job)
            return [job.failed(WORKER_DIED)]
        finally:
            self._idle.put(worker)
        return records


def _awaited(future: Future[list[Record]]) -> list[Record]:
    """Wait a little at a time: on Windows, Ctrl-C does not end a wait for a lock."""
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=_POLL_SECONDS)


class _Worker:
    def __init__(self, temporary: str) -> None:
        self.pipe, theirs = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=_serve, args=(theirs, temporary), daemon=True)
        # Ctrl-C reaches the whole group. The worker inherits this thread's mask, and so is deaf
        # to it even while it starts up.
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # starting it later would lift the mask
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        self.process.start()
        theirs.close()


def _serve(pipe: Connection, temporary: str) -> None:
    tempfile.tempdir = temporary
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(temporary,), daemon=True).start()
    try:
        while True:
            pipe.send(run_job(pipe.recv()))
    except (EOFError, OSError):
        return


def _exit_with_parent(temporary: str) -> None:
    """A run that is killed outright cannot stop its workers, so they watch for it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(temporary, ignore_errors=True)
        os._exit(1)
