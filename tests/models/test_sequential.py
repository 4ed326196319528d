"""The sequential model against a separate solver, closed forms, brute force and the papers' policies."""

import json
import math
from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize

from pmlib import InputError
from pmlib.hazards import Quadratic, RateFunction, Weibull, as_hazard
from pmlib.models import lease, sequential, warranty
from pmlib.models.printing import copyable
from pmlib.models.sequential import Scenario, solve, total_cost
from pmlib.models.sequential.costs import Costs
from pmlib.models.sequential.paths import ShortestPaths
from pmlib.schedule import expected_failures
from tests.helpers import ROOT, command

REFERENCE = json.loads((ROOT / "tests/reference/sequential.json").read_text())
LAWS = {
    "scipy.stats.gamma(3, scale=0.5)": stats.gamma(3, scale=0.5),
    "scipy.stats.gompertz(0.2)": stats.gompertz(0.2),
}
BATHTUB = SimpleNamespace(
    rate=lambda age: 3 * np.exp(-4 * age) + 0.9 * age**2,
    cumulative=lambda age: -0.75 * np.expm1(-4 * age) + 0.3 * age**3,
)
MACHINE = {
    "shape": st.floats(1.1, 3.5),
    "scale": st.floats(1, 3),
    "life": st.floats(3, 6),
    "repair_cost": st.floats(0.5, 3),
    "pm_cost": st.floats(0.3, 5),
    "pm_cost_per_rate": st.sampled_from([0, 0.3, 2]),
}
WARRANTED = MACHINE | {"warranty": st.sampled_from([0, 1, 2.9]), "pm_cost_step": st.sampled_from([0, 0.2])}
SCENARIOS = st.builds(
    lambda values: Scenario(**values),
    st.fixed_dictionaries(
        WARRANTED
        | {
            "effect": st.sampled_from(["rate", "age"]),
            "improvement": st.sampled_from([0.3, 0.8, 1]),
            "discount_rate": st.sampled_from([0, 0.1, 1]),
        }
    ),
)


def by_quadrature(s, times, rate):
    """The cost as the model's definition reads, with no formula for any integral."""

    def now(time, last):
        if last is None:
            return rate(time)
        return rate(time) - s.improvement * rate(last) if s.effect == "rate" else rate(time - s.improvement * last)

    def repairs(time, last):
        return s.repair_cost * math.exp(-s.discount_rate * time) * now(time, last)

    cost = 0.0
    for number, (last, due) in enumerate(pairwise([None, *times, s.life]), 1):
        since = max(last or 0, s.warranty)
        cost += quad(repairs, since, max(due, since), args=(last,), epsabs=0, epsrel=1e-11)[0]
        if number <= len(times):
            fee = s.pm_cost + number * s.pm_cost_step + s.pm_cost_per_rate * max(now(due, last) - now(due, due), 0)
            cost += fee * math.exp(-s.discount_rate * due)
    return cost


@pytest.mark.parametrize("case", REFERENCE)
def test_optima_agree_with_a_separate_solver(case):
    result = solve(Scenario(**case["parameters"]), hazard=LAWS[case["lifetime"]] if "lifetime" in case else None)
    assert result.cost == pytest.approx(case["result"]["cost"], rel=1e-7)
    assert result.pm_count == case["result"]["pm_count"] and type(result.pm_times) is list
    assert [float(f"{time:.5g}") for time in result.pm_times] == case["result"]["pm_times"]


@given(st.fixed_dictionaries(WARRANTED), st.sampled_from([1, 2, 3]))
def test_it_never_costs_more_than_the_warranty_optimum(machine, case):
    theirs = warranty.Scenario(case=case, **machine)
    assert solve(Scenario(**machine | {"warranty": theirs.cover})).cost <= warranty.solve(theirs).cost * (1 + 1e-9)


@given(st.fixed_dictionaries(MACHINE), st.booleans())
def test_it_never_costs_more_than_the_lease_optimum(machine, stop_early):
    theirs = lease.Scenario(late_penalty=1, stop_early=stop_early, **machine)
    ours = Scenario(**machine | {"warranty": 0, "repair_cost": theirs.failure_cost})
    assert solve(ours).cost <= lease.solve(theirs).cost * (1 + 1e-9)


