"""A private Jupyter kernel in pmlib's own interpreter, on which papermill runs one notebook after another."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple, Self

import nbformat
import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import run_sync

from pmlib import paths


class Run(NamedTuple):
    """A notebook as far as it ran, and the error that stopped it, if any."""

    notebook: nbformat.NotebookNode
    error: str
    timed_out: bool


class _Manager(AsyncKernelManager):
    """Ignores the kernels that the user has registered, and remembers the client that papermill opens."""

    latest_client: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")

    def client(self, **options: Any) -> Any:
        self.latest_client = super().client(**options)
        return self.latest_client


class Kernel:
    """Starts on first use, gives each notebook an empty namespace, and is replaced after any failure."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="pmlib-")
        self._manager: _Manager | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def run(self, notebook: nbformat.NotebookNode, parameters: dict[str, Any], timeout: float) -> Run:
        """Execute a notebook, allowing `timeout` seconds for all its cells together."""
        manager = self._manager = self._manager or self._start()
        output, deadline = Path(self._folder.name, "run.ipynb"), [0.0]
        output.unlink(missing_ok=True)

        async def begin(notebook: Any) -> None:
            await manager.latest_client.execute_interactive("get_ipython().reset()", silent=True, timeout=60)
            deadline[0] = time.monotonic() + timeout

        error, timed_out = "", False
        try:
            papermill.execute_notebook(
                notebook,
                output,
                parameters,
                progress_bar=False,
                km=manager,
                on_notebook_start=begin,
                timeout_func=lambda cell: max(deadline[0] - time.monotonic(), 1e-3),
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except TimeoutError:
            error, timed_out = f"timed out after {timeout:g} s", True
        except RuntimeError as failure:
            error = f"the kernel failed: {failure}"
        finally:
            if manager.latest_client:
                manager.latest_client.stop_channels()
        if error:
            self._stop()
        executed = nbformat.read(output, 4) if output.exists() else notebook
        for name in ("input_path", "output_path"):
            executed.metadata.get("papermill", {}).pop(name, None)
        return Run(executed, error, timed_out)

    def _start(self) -> _Manager:
        folder = self._folder.name
        manager = _Manager(connection_file=os.path.join(folder, "kernel.json"))
        if os.name == "posix" and len(folder) < 90:  # socket files cannot race for ports, but need a short path
            manager.transport, manager.ip = "ipc", os.path.join(folder, "ipc")
        env = os.environ | {"IPYTHONDIR": folder, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        if paths.IN_CHECKOUT:
            env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(paths.ROOT), env.get("PYTHONPATH")]))
        run_sync(manager.start_kernel)(cwd=folder, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        return manager

    def _stop(self) -> None:
        if self._manager is not None:
            manager, self._manager = self._manager, None
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)
