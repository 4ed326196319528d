"""Sobol' indices against functions whose variances are known in closed form."""

import numpy as np
import pandas as pd
import pytest

from pmlib import InputError, read_sweep, sweep
from pmlib.models import warranty
from pmlib.sweeps import plot, sensitivity
from pmlib.sweeps.form import Form, form_of
from tests.helpers import command
from tests.running.helpers import write_notebook

pytestmark = pytest.mark.usefixtures("in_process")
ANY = Form({}, {}, set(), set(), tuple)


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(sensitivity, "RESAMPLES", 99)


def indices_of(function, ranges, size):
    frame = pd.DataFrame(sensitivity.design(ANY, ranges, size, 0), columns=list(ranges)).assign(status="ok")
    return sensitivity.indices(frame.assign(result=function), list(ranges), ["result"], 0)


@pytest.mark.parametrize("unit", [1, 1e200])
def test_the_ishigami_function(unit):
    a, b = 7, 0.1
    x_alone, y_alone, x_with_z = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    exact = np.array([[x_alone, x_alone + x_with_z], [y_alone, y_alone], [0, x_with_z]]) / (
        x_alone + y_alone + x_with_z
    )
    ranges = dict.fromkeys("zyx", (-np.pi, np.pi))
    found = indices_of(lambda f: unit * (np.sin(f.x) * (1 + b * f.z**4) + a * np.sin(f.y) ** 2), ranges, 4096)
    assert [index.parameter for index in found] == ["x", "y", "z"]
    for index, (first_order, total) in zip(found, exact, strict=True):
        assert (index.first_order, index.total) == pytest.approx((first_order, total), abs=0.02)
        assert index.first_order_low < first_order < index.first_order_high < index.first_order_low + 0.15
        assert index.total_low < total < index.total_high < index.total_low + 0.15
    bars = plot.draw_indices(found, {name: name for name in "xyz"}, ["result"]).axes[0]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["x", "y", "z"] and bars.yaxis_inverted()
    assert [bar.get_width() for bar in bars.containers[0]] == [index.total for index in found]


def test_a_single_parameter_has_all_the_variance():
    (index,) = indices_of(lambda frame: frame.x**2, {"x": "0:1"}, 256)
    assert (index.first_order, index.total) == pytest.approx((1, 1), abs=0.03)


def test_a_sample_of_a_model_is_right_seeded_and_resumable(saved, tmp_path):
    """With no PM the lease costs 25 (repair_cost + late_penalty / 4), so the variances are as 200² to 100²."""
    ranges = "--vary", "late_penalty=0:400", "--vary", "repair_cost=100:300"
    arguments = "sweep", "lease", *ranges, "--sample", 64, "--direct", "--out", tmp_path
    run = command(*arguments, "--seed", 3)
    table, journal = pd.read_csv(tmp_path / "sensitivity.csv"), tmp_path / "journal.jsonl"
    known = table[table.result == "cost_without_pm"]
    assert run.exit_code == 0 and "256 of 256 cases ok" in run.stdout and "  repair_cost  " in run.stdout
    assert known.parameter.tolist() == ["repair_cost", "late_penalty"]
    assert np.allclose(known[["first_order", "total"]], [[0.8], [0.2]], atol=0.05)
    bars = next(ax for ax in saved["sensitivity.png"].axes if ax.get_title() == "cost").containers[0]
    assert [bar.get_width() for bar in bars] == pytest.approx(table[table.result == "cost"].total.tolist())
    points = pd.read_csv(tmp_path / "results.csv")[["late_penalty", "cost"]][:128]
    assert np.allclose(saved["plot.png"].axes[0].lines[0].get_xydata(), points)

    assert "different sweep" in command(*arguments, "--seed", 4).stderr
    journal.write_text(kept := "\n".join(journal.read_text().split("\n")[:100]))
    command(*arguments, "--seed", 3)
    assert journal.read_text().startswith(kept) and journal.read_text().count("\n") == len(read_sweep(tmp_path)) == 256
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "sensitivity.csv"), table, check_exact=True)


def test_a_whole_number_is_sampled_evenly_with_both_ends():
    form = form_of(warranty.Scenario)
    cases = np.array(sensitivity.design(form, {"case": "1:3", "life": "3:5"}, 512, 0))
    assert np.unique(cases[:, 0], return_counts=True)[1] == pytest.approx([2048 / 3] * 3, rel=0.01)
    with pytest.raises(InputError, match="whole numbers"):
        sensitivity.design(form, {"case": "1:2.5"}, 4, 0)


def test_a_users_notebook_can_be_sampled(shared_kernel, no_plots, tmp_path):
    code = "import pmlib; pmlib.record(y=3 * x, times=[x], steps=len(range(n)))"
    path = write_notebook(tmp_path / "a.ipynb", code, parameters="x = 1\nn: int = 2")
    frame = sweep(path, vary={"x": "0:1", "n": "1:9"}, sample=2, out=tmp_path)
    totals = {(index["result"], index["parameter"]): index["total"] > 0 for index in frame.attrs["sensitivity"]}
    assert totals == {("y", "x"): True, ("y", "n"): False, ("steps", "n"): True, ("steps", "x"): False}


@pytest.mark.parametrize(
    ("name", "vary", "result", "words"),
    [
        ("warranty", {"shape": "0.5:3"}, "cost", "cases failed or timed out, so indices would be meaningless"),
        ("lease", {"pm_cost": "100:5000"}, "threshold", "cases give an infinite value, so indices would be"),
        ("lease", {"pm_cost": "10:50"}, "cost_without_pm", "does not vary"),
        ("warranty2d", {"min_availability": "0.9:1"}, "cost", "cases are infeasible"),
    ],
)
def test_meaningless_indices_are_left_empty_with_the_reason(no_plots, tmp_path, name, vary, result, words):
    fixed = {"resolution": 3} if name == "warranty2d" else {}
    with pytest.warns(UserWarning) as caught:
        sweep(name, vary=vary, parameters=fixed, sample=8, direct=True, keep_going=True, out=tmp_path)
    row = pd.read_csv(tmp_path / "sensitivity.csv").set_index("result").loc[result]
    assert words in row.note and row.iloc[1:-1].isna().all()
    assert any(result in str(each.message) and words in str(each.message) for each in caught)
