import errno
import json
import os
import shutil
import signal
import time

import nbformat
import pandas as pd
import pytest
from filelock import FileLock

from pmlib import InputError, paths, read_result, read_sweep, sweep
from pmlib.files import write_atomically
from pmlib.models import MODELS, lease, sequential
from pmlib.records import records_in
from pmlib.sweeps import dispatch
from pmlib.sweeps.folder import write_csv
from pmlib.sweeps.subject import scenario_notebook
from pmlib.sweeps.work import library_digest
from tests.helpers import ROOT, command, edit

pytestmark = pytest.mark.usefixtures("in_process", "shared_kernel", "no_plots")
SHAPES = {"shape": [2, 3]}


def journal(folder):
    path = folder / "journal.jsonl"
    return path.read_text().split("\n")[1:] if path.exists() else []


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("periodic", {"interval": [None, 0.5], "shape": [1, 2]}),
        ("warranty", {"shape": [2], "pm_cost": [1, 1e-12, 1e3]}),  # the second case fails
        ("lease", {"stop_early": [False, True]}),
        ("ageing", {"pm_costs": [[0], [0, 10, 30]]}),
        ("sequential", {"pm_cost": [1, 1e3], "effect": ["age"]}),  # a list of PM times, and an empty one
        ("warranty2d", {"usage": ["normal", "uniform"], "resolution": [8]}),
    ],
)
def test_notebooks_give_what_the_solver_gives(tmp_path, name, vary):
    frame = sweep(name, vary=vary, out=tmp_path / "notebooks", jobs=2)
    pd.testing.assert_frame_equal(frame, sweep(name, vary=vary, out=tmp_path / "direct", direct=True, jobs=1))
    assert (tmp_path / "notebooks/results.csv").read_bytes() == (tmp_path / "direct/results.csv").read_bytes()
    executed = sorted((tmp_path / "notebooks/notebooks").iterdir())
    assert len(executed) == len(frame) and read_result(executed[-1])["cost"] == frame.cost.iloc[-1]
    assert len(nbformat.read(executed[0], 4).cells) < 10


STATE = """
import hashlib, os, warnings, numpy
state = numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state(), dict(os.environ)
print(hashlib.sha256(repr([state, os.getcwd(), os.listdir(), warnings.filters]).encode()).hexdigest())
"""
OTHER_CASE = {"ageing": {"repair_cost": 7}, "warranty2d": {"resolution": 5}, "failure_log": {"seed": 2}}
QUICK = {"warranty2d": {"resolution": 4}, "failure_log": {"resamples": 39}}


@pytest.mark.parametrize("name", [*MODELS, "failure_log"])
def test_the_order_of_cases_on_a_warm_kernel_cannot_matter(kernel, name):
    """A case gives the same after another as before it, and the other leaves the interpreter's settings alone."""

    def run(parameters):
        done = kernel.run(source, QUICK.get(name, {}) | parameters, 300)
        assert done.error == ""
        return records_in(done.notebook), "".join(each.text for each in done.notebook.cells[-1].outputs)

    source = nbformat.reads(scenario_notebook(name), 4)
    source.cells.append(nbformat.v4.new_code_cell(STATE))
    first, other, again = map(run, [{}, OTHER_CASE.get(name, {"shape": 2.75}), {}])
    assert first == again and other[0] != first[0] and other[1] == first[1]


@pytest.mark.parametrize("whole", [False, True])
def test_only_the_scenario_cells_keep_a_warm_kernel(tmp_path, monkeypatch, whole):
    monkeypatch.setattr("pmlib.running.kernel.Kernel", lambda folder: 1 / 0)  # for a new one
    frame = sweep("lease", vary={"shape": [2]}, out=tmp_path, whole=whole)
    assert frame.error[0].startswith("ZeroDivisionError") if whole else frame.status[0] == "ok"


def test_a_list_of_pm_times_keeps_every_digit(tmp_path):
    times = sweep("sequential", vary={"effect": ["age"]}, out=tmp_path, direct=True).pm_times[0]
    assert json.loads(pd.read_csv(tmp_path / "results.csv").pm_times[0]) == read_sweep(tmp_path).pm_times[0] == times
    assert times == list(sequential.solve(sequential.Scenario(effect="age")).pm_times) != []


def test_the_whole_notebook_can_be_asked_for(tmp_path, monkeypatch):
    source = nbformat.reads(scenario_notebook("lease"), 4)
    source.cells.append(nbformat.v4.new_code_cell("print('Checks', 'passed')"))
    nbformat.write(source, tmp_path / "03_lease.ipynb")
    monkeypatch.setattr(paths, "NOTEBOOKS", tmp_path)
    run = command("sweep", "lease", "--vary", "shape=3", "--whole", "--out", tmp_path)
    assert f"Ran {tmp_path / '03_lease.ipynb'}, pmlib's own notebook" in run.stdout
    assert read_sweep(tmp_path).cost[0] == pytest.approx(6579.79671)
    assert "Checks passed" in (tmp_path / "notebooks/case_1.ipynb").read_text()
    assert "Checks" not in scenario_notebook("lease")


