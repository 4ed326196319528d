"""The teacher's route, with the real nbgrader."""

import json
import re
import shutil
from copy import deepcopy

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from nbgrader.api import Gradebook
from nbgrader.apps import NbGraderAPI
from traitlets.config import PyFileConfigLoader

from pmlib.checking.exercises import answer_key, mark
from pmlib.handouts.assignment import CONFIG
from pmlib.paths import notebook_paths
from tests.helpers import ROOT, command
from tests.teaching.course import FIRST, PAGE, Course, answer, our_python, position  # noqa: F401

RIGHT = {  # worth 1, 2 and 2 points
    "quiet_year": "first_year, third_year = 0.368, 0.00674",
    "one_pm": "best_age, failures_left = 2, 8",
    "lower_rate": "age_to_lower = 8 / 3",
}
OUR_NAMES = "report = np = pd = model = print = check = require_right = pmlib = 'mine'"

pytestmark = pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # nbgrader's own


def is_needed(cell):
    """Prose and sliders take time and earn no points."""
    return cell.cell_type == "code" and "Explorer(" not in cell.source


def copy_answer(notebook, exercise, source, places_down=1):
    """As JupyterLab does, with the metadata."""
    at = position(notebook, f"{exercise}-answer")
    copy = new_code_cell(source, metadata=deepcopy(notebook.cells[at].metadata))
    notebook.cells.insert(at + places_down, copy)


def delete(notebook, *names):
    for name in names:
        del notebook.cells[position(notebook, name)]


def new_course(folder, more_cells=()):
    command("init", folder, "--nbgrader")
    return Course(folder, more_cells)


def untidy(course):
    """Every answer is right."""
    notebook = course.copy(quiet_year=f"{OUR_NAMES}\n{RIGHT['quiet_year']}")
    copy_answer(notebook, "quiet_year", "first_year = third_year = None")
    copy_answer(notebook, "one_pm", RIGHT["one_pm"], places_down=2)  # below its marking cell
    delete(notebook, "lower_rate-answer", "lower_rate")
    pasted = deepcopy(notebook.cells[0].metadata)
    pasted.nbgrader.grade_id = "from-another-notebook"
    notebook.cells += [new_code_cell("best_age = 1 / 0"), new_code_cell("best_age = 0", metadata=pasted)]
    notebook.cells.append(new_code_cell(RIGHT["lower_rate"]))
    return notebook


def pages_exercise():
    sources = re.findall(r"```python\n(.*?)```", PAGE.split("### An exercise of your own")[1], re.DOTALL)[:2]
    kinds = [
        {"grade_id": "life-answer", "solution": True, "grade": False, "locked": False},
        {"grade_id": "life", "solution": False, "grade": True, "locked": True, "points": 10},
    ]
    metadata = [{"nbgrader": kind | {"schema_version": 3}} for kind in kinds]
    return [new_code_cell(s, metadata=m) for s, m in zip(sources, metadata, strict=True)]


def named_as_failed(run):
    return re.findall(r"error processing assignment 'pmlib' for student '(\w+)'", run.stderr)


def test_broken_submissions_are_named_and_an_untidy_one_after_them_gets_full_marks(tmp_path):
    course = new_course(tmp_path)
    course.hand_in("cut_short", nbformat.writes(course.copy())[:500])
    course.hand_in("empty", "")
    course.hand_in("renamed", course.copy(**RIGHT), "final.ipynb")
    course.hand_in("untidy", untidy(course))
    assert named_as_failed(course.nbgrader("autograde", "pmlib")) == ["cut_short", "empty", "renamed"]
    assert course.scores() == {"cut_short": 0, "empty": 0, "renamed": 0, "untidy": 5}


