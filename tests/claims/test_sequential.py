"""The sequential notebook's general sentences, its own recursions, and the numbers that only its prose gives."""

from itertools import combinations, product

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog, minimize

from pmlib.hazards import RateFunction, Weibull
from pmlib.models import ageing
from pmlib.models.sequential import Scenario, schedule, solve, total_cost
from pmlib.paths import DATA, notebook_paths
from pmlib.schedule import Schedule, expected_failures
from pmlib.simulation import Estimate, simulate
from tests.claims.written_out import functions_of

CELLS = nbformat.read(notebook_paths()["sequential"], 4).cells
NOTEBOOK = functions_of("sequential")
FREE_DEPTH = Scenario(pm_cost_per_rate=0)


def scenarios(count, **fixed):
    """Rate reduction, over a wide range of every parameter. Prices are drawn in proportion to the repair bill."""
    rng = np.random.default_rng(19)
    for _ in range(count):
        life, repair_cost = 10 ** rng.uniform(-1, 2, 2)
        shape, scale = fixed.get("shape", rng.uniform(1, 6)), life * rng.uniform(0.2, 1.5)
        bill = repair_cost * (life / scale) ** shape
        drawn = {
            "improvement": rng.uniform(0.1, 1),
            "warranty": life * rng.choice([0, rng.uniform(0, 0.9)]),
            "pm_cost": bill * 10 ** rng.uniform(-3.5, -1),
            "pm_cost_step": bill * rng.choice([0, 10 ** rng.uniform(-4, -2)]),
            "pm_cost_per_rate": repair_cost * life * rng.choice([0, rng.uniform(0, 0.6)]),
            "discount_rate": rng.choice([0, rng.uniform(0, 4)]) / life,
        }
        yield Scenario(**{"shape": shape, "scale": scale, "life": life, "repair_cost": repair_cost} | drawn | fixed)


def worth(s, times):
    """(3), with discounting."""
    since, rate = np.maximum(times, s.warranty), s.discount_rate
    years = (np.exp(-rate * since) - np.exp(-rate * s.life)) / rate if rate else s.life - since
    return s.repair_cost * years - s.pm_cost_per_rate * np.exp(-rate * times)


def test_the_notebooks_recursion_finds_the_best_of_every_subset():
    for s in scenarios(10, discount_rate=0):
        times = s.life * np.array([0.1, 0.35, 0.5, 0.8, 0.95])
        listed = [min(total_cost(s, each) for each in combinations(times, n)) for n in range(6)]
        assert NOTEBOOK.least_costs(NOTEBOOK.legs_of(s), times, s.life, 5) == pytest.approx(listed, rel=1e-9)


def test_no_choice_of_depths_beats_removing_all_the_rate_between_the_warranty_and_the_deadline():
    rng = np.random.default_rng(7)
    for s in scenarios(60):
        times = np.sort(rng.uniform(0, s.life, 5))
        limits, worths = s.improvement * Weibull(s.shape, s.scale).rate(times), worth(s, times)
        saving = worths @ linprog(-worths / np.abs(worths).max(), np.tri(5), limits / limits[-1]).x * limits[-1]
        fees = (s.pm_cost + s.pm_cost_step * np.arange(1, 6)) @ np.exp(-s.discount_rate * times)
        moved = np.unique(np.maximum(times, s.warranty))
        without_pm = total_cost(s, [])
        assert total_cost(s, moved[worth(s, moved) > 0]) <= without_pm - saving + fees + 1e-7 * without_pm


def test_proposition_2_does_not_extend_to_age_reduction():
    assert solve(Scenario(effect="age")).pm_times[0] < 2


