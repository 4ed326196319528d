"""The periodic notebook's algebra and general sentences, beyond the examples that it shows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.integrate import quad
from scipy.optimize import brentq

from pmlib.checking.exercises import mark
from pmlib.hazards import RateFunction, Weibull
from pmlib.models import periodic
from pmlib.schedule import Schedule, expected_failures

PAPER = periodic.Scenario()
COUNTS = np.arange(1, 201)
intervals = st.floats(0.05, 5)


def scenarios(least_shape, least_decay):
    return st.builds(
        periodic.Scenario,
        shape=st.floats(least_shape, 6),
        scale=st.floats(0.2, 5),
        repair_cost=st.floats(0.1, 20),
        pm_cost=st.floats(0, 20),
        replacement_cost=st.floats(0.5, 100),
        improvement_decay=st.floats(least_decay, 3),
    )


def wears(s):
    """s_k, as the notebook states it."""
    done = COUNTS - 1.0
    return COUNTS**s.shape - done**s.shape - np.exp(-s.improvement_decay * done) * s.shape * done ** (s.shape - 1)


def outlays(s):
    return (COUNTS - 1) * s.pm_cost + s.replacement_cost


def lower_bounds(s, x):
    """Appendix A's bound for the interval x, and its two bounds on the cost at the best interval."""
    beta, total, kept = s.shape, np.cumsum(wears(s)), 1 - np.exp(-s.improvement_decay * COUNTS)
    least = wears(s) if beta >= 2 else kept * beta * COUNTS ** (beta - 1)
    later_period = (s.repair_cost * (x / s.scale) ** beta * least + s.pm_cost) / x
    kappa = (beta / s.scale) ** beta * s.repair_cost / (beta - 1) ** (beta - 1)
    by_share = kappa * outlays(s) ** (beta - 1) * np.minimum(total / COUNTS**beta, kept)
    by_period = kappa * np.minimum(outlays(s) / COUNTS, s.pm_cost) ** (beta - 1) * np.minimum(total / COUNTS, least)
    return np.minimum(periodic.cost_rate(s, x, COUNTS), later_period), by_share ** (1 / beta), by_period ** (1 / beta)


def bent_rate(age):
    return age + 0.4 * np.logaddexp(0, (age - 1) / 0.02)


def test_the_worked_numbers():
    ours = PAPER.replace(improvement_decay=0.2)
    drops = np.diff(periodic.schedule(PAPER, 1, 5).rate_offsets, prepend=0)
    assert periodic.schedule(ours, 1, 4).rate_offsets == pytest.approx([1.64, 2.68, 3.29], abs=0.005)
    assert 4 * periodic.cost_rate(ours, 1, 4) == pytest.approx(17.89, abs=0.005)
    assert drops == pytest.approx([0.271, -0.197, -0.058, -0.012], abs=5e-4)
    assert wears(PAPER)[:2].sum() / 4 == pytest.approx(0.93, abs=0.005)


def test_the_misprinted_policy_has_the_cost_of_two_periods():
    assert periodic.cost_rate(PAPER.replace(replacement_cost=3), 0.5, 2) == pytest.approx(5.4323, abs=5e-5)


@given(st.sampled_from([2, 2.5]), intervals, st.integers(3, 30))
def test_in_the_example_every_later_pm_raises_the_rate_and_is_better_skipped(shape, x, n):
    hazard, plan = Weibull(shape, 1), periodic.schedule(PAPER.replace(shape=shape), x, n)
    only_the_first = Schedule.rate_reduction([x], plan.rate_offsets[0])
    assert (plan.rate_offsets[1:] < 0.383 * plan.rate_offsets[:-1]).all()
    assert expected_failures(hazard, only_the_first, 0, n * x) < expected_failures(hazard, plan, 0, n * x)


@given(scenarios(1.5, 0.05), st.floats(0.1, 10), st.floats(0.1, 10))
def test_the_price_of_a_repair_and_the_scale_do_not_move_the_best_number_of_periods(s, repair_cost, scale):
    relative = (outlays(s) / s.replacement_cost) ** (s.shape - 1) * np.cumsum(wears(s)) / COUNTS**s.shape
    found = periodic.solve(s.replace(repair_cost=repair_cost, scale=scale)).periods
    assert relative[found - 1] == pytest.approx(relative.min())


def test_g_rises_for_any_shares_if_t_squared_times_the_slope_is_convex():
    rng, x = np.random.default_rng(0), np.linspace(0.05, 3, 60)
    for _ in range(300):
        rate = Polynomial(10 ** rng.uniform(-3, 1, 7))  # positive coefficients meet the condition
        shares = rng.random(rng.integers(1, 12)) ** rng.uniform(0.01, 2)
        removed = sum(p * Polynomial([0, 1]) * rate(Polynomial([0, k])) for k, p in enumerate(shares, 1))
        failures = rate.integ()(Polynomial([0, shares.size + 1])) - removed
        assert (failures.deriv(2)(x) >= rate.deriv()(x)).all()


