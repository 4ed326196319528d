"""The three classical policies, against other people's values, closed forms and brute force."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import signal, special, stats

from pmlib import InputError
from pmlib.hazards import RateFunction, Weibull, as_hazard
from pmlib.models import periodic
from pmlib.models.replacement import Scenario, cost_rate, price, solve

POLICIES = ["age", "block", "minimal"]


@dataclass(frozen=True)
class Mixture:
    """A share of the parts follow the first law, and the rest the second."""

    share: float
    first: object
    second: object

    def _log_mean(self, first, second):
        return np.logaddexp(math.log(self.share) + first, math.log1p(-self.share) + second)

    def cumulative(self, age):
        return -self._log_mean(self.first.logsf(age), self.second.logsf(age))

    def rate(self, age):
        return np.exp(self._log_mean(self.first.logpdf(age), self.second.logpdf(age)) + self.cumulative(age))


def random_law(rng):
    """A law whose lives are of the order of 1."""
    u, weibull = rng.uniform, stats.weibull_min
    early, wear = u(0.1, 2), u(0.2, 2)
    laws = [
        Weibull(u(1.02, 1.5), 1),
        Weibull(u(1.5, 40), 1),
        stats.lognorm(u(0.05, 1)),
        stats.gamma(shape := u(1.2, 30), scale=1 / shape),
        stats.gompertz(u(0.01, 1), scale=0.5),
        stats.uniform(u(0, 1), u(0.2, 1)),
        stats.fisk(u(2, 9)),
        RateFunction(lambda age: early * np.exp(-5 * age) + wear * age**3),
        Mixture(u(0.05, 0.6), weibull(u(3, 12), scale=u(0.15, 0.5)), weibull(u(3, 12), scale=u(1, 2))),
    ]
    return laws[rng.integers(len(laws))]


def brute_force(scenario, law, end, steps):
    """The cost rate at every step, by midpoint sums of the cash flows. It shares no code with the model."""
    s, hazard, edges = scenario, as_hazard(law), np.linspace(0, end, steps + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    with np.errstate(all="ignore"):
        totals, alive = hazard.cumulative(edges), np.exp(-hazard.cumulative(middles))
        failures = np.diff(totals if s.policy == "minimal" else -np.exp(-totals))
        if s.policy == "block":  # the first part has failed by t if some part failed at x, and its heir is still alive
            failures = signal.lfilter([1], alive, np.cumsum(failures))
        planned, running = (np.exp(-totals[1:]), alive) if s.policy == "age" else (1, 1)
        worth = np.exp(-s.discount_rate * middles)
        costs = s.failure_cost * np.cumsum(worth * failures)
        costs += s.planned_cost * planned * np.exp(-s.discount_rate * edges[1:])
    return edges[1:], np.nan_to_num(costs / np.cumsum(worth * running * edges[1]), nan=np.inf, posinf=np.inf)


def compare_with_brute_force(policy, seed):
    rng = np.random.default_rng(seed)
    law, ratio = random_law(rng), 10 ** rng.uniform(*((-1.3, 0.7) if policy == "minimal" else (-2, 0)))
    rate = rng.choice([0, 10 ** rng.uniform(-2, 0.3)])
    scenario = Scenario(policy=policy, planned_cost=ratio, failure_cost=1, discount_rate=rate)
    result, steps = solve(scenario, law), 3000 if policy == "block" else 20_000
    slack = 2e-4 if policy == "block" else 1e-5  # brute force's own error
    assert result.cost <= brute_force(scenario, law, 6, steps)[1].min() * (1 + slack)
    assert result.cost == pytest.approx(price(scenario, result, law), rel=1e-8)
    if result.interval < 20:
        assert result.cost == pytest.approx(brute_force(scenario, law, result.interval, steps)[1][-1], rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("policy", POLICIES)
def test_brute_force_never_wins(policy, seed):
    compare_with_brute_force(policy, seed)


@pytest.mark.parametrize(("failure_cost", "interval"), [(900, 20.913), (500, 25.543), (100, 41.600)])
def test_the_example_in_relifes_documentation(failure_cost, interval):
    scenario = Scenario(planned_cost=10, failure_cost=failure_cost, discount_rate=0.04)
    assert solve(scenario, stats.gompertz(0.00391, scale=1 / 0.0758)).interval == pytest.approx(interval, abs=5e-4)


def test_a_uniform_law_has_closed_forms():
    law, costs = stats.uniform(0, 40_000), Scenario(planned_cost=100, failure_cost=200)
    assert solve(costs, law).interval == pytest.approx(40_000 * (3**0.5 - 1), rel=1e-6)
    assert cost_rate(costs, [30_000, 1e6, math.inf], law) == pytest.approx([175 / 18_750, 0.01, 0.01])
    block = solve(costs.replace(policy="block", planned_cost=20), law)  # M(t) = exp(t / 40,000) - 1
    assert block.interval == pytest.approx(40_000 * (1 + special.lambertw(-0.9 / math.e).real), rel=1e-5)
    minimal = solve(costs.replace(policy="minimal", planned_cost=2e5), law)
    assert minimal.cost == pytest.approx(200 / (40_000 - minimal.interval), rel=1e-3)  # C_mr h(T)
    assert minimal.cost_without_pm == math.inf == cost_rate(costs.replace(policy="minimal"), 50_000, law)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_lower_of_two_dips_wins(policy):
    law = Mixture(0.2, stats.weibull_min(10, scale=1), stats.weibull_min(10, scale=4))
    for planned_cost, low, high in ((0.02, 0.5, 1), (0.2, 2, 4)):
        scenario = Scenario(policy=policy, planned_cost=planned_cost, failure_cost=1)
        intervals, costs = brute_force(scenario, law, 4, 2000)
        assert len(signal.argrelmin(costs)[0]) >= 2 or planned_cost == 0.2
        assert low < solve(scenario, law).interval == pytest.approx(intervals[costs.argmin()], abs=0.003)
        assert intervals[costs.argmin()] < high


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("law", [stats.uniform(1000, 1), RateFunction(lambda age: 9.0 * (age > 1000), breaks=[1000])])
def test_a_part_that_cannot_fail_before_some_age_is_replaced_just_then(policy, law):
    result = solve(Scenario(policy=policy), law)
    assert (result.interval, result.cost) == pytest.approx((1000, 1e-3), rel=1e-6)


@pytest.mark.parametrize("rate", [0, 1e-3])
@pytest.mark.parametrize("policy", POLICIES)
def test_the_unit_of_time_only_rescales_the_answer(policy, rate):
    def answers(unit):
        scenario = Scenario(policy=policy, discount_rate=rate / unit)
        results = solve(scenario.replace(scale=1000 * unit)), solve(scenario, stats.gamma(6, scale=200 * unit))
        return [value for each in results for value in (each.cost * unit, each.interval / unit)]

    assert answers(1e-6) + answers(1e6) == pytest.approx(2 * answers(1), rel=1e-5)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_vanishing_discount_rate_gives_the_undiscounted_answer(policy):
    plain, faint = (solve(Scenario(policy=policy, discount_rate=rate)) for rate in (0, 1e-14))
    assert (faint.cost, faint.interval) == pytest.approx((plain.cost, plain.interval), rel=1e-6)


@pytest.mark.parametrize("rate", [0, 0.05])
@pytest.mark.parametrize("policy", POLICIES)
def test_no_planned_replacement_pays_unless_the_rate_rises(policy, rate):
    scenario = Scenario(policy=policy, discount_rate=rate)
    constant = [solve(scenario.replace(shape=1, scale=2)), solve(scenario, stats.expon(scale=2))]
    for result in [*constant, solve(scenario.replace(shape=0.5)), solve(scenario, stats.gamma(0.5))]:
        assert result.interval == math.inf and result.cost == result.cost_without_pm and "No PM pays" in result.note
    assert [result.cost for result in constant] == pytest.approx([2.5, 2.5])


@pytest.mark.parametrize("policy", ["age", "block"])
def test_no_planned_replacement_pays_if_a_failure_is_no_dearer(policy):
    for failure_cost in (0, 0.5, 1):
        result = solve(Scenario(policy=policy, failure_cost=failure_cost))
        assert result.interval == math.inf and "costs no more" in result.note
        assert result.cost == pytest.approx(failure_cost / 1000 / math.gamma(1.4))


def test_blocks_of_a_gamma_law_pay_only_if_a_failure_costs_over_four_times_more():
    dearer, cheaper = (solve(Scenario(policy="block", failure_cost=cost), stats.gamma(2)) for cost in (4.01, 3.99))
    assert (1 + 2 * dearer.interval) * math.exp(-2 * dearer.interval) == pytest.approx(1 - 4 / 4.01, rel=1e-3)
    assert cheaper.interval == math.inf and cheaper.cost == pytest.approx(3.99 / 2)


@pytest.mark.parametrize(
    ("law", "mean"), [(stats.lomax(1.1), 10), (stats.lognorm(3), math.exp(4.5)), (stats.lomax(0.9), math.inf)]
)
def test_a_long_tail_counts_in_the_mean_life(law, mean):
    assert solve(Scenario(), law).cost == pytest.approx(5 / mean, rel=1e-6)


@pytest.mark.parametrize("shape", [0.02, 0.05])
def test_a_tiny_weibull_shape_keeps_its_mean_life(shape):
    assert solve(Scenario(shape=shape)).cost * 1000 * math.gamma(1 + 1 / shape) == pytest.approx(5)


def test_blocks_are_priced_where_failures_are_very_rare():
    block = Scenario(policy="block", shape=50, planned_cost=1e-12)  # M(T) is H(T) to twelve digits
    assert solve(block).cost / solve(block.replace(policy="minimal")).cost == pytest.approx(1)


def test_an_optimum_just_before_the_longest_life_is_found():
    best = solve(Scenario(policy="minimal", planned_cost=1e6, failure_cost=1), stats.triang(0.3))
    assert 1 - best.interval == pytest.approx(2 / best.cost, rel=1e-2)  # the cost is C_mr h(T), and h is 2 / (1 - T)


def test_discounted_repairs_have_a_finite_value_only_if_they_grow_slowly_enough():
    scenario, law = Scenario(policy="minimal"), RateFunction(np.exp)
    assert solve(scenario.replace(discount_rate=2), law).cost_without_pm == pytest.approx(5 * 2 / (2 - 1))
    assert solve(scenario.replace(discount_rate=0.9), law).cost_without_pm == math.inf


@pytest.mark.parametrize("law", [stats.gompertz(0.1), stats.gamma(4), stats.lognorm(0.2), stats.lognorm(1)])
def test_the_minimal_policy_is_the_periodic_model_with_one_period(law):
    ours = solve(Scenario(policy="minimal", planned_cost=5, failure_cost=1), law)
    theirs = periodic.solve(periodic.Scenario(periods=1), law)
    assert (ours.cost, ours.interval) == pytest.approx((theirs.cost, theirs.interval), rel=1e-5)


@pytest.mark.parametrize("shape", [1.5, 2.5, 4, 9])
@pytest.mark.parametrize("planned_cost", [0.3, 5, 40])
def test_a_search_gives_the_interval_of_the_closed_form_to_eight_digits(shape, planned_cost):
    scenario = Scenario(policy="minimal", planned_cost=planned_cost, failure_cost=1)
    exact = 1000 * (planned_cost / (shape - 1)) ** (1 / shape)
    assert solve(scenario, stats.weibull_min(shape, scale=1000)).interval == pytest.approx(exact, rel=3e-8)


@pytest.mark.parametrize("planned_cost", [1e-9, 1, 100, 1e5])
@pytest.mark.parametrize(("law", "final_rate"), [(stats.gamma(0.5), 1), (stats.gamma(3), 1), (stats.invgauss(1), 0.5)])
def test_never_replacing_costs_the_final_rate_whatever_a_replacement_costs(law, final_rate, planned_cost):
    ours = solve(Scenario(policy="minimal", planned_cost=planned_cost, failure_cost=1), law)
    assert ours.cost_without_pm == pytest.approx(final_rate, rel=1e-6)
    theirs = periodic.solve(periodic.Scenario(periods=1, replacement_cost=planned_cost), law)
    assert (theirs.cost, theirs.interval) == pytest.approx((ours.cost, ours.interval), rel=1e-4)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Scenario(policy="blocks"), "policy"),
        (lambda: Scenario(planned_cost=0), "planned_cost"),
        (lambda: cost_rate(Scenario(), [1, math.nan]), "interval must be positive"),
        (lambda: cost_rate(Scenario(policy="block"), 1e18), "interval, must not span"),
        (lambda: solve(Scenario(policy="block", planned_cost=1e-300)), "planned_cost is so small"),
        (lambda: solve(Scenario(shape=3), stats.gamma(2)), "shape.*hazard replaces"),
        (lambda: solve(Scenario(), RateFunction(lambda age: 1 - age)), "hazard: the rate is negative"),
        (lambda: solve(Scenario(), RateFunction(lambda age: np.sqrt(1 - age))), "hazard: the rate is not a number"),
    ],
)
def test_bad_input_is_named(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