@settings(max_examples=25)
@given(SCENARIOS)
def test_no_random_or_nearby_schedule_is_cheaper_and_the_printed_one_costs_the_same(s):
    result, rng = solve(s), np.random.default_rng(0)
    rivals = [rng.uniform(0, s.life, count) for count in rng.integers(0, result.pm_count + 3, 10)]
    rivals += [result.pm_times + rng.normal(0, size, result.pm_count) for size in np.geomspace(1e-5, 0.3, 10)]
    assert min(total_cost(s, np.sort(np.clip(times, 0, s.life))) for times in rivals) >= result.cost * (1 - 1e-11)
    assert f"{total_cost(s, copyable(s, result).pm_times):.6g}" == f"{result.cost:.6g}"


@given(SCENARIOS, st.lists(st.floats(0.01, 2.99), max_size=4).map(sorted))
def test_the_cost_of_any_schedule_is_the_integral_that_defines_it(s, times):
    assert total_cost(s, times) == pytest.approx(by_quadrature(s, times, Weibull(s.shape, s.scale).rate), rel=1e-8)


@pytest.mark.parametrize(
    ("values", "hazard"),
    [
        ({"effect": "age", "shape": 0.4, "warranty": 0, "improvement": 0.9, "discount_rate": 0.3}, None),
        ({"effect": "age", "shape": 50, "discount_rate": 0.3}, None),
        ({"discount_rate": 30}, None),  # only exp(-60) of the money counts
        ({"effect": "age", "improvement": 0.5, "discount_rate": 30}, None),
        ({"discount_rate": 1e-14}, None),
        ({"effect": "age", "warranty": 0, "discount_rate": 0.2}, BATHTUB),  # the first PM raises the rate
        ({"effect": "age", "discount_rate": 0.2}, stats.uniform(0, 2.5)),
    ],
)
def test_discounting_is_accurate_in_hard_cases(values, hazard):
    s, times = Scenario(**values), [0.3, 2.02, 3.5]
    rate = as_hazard(hazard or Weibull(s.shape, s.scale)).rate
    assert total_cost(s, times, hazard) == pytest.approx(by_quadrature(s, times, rate), rel=1e-8, abs=0)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("case", [case for case in REFERENCE if "lifetime" not in case])
def test_the_unit_of_time_only_rescales_the_answer(case, factor):
    s = Scenario(**case["parameters"])
    lengths = {name: getattr(s, name) * factor for name in ("scale", "life", "warranty", "pm_cost_per_rate")}
    before, after = solve(s), solve(s.replace(discount_rate=s.discount_rate / factor, **lengths))
    assert after.cost == pytest.approx(before.cost, rel=1e-10)
    assert np.divide(after.pm_times, factor) == pytest.approx(before.pm_times, rel=1e-7)


@pytest.mark.parametrize("effect", ["rate", "age"])
def test_the_recursion_finds_the_best_of_every_subset_of_a_grid(effect):
    s = Scenario(effect=effect, warranty=1, pm_cost=0.2, pm_cost_step=0.4, improvement=0.8, discount_rate=0.3)
    costs, grid = Costs(s, Weibull(3, 1)), np.linspace(1, 4, 9)
    best = [min(costs.total(np.array(times)) for times in combinations(grid, count)) for count in range(10)]
    paths = ShortestPaths(costs, grid, most=20)
    assert [costs.total(paths.times(count)) for count in range(10)] == pytest.approx(best, rel=1e-12)
    assert paths.proved and paths.best_count == np.argmin(best) > 1


@pytest.mark.parametrize("cover", [0, 2])
def test_a_bathtub_schedule_is_as_good_as_the_best_of_many_local_searches(cover):
    s, rng = Scenario(effect="age", warranty=cover, pm_cost=0.3, pm_cost_per_rate=0.3), np.random.default_rng(1)
    costs = Costs(s, BATHTUB)
    found = min(
        minimize(lambda times: costs.total(np.sort(times)), rng.uniform(0, 5, count), bounds=[(0, 5)] * count).fun
        for count in (1, 2, 3, 4) * 3
    )
    assert found * (1 - 1e-4) <= solve(s, BATHTUB).cost <= found * (1 + 1e-12)


