"""What is swept: one of our models, the failure-log analysis, or a user's notebook or model."""

import json
import os
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from pmlib import paths
from pmlib.errors import InputError, require, unknown_name
from pmlib.models.registry import MODELS, is_model_file, load_model
from pmlib.running.sources import code_cells, read_source, tags
from pmlib.sweeps.form import Form, form_of, notebook_form
from pmlib.sweeps.surroundings import modules_used

FAILURE_LOG = "failure_log"


class Subject(NamedTuple):
    """`name` is one of ours, or the full path of a user's file. `code` is all of that and of the `modules` beside it.

    Relative paths start from `folder`. `notebook` is JSON text, and empty in a direct sweep. `results` is empty if
    only running the cases tells.
    """

    name: str
    mode: str
    folder: str
    results: list[str] = []
    notebook: str = ""
    code: str = ""
    modules: dict[str, bytes] = {}


def find(name: str | os.PathLike[str], *, direct: bool, whole: bool) -> tuple[Subject, Form]:
    """The subject that a name or a path stands for, and its parameters."""
    require(isinstance(name, str | os.PathLike), "name must be a model's name, or the path of a notebook or a .py file")
    require(not (whole and (direct or is_model_file(name))), "direct runs no notebook, so it does not go with whole")
    if is_model_file(name):
        return _users_model(Path(name).expanduser().absolute())
    if paths.is_path(name):
        require(not direct, f"direct runs pmlib's own solver or a .py file, so it does not go with {name}")
        return _users_notebook(Path(name).expanduser().absolute())
    name = str(name)
    if name not in (*MODELS, FAILURE_LOG):
        problem = unknown_name("model", name, (*MODELS, FAILURE_LOG))
        raise InputError(f"{problem} (for a notebook or a model of your own, give its path with .ipynb or .py)")
    results = [] if name == FAILURE_LOG else [field.name for field in fields(load_model(name).Result)]
    mode, notebook = ("direct", "") if direct else ("whole" if whole else "scenario", scenario_notebook(name, whole))
    return Subject(name, mode, os.getcwd(), results, notebook), form_of(our_model(name).Scenario)


def our_model(name: str) -> Any:
    """A model's `Scenario` and `solve`, or their like for the failure-log notebook."""
    if name != FAILURE_LOG:
        return load_model(name)
    from pmlib.fitting import Settings, advise

    return SimpleNamespace(Scenario=Settings, solve=lambda settings: advise(settings).values)


def scenario_notebook(name: str, whole: bool = False) -> str:
    """The source notebook without outputs, cut down to "Your scenario" unless it is wanted whole."""
    notebook = read_source(paths.notebook_paths()[name])
    notebook.cells = [cell for cell in notebook.cells if whole or {"parameters", "scenario"} & tags(cell)]
    return json.dumps(notebook)


def _users_model(path: Path) -> tuple[Subject, Form]:
    form, source = form_of(load_model(path).Scenario), path.read_bytes()
    modules = {path.name: source} | modules_used(path.parent, source.decode(errors="replace"))
    return Subject(str(path), "direct", os.getcwd(), code=_text_of(modules), modules=modules), form


def _users_notebook(path: Path) -> tuple[Subject, Form]:
    """What an earlier run of papermill injected is part of the notebook as saved, so it joins the parameters cell."""
    notebook = read_source(path)
    injected = [cell for cell in code_cells(notebook) if "injected-parameters" in tags(cell)]
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    cell = next((cell for cell in code_cells(notebook) if "parameters" in tags(cell)), None)
    if cell is None:
        advice = 'put them in one code cell, and give that the tag "parameters" (the gears at the right in JupyterLab)'
        raise InputError(f"{path} has no parameters cell: {advice}")
    cell.source = "\n".join(each.source for each in (cell, *injected))
    form, code = notebook_form(cell.source, str(path)), "\n".join(each.source for each in code_cells(notebook))
    modules = modules_used(path.parent, code)
    code += f"\n{_text_of(modules)}"
    return Subject(str(path), "file", str(path.parent), [], json.dumps(notebook), code, modules), form


def _text_of(modules: dict[str, bytes]) -> str:
    return b"\n".join(modules.values()).decode(errors="replace")


def sources(subject: Subject) -> dict[str, bytes]:
    """All whose change counts as an edit. Running a notebook and saving it in Jupyter does not."""
    cells = json.loads(subject.notebook)["cells"] if subject.notebook else []
    content = [[cell["source"], cell["metadata"].get("tags", [])] for cell in cells if cell["source"].strip()]
    return {"the notebook": json.dumps(content).encode()} | subject.modules
