"""Solving jobs on a Dask cluster. Contents travel, never paths, so no disk is shared.

Each task hands its job to a Worker process, so time limits and crashes behave as they do locally
and Dask's threads never share a solver. The functions sent to Dask are nested, which makes them
travel whole: the scheduler needs no minerun, and a worker with another version can say so.
"""

import logging
import pickle
import secrets
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from minerun.batch.local import Finished
from minerun.batch.outcome import Job, Outcome, failure
from minerun.batch.worker import Worker
from minerun.errors import Fault, InputError
from minerun.version import FORMULATION_VERSION, VERSION

_OURS = f"{VERSION} (formulation {FORMULATION_VERSION})"
_LOST = "the connection to the Dask scheduler was lost"

# On a Dask worker: the process that each of its threads uses, for each sweep.
_workers: dict[tuple[str, int], Worker] = {}


def solve_here(sweep: str, job: bytes, time_limit: float | None) -> bytes:
    worker = _workers.setdefault((sweep, threading.get_ident()), Worker())
    return pickle.dumps(worker.solve(pickle.loads(job), time_limit))


def release(sweep: str) -> None:
    for key in [key for key in list(_workers) if key[0] == sweep]:
        _workers.pop(key).close()


def _remote_functions() -> tuple[Callable[..., Any], ...]:
    def installed() -> str:
        try:
            import minerun
            from minerun import version
        except ImportError:
            return "no minerun"
        return f"{minerun.__version__} (formulation {version.FORMULATION_VERSION})"

    def task(wanted: str, sweep: str, job: bytes, time_limit: float | None) -> bytes | str:
        if installed() != wanted:  # a worker that joined after the first check
            return installed()
        from minerun.batch import cluster

        return cluster.solve_here(sweep, job, time_limit)

    def finish(sweep: str) -> None:
        from minerun.batch import cluster

        cluster.release(sweep)

    return installed, task, finish


def _connect(address: str, patience: float) -> Any:
    import dask
    import distributed

    class Client(distributed.Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Dask's own would hang, then print a traceback, after a broken connection."""

    logging.disable()  # Dask logs a traceback for each trouble that is reported here in a line
    warnings.filterwarnings("ignore", module="distributed")
    dask.config.set({"distributed.comm.timeouts.connect": patience})
    return Client(address, timeout=patience, set_as_default=False)


class Cluster:
    """A connection to a scheduler whose workers all run this version of minerun."""

    def __init__(self, address: str, patience: float) -> None:
        self.address, self.patience, self.sweep = address, patience, secrets.token_hex(8)
        self._running: dict[Any, Job] = {}
        self._installed, self._task, self._finish = _remote_functions()
        try:
            self.client = _connect(address, patience)
        except ImportError:
            raise self._refusal("needs Dask; install minerun with its [dask] extra") from None
        except Exception as error:
            raise self._refusal(
                f"no Dask scheduler could be reached within {patience:g} s ({error}); check the "
                "address, that the scheduler is running, and any TLS settings"
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _refusal(self, message: str) -> InputError:
        return InputError(Fault("--scheduler", self.address, message))

    def _check_workers(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=self.patience)
        except TimeoutError:
            message = f"no worker joined within {self.patience:g} s"
            raise self._refusal(f"{message}; start one, or raise --scheduler-timeout") from None
        for worker, version in self.client.run(self._installed, on_error="ignore").items():
            if version != _OURS:
                raise self._refusal(_other_version(f"worker {worker}", version))

    def solve(self, jobs: list[Job], time_limit: float | None) -> Finished:
        waiting, running = jobs[::-1], self._running
        last_seen, asked, threads, lost = time.monotonic(), 0.0, 0, ""
        while (waiting or running) and not lost:
            try:
                if time.monotonic() - asked > 1:
                    threads, asked = sum(self.client.nthreads().values()), time.monotonic()
                    last_seen = asked if threads else last_seen
                while waiting and len(running) < 2 * threads + 8:
                    future = self._submit(waiting[-1], time_limit)
                    running[future] = waiting.pop()
            except Exception:
                lost = _LOST
            done = [future for future in running if future.done()]
            for future in done:
                yield running.pop(future), self._outcome(future)
            if self.client.status != "running":
                lost = _LOST
            elif asked - last_seen > self.patience:
                lost = f"the Dask cluster had no worker for {self.patience:g} s"
            elif not done:
                time.sleep(0.005)
        for job in [*running.values(), *reversed(waiting)]:
            yield job, failure(lost)

    def _submit(self, job: Job, time_limit: float | None) -> Any:
        arguments = _OURS, self.sweep, pickle.dumps(job), time_limit
        return self.client.submit(self._task, *arguments, key=f"minerun-{self.sweep}{job.key}")

    def _outcome(self, future: Any) -> Outcome:
        try:
            reply = future.result(timeout=self.patience)
        except Exception as error:
            return failure(f"Dask could not finish the run ({type(error).__name__})", str(error))
        if isinstance(reply, str):
            return failure(_other_version("its worker", reply))
        outcome: Outcome = pickle.loads(reply)
        return outcome

    def close(self) -> None:
        """Drop the sweep's tasks, and stop its processes on the workers."""
        with suppress(Exception):
            if self.client.status == "running":
                self.client.cancel(list(self._running))
                self.client.run(self._finish, self.sweep, on_error="ignore")
        with suppress(Exception):
            self.client.close(timeout=2)


def _other_version(who: str, version: str) -> str:
    return f"{who} has {version}, and this is minerun {_OURS}; install the same version everywhere"
