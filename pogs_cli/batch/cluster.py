"""Running jobs on an existing Dask cluster whose workers see the same files."""

import logging
import time
from contextlib import suppress
from functools import partial
from typing import Any

from pogs_cli.batch.executors import WORKER_DIED, Pending
from pogs_cli.batch.jobs import Job
from pogs_cli.batch.worker import run_job
from pogs_cli.errors import PogsError, UsageError
from pogs_cli.store.records import Record
from pogs_cli.version import __version__

_CONNECT_SECONDS = 5.0
_FIRST_WORKER_SECONDS = 10.0
# Dask's own supervisor restarts a dead worker well within this.
_NO_WORKER_SECONDS = 60.0
_POLL_SECONDS = 2.0


class Cluster:
    """Dask gives a dead worker's job to another; one that kills several becomes an error."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise UsageError(
                "--scheduler needs Dask. Install pogs with its 'cluster' extra: in its source "
                'folder, run pip install ".[cluster]".'
            ) from None
        for name in ("distributed", "distributed.client", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)  # they log tracebacks of our errors
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS)
        except Exception:  # Dask has no one type for an address that it cannot use
            if address.lower().startswith(("tls:", "wss:")):
                raise self._error(
                    "cannot be reached over TLS. Check the address, and set the certificates "
                    "under distributed.comm.tls in Dask's configuration"
                ) from None
            raise self._error(
                "does not answer. Check the address, such as tcp://host:8786"
            ) from None
        try:
            self._await_workers(_FIRST_WORKER_SECONDS)
            self._check_workers()
            self.workers = max(1, sum(self._client.nthreads().values()))
        except BaseException:
            self.close()
            raise

    def submit(self, job: Job) -> Pending:
        """Hand a job to the scheduler."""
        try:
            return partial(self._records, job, self._client.submit(run_job, job, pure=False))
        except Exception:  # Dask has no one type for a client that has lost its scheduler
            raise self._lost() from None

    def close(self) -> None:
        """Disconnect, which cancels what is queued. The cluster runs on."""
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _records(self, job: Job, future: Any) -> list[Record]:
        while True:
            try:
                records: list[Record] = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                self._await_workers(_NO_WORKER_SECONDS)
            except self._dask.KilledWorker:
                return [job.failed(WORKER_DIED)]
            except Exception:  # `run_job` raises nothing, so this is the cluster's own failure
                raise self._lost() from None
            else:
                return records

    def _await_workers(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        try:
            while not self._client.nthreads():
                if time.monotonic() > deadline:
                    raise self._error("has no workers. Start some with 'dask worker'")
                time.sleep(0.2)
        except (OSError, RuntimeError, AttributeError):
            raise self._lost() from None

    def _check_workers(self) -> None:
        try:
            versions = set(self._client.run(_version).values())
        except Exception:
            versions = {None}
        if versions - {__version__}:
            raise self._error(f"has workers without pogs {__version__}. Install it on each")

    def _lost(self) -> PogsError:
        return self._error("was lost. Restart it, and run again with --resume")

    def _error(self, problem: str) -> PogsError:
        return PogsError(f"The Dask scheduler at {self._address} {problem}.")


def _version() -> str:
    return __version__
