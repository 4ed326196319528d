import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pmlib import InputError
from pmlib.models import warranty2d
from pmlib.schedule import integrate_rate
from tests.helpers import ROOT
from tests.models.by_quadrature import by_quadrature

PAPER = warranty2d.Scenario()


@given(
    st.sampled_from([{}, {"usage_mean": 2, "usage_sd": 0.86}, {"usage": "uniform"}, {"usage_sd": 2, "usage_limit": 1}]),
    st.floats(0, 1),
    st.sampled_from([1, 2]),
    st.tuples(st.floats(0.05, 2.5), st.floats(0.15, 2), st.floats(0.2, 3)),
)
def test_the_average_over_customers_equals_adaptive_quadrature(law, improvement, power, policy):
    s = PAPER.replace(improvement=improvement, rate_power=power, **law)
    assert np.array(warranty2d.evaluate(s, *policy)) == pytest.approx(
        by_quadrature(s, *policy, 1e-10, find_jumps=True), rel=1e-7
    )


def test_a_pm_that_ends_exactly_with_the_warranty_counts():
    s = PAPER.replace(improvement=0.5)  # 0.3 + 0.01 + 1 * (2.68 + 0.01) = 3
    assert len(warranty2d.customer(s, 0.3, 2.68, 1, 0.5).schedule.times) == 2
    assert len(warranty2d.customer(s, 0.3, 2.6801, 1, 0.5).schedule.times) == 1


def test_months_and_kilometres_give_the_same_policy():
    per_month = 10_000 / 12
    metric = PAPER.replace(
        age_limit=36,
        usage_limit=30_000,
        usage_mean=per_month,
        usage_sd=0.46 * per_month,
        repair_time=0.24,
        rate_base=0.1 / 12,
        rate_usage=0.2 / 12 / per_month,
        rate_age=0.7 / 12**3,
        rate_age_usage=0.7 / 12**3 / per_month,
    )
    best = warranty2d.solve(metric)
    policy = best.first_pm_age / 12, best.interval / 12, best.region_rate / per_month
    assert (best.cost, *policy) == pytest.approx((4.10627155, 0.9, 0.7, 1.4))


def test_an_unreachable_floor_reports_the_best_availability():
    best = warranty2d.solve(PAPER.replace(min_availability=0.99))
    assert not best.feasible and "No policy meets" in best.note
    assert best.availability == pytest.approx(warranty2d.evaluate(PAPER, *warranty2d.policy_grid(PAPER))[1].max())


def test_a_binding_floor_is_met_and_reported():
    best = warranty2d.solve(PAPER.replace(improvement=0.3, min_availability=0.9498))
    assert best.availability >= 0.9498 and "is binding" in best.note


def test_an_optimum_on_the_edge_is_reported():
    best = warranty2d.solve(PAPER.replace(pm_cost=0, pm_cost_per_improvement=0, repair_time=0))
    assert best.on_edge and "smallest interval" in best.note


@pytest.mark.parametrize("case", json.loads((ROOT / "tests/reference/own_model.json").read_text())["warranty2d"])
def test_other_laws_agree_with_a_separate_solver(case):
    s, usage = PAPER.replace(improvement=case["improvement"]), case.get("observed") or stats.lognorm(case["lognormal"])
    best = warranty2d.solve(s, usage=usage)
    assert {"cost": best.cost, "availability": best.availability} == pytest.approx(case["result"], rel=1e-7)
    assert warranty2d.price(s, best, usage=usage) == pytest.approx(best.cost)


