"""The notebooks as a source assignment for nbgrader. Writing one does not need nbgrader itself."""

import textwrap
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from pmlib import paths
from pmlib.checking.exercises import answer_key
from pmlib.handouts.copies import PROMPT, exercise_of, tagged, with_free_names, with_solutions, write_new

ASSIGNMENT = "pmlib"
CONFIG = f'''\
from nbgrader.converters import Autograde

c = get_config()

# nbgrader's own placeholder raises, so an unanswered exercise would stop the notebook.
c.ClearSolutions.code_stub = {{"python": "{PROMPT}"}}
c.Execute.timeout = 120  # seconds for one cell

# Students delete, copy and add cells.
c.OverwriteCells.add_missing_cells = True
before = Autograde.sanitize_preprocessors.default()
execute, *after = Autograde.autograde_preprocessors.default()
c.Autograde.sanitize_preprocessors = ["pmlib.handouts.submissions.tidy", *before]
c.Autograde.autograde_preprocessors = [execute, "pmlib.handouts.submissions.settle", *after]
'''


def write_assignment(folder: Path) -> dict[Path, bool]:
    """Write into a course's folder, or into `source/NAME` inside one, and say which files were written.

    The homework is an assignment of its own.
    """
    inside_course = folder.absolute().parent.name == "source"
    course, target = (
        (folder.absolute().parents[1], folder) if inside_course else (folder, folder / "source" / ASSIGNMENT)
    )
    files = {course / "nbgrader_config.py": CONFIG}
    for name, source in paths.notebook_paths().items():
        files[target / source.name] = nbformat.writes(for_nbgrader(name, nbformat.read(source, 4))) + "\n"
    files[course / "source/homework/homework.ipynb"] = (paths.DATA / "homework.ipynb").read_text(encoding="utf-8")
    return {path: write_new(path, text.encode()) for path, text in files.items()}


def for_nbgrader(name: str, notebook: NotebookNode) -> NotebookNode:
    """Each solution moves into its answer cell, and each closed exercise earns its points in a hidden test."""
    cells: list[NotebookNode] = []
    for cell, solution in with_solutions(with_free_names(notebook)):
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if tagged(cell, "marking"):
            _grade(name, cells[-1], cell, solution)
        cells.append(cell)
        if solution and not tagged(cell, "marking"):  # an open exercise: collected, but not scored
            cells.append(nbformat.v4.new_code_cell(_model_answer(solution), id=solution[0].id))
            _mark_for_nbgrader(cells[-1], f"open-{solution[0].id}")
    return nbformat.from_dict({**notebook, "cells": cells})


def _grade(name: str, answer: NotebookNode, marking: NotebookNode, solution: list[NotebookNode]) -> None:
    exercise = exercise_of(marking)
    key = answer_key(name, paths.NOTEBOOKS)[exercise]
    points, answers = key["points"], ", ".join(f"{variable}={variable}" for variable in key["answers"])
    call = f'_require("{name}", "{exercise}", {answers})'
    test = f"from pmlib.checking.exercises import require_right as _require\n\n{call}"
    answer.source += f"\n{_model_answer(solution)}"
    marking.source = f"# Points: {points}\n{marking.source}\n### BEGIN HIDDEN TESTS\n{test}\n### END HIDDEN TESTS"
    _mark_for_nbgrader(answer, f"{exercise}-answer")
    _mark_for_nbgrader(marking, exercise, points)


def _model_answer(solution: list[NotebookNode]) -> str:
    parts = (
        cell.source if cell.cell_type == "code" else textwrap.indent(textwrap.fill(cell.source, 86), "# ")
        for cell in solution
    )
    return "\n".join(["### BEGIN SOLUTION", *parts, "### END SOLUTION"])


def _mark_for_nbgrader(cell: NotebookNode, identifier: str, points: int | None = None) -> None:
    """A cell with points is a locked test, and one without is the student's to fill in."""
    is_test = points is not None
    entry = {"grade_id": identifier, "grade": is_test, "locked": is_test, "solution": not is_test, "task": False}
    cell.metadata["nbgrader"] = entry | {"schema_version": 3} | ({"points": points} if is_test else {})
