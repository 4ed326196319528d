"""A small course under the real nbgrader."""

import os
import sys
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook

from pmlib.paths import notebook_paths
from tests.helpers import ROOT, run_module

FIRST = notebook_paths()["start_here"].name
PAGE = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def our_python(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


def position(notebook, name):
    return [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in notebook.cells].index(name)


def answer(notebook, exercise, source):
    notebook.cells[position(notebook, f"{exercise}-answer")].source = source


class Course:
    """A course cut down to one notebook's exercises."""

    def __init__(self, folder, more_cells=(), assignment="pmlib", name=FIRST):
        self.folder, self.assignment, self.name = folder, assignment, name
        for path in (folder / "source" / assignment).iterdir():
            if path.name != name:
                path.unlink()
        source = nbformat.read(folder / "source" / assignment / name, 4)
        source.cells = [*(cell for cell in source.cells if "nbgrader" in cell.metadata), *more_cells]
        nbformat.write(source, folder / "source" / assignment / name)
        assert self.nbgrader("generate_assignment", assignment).returncode == 0

    def nbgrader(self, *arguments):
        return run_module("nbgrader", *arguments, cwd=self.folder)

    def copy(self, **answers):
        notebook = nbformat.read(self.folder / "release" / self.assignment / self.name, 4)
        for exercise, source in answers.items():
            answer(notebook, exercise, source)
        return notebook

    def hand_in(self, student, work, name=None):
        path = self.folder / "submitted" / student / self.assignment / (name or self.name)
        path.parent.mkdir(parents=True)
        path.write_text(work if isinstance(work, str) else nbformat.writes(work), encoding="utf-8")
        return path

    def scores(self):
        with Gradebook(f"sqlite:///{self.folder}/gradebook.db") as book:
            return {each.student.id: each.score for each in book.assignment_submissions(self.assignment)}
