"""`best_times` against closed forms, separate solvers and brute force."""

import json
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.hazards import Weibull
from pmlib.models import sequential
from pmlib.schedule import Schedule, expected_failures
from pmlib.search import best_times
from tests.helpers import ROOT
from tests.hybrid import Hybrid

CASES = json.loads((ROOT / "tests/reference/own_model.json").read_text())["hybrid"]
PUMP = Hybrid(**CASES[3]["parameters"])  # nine times are best


def gaps(times, end):
    return np.diff(times, prepend=0, append=end)


@pytest.mark.parametrize("case", CASES)
def test_hybrid_pm_agrees_with_a_separate_solver(case):
    unit = Hybrid(**case["parameters"])
    best = best_times(unit.cost, range(1, 13), 10 * unit.scale)
    assert best.cost == pytest.approx(case["result"]["cost"], rel=1e-9) == unit.cost(best.times)
    assert best.times == pytest.approx(case["result"]["times"], rel=1e-4)
    assert not best.on_edge and "proves no global optimum" in best.note and "edge" not in best.note


@settings(max_examples=15)
@given(st.floats(1.5, 5), st.floats(0, 0.4), st.floats(1, 1.4), st.floats(2, 15), st.tuples(*[st.floats(-9, 9)] * 3))
def test_any_units_and_any_far_end_give_the_closed_form(shape, kept, growth, replacement, powers):
    time, money, beyond = 10 ** powers[0], 10 ** powers[1], 2 * 10 ** abs(powers[2])
    unit = Hybrid(shape, time, kept, growth, 4 * money, money, replacement * money)
    optima = [unit.optimum(count) for count in range(1, 7)]
    assume(all((np.diff(times) > 0).all() for _, times in optima))
    cost, times = min(optima, key=lambda optimum: optimum[0])
    assert best_times(unit.cost, range(1, 7), beyond * times[-1]).cost == pytest.approx(cost, rel=1e-7, abs=0)


def test_a_cost_may_be_built_on_a_schedule():
    def cost(times):
        ages = [0.0]
        for gap in np.diff(times[:-1], prepend=0):
            ages.append(PUMP.kept * (ages[-1] + gap))
        plan = Schedule(times[:-1], times[:-1] - ages[1:], multipliers=PUMP.growth ** np.arange(1, len(times)))
        failures = expected_failures(Weibull(PUMP.shape, PUMP.scale), plan, 0, times[-1])
        return (PUMP.repair_cost * failures + PUMP.outlay(len(times))) / times[-1]

    assert best_times(cost, 4, 100).cost == pytest.approx(PUMP.optimum(4)[0], rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"warranty": 0, "shape": 2.5, "pm_cost_step": 0.3},
        {"warranty": 0, "improvement": 0.6, "discount_rate": 0.1, "pm_cost": 2},
        {"warranty": 0, "effect": "age", "improvement": 0.7, "pm_cost": 3},
        {"shape": 2.5, "pm_cost_step": 0.8},  # with a kink where the warranty ends
        {"effect": "age", "improvement": 0.88, "shape": 2.56, "warranty": 3.47, "pm_cost_per_rate": 0},
        {"pm_cost": 100},
    ],
)
def test_it_matches_the_sequential_model(changes):
    s = sequential.Scenario(**changes)
    best, expected = best_times(lambda times: sequential.total_cost(s, times), range(8), s.life), sequential.solve(s)
    assert (best.cost, len(best.times)) == (pytest.approx(expected.cost, rel=1e-7), expected.pm_count)


@pytest.mark.parametrize(
    ("cost", "times"),
    [
        (lambda times: 1 + np.abs(times - [1, 2, 7]).sum(), [1, 2, 7]),  # a kink in each time
        (lambda times: gaps(times, 10).max(), [2.5, 5, 7.5]),  # kinks that run across the times
        (lambda times: (gaps(times, 10) ** 2).sum() - 9 * (6 <= times[0] <= 6.9), [6]),  # a cheap window
        (lambda times: math.inf if times[0] < 8 else (gaps(times, 10) ** 2).sum(), [8, 9]),  # a wall
        (lambda times: ((times - [1, 2]) ** 2).sum(), [1, 2]),  # a least cost of 0
        (lambda times: (times - 3) ** 2 - 100, [3]),  # a profit, in an array
    ],
)
def test_costs_that_are_not_smooth_or_not_positive(cost, times):
    assert best_times(cost, len(times), 10).times == pytest.approx(times, abs=1e-3)


