"""What is swept: one of our models, the failure-log analysis, or a user's notebook or model."""

import json
import os
import warnings
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from pmlib import paths
from pmlib.errors import InputError, require, unknown_name
from pmlib.models.registry import MODELS, is_model_file, load_model
from pmlib.running.sources import code_cells, read_source, tags
from pmlib.sweeps.cases import Cases
from pmlib.sweeps.form import Form, form_of, notebook_form, warn_of_ignored
from pmlib.sweeps.surroundings import Surroundings, fingerprints, modules_used, names_in
from pmlib.sweeps.work import FAILURE_LOG, parameters_of


class Subject(NamedTuple):
    """`name` is one of ours, or the full path of a user's file. `code` is all of that and of the `modules` beside it.

    `notebook` is JSON text, and empty in a direct sweep. `results` is empty if only running the cases tells.
    """

    name: str
    mode: str
    form: Form
    results: list[str] = []
    notebook: str = ""
    code: str = ""
    modules: dict[str, bytes] = {}


def find(name: str | os.PathLike[str], *, direct: bool, whole: bool) -> Subject:
    """The subject that a name or a path stands for."""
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
    form = form_of(parameters_of(name))
    results = [] if name == FAILURE_LOG else [field.name for field in fields(load_model(name).Result)]
    if direct:
        return Subject(name, "direct", form, results)
    return Subject(name, "whole" if whole else "scenario", form, results, scenario_notebook(name, whole))


def scenario_notebook(name: str, whole: bool = False) -> str:
    """The source notebook without outputs, cut down to "Your scenario" unless it is wanted whole."""
    notebook = read_source(paths.notebook_paths()[name])
    notebook.cells = [cell for cell in notebook.cells if whole or {"parameters", "scenario"} & tags(cell)]
    return json.dumps(notebook)


def _users_model(path: Path) -> Subject:
    form, source = form_of(load_model(path).Scenario), path.read_bytes()
    modules = {path.name: source} | modules_used(path.parent, source.decode(errors="replace"))
    return Subject(str(path), "direct", form, code=_text_of(modules), modules=modules)


def _users_notebook(path: Path) -> Subject:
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
    return Subject(str(path), "file", form, [], json.dumps(notebook), f"{code}\n{_text_of(modules)}", modules)


def _text_of(modules: dict[str, bytes]) -> str:
    return b"\n".join(modules.values()).decode(errors="replace")


def sources(subject: Subject) -> dict[str, bytes]:
    """All whose change counts as an edit. Running a notebook and saving it in Jupyter does not."""
    cells = json.loads(subject.notebook)["cells"] if subject.notebook else []
    content = [[cell["source"], cell["metadata"].get("tags", [])] for cell in cells if cell["source"].strip()]
    return {"the notebook": json.dumps(content).encode()} | subject.modules


def survey(subject: Subject, cases: Cases) -> Surroundings:
    """The files that these cases name, with warnings about a user's notebook. Our models read none."""
    folder = os.path.dirname(subject.name) if subject.mode == "file" else os.getcwd()
    named = {} if subject.results else dict.fromkeys(name for case in cases.given for name in names_in(case.values()))
    files = fingerprints(folder, named)
    if subject.mode == "file":
        import nbformat

        given = dict.fromkeys(name for case in cases.given for name in case)
        warn_of_ignored(nbformat.from_dict(json.loads(subject.notebook)), given)
        if stray := next(iter(fingerprints(os.getcwd(), (name for name in named if name not in files))), None):
            warnings.warn(f"{stray} is here, but the notebook runs in {folder}: give its path from there", stacklevel=2)
    return Surroundings(folder, subject.modules, files)
