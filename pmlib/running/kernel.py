"""A private Jupyter kernel in pmlib's own interpreter, on which papermill runs notebooks."""

import asyncio
import copy
import logging
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

import papermill
from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

from pmlib import paths
from pmlib.running.limits import wait_limit
from pmlib.running.sources import CHECKS_DIFFER, errors_in, exited
from pmlib.running.workers import KERNEL_FAILED, kill_children, one_thread

START_TIMEOUT, STOP_TIMEOUT = 120, 20
_LOG = "stderr.txt"
_FORGET = """
get_ipython().reset()
if "matplotlib" in __import__("sys").modules:
    __import__("matplotlib").rc_file_defaults()
"""
_EXIT = '__import__("IPython").get_ipython().ask_exit()'
"""After a shutdown request instead, two threads of ipykernel 7 now and then wait ten seconds for each other."""


class Run(NamedTuple):
    """A notebook as far as it ran, and the error that stopped it, if any."""

    notebook: NotebookNode
    error: str
    timed_out: bool


class _Client(AsyncKernelClient):
    """One connection for the life of a kernel, which is up before papermill asks for it."""

    def connect(self, timeout: float) -> None:
        super().start_channels(stdin=False, hb=False)
        run_sync(super().wait_for_ready)(timeout=timeout)

    def start_channels(self, *_: Any, **__: Any) -> None:
        pass

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        pass

    def execute(self, code: str, *arguments: Any, **options: Any) -> str:
        """Otherwise a kernel turns requests away for a moment after an error, and the next cell may be skipped."""
        return super().execute(code, *arguments, **options | {"stop_on_error": False})


class _Manager(AsyncKernelManager):
    """Ignores the kernels that the user has registered."""

    connection: _Client | None = None

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")

    def client(self, **_: Any) -> _Client:  # type: ignore[override]
        self.client_factory = _Client
        self.connection = self.connection or cast(_Client, super().client())
        return self.connection


