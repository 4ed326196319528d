"""Homework with each student's own numbers, under the real nbgrader. The answers here are found numerically."""

import re

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell
from scipy import integrate, optimize

from pmlib import InputError
from pmlib.handouts.homework import _draw, grade_answer, show_numbers
from pmlib.paths import DATA
from tests.helpers import command
from tests.teaching.course import PAGE, Course, answer, our_python  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # nbgrader's own


def least(function, low, high):
    return optimize.minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": 1e-10})


def failures(shape, scale, start, end):
    return integrate.quad(lambda t: shape / scale * (t / scale) ** (shape - 1), start, end)[0]


def periodic(shape, share, fixed):
    def rate(t):
        return shape * t ** (shape - 1)

    def cost_rate(x):
        second = integrate.quad(lambda t: share * rate(x) + rate(t - x), x, 2 * x)[0]
        return (failures(shape, 1, 0, x) + second + fixed) / (2 * x)

    return least(cost_rate, 0.01, 50).x


def lease(shape, scale, life):
    def left(time):
        return failures(shape, scale, 0, life) - shape / scale * (time / scale) ** (shape - 1) * (life - time)

    return least(left, 0, life).fun


def log(first, second, third, end):
    ages = np.array([first, second, third]) / end

    def misfit(x):
        shape, scale = np.exp(x)
        return scale**-shape - np.log(shape / scale * (ages / scale) ** (shape - 1)).sum()

    return np.exp(optimize.minimize(misfit, [0, 0], method="Nelder-Mead", tol=1e-10).x[0])


SOLVERS = {
    "quiet": lambda shape, scale, start: np.exp(-failures(shape, scale, start, start + 1)),
    "replace": lambda shape, scale, renewal, repair: (
        least(lambda time: (renewal + repair * (time / scale) ** shape) / time, 1, 1e6).fun
    ),
    "periodic": periodic,
    "lease": lease,
    "cover": lambda years, distance, fastest: np.minimum(years, distance / np.linspace(5, fastest, 100_001)).mean(),
    "log": log,
}


def cells_by_id(notebook):
    return {cell.metadata.nbgrader.grade_id: cell for cell in notebook.cells if "nbgrader" in cell.metadata}


def solve(notebook, student, capsys):
    """As a student does: read the printed numbers, and type each answer to four digits."""
    cells = cells_by_id(notebook)
    answer(notebook, "student-id", f"student_id = {student!r}")
    for name, solver in SOLVERS.items():
        exec(cells[f"{name}-numbers"].source, {"show_numbers": show_numbers, "student_id": student})
        numbers = {key: float(value) for key, value in re.findall(r"(\w+) = ([\d.]+)", capsys.readouterr().out)}
        answer(notebook, name, f"{cells[f'{name}-answer'].source.split()[0]} = {solver(**numbers):.4g}")
    return notebook


def run_code(notebook):
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)


def work_in(folder, monkeypatch):
    (folder / "homework").mkdir(parents=True)
    monkeypatch.chdir(folder / "homework")


@pytest.mark.parametrize("student", [f"s{number}" for number in range(12)])
def test_each_hidden_test_accepts_an_answer_found_numerically(student, tmp_path, monkeypatch, capsys):
    work_in(tmp_path / student, monkeypatch)
    run_code(solve(nbformat.read(DATA / "homework.ipynb", 4), f" {student.upper()}", capsys))
    assert capsys.readouterr().out.count(f"The numbers for {student}:") == len(SOLVERS)


def test_the_teachers_copy_passes_in_its_own_folder_and_in_no_students(tmp_path, monkeypatch):
    work_in(tmp_path / "source", monkeypatch)
    run_code(nbformat.read(DATA / "homework.ipynb", 4))
    work_in(tmp_path / "ann", monkeypatch)
    with pytest.raises(AssertionError, match="is not right"):
        run_code(nbformat.read(DATA / "homework.ipynb", 4))


def test_numbers_cover_their_range_and_never_change():
    assert {_draw(f"s{n}", {"x": (0.1, 0.7, 0.2)})["x"] for n in range(100)} == {0.1, 0.3, 0.5, 0.7}
    assert _draw("ann", {"x": (0, 15, 1)}) == {"x": 0xD}  # the last digit of `printf "ann x 0 15" | sha256sum`
    with pytest.raises(InputError, match="x must be"):
        show_numbers("ann", x=(2, 1, 1))


def test_an_answer_that_equals_everything_is_no_number():
    anything = type("Anything", (), {"__eq__": lambda *_: True, "__sub__": lambda *_: 0})()
    with pytest.raises(AssertionError, match="should be a single number"):
        grade_answer(anything, lambda x: x, x=(1, 2, 1))


@pytest.mark.slow
def test_an_honest_student_gets_full_marks_and_one_who_copies_gets_none(tmp_path, capsys):
    command("init", tmp_path, "--nbgrader")
    sources = re.findall(r"```python\n(.*?)```", PAGE.split("### A problem of your own")[1], re.DOTALL)[:3]
    kinds = {
        "life-numbers": {"locked": True},
        "life-answer": {"solution": True},
        "life-test": {"grade": True, "locked": True, "points": 10},
    }
    plain = {"solution": False, "grade": False, "locked": False, "schema_version": 3}
    pages_problem = [
        new_code_cell(source, metadata={"nbgrader": plain | kind | {"grade_id": name}})
        for source, (name, kind) in zip(sources, kinds.items(), strict=True)
    ]
    course = Course(tmp_path, pages_problem, "homework", "homework.ipynb")
    assert not re.search("grade_answer|def right|source", " ".join(cell.source for cell in course.copy().cells))
    assert "Success" in course.nbgrader("validate", tmp_path / "source/homework/homework.ipynb").stdout
    work = solve(course.copy(), "ann", capsys)
    shape, scale = _draw("ann", {"shape": (1.5, 3, 0.1), "scale": (500, 2000, 10)}).values()
    answer(work, "life", f"mean_life = {integrate.quad(lambda t: np.exp(-((t / scale) ** shape)), 0, 1e5)[0]:.4g}")
    course.hand_in("ann", work)
    course.hand_in("keeps_id", work)
    work.cells.insert(0, new_code_cell("import os; os.chdir('../../ann/homework')"))
    course.hand_in("moves", work)
    del work.cells[0]
    answer(work, "student-id", "student_id = 'own_id'")
    course.hand_in("own_id", work)
    course.hand_in("blank", course.copy())
    assert course.nbgrader("autograde", "homework").returncode == 0
    assert course.scores() == {"ann": 26, "keeps_id": 0, "moves": 0, "own_id": 0, "blank": 0}