@pytest.mark.parametrize("pace", [3, 5, 8])
def test_seasonal_prices_with_many_minima_against_brute_force(pace):
    def cost(times):
        return (gaps(times, 10) ** 2).sum(axis=-1) + (5 + 4 * np.cos(pace * times)).sum(axis=-1)

    grid = np.linspace(0, 10, 101)
    schedules = np.sort(np.stack(np.meshgrid(grid, grid, grid), axis=-1))
    assert best_times(cost, 3, 10).cost <= cost(schedules).min()


@pytest.mark.parametrize("exp", [math.exp, np.exp])
def test_a_cost_may_overflow_far_beyond_the_optimum(exp):
    """Minimal repair with H(t) = exp(t) - 1 and a replacement at 1 is best at t = 1. NumPy gives inf - inf here."""
    assert best_times(lambda t: (2 * exp(t[0]) - exp(t[0])) / t[0], 1, 1e6).times == pytest.approx([1], rel=1e-5)


def test_the_cost_only_sees_rising_times_inside_the_range():
    seen = []
    best = best_times(lambda times: seen.append(times) or times.sum(), 3, 1001, start=1000)
    assert all((np.diff(times, prepend=1000, append=1001) > 0).all() for times in seen)
    assert best.cost == pytest.approx(3000, abs=1e-4) and "a time at start" in best.note


def test_the_seed_decides_the_search():
    def tried(**seed):
        seen = []
        best_times(lambda times: seen.append(times) or PUMP.cost(times), 2, 10, **seed)
        return np.array(seen)

    assert np.array_equal(tried(), tried()) and not np.array_equal(tried(), tried(seed=1))


@pytest.mark.parametrize(
    ("cost", "count", "end", "words"),
    [
        (PUMP.cost, range(1, 5), 10, "the largest count, 4"),
        (PUMP.cost, range(11, 13), 10, "the smallest count, 11"),
        (PUMP.cost, 3, 1, "a time at end"),
        (PUMP._replace(shape=1).cost, 1, 1e12, "a time at end"),  # never replace
        (lambda times: 1 + times[0], 1, 5, "a time at start"),
    ],
)
def test_an_optimum_on_the_edge_is_said_to_be(cost, count, end, words):
    best = best_times(cost, count, end)
    assert best.on_edge and words in best.note


def test_no_pm_wins_a_tie_and_is_no_edge():
    best = best_times(lambda times: 7, range(3), 1)
    assert (best.cost, best.times.size, best.on_edge) == (7, 0, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((lambda times: times[5], 2, 1), r"cost raised IndexError.* for the times \[0.33"),
        ((lambda times: math.nan, 2, 1), "one number, but gave nan for the times"),
        ((lambda times: -math.inf, 2, 1), "one number"),
        ((lambda times: None, 2, 1), "gave None"),
        ((lambda times: "1", 2, 1), "gave '1'"),
        ((lambda times: 1j, 2, 1), "gave 1j"),
        ((lambda times: times, 2, 1), "gave array"),
        ((lambda times: math.inf, range(3), 1), "inf for every schedule"),
        ((3, 2, 1), "cost must be a function"),
        *(((sum, count, 1), "count") for count in (-1, 2.5, True, (1, 5), range(0), range(-1, 3), range(10**30))),
        *(((sum, 2, end), "start and end") for end in (0, math.inf, math.nan, "5")),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        best_times(*arguments)


def test_a_fault_is_named_at_any_stage_of_the_search():
    def cost(times):
        nonlocal left
        left -= 1
        return 1 + abs(np.sin(9 * times[0])) + times[0] / 9 if left else math.sqrt(-1)

    left = 0
    best_times(cost, 1, 10)
    for calls in range(1, -left, 5):
        left = calls
        with pytest.raises(InputError, match="cost raised ValueError"):
            best_times(cost, 1, 10)
