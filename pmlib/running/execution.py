"""Papermill's run of one notebook, in memory and on a kernel that is already up."""

import copy
import time
from collections.abc import Mapping
from contextlib import suppress

import nbformat
from jupyter_client import AsyncKernelClient, AsyncKernelManager
from nbformat import NotebookNode
from papermill import PapermillExecutionError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.execute import raise_for_execution_errors, remove_error_markers
from papermill.log import logger
from papermill.parameterize import parameterize_notebook

from pmlib.running.kernel import CHECKS_DIFFER

_FORGET = """
get_ipython().reset()
if "matplotlib" in __import__("sys").modules:
    __import__("matplotlib").rc_file_defaults()
"""
_quiet = logger.getChild("pmlib")
_quiet.disabled = True  # whatever it would log is also raised


def prepare(source: NotebookNode, parameters: Mapping[str, object]) -> NotebookNode:
    """A copy of the notebook with the parameters injected."""
    notebook = remove_error_markers(nbformat.from_dict(copy.deepcopy(source)))
    notebook.metadata.papermill = {"parameters": {}}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    if parameters:
        return parameterize_notebook(notebook, dict(parameters), kernel_name="python3", language="python")
    return notebook


def execute(notebook: NotebookNode, manager: AsyncKernelManager, client: AsyncKernelClient, timeout: float) -> str:
    """Fill in the outputs, and return any cell's error. Raises TimeoutError, or RuntimeError for a dead kernel."""
    progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    runner = PapermillNotebookClient(
        progress,
        km=manager,
        log=_quiet,
        timeout=60,  # for requests that are not cells
        iopub_timeout=60,
        shell_timeout_interval=1,  # how often it looks whether the kernel lives
        allow_error_names=[CHECKS_DIFFER],
    )
    runner.kc = client
    progress.notebook_start()
    try:
        while runner.wait_for_reply(client.execute(_FORGET, silent=True))["content"]["status"] == "aborted":
            time.sleep(0.01)  # for a moment after an error, a kernel turns requests away
        deadline = time.monotonic() + timeout
        runner.timeout_func = lambda cell: max(deadline - time.monotonic(), 1e-3)
        runner.execute()
    finally:
        progress.notebook_complete()
    error = _error_in(notebook)
    if error:
        with suppress(PapermillExecutionError):
            raise_for_execution_errors(notebook, None)  # which puts a link to the error at the top
    return error


def _error_in(notebook: NotebookNode) -> str:
    """What stopped the notebook or, if nothing did, the checks that differed. `sys.exit(0)` is no error."""
    differences = ""
    for cell in notebook.cells:
        errors = [f"{each.ename}: {each.evalue}" for each in cell.get("outputs", ()) if each.output_type == "error"]
        if cell.metadata.papermill["exception"] and not {"SystemExit: ", "SystemExit: 0"} & set(errors):
            return errors[-1] if errors else "a cell failed and showed no error"
        differences = next((error for error in errors if error.startswith(CHECKS_DIFFER)), differences)
    return differences
