"""Sweeps of a notebook that the user wrote or edited."""

import ast
import json
import shutil
from fractions import Fraction

import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError, read_result, read_sweep, record, sweep
from pmlib.records import storable, to_json
from pmlib.sweeps.form import AS_SAVED
from pmlib.sweeps.subject import find, scenario_notebook
from tests.helpers import command, edit
from tests.running.helpers import write_notebook

pytestmark = pytest.mark.usefixtures("no_plots")
LEAVE_A_MESS = """
import builtins, math, os, random, sys
import beside, pmlib
pmlib.record(
    seen=[hasattr(builtins, "left"), "left" in globals(), beside.CALLS, math.pi, os.environ.get("LEFT"), os.getcwd()],
    draw=random.random(),
    data=open("data.txt").read(),
)
builtins.left = left = math.pi = 3
beside.CALLS += 1
os.environ["LEFT"] = "yes"
file = open(f"left_open_{x}.txt", "w")
file.write("kept")
os.chdir("..")
random.seed(1)
"""


@pytest.fixture
def write(tmp_path):
    return lambda parameters, *cells: write_notebook(
        tmp_path / "mine/a.ipynb", "import pmlib", *cells, parameters=parameters
    )


def test_each_case_runs_beside_its_files_and_sees_nothing_of_the_one_before(write, tmp_path):
    path = write("x = 0", LEAVE_A_MESS)
    (path.parent / "beside.py").write_text("CALLS = 0")
    (path.parent / "data.txt").write_text("mine")
    frame = sweep(path, vary={"x": [1, 2]}, out=tmp_path / "out", jobs=1)
    assert frame.seen.tolist() == [[False, False, 0, np.pi, None, str(path.parent)]] * 2
    assert frame.data.tolist() == ["mine"] * 2 and 0.13436424411240122 not in frame.draw.tolist()  # the draw of seed 1
    assert [(path.parent / f"left_open_{x}.txt").read_text() for x in (1, 2)] == ["kept"] * 2


def test_an_edited_copy_gives_its_own_results_in_our_table(shared_kernel, in_process, tmp_path):
    copy = nbformat.reads(scenario_notebook("lease"), 4)
    cell = next(cell for cell in copy.cells if "parameters" in cell.metadata.tags)
    cell.source += "\nlife = 8\nmarkup = 1.5"
    extra = "# Parameters of my plot\ncolour = 'red'"
    copy.cells.insert(copy.cells.index(cell) + 1, nbformat.v4.new_code_cell(extra))
    copy.cells.append(nbformat.v4.new_code_cell("import pmlib; pmlib.record(price=markup * result.cost)"))
    nbformat.write(copy, path := tmp_path / "03_lease.ipynb")
    run = command("sweep", path, "--vary", "shape=2,3", "-p", "markup", "2", "--out", tmp_path / "out")
    assert run.exit_code == 0 and f"Ran {path}\n" in run.stdout
    frame, ours = (
        read_sweep(tmp_path / "out"),
        sweep("lease", vary={"shape": [2, 3]}, parameters={"life": 8}, direct=True),
    )
    pd.testing.assert_frame_equal(frame.drop(columns=["markup", "price"]), ours, check_dtype=False)
    assert frame.price.tolist() == (2 * ours.cost).tolist()
    executed = tmp_path / "out/notebooks/case_2.ipynb"
    assert nbformat.read(executed, 4).metadata.papermill.parameters == {"shape": 3, "markup": 2}
    assert read_result(executed).items() >= {"cost": ours.cost[1], "price": frame.price[1]}.items()


def test_checks_that_differ_are_reported_and_the_results_kept(shared_kernel, write, tmp_path):
    check = "from pmlib.checking.report import Report\nreport = Report('mine')\nreport.check('x is 1', x == 1)"
    path = write("x = 1", check, "report.finish()", "pmlib.record(y=2 * x)")
    with pytest.warns(UserWarning, match="in 1 case.* own checks differ"):
        frame = sweep(path, vary={"x": [1, 2]}, out=tmp_path)
    assert frame.y.tolist() == [2, 4] and frame.error[0] == "" and "differ" in frame.error[1]