def test_the_papers_laws_may_be_given_as_scipys():
    coarse = PAPER.replace(resolution=8)
    with pytest.warns(UserWarning, match="usage: 1.5% of the distribution lies below 0"):
        normal = warranty2d.solve(coarse, usage=stats.norm(1, 0.46))
    assert vars(normal) == pytest.approx(vars(warranty2d.solve(coarse)))
    uniform = warranty2d.solve(coarse, usage=stats.Uniform(a=1 - 0.46 * 3**0.5, b=1 + 0.46 * 3**0.5))
    assert vars(uniform) == pytest.approx(vars(warranty2d.solve(coarse.replace(usage="uniform"))))


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.2, scale=5),  # a pole at 0
        stats.beta(0.5, 0.2, 0.3, 2),  # poles at both ends
        stats.triang(0.3, 0, 3),
        stats.rv_histogram(([1, 5, 0, 3], [0.5, 1, 1.5, 2, 2.5])),
        stats.lognorm(1e-4, scale=1.3),
        stats.lomax(4, scale=3),
        stats.Mixture([stats.Normal(mu=0.5, sigma=0.01), stats.Normal(mu=2.4, sigma=0.003)], weights=[0.6, 0.4]),
    ],
)
@pytest.mark.parametrize("power", [1, 2])
def test_an_awkward_law_against_many_customers_of_equal_weight(law, power):
    s, policy, shares = PAPER.replace(rate_power=power), (0.7, 0.45, 1.4), (np.arange(200_000) + 0.5) / 200_000
    if hasattr(law, "ppf"):
        rates = law.ppf(shares)
    else:  # SciPy inverts a mixture slowly
        rates = np.interp(shares, law.cdf(grid := np.linspace(0.4, 2.5, 100_000)), grid)
    expected = np.mean(warranty2d.given_usage(s, *policy, rates), axis=1)
    assert np.array(warranty2d.evaluate(s, *policy, usage=law)) == pytest.approx(expected, rel=2e-6)
    assert warranty2d.expected_length(s, usage=law) == pytest.approx(np.mean(3 / np.maximum(rates, 1)), rel=2e-6)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(
    ("usage", "rates"),
    [
        ([0.5, 2, 0.5, 0], [0.5, 2, 0.5, 0]),
        (stats.rv_discrete(values=([0.5, 1.7], [0.75, 0.25])), [0.5, 0.5, 0.5, 1.7]),
        (stats.binom(2, 0.5, loc=1), [1, 2, 2, 3]),
    ],
)
def test_a_few_kinds_of_customer_against_each_ones_integrated_rate(usage, rates, power):
    s, policy = PAPER.replace(rate_power=power), (0.7, 0.45, 1.4)
    lives = [warranty2d.customer(s, *policy, rate) for rate in rates]
    costs = [integrate_rate(hazard, plan, 0, end) + len(plan.times) * s.pm_price for hazard, plan, end in lives]
    assert warranty2d.evaluate(s, *policy, usage=usage).cost == pytest.approx(np.mean(costs))
    assert warranty2d.expected_length(s, usage) == pytest.approx(np.mean([life.end for life in lives]))
    best = warranty2d.solve(s, usage)
    assert warranty2d.timeline(s, best, usage).end == pytest.approx(min(3, 3 / np.mean(rates)))


def test_the_linear_rate_by_hand():
    """At r = 2 the rate (1) is 0.5 + 2.1 t, and the warranty ends at 1.5."""
    assert warranty2d.without_pm(PAPER.replace(rate_power=1), usage=[2]).cost == pytest.approx(0.75 + 2.1 * 1.125)


@pytest.mark.parametrize(
    ("usage", "words"),
    [
        ([], "list of observed rates"),
        ("uniform", "list of observed rates"),
        ([[1, 2], [3, 4]], "list of observed rates"),
        ([1, np.nan], "number 2 is nan"),
        ([1, 2, -1], "number 3 is -1"),
        ([0, 0], "mean rate must be within"),
        (np.arange(1, 200_000), "limit is 100,000"),
        (stats.gamma, "give the distribution its parameters"),
        (stats.gamma(-1), "invalid"),
        (stats.lomax(0.9), "tail is too heavy"),
    ],
)
def test_a_bad_law_is_named(usage, words):
    with pytest.raises(InputError, match=f"usage.*{words}"):
        warranty2d.solve(PAPER, usage=usage)


def test_a_law_that_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="usage_mean .* give only one"):
        warranty2d.solve(PAPER.replace(usage_mean=2), usage=[1, 2])