def test_rows_are_in_input_order_with_the_published_values(tmp_path):
    printed = pd.read_csv(ROOT / "data/published/warranty_table_1.csv")
    cases = printed[["beta", "a", "b", "c"]].set_axis(["shape", "pm_cost", "pm_cost_step", "pm_cost_per_rate"], axis=1)
    frame = sweep("warranty", cases=cases, parameters={"case": 1}, direct=True, jobs=2)
    assert frame.cost.round(2).tolist() == printed.TC.tolist()


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    (tmp_path / "cases.csv").write_text("asset,note,shape\n=1+1,Pümp,2\n@x,-,3\n", encoding="utf-8")
    arguments = "--label", "asset", "--label", "note", "--direct", "--out", tmp_path
    assert command("sweep", "lease", "--cases", tmp_path / "cases.csv", *arguments).exit_code == 0
    assert (tmp_path / "results.csv").read_bytes().startswith(b"\xef\xbb\xbfasset,given_note,")
    assert pd.read_csv(tmp_path / "results.csv").asset.tolist() == ["'=1+1", "'@x"]
    assert read_sweep(tmp_path).asset.tolist() == ["=1+1", "@x"]


def test_a_negative_number_stays_a_number_and_only_other_letters_get_a_byte_order_mark(tmp_path):
    for text, expected in {" -1": b"' -1,-0.1,\r\n", "é": b"\xef\xbb\xbf\xc3\xa9,-0.1,\r\n"}.items():
        write_csv(tmp_path / "a.csv", [[text, -0.1, None]])
        assert (tmp_path / "a.csv").read_bytes() == expected


def test_a_failure_is_recorded_and_the_rest_go_on(tmp_path):
    run = command("sweep", "lease", "--vary", "pm_cost=100,1e-9,200", "--direct", "--out", tmp_path)
    assert run.exit_code == 1 and "2 of 3 cases ok" in run.stdout and "case 2: InputError" in run.stderr
    assert pd.read_csv(tmp_path / "results.csv").status.tolist() == ["ok", "failed", "ok"]


def test_a_case_that_times_out_is_recorded_and_tried_again_on_resume(tmp_path):
    arguments = {"vary": {"resolution": [20, 5]}, "out": tmp_path, "direct": True, "jobs": 1}
    assert sweep("warranty2d", timeout=1e-6, **arguments).status.tolist() == ["timeout"] * 2
    assert sweep("warranty2d", **arguments).status.tolist() == ["ok"] * 2


def test_a_timeout_is_called_that_even_if_the_code_that_it_interrupts_blames_a_file(monkeypatch):
    def read(scenario):
        try:
            time.sleep(600)
        except BaseException as error:  # as the reader of workbooks must
            raise InputError("the workbook is damaged") from error

    monkeypatch.setattr(lease, "solve", read)
    frame = sweep("lease", vary={"shape": [2]}, direct=True, timeout=0.05)
    assert frame[["status", "error"]].values.tolist() == [["timeout", "timed out after 0.05 s"]]


def test_keep_going_records_an_invalid_case_and_runs_the_rest(tmp_path):
    fleet = ROOT / "tests/cases/fleet_one_flat_asset.csv"
    arguments = "sweep", "warranty", "--cases", fleet, "--label", "asset", "--direct", "--out", tmp_path
    refusal = command(*arguments)
    assert refusal.exit_code == 2 and "--keep-going" in refusal.stderr
    for _ in range(2):
        assert command(*arguments, "--keep-going").exit_code == 1
    frame = read_sweep(tmp_path)
    assert frame.status.tolist() == ["ok", "failed", "ok"] and frame["shape"].tolist() == [2.5, 0.9, 1]
    assert "row 3: shape (0.9)" in frame.error[1] and len(journal(tmp_path)) == 3


def test_a_few_direct_cases_start_no_worker_and_leave_no_alarm(monkeypatch):
    monkeypatch.setattr(dispatch, "HEAD_START", 600)
    monkeypatch.setattr(dispatch, "local_pool", None)
    assert sweep("lease", vary={"life": [5]}, direct=True).cost[0] == pytest.approx(1541.66667)
    assert signal.getsignal(signal.SIGALRM) == signal.SIG_DFL and signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_a_case_that_outlasts_the_head_start_goes_to_a_worker(monkeypatch):
    def slow_once(scenario):
        calls.append(scenario.life)
        time.sleep(600 if len(calls) == 1 else 0)
        return solve(scenario)

    calls, solve = [], lease.solve
    monkeypatch.setattr(lease, "solve", slow_once)
    monkeypatch.setattr(dispatch, "HEAD_START", 0.3)
    assert sweep("lease", vary={"life": [1, 2]}, direct=True).status.tolist() == ["ok", "ok"] and calls == [1, 1, 2]