def test_values_arrive_as_the_kind_that_the_notebook_has(shared_kernel, write, tmp_path):
    parameters = "%precision 3\nN = 2\nrate: float = 0.5\nname, on = 'a', False\nsizes = (\n  1, 2)\nnow = abs(-1)"
    path = write(parameters, "%precision", "pmlib.record(got=repr([N, rate, name, on, sizes, now]))")
    (tmp_path / "cases.csv").write_text('n,Rate,name,on,sizes\n3,1,007,TRUE,"[4, 5]"\n,2,"\'"" + 1 #",,\n')
    frame = sweep(path, cases=tmp_path / "cases.csv", out=tmp_path)
    assert frame.got.tolist() == [repr([3, 1.0, "007", True, [4, 5], 1]), repr([2, 2.0, "'\" + 1 #", False, (1, 2), 1])]
    assert list(frame)[:6] == ["N", "rate", "name", "on", "sizes", "got"] and frame.N.tolist() == [3, 2]


def test_results_may_differ_between_cases_and_share_a_name(shared_kernel, write, tmp_path):
    cells = "pmlib.record(a=0, x=x, y=y + 1)", "1 / (x - 2)", "pmlib.record(a=1, error=0.5, **{f'only{x}': (x, 1)})"
    frame = sweep(write("x = 0\ny = 5", *cells), vary={"x": "1:3:1"}, out=tmp_path)
    assert list(frame) == ["x", "given_y", "a", "y", "recorded_error", "only1", "only3", "status", "error"]
    assert (tmp_path / "results.csv").read_text().splitlines()[1:] == [
        '1,5,1,6,0.5,"[1, 1]",,ok,',
        "2,5,,,,,,failed,ZeroDivisionError: division by zero",
        '3,5,1,6,0.5,,"[3, 1]",ok,',
    ]
    pd.testing.assert_frame_equal(read_sweep(tmp_path), frame)


SEED = 12345678901234567891
GIVEN = {"seed": SEED, "costs": {"pm": [1, -2], "a, b": None}, "signs": [-1, 1], "words": ["007", "x]"]}
TYPED = {name: json.dumps(value) for name, value in GIVEN.items()}


@pytest.mark.parametrize("route", ["-p", "--vary", "file", "parameters", "vary", "dicts", "frame"])
def test_a_value_arrives_as_given_and_is_reported_so(shared_kernel, write, tmp_path, route):
    path = write(
        "x = 0\nseed = 1\ncosts = {}\nsigns = [0]\nwords = None", "pmlib.record(got=repr([seed, costs, signs, words]))"
    )
    pd.DataFrame([TYPED]).to_csv(tmp_path / "cases.csv", index=False)
    arguments = {
        "-p": ["--vary", "x=1", *(word for pair in TYPED.items() for word in ("-p", *pair))],
        "--vary": [word for name, value in GIVEN.items() for word in ("--vary", f"{name}={value!r}")],
        "file": ["--cases", tmp_path / "cases.csv"],
        "parameters": {"vary": {"x": [1]}, "parameters": GIVEN},
        "vary": {"vary": {name: [value] for name, value in GIVEN.items()} | {"costs": GIVEN["costs"]}},
        "dicts": {"cases": [GIVEN]},
        "frame": {"cases": pd.DataFrame([GIVEN], index=pd.Index(["a"], name="asset"))},
    }[route]
    if isinstance(arguments, list):
        assert command("sweep", path, *arguments, "--out", tmp_path).exit_code == 0
    else:
        sweep(path, out=tmp_path, **arguments)
    frame, expected = read_sweep(tmp_path), repr(list(GIVEN.values()))
    assert frame.got.tolist() == [expected] and repr([frame[name].tolist()[0] for name in GIVEN]) == expected
    cells = pd.read_csv(tmp_path / "results.csv", dtype=str).loc[0, list(GIVEN)]
    assert repr([ast.literal_eval(cell) for cell in cells]) == expected


