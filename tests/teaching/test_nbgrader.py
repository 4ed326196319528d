"""The teacher's route, with the real nbgrader."""

import json
import os
import sys
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook
from nbgrader.apps import NbGraderAPI
from traitlets.config import PyFileConfigLoader

from pmlib.checking.exercises import answer_key
from pmlib.paths import notebook_paths
from tests.helpers import command

FIRST = notebook_paths()["start_here"].name


def is_needed(cell):
    """Prose, pictures and sliders take time and earn no points."""
    draws = any(tag.startswith("figure:") for tag in cell.metadata.get("tags", ())) or "Explorer(" in cell.source
    return cell.cell_type == "code" and not draws


def answer(notebook, exercise, source):
    (cell,) = (c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == f"{exercise}-answer")
    cell.source = source


@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # nbgrader's own
def test_solutions_earn_every_point_an_untouched_copy_none_and_a_partly_wrong_one_some(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    command("init", tmp_path, "--nbgrader")
    monkeypatch.chdir(tmp_path)
    nbgrader = NbGraderAPI(config=PyFileConfigLoader(str(tmp_path / "nbgrader_config.py")).load_config())
    assert nbgrader.generate_assignment("pmlib")["success"]
    for path in notebook_paths().values():
        released = json.dumps(nbformat.read(tmp_path / "release/pmlib" / path.name, 4))
        assert "NotImplementedError" not in released and "# Your answer" in released
        assert "olution.**" not in released and "require_right" not in released

    folders = {"solved": "source", "untouched": "release", "partly": "release"}
    copies = {student: nbformat.read(tmp_path / folder / "pmlib" / FIRST, 4) for student, folder in folders.items()}
    answer(copies["partly"], "one_pm", "best_age, failures_left = 2, 8")
    answer(copies["partly"], "quiet_year", "first_year, third_year = 0.368, 0.000123")
    for student, notebook in copies.items():
        notebook.cells = [cell for cell in notebook.cells if is_needed(cell)]
        (tmp_path / "submitted" / student / "pmlib").mkdir(parents=True)
        nbformat.write(notebook, tmp_path / "submitted" / student / "pmlib" / FIRST)
        assert nbgrader.autograde("pmlib", student)["success"]

    points = {name: {key: each["points"] for key, each in answer_key(name).items()} for name in notebook_paths()}
    with Gradebook(f"sqlite:///{tmp_path}/gradebook.db") as book:
        scores = [book.find_submission("pmlib", student).score for student in copies]
        assert scores == [sum(points["start_here"].values()), 0, points["start_here"]["one_pm"]]
        assert book.find_assignment("pmlib").max_score == sum(sum(each.values()) for each in points.values())


def test_an_existing_course_keeps_its_settings(tmp_path):
    (tmp_path / "nbgrader_config.py").write_text("mine")
    assert command("init", tmp_path / "source/week_1", "--nbgrader").stdout.count("kept") == 1
    assert (tmp_path / "source/week_1" / FIRST).exists() and (tmp_path / "nbgrader_config.py").read_text() == "mine"


def test_the_two_kinds_of_copy_do_not_mix(tmp_path):
    assert command("init", tmp_path, "--student", "--nbgrader").exit_code == 2 and not list(tmp_path.iterdir())
