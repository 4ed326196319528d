"""Policies and next actions, against closed forms, brute force and simulation."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import pmlib
from pmlib.fitting import Fit, Settings, advise, study
from pmlib.fitting.outlook import outlook_with_pm, outlook_with_renewal
from pmlib.fitting.policies import Costs, as_estimates, best_age_replacement, best_plans
from pmlib.models import sequential
from pmlib.records import to_json
from tests.fitting.logs import CASES, FIVE, FLEET, as_log, write


def known(shape, scale, improvement=None):
    return Fit(shape, scale, improvement, 0, 1, 1, 0, 0, True, "")


def cost_by_quadrature(age, shape, scale, failure):
    survival = lambda time: np.exp(-((time / scale) ** shape))  # noqa: E731
    return (failure - (failure - 1) * survival(age)) / integrate.quad(survival, 0, min(age, 50 * scale))[0]


def test_the_classic_age_replacement_optimum():
    (age,), _, (rate,) = best_age_replacement(as_estimates(2.5, 1000), Costs(1, failure=5))
    assert age == pytest.approx(493.047, abs=5e-4) and rate == pytest.approx(0.00346204, abs=5e-9)


@given(st.floats(0.7, 8), st.floats(0.5, 200))
def test_no_other_age_is_cheaper(shape, failure):
    (age,), _, (rate,) = best_age_replacement(as_estimates(shape, 3), Costs(1, failure=failure))
    assert rate == pytest.approx(cost_by_quadrature(age, shape, 3, failure), rel=1e-5)
    assert rate <= min(cost_by_quadrature(each, shape, 3, failure) for each in np.geomspace(0.01, 30, 40)) * (1 + 1e-7)
    assert np.isinf(age) or (shape > 1 and failure > 1)


def test_a_rate_that_does_not_rise_is_never_replaced():
    assert np.ravel(best_plans(as_estimates(1, 50, 0.5), Costs(9, 100, 1))).tolist() == [np.inf, 1, 2]


def test_the_example_keeps_its_released_policies_and_is_plain_json():
    values = json.loads(to_json(advise(Settings()).values))
    names = "replacement_interval", "replacement_cost_rate", "plan_interval", "plan_periods", "plan_cost_rate"
    assert [values[name] for name in names] == pytest.approx([1471, 2.167, 421.7, 7, 1.404], rel=3e-4)
    assert all(values[f"{name}_low"] < values[name] < values[f"{name}_high"] for name in names)
    assert values["given_shape"] is None and values["plan_extra_percent_high"] > values["plan_extra_percent"] == 0


def test_with_one_known_shape_a_policys_interval_follows_the_scales():
    values = advise(Settings(log=CASES / "count_column.csv", shape=2, resamples=20_000)).values
    ends = [values[f"replacement_interval_{end}"] / values[f"scale_{end}"] for end in ("low", "high")]
    assert ends == pytest.approx([np.sqrt(2000 / 400)] * 2, rel=0.01)


def test_the_note_says_what_the_next_actions_assume():
    advice = advise(Settings(log=CASES / "one_life_each.csv", repair="renewal", shape=1, life=200))
    assert set(advice.next_actions.next_action) == {"run to end of life"}
    assert "assume no planned replacement" in advice.values["note"] and "still in service" in advice.values["note"]


def test_renewal_gives_age_replacement_at_the_users_costs():
    settings = Settings(log=CASES / "one_life_each.csv", repair="renewal", replacement_cost=1, failure_cost=5)
    values = advise(settings).values
    best = optimize.minimize_scalar(cost_by_quadrature, bounds=(1, 150), args=(values["shape"], values["scale"], 5))
    assert [values["replacement_interval"], values["replacement_cost_rate"]] == pytest.approx([best.x, best.fun])
    by_default = advise(settings.replace(failure_cost=None, repair_cost=4)).values
    assert by_default["replacement_interval"] == values["replacement_interval"]
    assert "No planned replacement pays" in advise(settings.replace(failure_cost=1)).values["note"]


def test_the_schedule_as_printed_costs_what_is_printed():
    advice = advise(Settings(life=3000))
    values, times = advice.values, json.loads(re.search(r"sequential_pm_times +(.*)", advice.text)[1])
    stops = np.array([0, *times, 3000])
    ages = np.array([stops[:-1], stops[1:]]) - values["improvement"] * stops[:-1]
    cost = 400 * np.diff((ages / values["scale"]) ** values["shape"], axis=0).sum() + 100 * len(times)
    assert re.search(rf"sequential_cost +{cost:.6g}\n", advice.text) and len(times) == values["sequential_pm_count"] > 0
    assert values["expected_failures"] == pytest.approx(advice.next_actions.expected_failures.sum())
    assert (advice.next_actions.at_age - advice.next_actions.age).is_monotonic_increasing


def test_each_unit_gets_the_best_plan_from_where_it_stands():
    """Perfect PM and shape 2: k equal stretches over a time t have t^2 / k failures, so 12 years take six."""
    rows = [(0, 0, "end"), (1, 1, "end"), (2, 6, "end"), (3, 4, "pm"), (3, 5, "end"), (4, 10, "pm"), (5, 13, "end")]
    table = outlook_with_pm(as_log(rows), known(2, 1, 1), Costs(0, repair=1, pm=4), 12, [2, 4, 6, 8, 10])
    assert table.next_action.tolist() == ["PM", "PM", "PM now", "PM", "run to end of life", "retire"]
    assert table.at_age.tolist() == pytest.approx([2, 2, 6, 6, 12, 13])
    assert table.expected_failures.tolist() == pytest.approx([24, 23, 12, 15, 4, 0])


def test_a_new_unit_follows_the_sequential_schedule():
    scenario = sequential.Scenario(effect="age", improvement=0.6, warranty=0, pm_cost_per_rate=0, life=3)
    best = sequential.solve(scenario)
    (row,) = outlook_with_pm(as_log([(0, 0, "end")]), known(3, 1, 0.6), Costs(0, 1, 1), 3, best.pm_times).itertuples()
    assert (row.at_age, row.expected_failures + best.pm_count) == pytest.approx((best.pm_times[0], best.cost))


def test_without_pm_rows_the_outlook_is_the_cumulative_hazard():
    found = study(as_log(FIVE), Settings(life=10))
    hazard = (np.array([6, 10]) / found.fit.scale) ** found.fit.shape
    assert found.next_actions.expected_failures.values == pytest.approx(np.ptp(hazard))
    assert found.schedule is None and "no sequential schedule" in found.fit.note


@pytest.mark.parametrize(("shape", "replace_at", "life"), [(2.5, 0.7, 5), (2.5, 0.3, 30), (0.8, np.inf, 5)])
def test_expected_failures_under_renewal_match_simulation(shape, replace_at, life):
    (row,) = outlook_with_renewal(
        as_log([(0, 1, "failure"), (0, 1.5, "end")]), known(shape, 1), life, replace_at
    ).itertuples()
    waits = np.random.default_rng(0).exponential(size=(8000, 120))
    lives, limits = waits ** (1 / shape), np.full(120, replace_at)
    lives[:, 0], limits[0] = (0.5**shape + waits[:, 0]) ** (1 / shape) - 0.5, max(replace_at - 0.5, 0)
    failures = ((lives < limits) & (1.5 + np.minimum(lives, limits).cumsum(axis=1) <= life)).sum(axis=1)
    assert row.expected_failures == pytest.approx(failures.mean(), abs=3 * stats.sem(failures))
    assert row.at_age == pytest.approx(min(1.5 + limits[0], life))
    assert row.next_action == {0.7: "replace", 0.3: "replace now", np.inf: "run to end of life"}[replace_at]


def test_groups_and_dataframes_give_one_flat_record():
    table = pd.read_csv(FLEET).assign(site="A")
    table.loc[len(table)] = 99, 5, "end", "B"
    advice = advise(Settings(log=table, by="site", life=3000))
    values = json.loads(to_json(advice.values))
    assert values["groups"] == ["A", "B"] and values["plan_periods[A]"] == 7 and "no failures" in values["error[B]"]
    assert set(advice.next_actions.group) == {"A"} and "Not fitted" in advice.text


def test_no_failures_give_a_bound_and_no_policy(tmp_path):
    values = advise(Settings(log=write(tmp_path, [(1, 5, "end")]), shape=2, life=9)).values
    assert values["scale_low"] > 0 and "replacement_interval" not in values and "no policy" in values["note"]


def test_paths_and_words_stay_as_typed():
    settings = Settings(
        log="Logs/007", sheet="1.10", by="True", in_service=20240131, event="failure=A,B; pm=C", life="9"
    )
    assert (settings.log, settings.sheet, settings.by, settings.in_service) == ("Logs/007", "1.10", "True", "20240131")
    assert (settings.event, settings.life) == (("failure=A,B", "pm=C"), 9)


@pytest.mark.parametrize(
    "changes", [{"failure_cost": 5}, {"life": True}, {"life": 1e300}, {"pm_cost": 0, "life": 9}, {"shape": -1}]
)
def test_a_setting_that_cannot_be_used_is_refused_by_name(changes):
    with pytest.raises(pmlib.InputError, match=next(iter(changes))):
        advise(Settings(**changes))