@pytest.mark.parametrize(
    ("saved", "arguments", "expected"),
    [
        ("None", {"cases": {"x": ["1:30:00", "$5", "1,234"]}}, ["1:30:00", "$5", "1,234"]),
        ("[]", {"cases": {"x": ["[it's, b]"]}}, [["it's", "b"]]),
        ("''", {"vary": {"x": "a (x,b"}}, ["a (x", "b"]),
    ],
)
def test_text_that_only_looks_like_something_else_stays_text(
    shared_kernel, write, tmp_path, saved, arguments, expected
):
    assert sweep(write(f"x = {saved}", "pmlib.record(got=x)"), out=tmp_path, **arguments).got.tolist() == expected


def test_long_seeds_keep_their_digits_in_a_range_and_beside_a_gap(shared_kernel, write, tmp_path):
    path = write("seed = 1", "pmlib.record(next=seed + 1 if seed % 2 else None)")
    frame = sweep(path, vary={"seed": f"{SEED}:{SEED + 1}:1"}, out=tmp_path)
    assert frame.seed.tolist() == [SEED, SEED + 1] and frame["next"].tolist() == [SEED + 1, None]


@pytest.mark.parametrize("change", ["b *= 10", "if a: b = [2]", "b.append(2)", "b[0] = 2", "c = b.pop()", "b = b * 2"])
def test_a_default_that_the_cell_goes_on_to_change_is_not_reported(write, change):
    path = write(f"a = 1\nb = [1]\nkept = [len('ab')]\nkept = [3]\nprint(kept.count(3))\n{change}", "pmlib.record(y=x)")
    _, form = find(path, direct=False, whole=False)
    assert (form.defaults["b"], form.defaults["kept"]) == (AS_SAVED, [3]) and form.fill({"b": "[5]"})[1] == [5]


def test_a_changed_default_is_left_empty_in_the_results(shared_kernel, write, tmp_path):
    frame = sweep(write("a = 1\nb = 2\nb *= 10", "pmlib.record(y=a * b)"), cases=[{"a": 2}, {"b": 3}], out=tmp_path)
    assert frame.y.tolist() == [40, 3] and frame.b.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("cells", "statuses"),
    [
        (["if x: sys.exit(0)", "pmlib.record(y=2)"], ["ok", "failed"]),
        (["if x: sys.exit(0)\npmlib.record(y=2)"], ["ok", "failed"]),
        (["pmlib.record(y=2)\nsys.exit(0)"], ["ok", "ok"]),
    ],
)
def test_a_case_that_exits_halfway_is_not_ok(shared_kernel, write, tmp_path, cells, statuses):
    frame = sweep(write("x = 0", "import sys; pmlib.record(y=1)", *cells), vary={"x": [0, 1]}, out=tmp_path)
    assert frame.status.tolist() == statuses and ("ended early" in frame.error[1]) == ("failed" in statuses)


@pytest.mark.parametrize(
    ("parameters", "cell", "words"),
    [
        ("x = 1", "x + 1", "recorded no result"),
        ("x = 1", "x = 7\npmlib.record(y=x)", "a later cell sets x again"),
        ("x = 1\nrate = 1 / x", "pmlib.record(y=rate)", "rate is worked out .* from the saved x"),
    ],
)
def test_a_sweep_that_cannot_show_anything_says_why(shared_kernel, write, tmp_path, parameters, cell, words):
    with pytest.warns(UserWarning, match=words):
        assert sweep(write(parameters, cell), vary={"x": [2]}, out=tmp_path).status.tolist() == ["ok"]


def test_an_edit_is_noticed_on_resume_and_saving_outputs_is_not(shared_kernel, write, tmp_path):
    path = write("x = 1", "if x < 0: import costs", "pmlib.record(y=2 * x)")
    (path.parent / "parts").mkdir()
    for name, text in {"costs.py": "from parts import pump", "parts/pump.py": "PRICE = 1", "other.py": "1"}.items():
        (path.parent / name).write_text(text)
    arguments = "sweep", path, "--vary", "x=1", "--out", tmp_path
    assert command(*arguments).exit_code == 0
    edit(path, '"execution_count": null', '"execution_count": 4')
    edit(path.parent / "other.py", "1", "2")
    assert command(*arguments).exit_code == 0 and (tmp_path / "journal.jsonl").read_text().count("\n") == 1
    twin = shutil.copytree(path.parent, tmp_path / "twin") / path.name  # which may read other data
    assert "other model or notebook" in command("sweep", twin, *arguments[2:]).stderr
    edit(path.parent / "parts/pump.py", "1", "2")
    assert "changed code (parts/pump.py was edited)" in command(*arguments).stderr
    edit(path, "2 * x", "3 * x")
    assert "changed code (the notebook, " in command(*arguments).stderr and read_sweep(tmp_path).y.tolist() == [2]


