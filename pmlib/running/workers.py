"""Long-lived local worker processes that die with their parent and are replaced when they crash."""

import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from itertools import islice
from multiprocessing import resource_tracker
from typing import TypeVar

import loky
import psutil

Task = TypeVar("Task")
Reply = TypeVar("Reply")

KERNEL_FAILED = "the kernel failed"
"""How the error begins if a notebook's kernel died or never started, which is no fault of its cells."""


class WorkerLost(Exception):
    """Stands in for the answer to a task whose worker died."""


def available_cores() -> int:
    """The cores that this process may really use."""
    return loky.cpu_count()


def one_thread() -> dict[str, str]:
    """The environment that keeps a worker's linear algebra to one core, unless the user has chosen otherwise."""
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
    return {} if any(name in os.environ for name in names) else dict.fromkeys(names, "1")


def run_locally(
    function: Callable[[Task], Reply], tasks: Iterable[Task], jobs: int
) -> Generator[tuple[Task, Reply | WorkerLost]]:
    """Yield each task with its answer, as they finish. Closing the generator stops all workers and their kernels."""
    tasks = iter(tasks)
    running: dict[Future[Reply], tuple[Task, Executor]] = {}
    workers = []
    with tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True) as scratch:

        def hire() -> Executor:  # a pool of one, so that a crash fails no other worker's task
            home = os.getpid(), scratch
            workers.append(loky.ProcessPoolExecutor(1, initializer=_settle_in, initargs=home, env=one_thread()))
            return workers[-1]

        def assign(worker: Executor | None) -> None:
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


def _submit(worker: Executor, function: Callable[[Task], Reply], task: Task) -> Future[Reply]:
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
    threading.Thread(target=_die_with, args=(parent, scratch), daemon=True).start()


def _die_with(parent: int, scratch: str) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
