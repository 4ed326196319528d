"""Marking a student's answers against data/exercises, so that a notebook need not hold them."""

import math
import os
import sys
import textwrap
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pmlib.checking.answer_cells import why_left_over
from pmlib.errors import InputError, require, unknown_name
from pmlib.paths import NOTEBOOKS, data_folders, read_toml

TOLERANCE = 0.005
"""How far (relative) a number may be from the answer by default. Three correct digits always pass."""
_QUOTES = "Write a number in digits, with no quotes or unit. Put a word in quotes. Import exp or sqrt from math."
_HINT = "Open the hint, and keep at least four digits as you work."
_POWER = "Python writes a power with **, as in 1.5**2."
_PER_CENT = "Leave out the % sign, and divide a percentage by 100 unless the question asks for one."


class Mark(NamedTuple):
    """Whether every answer is right, and what to tell the student."""

    right: bool
    text: str


def answer_key(notebook: str, beside: Path | None = None) -> dict[str, Any]:
    """A notebook's closed exercises by name. Each has `points` and, for each variable, `answers`."""
    key: dict[str, Any] = {}
    for folder in reversed(data_folders(beside)):  # so that those beside the notebook win
        key |= read_toml(folder / "exercises" / f"{notebook}.toml")
    return key


def mark(notebook: str, exercise: str, answers: Mapping[str, Any], beside: Path | None = None) -> Mark:
    """A line on each answer. It names a likely mistake, and never the right value."""
    expected = _expected(notebook, exercise, beside)
    require(set(answers) == set(expected), f"exercise {exercise!r} needs the answers {', '.join(expected)}")
    if all(_is_blank(answer) for answer in answers.values()):
        return Mark(False, f"Not answered yet: set {' and '.join(expected)} in the cell above, and run both cells.")
    marks = [mark_one(name, answers[name], key) for name, key in expected.items()]
    return Mark(all(each.right for each in marks), "\n".join(each.text for each in marks))


def check(notebook: str, exercise: str, variables: Mapping[str, Any]) -> None:
    """Tell a student about the answers among these variables. Handed-out notebooks call this, with `globals()`."""
    give_feedback(notebook, exercise, {name: variables.get(name) for name in _expected(notebook, exercise)})


def give_feedback(notebook: str, exercise: str, answers: Mapping[str, Any], beside: Path | None = None) -> None:
    """Print the mark for the answers as they now stand, or why their cell failed. It never stops the notebook."""
    left_over = {name: why for name, answer in answers.items() if (why := why_left_over(name, answer))}
    right, text = mark(notebook, exercise, {**answers, **dict.fromkeys(left_over)}, beside)
    if error := next((why for why in left_over.values() if isinstance(why, BaseException)), None):
        text = f"✗ Your answer's cell stopped: {getattr(error, 'msg', error) or type(error).__name__}.{_advice(error)}"
    if right or "NBGRADER_VALIDATING" not in os.environ:
        print(text)
    else:  # nbgrader fails a cell that writes to stderr, and cuts its longer lines short
        print("\n".join(textwrap.fill(line, 85) for line in text.splitlines()), file=sys.stderr)


def require_right(notebook: str, exercise: str, /, **answers: Any) -> None:
    """Raise unless every answer is right. This is what nbgrader awards points for."""
    is_ours = exercise in answer_key(notebook, NOTEBOOKS)  # then no key that a student hands in can replace it
    right, text = mark(notebook, exercise, answers, NOTEBOOKS if is_ours else None)
    if not right:
        raise AssertionError(text)


def spell_answer(answer: Any) -> str:
    """An answer as a line of feedback shows it."""
    value = _plain(answer)
    return f"{value:.6g}" if isinstance(value, float) else f"{value!r:.60}"


def _advice(error: BaseException) -> str:
    if "for ^:" in str(error):
        return f"\n{_POWER}"
    if isinstance(error, NameError | SyntaxError):
        return f"\n{_PER_CENT if '%' in (getattr(error, 'text', None) or '') else _QUOTES}"
    return ""


def _expected(notebook: str, exercise: str, beside: Path | None = None) -> dict[str, Any]:
    known = answer_key(notebook, beside)
    if exercise not in known:
        raise InputError(unknown_name("exercise", exercise, known))
    return known[exercise]["answers"]


def mark_one(name: str, answer: Any, key: Mapping[str, Any]) -> Mark:
    """The mark for one variable, whose `key` has its `value`, and may have a `tolerance` and likely `mistakes`."""
    if _is_blank(answer):
        return Mark(False, f"· {name} is not answered yet.")
    value, given = _plain(answer), f"{name} = {spell_answer(answer)}"
    kind = float if type(key["value"]) is int else type(key["value"])
    if type(value) is not kind:
        wanted = {float: "a single number", bool: "True or False", str: "a word in quotes"}[kind]
        advice = _PER_CENT if isinstance(value, str) and "%" in value else _QUOTES
        return Mark(False, f"✗ {name} should be {wanted} (got {spell_answer(answer)}). {advice}")
    tolerance = key.get("tolerance", 0 if type(key["value"]) is int else TOLERANCE)
    if _matches(value, key["value"], tolerance):
        return Mark(True, f"✓ {given} is right.")
    mistakes = list(key.get("mistakes", ()))
    if kind is float:
        mistakes += [
            {"value": key["value"] * 100, "says": "If that is a percentage, divide it by 100."},
            {"value": key["value"] / 100, "says": "If the question asks for a percentage, multiply by 100."},
        ]
    for mistake in mistakes:
        if _matches(value, mistake["value"], tolerance):
            return Mark(False, f"✗ {given} is not right. {mistake['says']}")
    return Mark(False, f"✗ {given} is not right. {key.get('hint', _HINT)}")


def _is_blank(answer: Any) -> bool:
    return answer is None or answer is Ellipsis


def _plain(answer: Any) -> Any:
    """A float for any single real number, be it NumPy's, SymPy's or a fraction."""
    if isinstance(answer, np.generic | np.ndarray) and answer.size == 1:
        answer = answer.item()
    is_number = isinstance(answer, Real) or (getattr(answer, "is_number", False) is True and answer.is_real)
    if is_number and not isinstance(answer, bool):
        try:
            return float(answer)
        except OverflowError:
            return math.inf
    return answer


def _matches(value: Any, wanted: Any, tolerance: float) -> bool:
    if isinstance(wanted, str):
        return bool(value.strip().casefold() == wanted.casefold())
    return bool(value == wanted or abs(value - wanted) <= max(tolerance, 1e-9) * abs(wanted) + 1e-12 < math.inf)
