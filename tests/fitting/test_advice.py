"""Policies and next actions, against closed forms, brute force and simulation."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import pmlib
from pmlib.fitting import Fit, Settings, advise, study
from pmlib.fitting.estimate import estimate
from pmlib.fitting.likelihood import Estimates, as_estimates
from pmlib.fitting.outlook import RenewalOutlook, RepairOutlook, forecast
from pmlib.fitting.policies import Costs, advised_plan, best_age_replacement, best_plans
from pmlib.models import sequential
from pmlib.records import to_json
from tests.fitting.fleets import Design, fleet
from tests.fitting.logs import CASES, FIVE, FLEET, as_log, write


def known(shape, scale, improvement=None):
    return Fit(shape, scale, improvement, 0, 1, 1, 0, 0, True, "")


def actions(kind, log, fit, costs, life, plan):
    draws = as_estimates(fit.shape, fit.scale, fit.improvement)
    return forecast(log, kind(log, fit, costs, life, plan), fit, draws)[0]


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
    values = advise(Settings(log=CASES / "count_column.csv", since="new", shape=2, resamples=20_000)).values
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
    table = actions(RepairOutlook, as_log(rows), known(2, 1, 1), Costs(1e6, repair=1, pm=4), 12, [2, 4, 6, 8, 10])
    assert table.next_action.tolist() == ["PM", "PM", "PM now", "PM", "run to end of life", "retire"]
    assert table.at_age.tolist() == pytest.approx([2, 2, 6, 6, 12, 13])
    assert table.expected_failures.tolist() == pytest.approx([24, 23, 12, 15, 4, 0])


def test_a_new_unit_follows_the_sequential_schedule():
    scenario = sequential.Scenario(effect="age", improvement=0.6, warranty=0, pm_cost_per_rate=0, life=3)
    best = sequential.solve(scenario)
    (row,) = actions(
        RepairOutlook, as_log([(0, 0, "end")]), known(3, 1, 0.6), Costs(1e6, 1, 1), 3, best.pm_times
    ).itertuples()
    assert (row.at_age, row.expected_failures + best.pm_count) == pytest.approx((best.pm_times[0], best.cost))


def test_without_pm_rows_the_outlook_is_the_cumulative_hazard():
    found = study(as_log(FIVE), Settings(life=10))
    hazard = (np.array([6, 10]) / found.fit.scale) ** found.fit.shape
    assert found.next_actions.expected_failures.values == pytest.approx(np.ptp(hazard))
    assert found.schedule is None and "no sequential schedule" in found.fit.note


@pytest.mark.parametrize(("shape", "replace_at", "life"), [(2.5, 0.7, 5), (2.5, 0.3, 30), (0.8, np.inf, 5)])
def test_expected_failures_under_renewal_match_simulation(shape, replace_at, life):
    (row,) = actions(
        RenewalOutlook,
        as_log([(0, 1, "failure"), (0, 1.5, "end")]),
        known(shape, 1),
        Costs(1, failure=5),
        life,
        replace_at,
    ).itertuples()
    waits = np.random.default_rng(0).exponential(size=(8000, 120))
    lives, limits = waits ** (1 / shape), np.full(120, replace_at)
    lives[:, 0], limits[0] = (0.5**shape + waits[:, 0]) ** (1 / shape) - 0.5, max(replace_at - 0.5, 0)
    failures = ((lives < limits) & (1.5 + np.minimum(lives, limits).cumsum(axis=1) <= life)).sum(axis=1)
    assert row.expected_failures == pytest.approx(failures.mean(), abs=3 * stats.sem(failures))
    assert row.at_age == pytest.approx(min(1.5 + limits[0], life))
    assert row.next_action == {0.7: "replace", 0.3: "replace now", np.inf: "run to end of life"}[replace_at]


@pytest.mark.parametrize("with_pm", [False, True])
def test_the_advised_plan_costs_least_on_average_over_the_draws(with_pm):
    draws = Estimates(*np.array([[2.0, 3.5, 2.5], [500, 700, 600], [0.6, 1, 0.9]]))
    plan = advised_plan(known(2.5, 600, 0.9 if with_pm else None), draws, Costs(2000, 400, 100))

    def mean_cost(interval, periods):
        starts = np.outer(np.arange(periods) * interval, 1 - draws.improvement)
        repairs = ((starts + interval) / draws.scale) ** draws.shape - (starts / draws.scale) ** draws.shape
        return (400 * repairs.sum(axis=0).mean() + 100 * (periods - 1) + 2000) / (periods * interval)

    tries = {n: optimize.minimize_scalar(mean_cost, bounds=(10, 5000), args=n) for n in range(1, 30 if with_pm else 2)}
    periods = min(tries, key=lambda n: tries[n].fun)
    assert (plan.interval, plan.periods) == (pytest.approx(tries[periods].x, rel=1e-4), periods)


def test_under_renewal_the_advised_age_is_cheapest_over_the_draws_and_says_what_it_saves():
    draws, fit = Estimates(*np.array([[1.5, 4], [3, 2], [0, 0]])), replace(known(2.5, 3), repair="renewal")
    plan = advised_plan(fit, draws, Costs(1, failure=5))
    best = optimize.minimize_scalar(
        lambda age: cost_by_quadrature(age, 1.5, 3, 5) + cost_by_quadrature(age, 4, 2, 5), bounds=(0.1, 5)
    )
    ours, never = (cost_by_quadrature(age, 2.5, 3, 5) for age in (best.x, np.inf))
    assert (plan.interval, plan.saving_percent) == pytest.approx((best.x, 100 * (1 - ours / never)), rel=1e-4)
    assert advised_plan(fit, draws, Costs(1, failure=1))[::3] == (np.inf, 0)


def test_the_text_leads_with_the_advised_plan_and_the_lives_are_the_weibulls():
    values, text = (advice := advise(Settings())).values, advice.text
    assert text.startswith(f"Advised: a PM every {values['advised_interval']:.4g}, and replacement after 6 such")
    law = stats.weibull_min(values["shape"], scale=values["scale"])
    assert (values["mean_life"], values["b10_life"]) == pytest.approx((law.mean(), law.ppf(0.1)))
    assert values["saving_percent"] is None and "98% for" in text and "assumes our\nmodel" in text


def test_overdue_units_are_replaced_now_and_come_first_unless_about_to_retire():
    table = advise(Settings(log=CASES / "overdue.csv", since="new", life=3000)).next_actions
    assert table.unit[:3].tolist() == ["press 1", "press 2", "press 3"]
    assert table.next_action.tolist() == ["replace now"] * 3 + ["replace"] * 3
    soon = (
        advise(Settings(log=CASES / "overdue.csv", since="new", life=1820)).next_actions.set_index("unit").next_action
    )
    assert (soon["press 1"], soon["press 3"]) == ("run to end of life", "replace now")


@given(st.floats(1.5, 4), st.floats(0, 5), st.floats(0.05, 6))
def test_no_other_replacement_times_are_cheaper_up_to_the_life(shape, age, left):
    (row,) = actions(
        RepairOutlook, as_log([(0, age, "end")]), known(shape, 1), Costs(2, 1), age + left, []
    ).itertuples()
    waits, counts = np.linspace(0, left, 2001)[:, None], np.arange(1, 30)
    costs = (age + waits) ** shape - age**shape + counts * (2 + ((left - waits) / counts) ** shape)
    kept = (age + left) ** shape - age**shape
    ours = kept if row.next_action == "run to end of life" else costs[round((row.at_age - age) / left * 2000)].min()
    assert ours <= min(kept, costs.min()) * 1.001


def test_with_pm_a_worn_unit_is_replaced_and_its_successors_get_pms():
    """Shape 2 and PM that halves the age gained: N periods of length x have N (N + 1) x^2 / 2 failures."""
    fit, costs = known(2, 1, 0.5), Costs(10, 1, 1)
    (row,) = actions(RepairOutlook, as_log([(0, 50, "end")]), fit, costs, 62, [1.0]).itertuples()
    plans = [(k * n * (n + 1) / 2 * (12 / k / n) ** 2, k * (9 + n)) for k in range(1, 9) for n in range(1, 20)]
    assert (row.next_action, row.expected_failures) == ("replace now", pytest.approx(min(plans, key=sum)[0]))


def test_under_renewal_a_part_is_not_replaced_just_before_its_unit_retires():
    log = as_log([(0, 9.99, "end"), (0, 9.2, "pm"), (1, 9.45, "pm"), (1, 9.5, "end"), (2, 8.8, "pm"), (2, 9.6, "end")])
    table = actions(RenewalOutlook, log, known(2.5, 1), Costs(1, failure=5), 10, 0.5)
    assert table.next_action.tolist() == ["run to end of life", "run to end of life", "replace now"]
    assert table.expected_failures[0] == pytest.approx(-np.expm1(0.79**2.5 - 0.8**2.5), rel=1e-3)


@pytest.mark.parametrize(("life", "replace_at", "shape"), [(2.5, 0.5, None), (12, np.inf, None), (5, 0.5, 3)])
def test_under_renewal_a_forecasts_interval_is_that_of_solving_for_every_draw(life, replace_at, shape):
    log = as_log(fleet(np.random.default_rng(1), Design(3, 1, 0, 6, 9, 2.2, repair=1)))
    fit, confidence = estimate(log, shape, "renewal")
    outlook, draws = RenewalOutlook(log, fit, Costs(1, failure=8), life, replace_at), confidence.draw(79, 1)
    exact = np.quantile(outlook.failures(draws, slice(None)).sum(axis=1), [0.025, 0.975], method="weibull")
    assert forecast(log, outlook, fit, draws)[1] == pytest.approx(exact, abs=0.02 * np.ptp(exact))


def test_a_forecast_at_a_known_shape_has_the_interval_of_a_poisson_rate():
    values = study(as_log(FIVE), Settings(shape=1, life=12)).values  # six more years, like the six with 5 failures
    ends = [values["expected_failures_low"], values["expected_failures_high"]]
    assert stats.gamma.cdf(ends, 5.5) == pytest.approx([0.025, 0.975], abs=0.02)


def test_groups_and_dataframes_give_one_flat_record():
    table = pd.read_csv(FLEET).assign(site="A")
    table.loc[len(table)] = 99, 5, "end", 0, "B"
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
