"""A private Jupyter kernel in pmlib's own interpreter, on which papermill runs one notebook after another."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync

from pmlib import paths
from pmlib.running.workers import KERNEL_FAILED, one_thread

if TYPE_CHECKING:
    from nbformat import NotebookNode

CHECKS_DIFFER = "ChecksDiffer"
"""The error of `report.finish()`. It sums up, so any cells after it still run."""

START_TIMEOUT = 120
_importing = threading.Lock()  # two threads that import papermill at once can each get half of it


class Run(NamedTuple):
    """A notebook as far as it ran, and the error that stopped it, if any."""

    notebook: "NotebookNode"
    error: str
    timed_out: bool


class _Manager(AsyncKernelManager):
    """Ignores the kernels that the user has registered."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")


class Kernel:
    """Starts on first use, gives each notebook an empty namespace, and is replaced if it hangs or dies."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "stderr.txt")
        self._manager: _Manager | None = None
        self._client: AsyncKernelClient | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._abandoned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._stop()
        finally:
            self._folder.cleanup()

    def run(self, notebook: "NotebookNode", parameters: Mapping[str, object], timeout: float) -> Run:
        """Execute a notebook, allowing `timeout` seconds for all its cells together. Imported modules stay loaded."""
        if self._process and self._process.poll() is not None:
            self._stop()
        return self._run(notebook, parameters, timeout, None)

    def run_afresh(
        self, notebook: "NotebookNode", parameters: Mapping[str, object], timeout: float, folder: Path
    ) -> Run:
        """Execute a notebook in `folder`, in a process that no other notebook uses before or after."""
        self._stop()
        try:
            return self._run(notebook, parameters, timeout, folder)
        finally:
            self._stop()

    def warm_up(self, modules: str) -> None:
        """Start now and import these modules, without waiting for either."""
        with suppress(OSError):  # `run` tries again, and reports it
            self._launch(None, f"--IPKernelApp.exec_lines=import {modules}")

    def abandon(self) -> None:
        """From any thread: end the notebook that is running, and any later one."""
        self._abandoned = True
        if process := self._process:
            process.kill()

    def _run(
        self, source: "NotebookNode", parameters: Mapping[str, object], timeout: float, folder: Path | None
    ) -> Run:
        with _importing:
            from pmlib.running.execution import execute, prepare

        notebook = prepare(source, parameters)
        try:
            manager = self._manager or self._launch(folder)
            client = self._client or self._connect(manager)
        except (OSError, RuntimeError) as failure:
            last_words = self._log.read_text("utf-8", "replace").strip().splitlines() if self._process else []
            reason = last_words[-1] if last_words else self._death() or failure
            self._stop()
            return Run(notebook, f"{KERNEL_FAILED} to start: {reason}", False)
        try:
            return Run(notebook, execute(notebook, manager, client, timeout), False)
        except (TimeoutError, RuntimeError) as failure:
            death = self._death()
            self._stop()
            if isinstance(failure, TimeoutError) and not death:
                return Run(notebook, f"timed out after {timeout:g} s", True)
            return Run(notebook, f"{KERNEL_FAILED}: {death or failure}", False)
        except BaseException:  # such as Ctrl-C, which leaves a cell running
            self._stop()
            raise

    def _launch(self, folder: Path | None, *arguments: str) -> _Manager:
        private = self._folder.name
        manager = self._manager = _Manager(connection_file=os.path.join(private, "kernel.json"))
        if os.name == "posix" and len(os.fsencode(private)) < 90:  # socket files cannot race for ports, but are short
            manager.transport, manager.ip = "ipc", os.path.join(private, "ipc")
        env = os.environ | one_thread()
        env |= {"IPYTHONDIR": private, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        if paths.IN_CHECKOUT:
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(paths.ROOT), env.get("PYTHONPATH")]))
        with self._log.open("wb") as log:
            run_sync(manager.start_kernel)(
                extra_arguments=list(arguments), cwd=folder or private, env=env, stdout=subprocess.DEVNULL, stderr=log
            )
        self._process = getattr(manager.provisioner, "process", None)
        if self._abandoned:  # while it was being launched
            self.abandon()
        return manager

    def _connect(self, manager: _Manager) -> AsyncKernelClient:
        client = self._client = manager.client()
        client.start_channels(stdin=False, hb=False)
        client.allow_stdin = False
        run_sync(client.wait_for_ready)(timeout=START_TIMEOUT)
        return client

    def _death(self) -> str:
        """How the process ended, or nothing if it has not."""
        status = self._process.poll() if self._process else None
        if status is None:
            return ""
        if status >= 0:
            return f"kernel died with exit status {status}"
        hint = ", which is also what a lack of memory does" if status == -9 else ""
        return f"kernel died of signal {-status} ({signal.strsignal(-status)}){hint}"

    def _stop(self) -> None:
        manager, client = self._manager, self._client
        self._manager = self._client = self._process = None
        if client:
            client.stop_channels()
        if manager and manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)
