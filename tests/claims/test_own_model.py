"""The general sentences of the notebook "Your own model", and the model file that it writes."""

import ast
from types import SimpleNamespace

import matplotlib
import nbformat
import numpy as np
import papermill
import pytest
from scipy.optimize import minimize

from pmlib.hazards import Weibull
from pmlib.models import load_model, replacement
from pmlib.paths import notebook_paths
from pmlib.schedule import expected_failures, failure_rate
from tests.claims.written_out import functions_of

PATH = notebook_paths()["own_model"]
CODE = [cell for cell in nbformat.read(PATH, 4).cells if cell.cell_type == "code"]
NOTEBOOK = functions_of("own_model")


def literal(name):
    """What the notebook assigns to this name, which needs no other cell."""
    steps = (step for cell in CODE for step in ast.parse(cell.source).body if isinstance(step, ast.Assign))
    value = next(step.value for step in steps if getattr(step.targets[0], "id", "") == name)
    return eval(ast.unparse(value), {"np": np})


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    file = tmp_path_factory.mktemp("own") / "hybrid.py"
    file.write_text(literal("source"))
    return load_model(file)


def scenarios(count, lowering=True):
    """With a PM that lowers the rate, as Proposition 1 asks, or else with one that raises it."""
    rng = np.random.default_rng(31)
    for _ in range(count):
        shape, growth = rng.uniform(1.5, 4), rng.uniform(1.2, 2.5)
        limit = growth ** (-1 / (shape - 1))
        yield SimpleNamespace(
            shape=shape,
            scale=10 ** rng.uniform(-2, 4),
            kept=rng.uniform(0, 0.95 * limit) if lowering else 1.01 * limit,
            growth=growth,
            repair_cost=rng.uniform(0.5, 5),
            pm_cost=rng.uniform(1, 5),
            replacement_cost=rng.uniform(5, 40),
        )


def test_no_descent_beats_the_closed_form():
    for count, s in enumerate(scenarios(6), 1):
        times = NOTEBOOK.closed_form(s, count)
        least = NOTEBOOK.cost_rate(s, times)
        found = minimize(
            lambda logs, s=s, least=least: NOTEBOOK.cost_rate(s, s.scale * np.exp(logs).cumsum()) / least,
            np.zeros(count),
        )
        assert 1 - 1e-12 <= found.fun < 1 + 1e-6


def test_the_intervals_are_positive_just_if_a_pm_lowers_the_rate():
    assert all((np.diff(NOTEBOOK.closed_form(s, 5)) > 0).all() for s in scenarios(50))
    assert all((np.diff(NOTEBOOK.closed_form(s, 5)) < 0).all() for s in scenarios(50, lowering=False))


def test_every_pm_of_a_best_cycle_comes_at_one_rate():
    for s in scenarios(30):
        pm_times = NOTEBOOK.closed_form(s, 6)[:-1]
        plan = NOTEBOOK.hybrid(pm_times, s.kept, s.growth)
        peaks = failure_rate(Weibull(s.shape, s.scale), plan, pm_times * (1 - 1e-12))
        assert peaks == pytest.approx(peaks[0], rel=1e-6)


def test_one_action_is_replacement_with_minimal_repair():
    for s in scenarios(5):
        prices = {"planned_cost": s.replacement_cost, "failure_cost": s.repair_cost}
        known = replacement.solve(replacement.Scenario(policy="minimal", shape=s.shape, scale=s.scale, **prices))
        assert NOTEBOOK.cost_rate(s, NOTEBOOK.closed_form(s, 1)) == pytest.approx(known.cost)


def test_the_file_finds_the_closed_forms_optimum_and_draws_that_policy(model):
    for s in scenarios(5):
        scenario = model.Scenario(**vars(s))
        result = model.solve(scenario)
        least = min(NOTEBOOK.cost_rate(s, NOTEBOOK.closed_form(s, count)) for count in range(1, 17))
        hazard, plan, end = model.timeline(scenario, result)
        spent = s.repair_cost * expected_failures(hazard, plan, 0, end) + s.pm_cost * result["pm_count"]
        assert [result["cost"], (spent + s.replacement_cost) / end] == pytest.approx([least, least], rel=1e-8)


def test_the_parameters_cell_is_the_files_scenario(model):
    listed = papermill.inspect_notebook(PATH)
    assert {name: (ast.literal_eval(each["default"]), each["help"]) for name, each in listed.items()} == {
        name: (field.default, field.description) for name, field in model.Scenario.model_fields.items()
    }


@pytest.mark.parametrize(("name", "values"), [("growth", np.linspace(1.1, 4.5)), ("kept", np.linspace(0, 0.75))])
def test_the_pms_thin_out_as_either_slider_rises(model, name, values):
    cases = [model.Scenario(**{name: value}) for value in values[::4]]
    counts = [np.argmin([NOTEBOOK.cost_rate(s, NOTEBOOK.closed_form(s, n)) for n in range(1, 17)]) for s in cases]
    assert (np.diff(counts) <= 0).all() and counts[0] > counts[-1] + 3


def test_the_bounds_on_the_losses_hold_between_the_prices_that_are_drawn(monkeypatch):
    effects = literal("effects")
    monkeypatch.setitem(NOTEBOOK.losses.__globals__, "effects", effects)
    fitted = {name: NOTEBOOK.fit(name, np.arange(1.0, 5), 50) for name in effects}
    plans = {name: NOTEBOOK.plans_for(name, x) for name, x in fitted.items()}
    assert len(min(plans["rate reduction"], key=lambda t: NOTEBOOK.bill("rate reduction", t, fitted, 1))) < 11
    worst = np.max([NOTEBOOK.losses(plans, fitted, price) for price in np.linspace(1, 10, 226)], axis=0)
    assert worst[:2, :2].max() < 10 and worst[2].max() < 17 and worst[0, 2] > 900


def test_your_scenario_runs_alone_and_twice_and_leaves_a_users_files_as_they_were(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))  # so that a temporary folder left behind shows too
    (tmp_path / "hybrid.py").write_text("mine")
    cells = [cell for cell in CODE if {"parameters", "scenario"} & set(cell.metadata.get("tags", ()))]
    names = {}
    with matplotlib.rc_context():
        for cell in 2 * cells:
            exec(cell.source, names)
    assert capsys.readouterr().out.count("18.174") >= 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("hybrid.py", "mine")]


def test_the_sliders_work_once_the_temporary_file_has_gone(monkeypatch):
    monkeypatch.setitem(NOTEBOOK.saved.__wrapped__.__globals__, "source", literal("source"))
    with NOTEBOOK.saved() as file:
        sliders = NOTEBOOK.Explorer(file)
    sliders.controls["growth"].value = 2
    assert not file.exists() and "21.406" in sliders.text.value
    sliders.controls["growth"].value = 0.5
    assert "growth" in sliders.text.value and "21.406" not in sliders.text.value