def test_polishing_follows_the_crease_where_a_pm_starts_to_remove_rate():
    s = Scenario(effect="age", improvement=0.8, warranty=0, pm_cost=0.1)
    result, free_of_depth = solve(s, BATHTUB), Costs(s.replace(pm_cost_per_rate=0), BATHTUB)
    count = result.pm_count

    def spare(values):  # with the rate that is paid for as a variable, the problem is smooth
        times, paid = values[:count], values[count:]
        return paid - BATHTUB.rate(times - 0.8 * np.append(0, times[:-1])) + BATHTUB.rate(0.2 * times)

    assert np.abs(spare(np.append(result.pm_times, np.zeros(count)))).min() < 1e-5
    smooth = minimize(
        lambda values: free_of_depth.total(values[:count]) + 0.8 * values[count:].sum(),
        np.append(np.round(result.pm_times, 1), np.ones(count)),
        bounds=[(0, 5)] * 2 * count,
        constraints={"type": "ineq", "fun": spare},
        tol=1e-12,
    )
    assert result.cost == pytest.approx(smooth.fun, rel=1e-8)


def test_the_best_split_of_the_pms_around_the_warrantys_end_is_found():
    s = Scenario(effect="age", shape=2.577, warranty=1.945, pm_cost=0.043, pm_cost_per_rate=0.627)

    def best_with(before, after):  # a PM renews the unit, so on each side of the warranty's end the gaps are equal
        def cost(ends):
            return total_cost(s, [*np.linspace(0, ends[0], before + 1)[1:], *np.linspace(ends[1], ends[2], after)])

        return minimize(cost, [1.9, 2.1, 4.3], bounds=[(1, 1.945), (1.945, 3), (4, 5)], tol=1e-12).fun

    best = min(best_with(before, after) for before in (12, 13, 14) for after in (20, 21, 22))
    assert solve(s).cost == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("count", [3, 10, 37, 200])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_near_tie_between_counts_goes_the_right_way(count, side):
    price = 9 / (count * (count + 1)) * (1 + side * 1e-6)  # at which count and count + 1 PMs would tie
    result, best = solve(Scenario(shape=2, pm_cost=price, pm_cost_per_rate=0)), count + (side < 0)
    assert result.cost == pytest.approx(9 / best + best * price, rel=1e-10)  # each gap g has g^2 failures
    assert result.pm_times == pytest.approx(2 + 3 * np.arange(best) / best, rel=1e-7)


def test_pms_that_bunch_in_a_sliver_of_the_life_are_found():
    result = solve(Scenario(shape=2, pm_cost=1e-6 / 400, pm_cost_per_rate=2.999))  # PM pays only until 2.001
    assert result.pm_count == 20 and result.pm_times[-1] == pytest.approx(2.00095, abs=1e-6)


def test_pms_that_matter_only_early_in_a_very_long_life_are_found():
    s = Scenario(effect="age", shape=2, life=1e6, warranty=0, discount_rate=1, pm_cost_per_rate=0)
    for_ever = minimize(lambda gap: (2 - (1 + 2 * gap[0]) * np.exp(-gap[0])) / -np.expm1(-gap[0]), [1], tol=1e-12)
    result = solve(s)
    assert result.cost == pytest.approx(for_ever.fun, rel=1e-9)
    assert result.pm_times[0] == pytest.approx(for_ever.x[0], rel=1e-5)


@pytest.mark.parametrize("breaks", [(), (math.pi,)])
def test_a_pm_lands_just_after_a_jump_in_the_rate(breaks):
    result = solve(Scenario(), RateFunction(lambda age: 0.5 + 10 * (age > math.pi), breaks))
    assert result.pm_times == pytest.approx([math.pi], rel=1e-8)
    assert result.cost == pytest.approx(0.5 * (math.pi - 2) + 1 + 0.8 * 10.5, rel=1e-7)


def test_a_unit_that_cannot_survive_without_pm_gets_it():
    result = solve(Scenario(effect="age", warranty=0, pm_cost_per_rate=0), stats.uniform(0, 2))
    assert result.cost == pytest.approx(min(n - 1 - n * math.log(1 - 2.5 / n) for n in range(3, 20)))
    assert result.cost_without_pm == math.inf


