"""Long-lived local worker processes that die with their parent and are replaced when they crash."""

import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import loky
import psutil

Task = TypeVar("Task")


class WorkerLost(Exception):
    """Stands in for the answer to a task whose worker died."""


def available_cores() -> int:
    """The cores that this process may really use."""
    return loky.cpu_count()


def run_locally(function: Callable[[Task], Any], tasks: Iterable[Task], jobs: int) -> Generator[tuple[Task, Any]]:
    """Yield each task with its answer, as they finish. Closing the generator stops all workers and their kernels."""
    tasks = iter(tasks)
    running: dict[Future[Any], tuple[Task, Any]] = {}
    workers = []
    with tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True) as scratch:

        def hire() -> Any:  # a pool of one, so that a crash fails no other worker's task
            workers.append(loky.ProcessPoolExecutor(1, initializer=_settle_in, initargs=(os.getpid(), scratch)))
            return workers[-1]

        def assign(worker: Any) -> None:
            for task in islice(tasks, 1):
                worker = worker or hire()
                try:
                    future = _submit(worker, function, task)
                except BrokenExecutor:
                    worker = hire()
                    future = _submit(worker, function, task)
                running[future] = task, worker

        try:
            for _ in range(jobs):
                assign(None)
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    task, worker = running.pop(future)
                    lost = isinstance(future.exception(), BrokenExecutor)
                    assign(None if lost else worker)
                    yield task, WorkerLost("the worker process died") if lost else future.result()
        finally:
            for worker in workers:
                worker.shutdown(kill_workers=True)


def _submit(worker: Any, function: Callable[[Task], Any], task: Task) -> Future[Any]:
    """The first task starts the worker. It inherits a blocked Ctrl-C, which would otherwise break its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        return worker.submit(function, task)
    resource_tracker.ensure_running()  # starting it later would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return worker.submit(function, task)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _settle_in(parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    tempfile.tempdir = scratch
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(1)
