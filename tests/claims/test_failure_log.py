"""The failure-log notebook's general sentences, and the origin of its example."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import pmlib
from pmlib.fitting import policies
from pmlib.fitting.likelihood import Likelihood, as_estimates
from pmlib.hazards import Weibull
from pmlib.schedule import Schedule, integrate_rate
from pmlib.simulation import simulate
from tests.claims.written_out import functions_of
from tests.fitting import designs
from tests.fitting.fleets import WINDOWS, Design, fleet, work_orders
from tests.fitting.logs import FLEET, as_log

NOTEBOOK = functions_of("failure_log")


def test_the_simulated_fleet_is_what_its_stated_truth_and_seed_2026_give():
    rng, rows = np.random.default_rng(2026), []
    for group, (gap, end) in enumerate(product((9999, 400, 700), (1200, 1600, 2000))):
        pms = Schedule.age_reduction(np.arange(gap, end, gap), 0.7 * gap)
        drawn = simulate(Weibull(2.5, 1000), pms, 0, end, runs=4, seed=rng)
        for run in range(4):
            unit, ages = 4 * group + run + 1, drawn.time[drawn.run == run]
            rows += [(unit, age, "failure") for age in ages.round(1).clip(0.1)]
            rows += [(unit, age, "pm") for age in pms.times] + [(unit, end, "end")]
    table = pd.DataFrame(rows, columns=["unit", "time", "event"])
    assert pd.read_csv(FLEET).equals(
        table.sort_values(["unit", "time"], kind="stable", ignore_index=True).assign(entry=0)
    )


def test_the_likelihood_is_level_at_the_stated_scale():
    count, shape, scale, exposure = sp.symbols("m beta eta E", positive=True)
    slope = sp.diff(-count * shape * sp.log(scale) - exposure / scale**shape, scale)
    assert sp.simplify(slope.subs(scale, (exposure / count) ** (1 / shape))) == 0


@given(st.floats(1.2, 5), st.floats(0, 1), st.integers(1, 12))
def test_the_written_cost_rate_is_the_integral_of_the_rate_and_the_librarys(shape, improvement, periods):
    pms = Schedule.age_reduction(300 * np.arange(1, periods), improvement * 300)
    bill = 400 * integrate_rate(Weibull(shape, 600), pms, 0, 300 * periods) + 100 * (periods - 1) + 2000
    model, costs = as_estimates(shape, 600, improvement), policies.Costs(2000, 400, 100)
    written = NOTEBOOK.cost_rates(shape, 600, improvement, np.array([300]))[0, periods - 1]
    assert [written, *policies.plan_cost_rate(model, costs, 300, periods)] == pytest.approx([bill / 300 / periods] * 2)


@pytest.mark.parametrize("design", [Design(2.5, 600, 0.9, 3, 500, 2000), Design(2.5, 500, 0, 2, np.inf, 3000, 0.5)])
def test_the_written_simulation_is_the_one_that_the_benchmark_uses(design):
    written = NOTEBOOK.simulate_log(np.random.default_rng(0), design.units, design.end, design[:3], *design[4:7:2])
    rows = fleet(np.random.default_rng(0), design._replace(pm_gap=min(design.pm_gap, design.end)))
    assert written.failure_times == pytest.approx(as_log(rows).failure_times)


@pytest.mark.parametrize("seed", range(5))
def test_an_unstated_start_and_an_unstated_end_each_push_the_shape_up(seed):
    ages, stated = WINDOWS["old units"]
    orders = work_orders(np.random.default_rng(seed), 1, ages)
    wrong = [pmlib.fit(orders, **stated | change).shape for change in ({"since": "new"}, {"until": "last"})]
    assert min(wrong) > pmlib.fit(orders, **stated).shape


def test_twenty_units_with_one_failure_each_get_no_advice_until_the_list_is_confirmed():
    rows = [row for unit in range(20) for row in ((unit, (unit + 0.5) / 20, "failure"), (unit, 1, "end"))]
    assert (1 - np.exp(-1)) ** 20 == pytest.approx(1e-4, rel=0.05)
    assert "--all-units" in pmlib.fit(as_log(rows)).note and "--all" not in pmlib.fit(as_log(rows, all_units=True)).note


def test_ten_failures_put_the_shape_a_quarter_too_high():
    logs = [designs.unit_to_a_failure(np.random.default_rng(seed), 10)[0] for seed in range(2000)]
    assert np.mean([Likelihood(log).best.shape for log in logs]) / designs.SHAPE == pytest.approx(1.25, abs=0.06)


def test_perfect_pm_hides_a_trend_in_age_but_not_in_the_time_since_a_pm():
    fleets = [fleet(np.random.default_rng(seed), Design(2.5, 400, 1, 12, 200, 1600)) for seed in range(20)]
    by_age = [pmlib.fitting.trend_p_value(as_log(row for row in rows if row[2] != "pm")) for rows in fleets]
    by_both = [pmlib.fitting.trend_p_value(as_log(rows)) for rows in fleets]
    assert np.less(by_age, 0.05).sum() <= 4 and np.less(by_both, 0.05).sum() > 10


def test_with_minimal_repairs_the_trend_test_finds_the_trucks_wear_in_no_more_failures():
    trucks = NOTEBOOK.simulate_log(np.random.default_rng(0), 6, 8000, (2.5, 500, 0), repair_share=0.5)
    minimal = NOTEBOOK.simulate_log(np.random.default_rng(0), 6, 1900, (2.5, 500, 0))
    assert pmlib.fitting.trend_p_value(minimal) < 0.05 and minimal.failures <= trucks.failures


def test_the_trend_test_misses_imperfectly_repaired_wear_in_most_logs():
    rngs = map(np.random.default_rng, range(40))
    logs = [NOTEBOOK.simulate_log(rng, 6, 8000, (2.5, 500, 0), repair_share=0.5) for rng in rngs]
    assert np.mean([pmlib.fitting.trend_p_value(log) > 0.05 for log in logs]) > 0.5
