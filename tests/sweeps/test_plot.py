import numpy as np
import pandas as pd
import pytest

from pmlib import sweep
from pmlib.sweeps import plot


def test_one_varied_parameter_gives_a_line_and_two_a_heat_map():
    frame = pd.DataFrame({"x": [2, 1, 2, 1], "y": ["a", "a", "b", "b"], "cost": [4, 3, 6, 5]})
    assert plot.draw(frame[:2], {"x": "x"}, ["cost"]).axes[0].lines[0].get_xydata().tolist() == [[1, 3], [2, 4]]
    assert plot.draw(frame, {"x": "x", "y": "y"}, ["cost"]).axes[0].collections[0].get_array().tolist() == [
        [3, 4],
        [5, 6],
    ]


def test_a_sweep_writes_its_plot_whatever_its_cases_hold(in_process, saved, tmp_path):
    frame = sweep(
        "periodic", vary={"interval": [None, 0.5], "shape": [2, "$x^$"]}, out=tmp_path, direct=True, keep_going=True
    )
    ax = saved["plot.png"].axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time between PMs ($x$)", r"Weibull shape ($\beta$)")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["None", "0.5"]
    assert ax.collections[0].get_array().tolist() == [[frame.cost[0], frame.cost[2]]] and frame.cost[0] < frame.cost[2]


def test_text_in_place_of_a_number_does_not_spoil_the_axis():
    frame = pd.DataFrame({"x": [1, "n/a", 5], "cost": [4, np.nan, 6], "status": ["ok", "failed", "ok"]})
    assert plot.draw(frame, {"x": "x"}, ["cost"]).axes[0].lines[0].get_xydata().tolist() == [[1, 4], [5, 6]]


def test_text_is_not_read_as_mathematics(saved, tmp_path):
    frame = pd.DataFrame({"x": ["$^$", "b"], "$_$": [1, 2]})
    plot.write([tmp_path / "plot.png", tmp_path / "plot.pdf"], lambda: plot.draw(frame, {"x": "in $^$"}, ["$_$"]))
    ax = saved["plot.png"].axes[0]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [r"\$^\$", "b"] and ax.get_ylabel() == r"\$_\$"
    assert ax.lines[0].get_ydata().tolist() == [1, 2]


def ticks_shown(axis):
    low, high = axis.get_view_interval()
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def test_a_constant_gets_no_panel_and_a_count_only_whole_numbers(in_process, saved, tmp_path):
    """A gap, where the third case is invalid, turns the column of counts into floats."""
    frame = sweep("lease", vary={"pm_cost": [100, 150, -1]}, out=tmp_path, direct=True, keep_going=True)
    panels = {ax.get_ylabel(): ax for ax in saved["plot.png"].axes}
    assert frame.pm_count[:2].tolist() == [5, 4] and ticks_shown(panels["PM count"].yaxis) == [4, 5]
    assert panels["cost"].get_xlabel() == "fixed cost of a PM ($a$)"
    sweep("lease", vary={"pm_cost": [100, 101]}, out=tmp_path / "near", direct=True)
    assert [ax.get_ylabel() for ax in saved["plot.png"].axes] == ["cost"]


def test_the_colours_of_a_count_have_a_whole_number_scale():
    frame = pd.DataFrame({"x": [2, 1, 2, 1], "y": [1, 1, 2, 2], "pm_count": [1, 1, 2, np.nan]})
    scale = plot.draw(frame, {"x": "x", "y": "y"}, ["pm_count"]).axes[1]
    assert ticks_shown(scale.yaxis) == [1, 2] and scale.get_ylabel() == "PM count"


@pytest.mark.parametrize(
    ("description", "label"),
    [
        ("Weibull scale (1/lambda), in your unit of time", r"Weibull scale (1/$\lambda$)"),
        ("penalty (C_tau); None is no penalty", r"penalty ($C_{\tau}$)"),
        ("cost of a PM, in hours (net)", "cost of a PM, in hours (net)"),
        ("share of the age that is kept, 0 to 1", "share of the age that is kept"),
        ("pm_cost", "PM cost"),
    ],
)
def test_an_axis_is_named_by_the_description_less_its_limits(description, label):
    frame = pd.DataFrame({"x": [1, 2], "cost": [3, 4]})
    assert plot.draw(frame, {"x": description}, ["cost"]).axes[0].get_xlabel() == label