@pytest.mark.parametrize("fixed", [{}, {"shape": 2}])
def test_the_best_times_satisfy_5_so_intervals_shrink_above_shape_2_and_are_equal_at_it(fixed):
    tried = 0
    for s in scenarios(15, discount_rate=0, **fixed):
        times = np.array(solve(s).pm_times)
        if times.size >= 3:
            tried += 1
            rates = Weibull(s.shape, s.scale).rate(times)
            intervals = np.diff(times, append=s.life - s.pm_cost_per_rate / s.repair_cost)
            assert ((s.shape - 1) * rates / times * intervals)[1:] == pytest.approx(np.diff(rates), rel=1e-4)
            if s.shape == 2:
                assert intervals == pytest.approx(intervals[0], rel=1e-4)
            else:
                assert (np.sign(np.diff(intervals)) == np.sign(2 - s.shape)).all()
    assert tried >= 5


def test_the_discounted_deadline_is_where_a_unit_of_rate_is_worth_nothing():
    for s in scenarios(60, warranty=0):
        if s.discount_rate and (share := s.discount_rate * s.pm_cost_per_rate / s.repair_cost) < 1:
            deadline = s.life + np.log1p(-share) / s.discount_rate
            assert deadline < 0 or worth(s, deadline) == pytest.approx(0, abs=1e-9 * s.repair_cost * s.life)
        elif s.discount_rate:
            assert (worth(s, np.linspace(0, s.life)) < 0).all()


@pytest.mark.parametrize("effect", ["rate", "age"])
def test_simulated_lives_have_the_discounted_cost(effect):
    s, times = Scenario(effect=effect, improvement=0.7, discount_rate=0.1), [1, 3, 4]
    lives = simulate(Weibull(3, 1), schedule(s, times), 2, 5, runs=5000, seed=1)
    mean, error = Estimate.of(lives.totals(np.exp(-0.1 * lives.time)))
    assert mean == pytest.approx(total_cost(s, times) - total_cost(s.replace(repair_cost=0), times), abs=3 * error)


def test_a_lighter_pm_wins_on_the_bathtub_and_loses_without_its_early_failures():
    s = FREE_DEPTH.replace(effect="age", warranty=0, pm_cost=0.3)
    bathtub = RateFunction(lambda age: 6 * np.exp(-4 * age) + 0.6 * age**2)
    wear = RateFunction(lambda age: 0.6 * age**2)
    costs = [solve(s.replace(improvement=rho), bathtub).cost for rho in (1, 0.75)]
    assert costs == pytest.approx([7.87, 6.86], abs=0.005)
    assert solve(s, wear).cost < solve(s.replace(improvement=0.75), wear).cost


def test_the_best_two_pms_of_exercise_2():
    steep = FREE_DEPTH.replace(shape=4, life=10, warranty=0)
    found = minimize(lambda times: total_cost(steep, np.sort(times)), [5, 8], method="Nelder-Mead")
    assert np.sort(found.x) == pytest.approx([6.288, 8.384], abs=5e-4)


def cost_of_ageing(system, times, levels):
    waits = np.diff(times, prepend=0)
    removed = [min((1 - level.age_factor) * wait, level.cap) for level, wait in zip(levels, waits, strict=True)]
    plan = Schedule.age_reduction(times, removed)
    repairs = system.repair_cost * expected_failures(system.hazard, plan, system.warranty, system.life)
    return repairs + expected_failures(system.loss, plan, 0, system.life) + sum(level.cost for level in levels)


@pytest.mark.parametrize("repair_cost", [20, 150, 500])
def test_the_recursion_with_levels_finds_the_best_of_every_schedule_however_long_it_waits(repair_cost):
    system = ageing.Scenario(life=3, warranty=0.75, reach=0.6, repair_cost=repair_cost).system()
    levels = [system.levels[1], system.levels[4]]
    listed = [
        cost_of_ageing(system, [0.5 * (i + 1) for i in range(5) if choice[i]], list(filter(None, choice)))
        for choice in product([None, *levels], repeat=5)
    ]
    assert NOTEBOOK.least_cost_by_level(system, levels, step=0.5) == pytest.approx(min(listed), rel=1e-3)


