"""What every model promises."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from pmlib import InputError, plots
from pmlib.models import MODELS, load_model
from tests.helpers import ROOT

REFERENCE = [
    (name, case)
    for name in MODELS
    for case in json.loads((ROOT / f"tests/reference/{name}.json").read_text())
    if "lifetime" not in case  # a model's own tests take those with another hazard
]
STARTS = {
    "periodic": {"shape": 3, "pm_cost": 0.2, "replacement_cost": 50, "improvement_decay": 0.05},
    "sequential": {"improvement": 0.6, "pm_cost_step": 0.1, "discount_rate": 0.1},
}
TIME_POWERS = {  # how each parameter or result scales with the unit of time
    **dict.fromkeys(["scale", "life", "warranty", "interval", "reach", "first_pm", "pm_cost_per_rate"], 1),
    **dict.fromkeys(["age_limit", "repair_time", "first_pm_age", "pm_times"], 1),
    **dict.fromkeys(["revenue", "revenue_decay", "threshold", "reduction", "usage_mean", "usage_sd"], -1),
    "discount_rate": -1,
    **{"region_rate": -1, "cost_effectiveness": -1, "rate_base": -1, "rate_age": -3, "rate_age_usage": -2},
}


@pytest.mark.parametrize(("name", "case"), REFERENCE)
def test_optima_agree_with_a_separate_brute_force_solver(name, case):
    model = load_model(name)
    result = model.solve(model.Scenario(**case["parameters"]))
    for key, expected in case["result"].items():
        tolerance = {"cost": 1e-7, "availability": 1e-7, "pm_times": 5e-5}.get(key, 1e-6)  # times have five digits
        assert getattr(result, key) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("name", MODELS)
def test_the_unit_of_time_only_rescales_the_answer(name, factor):
    per_time = {"cost": -1, "cost_without_pm": -1} if name in ("periodic", "replacement") else {}
    model, powers = load_model(name), TIME_POWERS | per_time

    def rescale(values):
        return {
            key: np.multiply(v, factor ** powers[key]).tolist() if key in powers and v else v
            for key, v in values.items()
        }

    scenario = model.Scenario(**STARTS.get(name, {}))
    rescaled = model.Scenario(**rescale(vars(scenario)))
    result = model.solve(rescaled)
    for key, expected in rescale(vars(model.solve(scenario))).items():
        numeric = isinstance(expected, float | list)
        assert getattr(result, key) == (pytest.approx(expected, 1e-7, 0) if numeric else expected)
    ax = plots.plot_rate(timeline := model.timeline(rescaled, result))
    ax.figure.canvas.draw()
    assert ax.get_xlim() == (0, timeline.end)


@pytest.mark.parametrize("name", MODELS)
@given(data=st.data())
def test_any_scenario_is_refused_clearly_or_solved_and_drawn_without_nan(name, data):
    model, factors = load_model(name), st.sampled_from([0, 0.01, 0.5, 1 / 3, 2, 100])
    numbers = {key: value for key, value in model.Scenario(**STARTS.get(name, {})) if isinstance(value, float)}
    changes = data.draw(st.dictionaries(st.sampled_from(sorted(numbers)), factors, max_size=4))
    try:
        scenario = model.Scenario(**numbers | {key: numbers[key] * factor for key, factor in changes.items()})
        result = model.solve(scenario)
    except InputError as error:
        assert any(key in str(error) for key in model.Scenario.model_fields)
        reject()
    assert result.cost >= 0 and result.note
    assert not any(isinstance(value, float) and math.isnan(value) for value in vars(result).values())
    hazard, schedule, end = model.timeline(scenario, result)
    assert (schedule.stretches(0, end).sample(hazard, 5)[1] >= 0).all()


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf, "abc", True, [1, 2]])
@pytest.mark.parametrize("name", MODELS)
def test_a_bad_value_is_named(name, bad):
    scenario = load_model(name).Scenario()
    for key in (key for key, value in scenario if type(value) in (int, float, type(None))):
        with pytest.raises(InputError, match=key):
            scenario.replace(**{key: bad})


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("periodic", {"shap": 2}, "did you mean 'shape'"),
        ("periodic", {"shape": 0.3, "periods": 3, "improvement_decay": 0}, "below zero"),
        ("periodic", {"scale": 1e-300, "interval": 1e300}, "floating point: check scale"),
        ("warranty", {"warranty": 6}, r"warranty \(6\) must not be longer than life"),
        ("warranty", {"shape": 0.5}, "shape.*paper assumes"),
        ("warranty", {"shape": 2, "pm_cost": 1e-12}, "limit of 10,000 PMs: raise pm_cost"),
        ("lease", {"shape": 1}, "shape.*paper assumes"),
        ("lease", {"pm_cost": 0}, "pm_cost.*a > 0"),
        ("lease", {"pm_cost": 1e-9}, "limit of 10,000 PMs"),
        ("ageing", {"interval": 2}, "interval.*reach.*paper assumes"),
        ("ageing", {"interval": 1e-6}, "interval.*limit is 1,000"),
        ("ageing", {"pm_costs": [5, 10]}, "pm_costs.*level 0"),
        ("ageing", {"warranty": 11}, "warranty"),
        ("warranty2d", {"usage": "uniform", "usage_sd": 0.7}, "usage_sd.*below zero"),
        ("warranty2d", {"resolution": 10**6}, "resolution.*300"),
        ("warranty2d", {"repair_time": 5}, "downtime.*repair_time"),
        ("warranty2d", {"usage": "gamma"}, "usage"),
    ],
)
def test_a_scenario_outside_the_assumptions_is_refused(name, values, words):
    model = load_model(name)
    with pytest.raises(InputError, match=words):
        model.solve(model.Scenario(**values))


@pytest.mark.parametrize("name", MODELS)
def test_no_pm_pays_is_an_answer(name):
    model = load_model(name)
    dear = {"ageing": {"pm_costs": [0, 1e6]}, "replacement": {"planned_cost": 1e6}}.get(name, {"pm_cost": 1e6})
    assert "No PM pays" in model.solve(model.Scenario(**dear)).note


def test_text_and_numpy_mean_the_same_as_plain_values():
    ageing, lease, periodic = (load_model(name).Scenario for name in ("ageing", "lease", "periodic"))
    assert ageing(pm_costs="[0, 1e1]", scale="1e-3") == ageing(pm_costs=np.array([0, 10]), scale=np.float64(0.001))
    assert lease(stop_early="false") == lease(stop_early=np.False_) != lease(stop_early="TRUE")
    assert periodic(interval="None", periods="3") == periodic(periods=np.int64(3))


def test_models_load_no_plotting_or_notebook_library():
    code = f"import sys, {', '.join(f'pmlib.models.{name}' for name in MODELS)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "pandas", "sympy", "papermill"} & set(loaded.split())
