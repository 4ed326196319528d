"""A Python file as a model, for `pmlib solve` and for sweeps."""

import json
import sys

import pytest

from pmlib import InputError, read_sweep, sweep
from tests.helpers import command, edit

pytestmark = pytest.mark.usefixtures("no_plots")
HEAD = """from __future__ import annotations
import dataclasses, os, pathlib, sys, time
import numpy as np
from pydantic import Field, field_validator
from pmlib.parameters import Parameters, Positive

class Scenario(Parameters):
    shape: Positive = Field(2.0, description="Weibull shape (beta)")
    ratio: Positive = 9.0
"""
INTERVAL = "(s.ratio / (s.shape - 1)) ** (1 / s.shape)"  # Barlow and Hunter's, for minimal repair
AS_DICT = f"def solve(s):\n    return {{'interval': np.float64({INTERVAL}), 'times': np.arange(2), 'n': np.int64(1)}}"
AS_DATACLASS = f"""
@dataclasses.dataclass
class Best:
    interval: float
    times: np.ndarray
    n: int
    cost: float = 1.5
    note: str | None = None

def solve(s):
    return Best({INTERVAL}, np.arange(2), np.int64(1))
"""


@pytest.fixture
def write(tmp_path):
    def write(body, head=HEAD):
        (tmp_path / "model.py").write_text(f"{head}{body}\n")
        return tmp_path / "model.py"

    return write


@pytest.mark.parametrize("body", [AS_DICT, AS_DATACLASS])
def test_a_dict_or_a_dataclass_is_solved_and_swept(write, in_process, tmp_path, body):
    path = write(body)
    assert "interval  4\n" in command("solve", path, "-p", "ratio", 16).stdout
    solved = json.loads(command("solve", path, "--json").stdout)
    assert solved.items() >= {"shape": 2, "ratio": 9, "interval": 3, "times": [0, 1], "n": 1}.items()
    run = command("sweep", path, "--vary", "ratio=9,16", "--direct", "--out", tmp_path / "out")
    frame = read_sweep(tmp_path / "out")
    assert run.exit_code == 0 and f"Ran {path}\n" in run.stdout and frame.interval.tolist() == [3, 4]
    assert frame.iloc[0].to_dict() == solved | {"status": "ok", "error": ""}


def test_its_parameters_are_listed_and_checked(write):
    path = write(f"    life: float\n{AS_DICT}")
    assert command("solve", path, "--parameters").stdout == "shape = 2.0\n    Weibull shape (beta)\nratio = 9.0\nlife\n"
    assert "did you mean 'shape'" in command("solve", path, "-p", "shap", 1).stderr
    with pytest.raises(InputError, match="case 1: life .*required"):
        sweep(path, vary={"shape": [2]}, direct=True)


def test_a_parameter_may_be_a_path(write, in_process):
    path = write("    data: pathlib.Path = pathlib.Path('a')\ndef solve(s): return {'stem': s.data.stem}")
    assert '"data": "B.csv", "stem": "B"' in command("solve", path, "-p", "data", "B.csv", "--json").stdout
    assert sweep(path, vary={"data": "B.csv"})[["data", "stem"]].values.tolist() == [["B.csv", "B"]]


def test_a_validator_acts_once_and_a_result_may_share_a_parameters_name(write, in_process):
    percent = "    _share = field_validator('ratio')(lambda value: value / 100)\n"
    frame = sweep(write(f"{percent}def solve(s): return dict(got=s.ratio, shape=7)"), vary={"ratio": [50]}, direct=True)
    assert frame.iloc[0, :4].to_dict() == {"given_shape": 2, "ratio": 0.5, "got": 0.5, "shape": 7}