def test_with_cheap_repairs_the_ageing_rule_loses_to_free_times_because_it_cannot_stop():
    cheap = ageing.Scenario(repair_cost=20)
    system, policies = cheap.system(), [ageing.solve(cheap.replace(interval=each)) for each in np.arange(5, 16) / 10]
    levels = [system.levels[min(policies, key=lambda best: best.cost).level - 1]]
    stopping = min(
        cost_of_ageing(system, first + interval * np.arange(count), levels * count)
        for first, interval, count in product([1, 1.25, 1.5], [1, 1.25, 1.5], range(1, 7))
    )
    assert 0 <= NOTEBOOK.gap(stopping, NOTEBOOK.least_cost_by_level(system, levels)) < 0.5


def test_the_warranty_rule_loses_more_on_a_steeper_rate_when_depth_is_free():
    machines = [FREE_DEPTH.replace(warranty=0, shape=shape) for shape in (2, 2.2, 2.5, 3, 3.5, 4)]
    gaps = [NOTEBOOK.gaps_at(machine, [0]).iloc[0, 0] for machine in machines]
    assert gaps[0] == pytest.approx(0, abs=1e-6) and (np.diff(gaps) > 0).all()


def test_the_last_pm_retreats_as_the_slider_for_c_rises():
    last = [solve(Scenario(pm_cost_per_rate=c)).pm_times[-1] for c in np.linspace(0, 2.4, 13)]
    assert (np.diff(last) <= 0).all() and last[-1] < last[0] - 1


def test_the_sliders_give_equal_intervals_at_shape_2():
    assert np.diff(solve(Scenario(shape=2, pm_cost_per_rate=0)).pm_times) == pytest.approx([1, 1])


@pytest.mark.parametrize("c", [0, 0.8, 1.5])
def test_brute_force_finds_the_cost_of_each_rule(c):
    """Each rule's own parameters on a grid, and any depths at equal periods by linear programming."""
    number, worth_at = np.arange(1, 201), lambda times: 5 - c - times
    interval = np.linspace(0, 5, 2001)[:, None]
    times = interval * number
    calendar = np.where(times < 5, 3 * interval**2 * worth_at(times) - 1, 0).cumsum(axis=1).max()
    full = chosen = strict = early = 0
    for count in range(1, 25):
        times = np.linspace(0, 5, count + 2)[1:-1]
        full = max(full, 125 - total_cost(Scenario(warranty=0, pm_cost_per_rate=c), times))
        chosen = max(chosen, -linprog(-worth_at(times), np.tri(count), 3 * times**2).fun - count)
    threshold = np.union1d(np.linspace(1, 75, 1500), 75.000001 / number[:60])[:, None]
    for depth in (0.4 * threshold, 0.7 * threshold, threshold):
        times = np.sqrt((threshold + (number - 1) * depth) / 3)
        saved = np.where(times < 5, depth * worth_at(times) - 1, 0).cumsum(axis=1)
        strict, early = max(strict, saved[:, -1].max()), max(early, saved.max())
    policies = NOTEBOOK.best_policies(Scenario(warranty=0, pm_cost_per_rate=c))
    least = 125 - np.array([calendar, full, chosen, strict, early])
    assert [cost for cost, _ in policies.values()] == pytest.approx(least, rel=1e-4)


def test_the_opening_and_the_alt_text_quote_the_pinned_gaps():
    gaps = pd.read_csv(DATA / "pinned/sequential_rule_gaps.csv", index_col="rule").iloc[:, [0, -1]]
    alt = next(cell.metadata.alt for cell in CELLS if "figure:gaps" in cell.metadata.get("tags", ()))
    quoted = gaps.loc[["one interval, one depth", "threshold, to the end"]]
    for text, values in ((CELLS[0].source, quoted), (alt, gaps)):
        assert all(f" {round(gap, 0 if gap > 10 else 1):g}%" in text for gap in values.to_numpy().flat)
