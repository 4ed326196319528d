import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import nbformat
import pandas as pd
import psutil
import pytest
from filelock import FileLock

from pmlib import InputError, read_result, read_sweep, sweep
from pmlib.sweeps import plot
from tests.helpers import ROOT, command, edit, run_module, wait_for

SHAPES = {"shape": [2, 3]}


def journal(folder):
    path = folder / "journal.jsonl"
    return path.read_text().split("\n")[1:] if path.exists() else []


def still_running(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("periodic", {"interval": [None, 0.5], "shape": [1, 2]}),
        ("warranty", {"shape": [2], "pm_cost": [1, 1e-12, 1e3]}),  # the second case fails
        ("lease", {"stop_early": [False, True]}),
        ("ageing", {"pm_costs": [[0], [0, 10, 30]]}),
        ("warranty2d", {"usage": ["normal", "uniform"], "resolution": [45]}),
    ],
)
def test_notebooks_give_what_the_solver_gives(tmp_path, name, vary):
    frame = sweep(name, vary=vary, out=tmp_path / "notebooks", jobs=2)
    pd.testing.assert_frame_equal(frame, sweep(name, vary=vary, out=tmp_path / "direct", direct=True, jobs=1))
    assert (tmp_path / "notebooks/results.csv").read_bytes() == (tmp_path / "direct/results.csv").read_bytes()
    executed = sorted((tmp_path / "notebooks/notebooks").iterdir())
    assert len(executed) == len(frame) and read_result(executed[-1])["cost"] == frame.cost.iloc[-1]
    assert len(nbformat.read(executed[0], 4).cells) < 10 and (tmp_path / "direct/plot.png").stat().st_size > 1000


def test_the_whole_notebook_can_be_asked_for(tmp_path):
    frame = sweep("lease", vary={"shape": [3]}, out=tmp_path, whole=True)
    assert (
        frame.cost[0] == pytest.approx(6579.79671)
        and "Checks passed" in (tmp_path / "notebooks/case_1.ipynb").read_text()
    )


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


def test_a_failure_is_recorded_and_the_rest_go_on(tmp_path):
    run = command("sweep", "lease", "--vary", "pm_cost=100,1e-9,200", "--direct", "--out", tmp_path)
    assert run.exit_code == 1 and "2 of 3 cases ok" in run.stdout and "case 2: InputError" in run.stderr
    assert pd.read_csv(tmp_path / "results.csv").status.tolist() == ["ok", "failed", "ok"]


@pytest.mark.parametrize("direct", [True, False])
def test_a_case_that_times_out_is_recorded_and_tried_again_on_resume(tmp_path, direct):
    arguments = {"vary": {"resolution": [90, 5]}, "out": tmp_path, "direct": direct, "jobs": 1}
    assert sweep("warranty2d", timeout=1e-6, **arguments).status.tolist() == ["timeout"] * 2
    assert sweep("warranty2d", **arguments).status.tolist() == ["ok"] * 2


@pytest.mark.parametrize("interruption", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_leaves_no_kernel_and_resumes(tmp_path, interruption):
    arguments = ["sweep", "lease", "--vary", "life=1:24:1", "--jobs", "2", "--out", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "pmlib", *arguments],
        cwd=ROOT,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    ) as process:
        wait_for(lambda: len(journal(tmp_path)) >= 2)
        family = psutil.Process(process.pid).children(recursive=True)
        assert any("ipykernel_launcher" in member.cmdline() for member in family)
        (os.killpg if interruption == "SIGINT" else os.kill)(process.pid, getattr(signal, interruption))
    wait_for(lambda: not still_running(family))
    finished = journal(tmp_path)
    assert len(finished) < 24
    if interruption == "SIGINT":
        assert process.returncode == 130 and set(pd.read_csv(tmp_path / "results.csv").status) == {"ok", "pending"}
    assert command(*arguments).exit_code == 0
    assert journal(tmp_path)[: len(finished)] == finished and len(journal(tmp_path)) == 24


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


def test_results_from_changed_code_are_not_mixed(checkout):
    arguments = "sweep", "lease", "--vary", "shape=2,3", "--direct", "--out", "out"
    assert run_module("pmlib", *arguments, cwd=checkout).returncode == 0
    edit(checkout / "pmlib/models/lease.py", "self.repair_cost +", "2 * self.repair_cost +")
    assert "changed code" in run_module("pmlib", *arguments, cwd=checkout).stderr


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


def test_one_varied_parameter_gives_a_line_and_two_a_heat_map():
    frame = pd.DataFrame({"x": [2, 1, 2, 1], "y": ["a", "a", "b", "b"], "cost": [4, 3, 6, 5]})
    assert plot.draw(frame[:2], ["x"], ["cost"]).axes[0].lines[0].get_xydata().tolist() == [[1, 3], [2, 4]]
    assert plot.draw(frame, ["x", "y"], ["cost"]).axes[0].collections[0].get_array().tolist() == [[3, 4], [5, 6]]