@pytest.mark.parametrize(
    ("head", "body", "words"),
    [
        ("", "def solve(s): pass", "needs `class Scenario(Parameters)`"),
        ("", "class Scenario: pass\ndef solve(s): pass", "needs `class Scenario(Parameters)`"),
        (HEAD, "", "needs a function `solve(scenario)`"),
        (HEAD, "def solve(s)", "is not valid Python: expected ':' (model.py, line 10)"),
        (HEAD, "import nothing_such", "model.py, line 10: ModuleNotFoundError"),
        (HEAD, "sys.exit(0)", "model.py, line 10: SystemExit"),
        (HEAD, "def solve(): pass", "needs a function `solve(scenario)`"),
        (HEAD, "def solve(s):\n    return 1 / 0", "model.py, line 11: ZeroDivisionError"),
        (HEAD, "def solve(s): sys.exit(3)", "model.py, line 10: SystemExit: 3"),
        (HEAD, "def solve(s): return 1.5", "must be a dataclass, or a dict"),
        (HEAD, "def solve(s): return {'law': print}", "law should be a number"),
    ],
)
def test_a_mistake_in_the_file_is_named(write, in_process, tmp_path, head, body, words):
    path = write(body, head)
    solved, swept = command("solve", path), command("sweep", path, "--vary", "shape=2", "--out", tmp_path / "out")
    assert solved.exit_code == 2 and words in solved.stderr and swept.exit_code and words in swept.stderr


def test_a_crash_or_a_hang_costs_only_its_own_case(write):
    body = """
def solve(s):
    if s.ratio == 2:
        os._exit(1)
    while s.ratio == 5:
        try:
            time.sleep(600)
        except Exception:
            pass
    return {"y": s.ratio}
"""
    frame = sweep(write(body), vary={"ratio": "1:6:1"}, direct=True, jobs=2, timeout=1)
    assert frame.error.tolist() == ["", "the worker process died", "", "", "timed out after 1 s", ""]
    assert frame.y.dropna().tolist() == [1, 3, 4, 6]


def test_a_timeout_leaves_no_module_half_imported(write, in_process, tmp_path):
    (tmp_path / "slow_to_import.py").write_text("import time; time.sleep(0.3)")
    frame = sweep(write("def solve(s): import slow_to_import; time.sleep(600)"), vary={"shape": [2]}, timeout=0.05)
    assert frame.status[0] == "timeout" and "slow_to_import" in sys.modules


def test_an_edited_file_or_module_is_refused_on_resume_and_used_in_a_new_sweep(write, in_process, tmp_path):
    path = write("from prices import PRICE\ndef solve(s): return {'y': 2 * PRICE}")
    (tmp_path / "prices.py").write_text("PRICE = 1")
    arguments = {"vary": {"shape": [2]}, "direct": True}
    assert sweep(path, out=tmp_path / "out", **arguments).y[0] == 2
    for name, old, new, expected in (("prices.py", "1", "10", 20), ("model.py", "2 * P", "3 * P", 30)):
        edit(tmp_path / name, old, new)
        with pytest.raises(InputError, match=f"changed code .*{name}"):
            sweep(path, out=tmp_path / "out", **arguments)
        assert sweep(path, **arguments).y[0] == expected


def test_data_that_the_file_read_as_it_loaded_is_known_on_resume(write, tmp_path):
    path = write(
        "PRICE = float(np.loadtxt(pathlib.Path(__file__).with_suffix('.txt')))\nsolve = lambda s: {'y': PRICE}"
    )
    arguments = {"vary": {"shape": [2, 3, 4]}, "direct": True, "out": tmp_path / "out", "jobs": 1}
    (tmp_path / "model.txt").write_text("1")
    sweep(path, **arguments)
    journal = (tmp_path / "out/journal.jsonl").stat().st_mtime_ns
    assert sweep(path, **arguments).y.tolist() == [1] * 3
    assert (tmp_path / "out/journal.jsonl").stat().st_mtime_ns == journal
    (tmp_path / "model.txt").write_text("2")
    with pytest.warns(UserWarning, match="model.txt changed, so 3 case"):
        assert sweep(path, **arguments).y.tolist() == [2] * 3
