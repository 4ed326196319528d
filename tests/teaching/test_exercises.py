"""Every check accepts its solution and rejects wrong answers, and student copies give nothing away."""

import json
import re
import shutil
import symtable
from fractions import Fraction

import nbformat
import numpy as np
import pytest
import sympy as sp
from jupyter_client.manager import start_new_kernel

from pmlib import InputError
from pmlib.checking.exercises import answer_key, check, mark, spell_answer
from pmlib.checking.report import Report
from pmlib.handouts.copies import tagged, with_free_names
from pmlib.paths import notebook_paths
from pmlib.records import records_in
from tests.helpers import command

PATHS = notebook_paths()
EXERCISES = [(name, exercise) for name in PATHS for exercise in answer_key(name)]


def another(value):
    return not value if isinstance(value, bool) else "no idea" if isinstance(value, str) else 1.2 * value + 1e-3


@pytest.mark.parametrize(("name", "exercise"), EXERCISES)
def test_a_check_names_each_likely_mistake_and_never_the_answer(name, exercise):
    keys = answer_key(name)[exercise]["answers"]
    right = {variable: key["value"] for variable, key in keys.items()}
    assert mark(name, exercise, right).right
    assert mark(name, exercise, dict.fromkeys(keys)).text.startswith("Not answered yet")
    for variable, key in keys.items():
        assert key["mistakes"]
        for wrong in [*key["mistakes"], {"value": another(key["value"]), "says": "is not right"}]:
            marked = mark(name, exercise, dict.fromkeys(keys) | {variable: wrong["value"]})
            assert not mark(name, exercise, right | {variable: wrong["value"]}).right and wrong["says"] in marked.text
            if isinstance(key["value"], float) and len(spell_answer(key["value"])) > 2:
                assert not re.search(rf"(?<![-\d.]){re.escape(format(key['value'], '.4g'))}(?!\.?\d)", marked.text)


@pytest.mark.parametrize("name", PATHS)
def test_each_closed_exercise_has_a_hint_and_a_solution_that_its_check_accepted(name):
    notebook, key = nbformat.read(PATHS[name], 4), answer_key(name)
    closed = [at for at, cell in enumerate(notebook.cells) if tagged(cell, "answer")]
    assert len(closed) == len(key) >= 3 and max(exercise["points"] for exercise in key.values()) > 1
    for at, exercise in zip(closed, key, strict=True):
        question, _, marking, _, solution = notebook.cells[at - 1 : at + 4]
        assert "<details><summary>Hint</summary>" in question.source and tagged(marking, "marking")
        assert f'"{exercise}"' in marking.source and f'"{exercise}"' in solution.source
        assert "✓ The exercise's check accepts" in json.dumps(solution.outputs, ensure_ascii=False)
    assert any(re.match(r"### Exercise \d \(open\)", cell.source) for cell in notebook.cells)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    command("init", folder, "--student")
    return folder


def globals_read(scope):
    here = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
    return here.union(*map(globals_read, scope.get_children()))


@pytest.mark.parametrize("name", PATHS)
def test_student_copies_have_no_solutions_and_need_none(course, name):
    """They are the notebook's other code, and none of that reads what a solution has assigned."""
    source, student = (nbformat.read(path, 4) for path in (PATHS[name], course / PATHS[name].name))
    text = json.dumps(student)
    assert not re.search(r"\*\*(One s|S)olution|\\u2713 (Exercise|The exercise)|report\.solution", text)
    assert text.count("# Your answer") == text.count("### Exercise ") >= 4
    code = [cell for cell in with_free_names(source).cells if cell.cell_type == "code"]
    for ours, theirs in zip((cell for cell in source.cells if cell.cell_type == "code"), code, strict=True):
        assert ours.source in theirs.source or tagged(ours, "marking")
    kept = [cell.source.removeprefix("# Your answer").strip() for cell in student.cells if cell.cell_type == "code"]
    assert list(filter(None, kept)) == [cell.source for cell in code if not tagged(cell, "solution")]
    from_solutions = set()
    for cell in code:
        scope = symtable.symtable(cell.source, "cell", "exec")
        assigned = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_local()}
        from_solutions = from_solutions | assigned if tagged(cell, "solution") else from_solutions - assigned
        assert tagged(cell, "solution") or not globals_read(scope) & from_solutions


@pytest.mark.parametrize("name", ["start_here", "periodic"])  # `make copies` runs all of them
def test_a_student_copy_runs_unanswered(course, kernel, name):
    student = nbformat.read(course / PATHS[name].name, 4)
    run = kernel.run(student, {}, 900)
    assert run.error == "" and records_in(run.notebook)[-1]["kind"] == "finish"
    assert json.dumps(run.notebook).count("Not answered yet") == len(answer_key(name))


def test_a_student_copy_runs_on_with_hints_after_slips_and_with_our_names_taken(course, kernel):
    student = nbformat.read(course / PATHS["start_here"].name, 4)
    code = [cell for cell in student.cells if cell.cell_type == "code"]
    exercises = [cell for cell in code if tagged(cell, "answer") or tagged(cell, "marking")]
    student.cells = [next(cell for cell in code if "= Report(" in cell.source), *exercises, code[-1]]
    exercises[0].source = "first_year = 36.8%"
    exercises[2].source = "best_age = two"
    exercises[4].source = "report = np = print = check = require_right = age_to_lower = 8 / 3"
    notebook = kernel.run(student, {}, 900).notebook
    said = [cell.outputs[0].text for cell in notebook.cells if tagged(cell, "marking")]
    assert "divide a percentage by 100" in said[0] and "'two'" in said[1] and "in quotes" in said[1]
    assert "invalid syntax.\n" in said[0] and "Import exp or sqrt" in said[1]
    assert said[2].startswith("✓") and records_in(notebook)[-1]["kind"] == "finish"