@pytest.mark.parametrize(
    ("call", "number", "name", "remedy"),
    [
        ("replace", errno.EACCES, "results.csv", "open in a spreadsheet"),
        ("fsync", errno.ENOSPC, "journal.jsonl", "Free some space"),
    ],
)
def test_a_file_that_cannot_be_written_is_named_and_the_same_command_resumes(
    tmp_path, monkeypatch, call, number, name, remedy
):
    def fail_once(*arguments):
        patch.undo()
        raise OSError(number, os.strerror(number))

    arguments = "sweep", "lease", "--vary", "shape=2,3", "--direct", "--out", tmp_path
    command(*arguments)
    (tmp_path / "journal.jsonl").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(os, call, fail_once)
        run = command(*arguments)
    assert run.exit_code == 2 and not list(tmp_path.glob(".*partial"))
    assert all(words in run.stderr for words in (f"cannot write {tmp_path / name}", remedy, "same command resumes"))
    assert "2 of 2 cases ok" in command(*arguments).stdout


def test_a_file_is_on_the_disk_before_it_is_renamed(tmp_path, monkeypatch):
    path, synced = tmp_path / "a.txt", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor), path.exists())))
    write_atomically(path, "seven b")
    (file, renamed_before), (folder, renamed_after) = synced
    assert (file.st_size, renamed_before, renamed_after) == (7, False, True) and folder.st_ino == tmp_path.stat().st_ino


def test_a_line_cut_short_by_a_kill_is_run_again(tmp_path):
    whole = sweep("lease", vary=SHAPES, out=tmp_path, direct=True)
    (tmp_path / "journal.jsonl").write_text((tmp_path / "journal.jsonl").read_text()[:-30])
    assert len(read_sweep(tmp_path)) == 1
    sweep("lease", vary=SHAPES, out=tmp_path, direct=True)
    pd.testing.assert_frame_equal(read_sweep(tmp_path), whole)


def test_a_folder_with_other_results_is_left_alone(tmp_path):
    sweep("lease", vary=SHAPES, out=tmp_path, direct=True)
    before = (tmp_path / "results.csv").read_bytes()
    with pytest.raises(InputError, match="different sweep .other cases"):
        sweep("lease", vary=SHAPES, parameters={"life": 4}, out=tmp_path, direct=True)
    with pytest.raises(InputError, match="different sweep .other mode"):
        sweep("lease", vary=SHAPES, out=tmp_path)
    with FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="another sweep is running"):
        sweep("lease", vary=SHAPES, out=tmp_path, direct=True)
    (tmp_path / "manifest.json").unlink()
    with pytest.raises(InputError, match="no sweep's manifest"):
        sweep("lease", vary=SHAPES, out=tmp_path, direct=True)
    assert (tmp_path / "results.csv").read_bytes() == before


def test_results_from_changed_code_are_not_mixed(checkout, monkeypatch):
    arguments = "sweep", "lease", "--vary", "shape=2,3", "--direct", "--out", checkout / "out"
    monkeypatch.setattr(paths, "PACKAGE", checkout / "pmlib")
    monkeypatch.setattr("pmlib.sweeps.run.library_digest", library_digest.__wrapped__)
    monkeypatch.setattr("pmlib.sweeps.work.library_digest", library_digest.__wrapped__)
    assert command(*arguments).exit_code == 0
    edit(checkout / "pmlib/hazards.py", "class Weibull", "class  Weibull")
    assert "changed code" in command(*arguments).stderr


def test_a_stored_folder_of_format_1_still_opens(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/format_1_sweep", tmp_path / "old")
    frame = read_sweep(folder)
    assert frame.status.tolist() == ["ok", "failed", "ok"] and frame.threshold[2] == float("inf")
    assert (
        frame.cost[0] == pytest.approx(1541.66667)
        and "numpy" in json.loads((folder / "manifest.json").read_text())["versions"]
    )
    edit(folder / "manifest.json", '"format": 1', '"format": 99')
    with pytest.raises(InputError, match="upgrade pmlib"):
        read_sweep(folder)


def test_a_stored_folder_of_format_2_still_opens():
    frame = read_sweep(ROOT / "tests/stored/format_2_sweep")
    assert list(frame) == ["given_n", "rate", "n", "cost", "times", "status", "error"]
    assert frame.status.tolist() == ["ok", "failed", "ok"]
    assert frame.cost[2] == float("inf") and frame.times[2] == [0, 0.5, 1]