class Kernel(AbstractContextManager):
    """Starts on first use, gives each notebook an empty namespace, and is replaced if it hangs or dies.

    It works in `folder`, or else in a temporary one. Nothing of it outlives the `with` block.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True)
        self._folder = folder or self._scratch.name
        self._manager: _Manager | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._abandoned = False

    def __exit__(self, *_: object) -> None:
        with self._scratch:
            self._stop()

    def abandon(self) -> None:
        """From any thread: end the notebook that is running, and any later one."""
        self._abandoned = True
        if (process := self._process) and process.poll() is None:
            kill_children(process.pid)
            process.kill()

    def run(self, source: NotebookNode, parameters: Mapping[str, object], timeout: float, prelude: str = "") -> Run:
        """Execute a notebook after the unseen code in `prelude`, allowing `timeout` seconds for all its cells."""
        if self._death():
            self._stop()
        used, limit = self._manager, wait_limit(START_TIMEOUT)
        try:
            manager = used or self._start(limit)
        except (OSError, RuntimeError) as failure:
            death, silent = self._death(), bool(self._process) and not self._death()
            log = Path(self._scratch.name, _LOG)
            last_words = log.read_text("utf-8", "replace").strip().splitlines() if death else []
            reason = f"timed out after {limit:g} s (PMLIB_WAIT)" if silent else [death or failure, *last_words][-1]
            self._stop(now=True)
            return Run(copy.deepcopy(source), f"{KERNEL_FAILED} to start: {reason}", silent)
        if first := (_FORGET if used else "") + prelude:
            manager.client().execute(first, silent=True)  # it takes requests in order, so we need not wait
        try:
            notebook, failed = _execute(source, parameters, manager, timeout)
        except BaseException:  # such as Ctrl-C, which leaves a cell running
            self._stop(now=True)
            raise
        if not failed:
            return Run(notebook, _error_in(notebook), False)
        death = self._death()
        self._stop()
        if isinstance(failed, TimeoutError) and not death:
            return Run(notebook, f"timed out after {timeout:g} s", True)
        return Run(notebook, f"{KERNEL_FAILED}: {death or failed}", False)

    def _start(self, limit: float) -> _Manager:
        private = self._scratch.name
        manager = self._manager = _Manager(connection_file=os.path.join(private, "kernel.json"))
        if os.name == "posix" and len(os.fsencode(private)) < 90:  # socket files cannot race for ports, but are short
            manager.transport, manager.ip = "ipc", os.path.join(private, "ipc")
        env = os.environ | one_thread()
        env |= {"IPYTHONDIR": private, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        if paths.IN_CHECKOUT:
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(paths.ROOT), env.get("PYTHONPATH")]))
        with Path(private, _LOG).open("wb") as log:
            run_sync(manager.start_kernel)(cwd=self._folder, env=env, stdout=subprocess.DEVNULL, stderr=log)
        self._process = getattr(manager.provisioner, "process", None)
        if self._abandoned:  # while it was being started
            self.abandon()
        manager.client().connect(limit)
        return manager

    def _death(self) -> str:
        """How the process ended, or nothing if it has not."""
        status = self._process.poll() if self._process else None
        if status is None:
            return ""
        if status >= 0:
            return f"kernel died with exit status {status}"
        hint = ", which is also what a lack of memory does" if status == -9 else ""
        return f"kernel died of signal {-status} ({signal.strsignal(-status)}){hint}"

    def _stop(self, *, now: bool = False) -> None:
        """Unless it must go `now`, let Python exit by itself, which writes out the files that a notebook left open."""
        manager, process = self._manager, self._process
        try:
            if manager and process and not (now or self._abandoned or self._death()):
                run_sync(manager.interrupt_kernel)()  # any cell that is still running
                manager.client().execute(_EXIT, silent=True)
                process.wait(wait_limit(STOP_TIMEOUT))
        except subprocess.TimeoutExpired as late:
            problem = f"a kernel's shutdown timed out after {late.timeout:g} s (PMLIB_WAIT), so it was killed"
            warnings.warn(f"{problem}: a file that its notebook left open may be incomplete", stacklevel=2)
        finally:
            self._manager = self._process = None
            if manager and manager.connection:
                manager.connection.stop_channels()
            if manager and manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)


def _execute(
    source: NotebookNode, parameters: Mapping[str, object], manager: _Manager, timeout: float
) -> tuple[NotebookNode, Exception | None]:
    """Papermill's copy of the notebook as far as it ran, and the exception if the time ran out or the kernel died."""
    copies: list[NotebookNode] = []
    deadline, failure = time.monotonic() + timeout, None
    logger, quiet = logging.getLogger("papermill"), logging.NullHandler()  # what matters in its log is also raised
    logger.addHandler(quiet)
    try:
        with suppress(papermill.PapermillExecutionError):  # which the cell shows
            papermill.execute_notebook(
                source,
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                autosave_cell_every=0,
                # Papermill hands the rest to nbclient.
                km=manager,
                on_notebook_start=lambda notebook: copies.append(notebook),
                timeout_func=lambda cell: max(deadline - time.monotonic(), 1e-3),
                iopub_timeout=math.ceil(timeout),
                shell_timeout_interval=1,  # how often it looks whether the kernel lives
                allow_error_names=[CHECKS_DIFFER],
            )
    except (TimeoutError, RuntimeError) as error:
        failure = error
        run_sync(_stop_listening)()
    finally:
        logger.removeHandler(quiet)
    copies[0].metadata.papermill["input_path"] = None  # where papermill has put the whole source
    return copies[0], failure


async def _stop_listening() -> None:
    """After a timeout nbclient still waits for output, and may log a traceback when the channels close."""
    for task in asyncio.all_tasks():
        if getattr(task.get_coro(), "__qualname__", "").startswith("NotebookClient."):
            task.cancel()


def _error_in(notebook: NotebookNode) -> str:
    """What stopped the notebook or, if nothing did, the checks that differed. `sys.exit(0)` is no error."""
    differences = ""
    for cell in notebook.cells:
        errors = errors_in(cell)
        if cell.metadata.get("papermill", {}).get("exception") and not exited(cell):
            return errors[-1] if errors else "a cell failed and showed no error"
        differences = next((error for error in errors if error.startswith(CHECKS_DIFFER)), differences)
    return differences
