from math import exp, inf, log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pmlib import InputError
from pmlib.hazards import Quadratic, RateFunction, Weibull
from pmlib.models import periodic
from pmlib.models.printing import copyable
from pmlib.schedule import integrate_rate

scenarios = st.builds(
    periodic.Scenario,
    shape=st.floats(1.2, 5),
    repair_cost=st.floats(0.1, 20),
    pm_cost=st.floats(0.01, 10),
    replacement_cost=st.floats(0.5, 100),
    improvement_decay=st.floats(0.01, 1),
    interval=st.none() | st.floats(0.2, 3),
)


def cost_by_hand(s, x, most):
    """(3.2) for N = 1 to `most`: a row for each N and a column for each x."""
    n = np.arange(1, most + 1)[:, None]
    removed = np.exp(-s.improvement_decay * (n - 1)) * s.shape * ((n - 1) * x) ** (s.shape - 1) * x
    failures = (n * x) ** s.shape - np.cumsum(removed, axis=0)
    return (s.repair_cost * failures + (n - 1) * s.pm_cost + s.replacement_cost) / (n * x)


@given(scenarios)
def test_the_optimum_is_global(s):
    best = periodic.solve(s)
    assert best.cost == pytest.approx(cost_by_hand(s, best.interval, best.periods)[-1, 0])
    assert best.cost <= cost_by_hand(s, s.interval or np.geomspace(1e-3, 1e3, 1500), 400).min() * (1 + 1e-9)


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ({"shape": 1, "periods": 1, "scale": 4}, 0.25),
        ({"shape": 0.5}, 0),
        ({"repair_cost": 0}, 0),
        ({"improvement_decay": 0}, 2 * np.sqrt(1.5)),
        ({"improvement_decay": 0, "interval": 1}, 2.5),
    ],
)
def test_no_finite_optimum_is_reported_with_its_limit(values, cost):
    best = periodic.solve(periodic.Scenario(**values))
    assert "No finite optimum" in best.note and inf in (best.interval, best.periods)
    assert best.cost == pytest.approx(cost)


def test_many_replacement_optima_at_once():
    interval, cost = periodic.best_interval(
        np.array([2, 3]), np.array([1, 1000]), np.array([1, 50]), np.array([4, 800])
    )
    assert interval == pytest.approx([2, 2000]) and cost == pytest.approx([4, 0.6])
    with pytest.raises(InputError, match="shape"):
        periodic.best_interval(np.array([2, 1]), 1, 1, 1)


def test_the_note_warns_when_pm_lowers_a_rate_that_never_rose():
    for best in (periodic.solve(periodic.Scenario(shape=1)), periodic.solve(periodic.Scenario(), stats.expon())):
        assert (best.cost, best.periods) == (pytest.approx(1 - exp(-2) / 2), 2) and "never rose" in best.note
    for values in ({"shape": 1, "periods": 1}, {"shape": 2, "periods": 2}):
        assert "never rose" not in periodic.solve(periodic.Scenario(**values)).note


@settings(max_examples=25)
@given(scenarios, st.sampled_from([None, 1, 2, 40]), st.sampled_from([1e-6, 1, 1e6]))
def test_the_search_for_any_hazard_meets_the_weibull_closed_form_in_any_unit(s, periods, unit):
    s = s.replace(periods=None if s.interval else periods)
    exact = periodic.solve(s)
    law = stats.weibull_min(s.shape, scale=unit)
    found = periodic.solve(s.replace(shape=2, interval=s.interval and s.interval * unit), hazard=law)
    assert found.cost * unit == pytest.approx(exact.cost, rel=1e-8) and "grid" in found.note
    assert (found.interval / unit, found.periods) == (pytest.approx(exact.interval, rel=1e-4), exact.periods)


@pytest.mark.parametrize("outlay", [20, 21, 21.5, 22, 25])
def test_the_lower_of_two_local_optima_wins(outlay):
    # By hand, 2x C is 41.1 x^2 - 40 x + 10 + A up to x = 1, and 23.1 x^2 - 22 x + 10 + A from there on.
    optima = [(sqrt(a * (10 + outlay)) - b / 2, sqrt((10 + outlay) / a)) for a, b in ((41.1, 40), (23.1, 22))]
    s = periodic.Scenario(periods=2, pm_cost=2, replacement_cost=outlay - 2, improvement_decay=-log(0.9))
    best = periodic.solve(s, hazard=RateFunction(lambda age: age + 20 * max(age - 1, 0)))
    assert (best.cost, best.interval) == pytest.approx(min(optima), rel=1e-6)


@pytest.mark.parametrize(
    "hazard",
    [
        stats.gamma(20, scale=0.1),
        stats.uniform(1, 3),
        Quadratic(1, 1),
        RateFunction(lambda age: exp(age) - 1),
        RateFunction(lambda age: 0.5 / np.sqrt(age) + 0.1 * age**2),
        RateFunction(lambda age: np.where(age < 2, 1, 30), breaks=[2]),
    ],
    ids=["gamma", "bounded life", "quadratic", "overflowing", "bathtub", "step"],
)
def test_no_grid_beats_the_joint_optimum_and_it_can_be_copied(hazard):
    s = periodic.Scenario(pm_cost=0.2, improvement_decay=0.3)
    best = periodic.solve(s, hazard=hazard)
    grid = periodic.cost_rate(s, np.linspace(0.4, 4, 200), np.arange(1, 16)[:, None], hazard).min()
    assert best.cost * (1 - 1e-9) <= grid < best.cost * 1.02
    cycle = periodic.timeline(s, best, hazard)
    failures = integrate_rate(cycle.hazard, cycle.schedule, 0, cycle.end)
    assert best.cost == pytest.approx((failures + 0.2 * (best.periods - 1) + 5) / cycle.end)
    shown = copyable(s, best, price=lambda result: periodic.price(s, result, hazard))
    assert periodic.cost_rate(s, shown.interval, shown.periods, hazard) == pytest.approx(best.cost, rel=1e-5)


