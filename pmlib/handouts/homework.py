"""Homework in which each student has numbers of their own, drawn from their ID."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from pmlib.checking.exercises import mark_one
from pmlib.errors import require

Range = tuple[float, float, float]
"""The lowest value, the highest, and the step."""


def show_numbers(student_id: object, /, **ranges: Range) -> None:
    """Print a student's numbers. They are given as no variables, so a copied answer does not follow a change of ID."""
    if not str(student_id or "").strip():
        print("Set student_id at the top of the notebook, and run that cell and this one.")
        return
    numbers = ", ".join(f"{name} = {value:.10g}" for name, value in _draw(str(student_id), ranges).items())
    print(f"The numbers for {student_id}: {numbers}")


def grade_answer(answer: Any, solution: Callable[..., float], /, **ranges: Range) -> None:
    """In a hidden test: raise unless the answer is within 0.1% of the solution for this student's numbers.

    The student is the one in whose folder, STUDENT/ASSIGNMENT/, the notebook was started, whatever ID it claims.
    """
    student_id = Path(getattr(get_ipython(), "starting_dir", Path.cwd())).parent.name
    show_numbers(student_id, **ranges)  # for the page of feedback
    right = float(solution(**_draw(student_id, ranges)))
    marked = mark_one("your answer", answer, {"value": right, "tolerance": 0.001, "hint": f"It is {right:.6g}."})
    if not marked.right:
        raise AssertionError(marked.text)


def _draw(student_id: str, ranges: dict[str, Range]) -> dict[str, float]:
    """A hash gives the same numbers on every machine and with every version of every library."""
    numbers = {}
    for name, (low, high, step) in ranges.items():
        require(low <= high and step > 0, f"{name} must be (lowest, highest, step) (got {ranges[name]})")
        digest = sha256(f"{student_id.strip().casefold()} {name} {low:g} {high:g}".encode()).hexdigest()
        steps = int(digest, 16) % (int((high - low) / step + 1e-9) + 1)
        numbers[name] = float(f"{low + steps * step:.10g}")
    return numbers