@given(scenarios(1.05, 0), intervals, st.integers(1, 12))
def test_the_wear_and_the_difference_of_two_cost_rates(s, x, n):
    hazard, plan = Weibull(s.shape, s.scale), periodic.schedule(s, x, n + 1)
    each = np.array([expected_failures(hazard, plan, k * x, (k + 1) * x) for k in range(n + 1)])
    assert each == pytest.approx(hazard.cumulative(x) * wears(s)[: n + 1], rel=1e-6)
    step = (s.repair_cost * np.sum(each[n] - each[:n]) - s.replacement_cost + s.pm_cost) / (n * (n + 1) * x)
    assert periodic.cost_rate(s, x, n + 1) == pytest.approx(periodic.cost_rate(s, x, n) + step)


@given(scenarios(2, 0.01), intervals)
def test_the_first_crossing_is_best_and_a_threshold_met_exactly_is_a_tie(s, x):
    excess = (x / s.scale) ** s.shape * (COUNTS[:-1] * wears(s)[1:] - np.cumsum(wears(s))[:-1])
    assert (np.diff(excess) > 0).all()
    halfway, tied = (
        periodic.cost_rate(s.replace(replacement_cost=s.pm_cost + s.repair_cost * threshold), x, COUNTS)
        for threshold in (excess[1:3].mean(), excess[2])
    )
    assert halfway[2] == pytest.approx(halfway.min(), rel=1e-12)
    assert tied[2:4] == pytest.approx(tied.min(), rel=1e-12)


def test_the_repaired_theorem_for_random_convex_rates_and_falling_shares():
    rng = np.random.default_rng(0)
    for _ in range(500):
        x, shares = 10 ** rng.uniform(-2, 1), np.append(0, np.sort(rng.random(19) ** rng.uniform(0.01, 3))[::-1])
        bends, slopes = np.append(0, rng.uniform(0, 20 * x, 4)), 10 ** rng.uniform(-2, 2, 5)
        ages = x * (np.arange(20)[:, None] + np.linspace(0, 1, 9))  # a row for each period
        rates = np.maximum(ages[..., None] - bends, 0) @ slopes
        gamma = rates - shares[:, None] * rates[:, :1]
        assert (np.diff(gamma, axis=0) > 0).all()  # and so none is below the first period, which is a new machine's


def test_no_finite_cycle_is_best_in_the_counterexample_to_theorem_4_1():
    plan = Schedule(COUNTS, rate_offsets=2 * COUNTS * (COUNTS > 1))
    costs = (np.array([expected_failures(Weibull(2, 1), plan, 0, n) for n in COUNTS]) + outlays(PAPER)) / COUNTS
    assert costs == pytest.approx([6, *(2.5 + 5.5 / COUNTS[1:])])


@pytest.mark.parametrize(("bracket", "root"), [((0.8, 0.92), 0.883), ((1.05, 1.3), 1.177)])
def test_both_minima_of_the_bent_rate_solve_4_3(bracket, root):
    def failures(x):
        return quad(bent_rate, 0, 2 * x, points=[1])[0] - 0.9 * bent_rate(x) * x

    def g(x):
        return x * (failures(x + 1e-5) - failures(x - 1e-5)) / 2e-5 - failures(x)

    s = PAPER.replace(pm_cost=2, replacement_cost=20, improvement_decay=-np.log(0.9))
    found = brentq(lambda x: g(x) - 22, *bracket)
    costs = periodic.cost_rate(s, found + np.array([-1e-4, 0, 1e-4]), 2, RateFunction(bent_rate))
    assert found == pytest.approx(root, abs=5e-4) and costs.argmin() == 1


@given(scenarios(1.05, 0), intervals)
def test_each_bound_of_the_appendix_lies_below_every_longer_cycle(s, x):
    repairs = (s.shape - 1) * s.repair_cost * np.cumsum(wears(s))
    best_intervals = s.scale * (outlays(s) / repairs) ** (1 / s.shape)
    for bound, gaps in zip(lower_bounds(s, x), (x, best_intervals, best_intervals), strict=True):
        least_from_here = np.minimum.accumulate(periodic.cost_rate(s, gaps, COUNTS)[::-1])[::-1]
        assert (bound[:-1] <= least_from_here[1:] * (1 + 1e-8)).all()


def test_exercise_2_names_the_mistake_of_infinite_memory():
    first = 2 / 2
    second = first + (4 - first) / 4
    answer = round((2 * (9 - first - second) + 2 + 10) / 3, 3)
    assert answer == 8.167 and "infinite memory" in mark("periodic", "cycle", {"yearly_cost": answer}).text


def test_our_machine_meets_assumption_4_until_its_sixth_pm():
    drops = np.diff(periodic.schedule(PAPER.replace(improvement_decay=0.2), 1, 9).rate_offsets, prepend=0)
    assert list(drops > 0) == 5 * [True] + 3 * [False]