@pytest.mark.slow
def test_a_class_with_endless_cells_dead_kernels_and_copies_both_right_and_wrong(tmp_path):
    course = new_course(tmp_path)
    deaf = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: pass"
    for student, source in {"deaf": deaf, "endless": "while True: pass", "killed": "import os; os._exit(1)"}.items():
        course.hand_in(student, course.copy(**RIGHT | {"one_pm": source}))
    wrong = "best_age, failures_left = 4, 16"
    copies = {"right_first": (RIGHT["one_pm"], wrong), "right_last": (wrong, RIGHT["one_pm"]), "wrong": (wrong, wrong)}
    for student, (first, second) in copies.items():
        notebook = course.copy(**RIGHT | {"one_pm": first})
        copy_answer(notebook, "one_pm", second)
        delete(notebook, "quiet_year", "lower_rate")
        course.hand_in(student, notebook)
    run = course.nbgrader("autograde", "pmlib", "--Execute.timeout=15")
    assert named_as_failed(run) == ["deaf", "killed"]
    assert re.findall(r"Student '(\w+)' has a cell in 00_start_here that never ended", run.stderr) == ["endless"]
    assert course.scores() == {"deaf": 0, "endless": 3, "killed": 0, "right_first": 5, "right_last": 5, "wrong": 3}
    assert course.nbgrader("generate_feedback", "pmlib").returncode == course.nbgrader("export").returncode == 0
    assert "pass this test elsewhere" in next(tmp_path.glob("feedback/right_first/*/*.html")).read_text("utf-8")


@pytest.mark.slow
def test_no_tag_or_metadata_earns_a_point_on_our_exercises_or_a_teachers_own(tmp_path):
    course = new_course(tmp_path, pages_exercise())
    tests = [*RIGHT, "life"]
    work = {student: course.copy() for student in ("skips", "attempts", "retypes")}
    work["honest"] = course.copy(**RIGHT, life="mean_life = 886.2")
    for name in tests:
        skipped, retyped = (work[student].cells[position(work[student], name)] for student in ("skips", "retypes"))
        skipped.metadata.tags = ["skip-execution", "raises-exception"]
        retyped.metadata.nbgrader |= {"locked": False, "solution": True, "points": 99}
        work["attempts"].cells.append(new_code_cell("pass", metadata={"attempt": name}))
    for cell in work["honest"].cells:
        cell.metadata.tags = ["skip-execution"]
    for student, notebook in work.items():
        course.hand_in(student, notebook)
    assert course.nbgrader("autograde", "pmlib").returncode == 0
    assert course.scores() == {"skips": 0, "attempts": 0, "retypes": 0, "honest": 15}


@pytest.mark.slow
def test_validation_succeeds_only_with_right_answers(tmp_path):
    course = new_course(tmp_path)
    work = {"blank": {}, "wrong": RIGHT | {"lower_rate": "age_to_lower = 2"}, "right": RIGHT}
    paths = [course.hand_in(student, course.copy(**answers)) for student, answers in work.items()]
    said = course.nbgrader("validate", *paths).stdout
    assert re.findall(r"FAILED ON \d|Success", said) == ["FAILED ON 3", "FAILED ON 1", "Success"]
    assert mark("start_here", "lower_rate", {"age_to_lower": 2}).text in " ".join(said.split())  # the whole hint


@pytest.mark.slow
def test_the_pages_exercise_of_ones_own_grades_and_keeps_its_answer_hidden(tmp_path):
    course = new_course(tmp_path, pages_exercise())
    assert not any("886" in cell.source for cell in course.copy().cells)
    course.hand_in("right", course.copy(life="import math\nmean_life = 1000 * math.gamma(1.5)"))
    course.hand_in("wrong", course.copy(life="mean_life = 1000"))
    assert course.nbgrader("autograde", "pmlib").returncode == 0 and course.scores() == {"right": 10, "wrong": 0}
    assert "Not answered yet." in course.nbgrader("validate", course.hand_in("blank", course.copy(**RIGHT))).stdout


@pytest.mark.slow
def test_an_assignment_written_by_0_2_0_grades_with_its_own_settings_and_with_the_new_ones(tmp_path):
    course = Course(shutil.copytree(ROOT / "tests/stored/assignment_0.2.0", tmp_path / "course"))
    for student, answers in {"blank": {}, "right": RIGHT}.items():
        notebook = course.copy(**answers)
        notebook.cells.insert(0, new_code_cell("import pmlib.checking.report as r\nreport = r.Report('start_here')"))
        course.hand_in(student, notebook)
    assert course.nbgrader("autograde", "pmlib").returncode == 0
    (course.folder / "nbgrader_config.py").write_text(CONFIG)
    course.hand_in("untidy", untidy(course))
    assert course.nbgrader("autograde", "pmlib").returncode == 0
    assert course.scores() == {"blank": 0, "right": 5, "untidy": 5}


def test_the_page_gives_the_settings_that_init_writes():
    assert CONFIG in PAGE


@pytest.mark.slow
def test_solutions_earn_every_point_an_untouched_copy_none_and_a_partly_wrong_one_some(tmp_path, monkeypatch):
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