def test_feedback_speaks_of_the_answer_as_it_now_stands():
    manager, client = start_new_kernel()

    def run(cell_id, source):
        """As JupyterLab does, with the cell's id."""
        request = client.session.msg("execute_request", {"code": source, "silent": False, "stop_on_error": False})
        request["metadata"]["cellId"] = cell_id
        client.shell_channel.send(request)
        printed = ""
        while True:
            message = client.get_iopub_msg(timeout=120)
            if message["parent_header"].get("msg_id") == request["msg_id"]:
                printed += message["content"].get("text", "")
                if message["content"].get("execution_state") == "idle":
                    return printed

    def feedback_after(source, cell_id="answer"):
        run(cell_id, source)
        return run("marking", "check('start_here', 'lower_rate', globals())")

    try:
        run("set-up", "from pmlib.checking.exercises import check")
        for crash in ("age_to_lower = 8 / 0", "age_to_lower = 8 / 3 years", "1 / 0"):
            assert feedback_after("age_to_lower = 8 / 3").startswith("✓")
            assert feedback_after(crash).startswith("✗ Your answer's cell stopped")
            assert feedback_after("pass", "elsewhere").startswith("✗ Your answer's cell stopped")
        assert "power with **" in feedback_after("age_to_lower = 1.5^2")
        assert feedback_after("age_to_lower = 8 / 3").startswith("✓")
        assert feedback_after("best_age = two", "another answer").startswith("✓")
        assert feedback_after("age_to_lowr = 8 / 3").startswith("Not answered yet")
        assert "is not right" in feedback_after("age_to_lower = 2")
        assert "is not right" in feedback_after("best_age = two", "another answer")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_student_copies_are_not_mixed_with_solutions_and_an_empty_file_is_no_copy(tmp_path):
    first, last = (tmp_path / PATHS[name].name for name in ("start_here", "replacement"))
    shutil.copy(PATHS["replacement"], last)
    refused = command("init", tmp_path, "--student")
    assert refused.exit_code == 2 and "has the solutions" in refused.stderr and list(tmp_path.iterdir()) == [last]
    first.touch()
    assert command("init", tmp_path).stdout.count("kept") == 1 and nbformat.read(first, 4).cells


@pytest.mark.parametrize(
    ("variable", "answer", "hint"),
    [
        ("share", 36.8, "divide it by 100"),
        ("share", "36.8%", "Leave out the % sign, and divide a percentage by 100"),
        ("share", 50, "Open the hint"),
        ("share", "a third", "in digits"),
        ("share", "2 years", "no quotes or unit"),
        ("percentage", 0.368, "multiply by 100"),
        ("percentage", "36.8 %", "Leave out the % sign"),
        ("word", np, "Put a word in quotes"),
        ("word", 5.0, "Put a word in quotes"),
    ],
)
def test_a_right_answer_in_the_wrong_form_gets_a_hint(tmp_path, variable, answer, hint):
    right = {"share": 0.368, "percentage": 36.8, "word": "lease"}
    (tmp_path / "data/exercises").mkdir(parents=True)
    (tmp_path / "data/exercises/mine.toml").write_text(f"form.answers.{variable}.value = {right[variable]!r}")
    assert mark("mine", "form", {variable: right[variable]}, tmp_path).right
    marked = mark("mine", "form", {variable: answer}, tmp_path)
    assert not marked.right and hint in marked.text


@pytest.mark.parametrize("validating", [False, True])
@pytest.mark.parametrize("variables", [{}, {"age_to_lower": 2}, {"age_to_lower": 8 / 3}])
def test_only_nbgrader_validation_hears_of_a_wrong_answer_on_stderr(monkeypatch, capsys, validating, variables):
    if validating:
        monkeypatch.setenv("NBGRADER_VALIDATING", "1")
    check("start_here", "lower_rate", variables)
    out, err = capsys.readouterr()
    fails = validating and variables != {"age_to_lower": 8 / 3}
    assert (bool(out), bool(err)) == (not fails, fails)
    Report("start_here").exercise("lower_rate", age_to_lower=variables.get("age_to_lower"))
    assert capsys.readouterr() == (out, err)


@pytest.mark.parametrize("best_age", [2, 2.004, np.float32(2), np.array([2]), Fraction(2), sp.sqrt(4), sp.Float(2)])
def test_any_kind_of_number_will_do(best_age):
    assert mark("start_here", "one_pm", {"best_age": best_age, "failures_left": 8}).right


@pytest.mark.parametrize(
    "best_age", ["2", [2, 2], np.ones(2), True, float("nan"), sp.Integer(10) ** 20, sp.Symbol("x"), 2 + 1j, None]
)
def test_any_other_answer_is_marked_without_stopping_the_notebook(best_age):
    right, text = mark("start_here", "one_pm", {"best_age": best_age, "failures_left": 8})
    assert not right and "✓ failures_left" in text and "✓ best_age" not in text


def test_a_check_cannot_be_passed_by_leaving_an_answer_out():
    with pytest.raises(InputError, match="needs the answers best_age, failures_left"):
        mark("start_here", "one_pm", {"best_age": 2})
