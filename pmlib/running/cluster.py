"""Running tasks on an existing Dask cluster. Everything travels over the wire: no file system is shared."""

import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any
from uuid import uuid4

from pmlib.errors import InputError
from pmlib.running.workers import Task, WorkerLost

PATIENCE = 120
"""Seconds that a cluster may be without workers before we give up."""


def run_on_cluster(function: Callable[[Task], Any], tasks: Iterable[Task], address: str) -> Generator[tuple[Task, Any]]:
    """Yield each task with its answer, as they finish. Dask itself moves the tasks of a worker that is lost."""
    try:
        import distributed
    except ImportError:
        raise InputError('scheduler needs Dask: install the "dask" extra, or `pip install distributed`') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address}: {error}") from None
    tasks, running, last_staffed = iter(tasks), dict[Any, Task](), time.monotonic()
    news = threading.Event()
    with client:
        try:
            while True:
                if threads := sum(client.nthreads().values()):
                    last_staffed = time.monotonic()
                elif time.monotonic() - last_staffed > PATIENCE:
                    raise InputError(f"scheduler: {address} has had no workers for {PATIENCE} s")
                for task in islice(tasks, max(2 * threads + 1 - len(running), 0)):
                    future = client.submit(function, task, key=f"pmlib-{uuid4().hex}")
                    future.add_done_callback(lambda _: news.set())
                    running[future] = task
                if not running:
                    return
                news.wait(2)  # `distributed.wait` would need us to replace the caller's default client
                news.clear()
                for future in [future for future in running if future.done()]:
                    try:
                        answer = future.result(timeout=PATIENCE)
                    except distributed.KilledWorker:
                        answer = WorkerLost("several workers died while running it")
                    yield running.pop(future), answer
        except ModuleNotFoundError as error:
            raise InputError(f"scheduler: install pmlib on the cluster too ({error})") from None
        except (OSError, CancelledError) as error:
            raise InputError(f"scheduler: lost {address}; run the same sweep again to resume") from error
