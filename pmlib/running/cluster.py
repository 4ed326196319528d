"""The executor of an existing Dask cluster. Everything travels over the wire: no file system is shared."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from pmlib.errors import InputError, require
from pmlib.running.limits import wait_limit
from pmlib.running.workers import Pool

PATIENCE = 120
"""Seconds that a cluster may be without a worker that takes tasks, before we give up."""

_CONNECT = 10
"""Seconds to wait for a scheduler to answer."""

_POLL = 1
"""Seconds between questions to the scheduler."""

_RESUME = "run the same sweep again to resume"


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """Dask itself moves the tasks of a worker that is lost, and drops those of a client that has gone."""
    try:
        import distributed
    except ImportError:
        raise InputError('scheduler needs Dask: run `pip install "distributed>=2024.8,<2027"`') from None
    limit = wait_limit(_CONNECT)
    try:
        client = distributed.Client(address, timeout=limit, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address}: {error}") from None
    with client:
        try:
            yield Pool(client.get_executor(pure=False), _room(client, address).__next__, distributed.KilledWorker)
        except ModuleNotFoundError as error:
            raise InputError(f"scheduler: install pmlib on the cluster too ({error})") from None
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise InputError(f"scheduler: lost {address}; {_RESUME}") from error
            raise


def _room(client: Any, address: str) -> Iterator[int]:
    """Two tasks for each thread at work, again and again. Dask pauses a worker that is short of memory."""
    staffed, patience = time.monotonic(), wait_limit(PATIENCE)
    while True:
        workers, counted = client.scheduler_info(n_workers=-1).get("workers", {}).values(), time.monotonic()
        if threads := sum(worker["nthreads"] for worker in workers if worker["status"] == "running"):
            staffed = counted
        lack = "only paused workers, which may be short of memory," if workers else "no workers"
        problem = f"timed out, as {address} has had {lack} for {patience:g} s (PMLIB_WAIT)"
        require(counted - staffed <= patience, f"scheduler: {problem}; {_RESUME}")
        while time.monotonic() < counted + _POLL:
            yield 2 * threads + 1


@contextmanager
def when_cancelled(action: Callable[[], None]) -> Iterator[None]:
    """On a Dask worker, act once the scheduler has dropped this task. Dask cannot stop a task that has begun."""
    finished = threading.Event()

    def watch(client: Any, address: str, key: str) -> None:
        with suppress(Exception):  # the scheduler is lost, or has lost this worker
            while not finished.wait(_POLL) and key in client.processing([address])[address]:
                pass
        if not finished.is_set():
            action()

    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # this is no worker
            worker = distributed.get_worker()
            task = distributed.get_client(), worker.address, worker.get_current_task()
            threading.Thread(target=watch, args=task, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
