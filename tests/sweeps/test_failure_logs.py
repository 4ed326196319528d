"""Sweeps of the failure-log analysis, over costs and over logs."""

import numpy as np
import pandas as pd
import pytest

from pmlib import InputError, read_sweep, sweep
from pmlib.sweeps import dispatch
from tests.helpers import command, edit

pytestmark = pytest.mark.usefixtures("in_process", "no_plots")
AGES = {"north": 10 * np.arange(1, 21) ** (1 / 3), "south": 10 * np.arange(1, 31) ** (1 / 2)}
QUICK = {"resamples": 39, "since": "new"}


@pytest.fixture
def logs(tmp_path, monkeypatch):
    """Two logs of one unit each, by relative paths."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "logs").mkdir()
    for name, ages in AGES.items():
        rows = {"unit": "a", "time": [*ages, ages[-1] + 0.5], "event": ["failure"] * len(ages) + ["end"]}
        pd.DataFrame(rows).to_csv(f"logs/{name}.csv", index=False)
    return [f"logs/{name}.csv" for name in AGES]


def test_each_log_gets_its_own_fit_from_the_notebook_and_directly(shared_kernel, logs):
    arguments = {"vary": {"log": [*logs, "logs/gone.csv"]}, "parameters": QUICK}
    frame = sweep("failure_log", out="out", **arguments)
    pd.testing.assert_frame_equal(frame, sweep("failure_log", direct=True, **arguments))
    closed_form = [len(ages) / np.log((ages[-1] + 0.5) / ages).sum() for ages in AGES.values()]
    assert frame["shape"][:2].tolist() == pytest.approx(closed_form) and frame.log[:2].tolist() == logs
    assert frame.status.tolist() == ["ok", "ok", "failed"] and "gone.csv" in frame.error[2]


def test_costs_move_the_policy_as_the_closed_form_says(logs):
    arguments = "--vary", "repair_cost=100,800", "-p", "log", logs[0], "-p", "resamples", 39, "--direct", "--out", "out"
    assert command("sweep", "failure_log", *arguments, "-p", "since", "new").exit_code == 0
    frame = read_sweep("out")
    best = frame.scale * (frame.replacement_cost / (frame.repair_cost * (frame["shape"] - 1))) ** (1 / frame["shape"])
    assert frame.replacement_interval.tolist() == pytest.approx(best.tolist()) and best[0] > best[1]


def test_only_the_cases_of_an_edited_log_run_again(logs, tmp_path):
    arguments = {"cases": [{"log": log} for log in logs], "parameters": QUICK, "direct": True, "out": "out"}
    before, journal = sweep("failure_log", **arguments), tmp_path / "out/journal.jsonl"
    edit(tmp_path / logs[1], "a,10.0,failure\n", "")
    with pytest.warns(UserWarning, match="logs/south.csv changed, so 1 case"):
        after = sweep("failure_log", **arguments)
    assert (after.failures - before.failures).tolist() == [0, -1] and journal.read_text().count("\n") == 2
    sweep("failure_log", **arguments)
    assert journal.read_text().count("\n") == 2


def test_a_worker_never_fits_another_file_at_the_same_path(logs, tmp_path, monkeypatch):
    def on_another_disk(*arguments):
        edit(tmp_path / logs[0], "a,10.0,failure\n", "")
        (tmp_path / logs[1]).unlink()
        return dispatch.answers_to(*arguments)

    monkeypatch.setattr("pmlib.sweeps.run.answers_to", on_another_disk)
    errors = sweep("failure_log", vary={"log": logs}, direct=True).error
    assert "north.csv is not the file that the sweep began with" in errors[0] and "needs a shared disk" in errors[1]


def test_a_doubt_about_a_log_is_not_left_in_a_cell_of_the_table(tmp_path):
    (tmp_path / "few.csv").write_text("unit,time,event\na,3,failure\na,5,failure\na,6,failure\na,7,end\n")
    with pytest.warns(UserWarning, match="case 1: .*failures the intervals are rough"):
        sweep("failure_log", vary={"log": [tmp_path / "few.csv"]}, parameters=QUICK, direct=True)


def test_a_fit_that_gives_no_advice_is_counted_in_a_warning(logs):
    with pytest.warns(UserWarning, match="in 1 case.* the fit is in doubt"):
        sweep("failure_log", cases=[{"log": logs[0]}, {"log": logs[0]} | QUICK], direct=True)


def test_a_log_of_the_same_name_in_another_working_folder_is_not_taken_for_the_first(logs, tmp_path, monkeypatch):
    arguments = {"vary": {"log": logs[:1]}, "parameters": QUICK, "direct": True, "out": tmp_path / "out"}
    assert sweep("failure_log", **arguments).failures[0] == 20
    (tmp_path / "other/logs").mkdir(parents=True)
    (tmp_path / logs[1]).rename(tmp_path / "other" / logs[0])
    monkeypatch.chdir("other")
    with pytest.warns(UserWarning, match="other/logs/north.csv changed"):
        assert sweep("failure_log", **arguments).failures[0] == 30


def test_a_table_in_memory_is_refused_as_a_log():
    with pytest.raises(InputError, match="log must be a file in a sweep"):
        sweep("failure_log", vary={"pm_cost": [1]}, parameters={"log": pd.DataFrame({"time": [1]})}, direct=True)


def test_every_doubt_about_a_log_gets_its_warning(tmp_path):
    rows = "unit,time,event", "a,2,start", "a,3,failure", "a,4,pm", "a,5,failure", "a,6,failure", "a,7,end", "Total,21,"
    (tmp_path / "few.csv").write_text("\n".join(rows))
    with pytest.warns(UserWarning) as caught:
        sweep("failure_log", vary={"log": [tmp_path / "few.csv"]}, parameters=QUICK, direct=True)
    said = " ".join(str(warning.message) for warning in caught)
    assert "looks like a footer" in said and "entered late" in said