@pytest.mark.parametrize("cover", [0, 2])
def test_a_constant_rate_is_removed_once_and_for_all(cover):
    for result in (solve(Scenario(shape=1, warranty=cover)), solve(Scenario(warranty=cover), stats.expon())):
        assert result.pm_times == [cover] and result.cost == pytest.approx(1.8)


def test_a_very_steep_shape_gives_equal_gaps_if_pm_renews():
    result = solve(Scenario(effect="age", shape=50, warranty=0, pm_cost_per_rate=0))
    assert result.pm_times == pytest.approx(np.arange(1, 6) * 5 / 6)


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ({"improvement": 0}, 117),
        ({"improvement": 0, "shape": 0.5, "warranty": 0}, math.sqrt(5)),
        ({"warranty": 5}, 0),
        ({"repair_cost": 0}, 0),
        ({"pm_cost_per_rate": 3}, 117),
        ({"effect": "age", "shape": 1}, 3),
        ({"effect": "age", "shape": 0.5, "warranty": 0}, math.sqrt(5)),
    ],
)
def test_no_pm_pays(values, cost):
    result = solve(Scenario(**values))
    assert result.pm_times == [] and result.note.startswith("No PM pays")
    assert result.cost == result.cost_without_pm == pytest.approx(cost)


@pytest.mark.parametrize("effect", ["rate", "age"])
def test_the_timeline_has_the_failures_that_the_cost_counts(effect):
    s, law = Scenario(effect=effect, improvement=0.7, pm_cost_per_rate=0), stats.gompertz(0.2)
    result = solve(s, law)
    hazard, plan, end = sequential.timeline(s, result, law)
    assert expected_failures(hazard, plan, 2, end) + result.pm_count == pytest.approx(result.cost)
    assert sequential.price(s, result, law) == result.cost and "grid" in result.note


@pytest.mark.parametrize(
    ("values", "hazard", "words"),
    [
        ({"pm_cost": 0}, None, "pm_cost or pm_cost_step must be positive"),
        ({"shape": 0.9}, None, "shape 0.9.*negative.*effect age"),
        ({"warranty": 6}, None, "warranty"),
        ({"effect": "both"}, None, "effect"),
        ({"pm_cost": 1e-9}, None, "limit of 500 PMs: raise pm_cost"),
        ({"scale": 1e-300}, None, "floating point: check scale"),
        ({}, BATHTUB, "hazard: the rate falls.*negative.*effect age"),
        ({}, stats.lognorm(1), "hazard: the rate falls at age 0.6"),
        ({}, stats.uniform(0, 2), "hazard: the rate is infinite at age 2.*life"),
        ({"effect": "age"}, Quadratic(1, -1), "hazard: the rate is negative"),
        ({"effect": "age", "improvement": 0.5}, stats.uniform(0, 2), "cannot survive"),
        ({"shape": 2}, stats.expon(), r"shape \(2\).*hazard"),
        ({"scale": 2}, stats.expon(), r"scale \(2\).*hazard"),
    ],
)
def test_what_cannot_be_solved_is_refused(values, hazard, words):
    with pytest.raises(InputError, match=words):
        solve(Scenario(**values), hazard)


@pytest.mark.parametrize("times", [[3, 2], [-1], [6], [math.nan], 3, "soon", [[1, 2]], None])
def test_bad_times_are_named(times):
    for function in (total_cost, sequential.schedule):
        with pytest.raises(InputError, match="pm_times"):
            function(Scenario(), times)


def test_the_command_line_prints_a_schedule_that_can_be_typed_back():
    shown = dict(line.split(maxsplit=1) for line in command("solve", "sequential").stdout.splitlines()[:3])
    assert f"{total_cost(Scenario(), json.loads(shown['pm_times'])):.6g}" == shown["cost"] == "64.1625"


@pytest.mark.parametrize(("shape", "below_new"), [(1, True), (2, False)])
def test_the_note_says_when_pm_removes_rate_that_never_built_up(shape, below_new):
    result = solve(Scenario(shape=shape))
    assert result.pm_count > 0
    assert ("below that of a new unit" in result.note) == below_new