def test_a_module_that_changes_during_a_sweep_is_not_used(shared_kernel, write, tmp_path):
    module = tmp_path / "mine/costs.py"
    path = write("x = 1", f"open({str(module)!r}, 'w').write('PRICE = 2'); pmlib.record(y=x)")
    module.write_text("PRICE = 1")
    frame = sweep(path, vary={"x": [1, 2]}, out=tmp_path)
    assert frame.status.tolist() == ["ok", "failed"] and "costs.py is not as it was" in frame.error[1]


@pytest.mark.parametrize(
    ("parameters", "arguments", "words"),
    [
        ("life = 1", {"vary": {"lif": [1]}}, "did you mean 'life'"),
        ("life = 1", {"vary": {"life": [1]}, "parameters": {"lif": 1}}, "did you mean 'life'"),
        ("life = 1", {"cases": [{"lief": 1}]}, "did you mean 'life'"),
        ("life = 1", {"vary": {"life": "2,2x"}}, "case 2: life should be a number"),
        ("life = 1", {"vary": {"life": [object()]}}, "case 1: life should be a number, text"),
        ("life = 1", {"vary": {"life": [1]}, "direct": True}, "direct runs pmlib's own solver"),
        ("life = [1]", {"vary": {"life": [[1, float("nan")]]}}, "case 1: life should be a number .got nan"),
        ("life = {}", {"vary": {"life": "{a: 1}"}}, "case 1: life should be a dict"),
        ("life = [1]", {"vary": {"life": "[1,2"}}, "a bracket is not closed"),
        ("life = = 1", {"vary": {"life": [1]}}, "not valid Python"),
        ("print()", {"vary": {"life": [1]}}, "sets no parameter"),
        (None, {"vary": {"life": [1]}}, "has no parameters cell"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(write, tmp_path, parameters, arguments, words):
    with pytest.raises(InputError, match=words):
        sweep(write(parameters), out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_a_path_that_does_not_exist_is_not_our_notebook(tmp_path):
    run = command("sweep", tmp_path / "03_lease.ipynb", "--vary", "life=1", "--out", tmp_path)
    assert run.exit_code == 2 and "03_lease.ipynb: No such file" in run.stderr


@given(st.recursive(st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(), st.lists))
def test_a_recorded_value_is_read_back_exactly(value):
    assert json.loads(to_json(storable("value", value))) == value


def test_record_takes_numpy_and_fractions_and_refuses_what_it_cannot_store():
    values = [np.float32(0.5), np.arange(2), np.True_, Fraction(1, 4), np.nan, pd.Series([1.5])]
    assert to_json(storable("value", values)) == "[0.5, [0, 1], true, 0.25, null, [1.5]]"
    for value in (pd.DataFrame({"a": [1]}), 1j, {1, 2}):
        with pytest.raises(InputError, match="table should be a number"):
            record(table=value)


def test_the_output_of_papermill_keeps_the_values_that_it_was_run_with(shared_kernel, kernel, write, tmp_path):
    path = write("a = 1\nb = 2", "pmlib.record(y=a * b)")
    nbformat.write(kernel.run(nbformat.read(path, 4), {"a": 5, "b": 10}, 60).notebook, path)
    frame = sweep(path, cases=[{"a": 3}, {"b": 4}], out=tmp_path)
    assert frame[["a", "b", "y"]].values.tolist() == [[3, 10, 30], [5, 4, 20]]


def test_a_comment_in_the_parameters_cell_describes_its_parameter(write):
    path = write("größe = 'é#'  # size, where 1 = small\nb = [\n  1]  # costs\nc = 2; d = 3")
    assert find(path, direct=False, whole=False)[1].descriptions == {"größe": "size, where 1 = small", "b": "costs"}
