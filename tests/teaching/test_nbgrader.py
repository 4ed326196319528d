"""The teacher's route, with the real nbgrader."""

import json
import os
import sys
from pathlib import Path

import nbformat
from nbgrader.api import Gradebook

from pmlib.checking.exercises import answer_key
from pmlib.paths import notebook_paths
from tests.helpers import command, run_module

FIRST = notebook_paths()["start_here"].name


def nbgrader(course, *arguments):
    run = run_module("nbgrader", *arguments, cwd=course)
    assert run.returncode == 0, run.stderr


def answer(notebook, exercise, source):
    (cell,) = (c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == f"{exercise}-answer")
    cell.source = source


def test_solutions_earn_every_point_an_untouched_copy_none_and_a_partly_wrong_one_some(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    command("init", tmp_path, "--nbgrader")
    nbgrader(tmp_path, "generate_assignment", "pmlib")
    for path in notebook_paths().values():
        released = json.dumps(nbformat.read(tmp_path / "release/pmlib" / path.name, 4))
        assert "# Your answer" in released and "olution.**" not in released and "require_right" not in released

    folders = {"solved": "source", "untouched": "release", "partly": "release"}
    copies = {student: nbformat.read(tmp_path / folder / "pmlib" / FIRST, 4) for student, folder in folders.items()}
    answer(copies["partly"], "one_pm", "best_age, failures_left = 2, 8")
    answer(copies["partly"], "quiet_year", "first_year, third_year = 0.368, 0.000123")
    for student, notebook in copies.items():
        notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("Explorer(")]
        (tmp_path / "submitted" / student / "pmlib").mkdir(parents=True)
        nbformat.write(notebook, tmp_path / "submitted" / student / "pmlib" / FIRST)
    nbgrader(tmp_path, "autograde", "pmlib")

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