@pytest.mark.parametrize(
    ("hazard", "values", "cost", "interval", "periods"),
    [
        (stats.expon(scale=4), {"periods": 1}, 0.25, inf, 1),
        (stats.expon(), {"interval": 1}, 2.5, 1, inf),
        (stats.lognorm(0.3), {}, 0, inf, 1),  # its rate falls to zero in the end, past a local optimum
        (stats.gamma(2), {"periods": 1, "replacement_cost": 100}, 1, inf, 1),
        (stats.gamma(3), {"improvement_decay": 0}, 0, inf, inf),
        (stats.gamma(3), {"repair_cost": 0}, 0, inf, 1),
        (RateFunction(lambda age: 1 + 2 * age), {"improvement_decay": 0}, 2 * sqrt(1.5), sqrt(1.5), inf),
        (Quadratic(0, 1), {"improvement_decay": 0, "pm_cost": 0}, 0, 0, inf),
    ],
)
def test_never_replace_is_an_answer_for_any_hazard(hazard, values, cost, interval, periods):
    s = periodic.Scenario(**values)
    best = periodic.solve(s, hazard=hazard)
    assert (best.cost, best.interval, best.periods) == pytest.approx((cost, interval, periods))
    assert "never replace" in best.note and 0 < periodic.timeline(s, best, hazard).end < inf


def test_a_weibull_hazard_gets_the_closed_form():
    best = periodic.solve(periodic.Scenario(periods=3), hazard=Weibull(3, 7))
    assert best == periodic.solve(periodic.Scenario(periods=3, shape=3, scale=7))


@pytest.mark.parametrize(
    ("hazard", "values", "message"),
    [
        (stats.gamma(3), {"shape": 3}, "shape .* give only one"),
        (stats.gamma(3), {"scale": 3}, "scale .* give only one"),
        (stats.weibull_min(0.5), {"periods": 3, "improvement_decay": 0}, "would be negative"),
        (stats.lognorm(1), {"interval": 1, "improvement_decay": 0}, "would be negative"),
        (RateFunction(lambda age: 3 - age), {}, "negative near age 3"),
        (stats.uniform(0, 1), {"interval": 2}, "no unit lives"),
        (Quadratic(0, 1), {"interval": 1e-8}, "limit of 1,000,000"),
        (np.exp, {}, "RateFunction"),
    ],
)
def test_a_hazard_that_does_not_fit_is_refused(hazard, values, message):
    with pytest.raises(InputError, match=message):
        periodic.solve(periodic.Scenario(**values), hazard=hazard)


def test_a_policy_that_makes_the_rate_negative_has_no_price():
    s, falling = periodic.Scenario(improvement_decay=0), stats.weibull_min(0.5)
    assert periodic.cost_rate(s, 4, 1, falling) == pytest.approx((2 + 5) / 4)
    with pytest.raises(InputError, match="would be negative"):
        periodic.cost_rate(s, 4, np.array([1, 2]), falling)


def test_a_rate_that_rounds_below_zero_at_tiny_ages_is_solved():
    best = periodic.solve(periodic.Scenario(periods=1), RateFunction(lambda age: exp(age) - 1 - age))
    ages = np.linspace(1, 3, 20_001)
    assert best.cost == pytest.approx(np.min((np.expm1(ages) - ages - ages**2 / 2 + 5) / ages))


@pytest.mark.parametrize("rate", [lambda age: age - 1, lambda age: -1, lambda age: age * (age - 1)])
def test_a_rate_that_starts_negative_is_refused_as_such(rate):
    with pytest.raises(InputError, match="hazard: the rate is negative"):
        periodic.solve(periodic.Scenario(), RateFunction(rate))


@given(st.floats(0.01, 3))
def test_the_interval_shown_for_never_replacing_costs_what_is_said(interval):
    s = periodic.Scenario(improvement_decay=0, interval=interval)
    shown = copyable(s, periodic.solve(s))
    assert shown.periods == inf
    assert shown.cost == pytest.approx(1.5 / shown.interval + shown.interval, rel=1e-5)
    assert f"{periodic.solve(s.replace(interval=shown.interval)).cost:.6g}" == f"{shown.cost:.6g}"


def test_the_end_of_a_tabulated_rate_is_not_taken_for_an_optimum():
    table = RateFunction(lambda age: np.interp(age, [0, 3], [0, 6], right=np.nan))  # 2t, up to age 3
    assert periodic.solve(periodic.Scenario(periods=1), table).interval == pytest.approx(sqrt(5), rel=1e-5)
    with pytest.raises(InputError, match="age 3, after which the rate is not a number"):
        periodic.solve(periodic.Scenario(periods=1, replacement_cost=50), table)
