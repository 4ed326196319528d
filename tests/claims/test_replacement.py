"""The general sentences of the replacement notebook, each against a seeded search."""

import math

import numpy as np
import pytest
from scipy import stats

from pmlib.hazards import RateFunction, Weibull
from pmlib.models.replacement import Renewals, Scenario, cost_rate, solve
from tests.claims.written_out import functions_of

NOTEBOOK = functions_of("replacement")


@pytest.mark.parametrize("seed", range(5))
def test_the_written_out_methods_and_the_conditions_hold_for_other_parts(seed):
    shape, scale, price = np.random.default_rng(seed).uniform([2, 0.5, 5], [6, 50, 40])
    law, hazard = stats.weibull_min(shape, scale=scale), Weibull(shape, scale)
    scenario = Scenario(shape=shape, scale=scale, failure_cost=price)
    age, block, minimal = (solve(scenario.replace(policy=policy)) for policy in ("age", "block", "minimal"))
    assert NOTEBOOK.best_age(law, 1, price) == pytest.approx(age.interval)
    assert age.cost == pytest.approx((price - 1) * hazard.rate(age.interval))
    assert minimal.cost == pytest.approx(price * hazard.rate(minimal.interval))
    times, renewals = NOTEBOOK.renewal_function(law, 2 * block.interval, steps=1000)
    assert block.cost == pytest.approx((1 + price * renewals[499]) / times[499], rel=1e-5)
    assert block.cost == pytest.approx(price * np.gradient(renewals, times)[499], rel=1e-4)


@pytest.mark.parametrize("stages", [2, 3.5, 6])
def test_age_replacement_pays_just_where_the_final_rate_passes_its_test(stages):
    level = stages / (stages - 1)  # the failure cost at which (6) is an equality: h tends to 1, and the mean is stages
    below, above = (solve(Scenario(failure_cost=level * factor), stats.gamma(stages)) for factor in (0.99, 1.3))
    assert below.interval == math.inf > above.interval


def test_no_plan_pays_under_a_falling_rate():
    for early, decay, price in np.random.default_rng(0).uniform(0.1, [5, 5, 100], (3, 3)):
        law = RateFunction(lambda age, early=early, decay=decay: 1 + early * np.exp(-decay * age))
        for policy in ("age", "minimal"):
            assert solve(Scenario(policy=policy, failure_cost=price), law).interval == math.inf


def test_a_root_of_the_block_condition_may_be_a_peak_or_a_dip_that_does_not_pay():
    scenario, times = Scenario(policy="block", shape=5, scale=1, failure_cost=1.6), np.linspace(0.3, 3, 271)
    assert (np.diff(Renewals(Weibull(5, 1), 3).from_new(times), 2) < -1e-6).any()  # m falls though h rises
    costs = cost_rate(scenario, times)
    turns = np.diff(np.sign(np.diff(costs)))
    assert (turns > 0).any() and (turns < 0).any() and costs.min() > cost_rate(scenario, math.inf)


def test_the_discounted_cost_is_the_flow_with_the_simulated_present_value():
    rate, age = 0.001, 530
    lives = 1000 * np.random.default_rng(0).weibull(2.5, (10_000, 50))
    values = (np.where(lives < age, 5, 1) * np.exp(-rate * np.minimum(lives, age).cumsum(axis=1))).sum(axis=1)
    flow = cost_rate(Scenario(discount_rate=rate), age)
    assert flow / rate == pytest.approx(values.mean(), abs=3 * stats.sem(values))


@pytest.mark.parametrize("policy", ["block", "minimal"])
def test_the_discounted_formula_serves_the_other_two_policies(policy):
    rate, law = 0.001, stats.weibull_min(2.5, scale=1000)
    times, renewals = NOTEBOOK.renewal_function(law, 700, steps=700)
    failures = np.diff(renewals if policy == "block" else -law.logsf(times), prepend=0)
    cycle_cost = np.exp(-rate * 700) + 5 * failures @ np.exp(-rate * (times - 0.5))
    flow = cost_rate(Scenario(policy=policy, discount_rate=rate), 700)
    assert flow == pytest.approx(rate * cycle_cost / (1 - np.exp(-rate * 700)), rel=1e-5)


def test_the_unrounded_circuit_breakers_give_the_ages_in_relifes_readme():
    law = stats.gompertz(0.00390781, scale=1 / 0.07579546)  # ReLife's fit to its own data
    cases = [Scenario(planned_cost=10, failure_cost=price, discount_rate=0.04) for price in (900, 500, 100)]
    assert [solve(case, law).interval for case in cases] == pytest.approx([20.91859, 25.54939, 41.60855], abs=1e-5)


def test_a_wrong_shape_between_one_and_a_half_and_four_costs_two_percent_at_most():
    truths = [Scenario(shape=shape) for shape in np.linspace(1.5, 4, 11)]
    assert max(cost_rate(truth, 493) / solve(truth).cost for truth in truths) < 1.02


def test_at_long_intervals_a_blocks_saving_fades_as_one_over_t_and_an_ages_much_faster():
    intervals = np.array([3000, 6000])
    idle = cost_rate(Scenario(), math.inf)
    by_age, by_block = (idle - cost_rate(Scenario(policy=name), intervals) for name in ("age", "block"))
    assert by_block[0] / by_block[1] == pytest.approx(2, rel=0.01)
    assert np.all(by_age < 1e-5 * by_block)


def test_the_sliders_move_the_best_age_as_the_notebook_says():
    assert np.all(np.diff([solve(Scenario(failure_cost=price)).interval for price in (2, 5, 10, 15)]) < 0)
    ages = [solve(Scenario(shape=shape)).interval for shape in (2.5, 2, 1.5, 1.2, 1)]
    assert np.all(np.diff(ages) > 0) and ages[-1] == math.inf
