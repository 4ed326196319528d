"""The form in which notebooks are committed, and the test for stale outputs."""

import copy
import hashlib
import json
from collections.abc import Iterable
from typing import Any

from nbformat import NotebookNode

from pmlib.running.sources import code_cells, tags

WIDGET = "application/vnd.jupyter.widget-view+json"


def digest(cells: Iterable[Any]) -> str:
    """A short fingerprint of the cells' sources."""
    return hashlib.sha256(json.dumps([cell["source"] for cell in cells]).encode()).hexdigest()[:16]


def tidy(executed: NotebookNode) -> NotebookNode:
    """A copy without timings, versions or live widgets, stamped with the code that made its outputs."""
    notebook = copy.deepcopy(executed)
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("alt", "slideshow", "tags") if cell.metadata.get(key)}
    for cell in code_cells(notebook):
        if {"fold", "solution"} & tags(cell):  # what the book folds, JupyterLab closes
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "fold" in tags(cell):  # and nbconvert leaves out of slides and PDFs
            cell.metadata["transient"] = {"remove_source": True}
        cell.outputs = [output for output in cell.outputs if WIDGET not in output.get("data", ())]
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        "pmlib": {"code": digest(code_cells(notebook))},
    }
    return notebook


def staleness(stored: NotebookNode, executed: NotebookNode) -> list[str]:
    """Why a committed notebook no longer shows what a fresh run gives. Pixels are not compared."""
    advice = "run `pmlib refresh`"
    if stored.metadata.get("pmlib", {}).get("code") != digest(code_cells(stored)):
        return [f"the committed outputs are stale: the code has changed since they were made; {advice}"]
    pairs = zip(code_cells(stored), code_cells(tidy(executed)), strict=True)
    changed = [str(number) for number, (old, new) in enumerate(pairs, 1) if _text(old) != _text(new)]
    return [f"the committed outputs of code cell {', '.join(changed)} are stale; {advice}"] if changed else []


def _text(cell: Any) -> str:
    streams = [output.get("text", "") for output in cell.outputs]
    shown = [item for output in cell.outputs for item in sorted(output.get("data", {}).items())]
    return "".join(streams + [text for kind, text in shown if kind.startswith("text/")])
