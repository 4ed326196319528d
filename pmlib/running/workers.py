"""The one loop that maps tasks over an executor, and the executor of this machine's cores."""

import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing import Pipe
from typing import Any, NamedTuple, TypeVar

import loky
import psutil

Task = TypeVar("Task")
Reply = TypeVar("Reply")

KERNEL_FAILED = "the kernel failed"
"""How the error begins if a notebook's kernel died or never started, which is no fault of its cells."""


class Pool(NamedTuple):
    """An executor, how many tasks keep it busy just now, and its exception for a task whose worker died."""

    executor: Executor
    room: Callable[[], int]
    loss: type[Exception] = BrokenExecutor


def run_on(
    hire: Callable[[], AbstractContextManager[Pool]], function: Callable[[Task], Reply], tasks: Iterable[Task]
) -> Generator[tuple[Task, Reply | None]]:
    """Yield each task with its reply as they finish, or with None if a worker died. Closing this stops the work."""
    tasks = iter(tasks)
    running: dict[Future[Reply], Task] = {}
    with ExitStack() as hired:
        pool = hired.enter_context(hire())
        while True:
            for task in islice(tasks, max(pool.room() - len(running), 0)):
                call = partial(function, task)  # or Dask would search the task's every value for its own keys
                try:
                    running[pool.executor.submit(call)] = task
                except BrokenExecutor:  # one crash ends a local pool, with all its tasks
                    hired.close()
                    pool = hired.enter_context(hire())
                    running[pool.executor.submit(call)] = task
            if not running:
                return
            for future in wait(running, 1, FIRST_COMPLETED).done:  # Windows sees Ctrl-C only between waits
                yield running.pop(future), None if isinstance(future.exception(), pool.loss) else future.result()


def available_cores() -> int:
    """The cores that this process may really use."""
    return loky.cpu_count()


def one_thread() -> dict[str, str]:
    """The environment that keeps a worker's linear algebra to one core, unless the user has chosen otherwise."""
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
    return {} if any(name in os.environ for name in names) else dict.fromkeys(names, "1")


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    """So many processes. Neither they, nor their kernels, nor their temporary files outlive the block."""
    lifeline, held = Pipe(duplex=False)
    with lifeline, held, tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True) as scratch:
        executor = loky.ProcessPoolExecutor(jobs, initializer=_settle, initargs=(scratch, lifeline), env=one_thread())
        try:
            yield Pool(executor, lambda: 2 * jobs)
        finally:
            executor.shutdown(kill_workers=True)


def kill_children(pid: int) -> None:
    """End all that this process has started."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _settle(scratch: str, lifeline: Any) -> None:
    """In a new worker: leave the terminal's signals to the parent, and end with it even if it is killed."""

    def follow_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        kill_children(os.getpid())
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    if hasattr(os, "setsid"):
        os.setsid()
    else:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]  # optional, and four fifths of nbformat's import
    threading.Thread(target=follow_parent, daemon=True).start()
