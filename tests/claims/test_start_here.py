"""The general sentences of the start_here notebook, beyond the examples that it shows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pmlib.hazards import RateFunction, Weibull
from pmlib.models import periodic, warranty
from pmlib.schedule import Schedule, expected_failures, failure_rate
from pmlib.simulation import simulate

MACHINES = 4000
gaps = st.lists(st.floats(0.01, 5), min_size=1, max_size=8).map(np.array)
shares = st.floats(0, 1)


def failure_counts(law, start, end, renewed):
    """Failures in (start, end], drawn one after another from the survival function."""
    rng, age, counts = np.random.default_rng(0), np.zeros(MACHINES), np.zeros(MACHINES, int)
    while age.min() <= end:
        chance = rng.random(MACHINES)
        age = age + law.isf(chance) if renewed else law.isf(chance * law.sf(age))
        counts += (start < age) & (age <= end)
    return counts


def distance_from_poisson(counts, mean):
    values = np.arange(counts.max() + 1)
    return np.abs(np.cumsum(np.bincount(counts)) / counts.size - stats.poisson.cdf(values, mean)).max()


@pytest.mark.parametrize("law", [stats.weibull_min(0.5, scale=0.1), stats.weibull_min(2), stats.lognorm(0.3)])
def test_minimal_repair_gives_poisson_counts_and_renewal_does_not(law):
    limit = 1.95 / np.sqrt(MACHINES)  # Kolmogorov's distance at the 0.1% level
    repaired, renewed = (failure_counts(law, 0.5, 3, renewed) for renewed in (False, True))
    assert distance_from_poisson(repaired, law.logsf(0.5) - law.logsf(3)) < limit
    assert distance_from_poisson(renewed, renewed.mean()) > limit


@given(gaps, shares)
def test_kijima_models_are_ara_with_memory_one_and_with_infinite_memory(gaps, rho):
    first = second = 0
    for gap in gaps:
        first, second = first + (1 - rho) * gap, (1 - rho) * (second + gap)
    latest_first = np.cumsum(gaps)[::-1]
    removed = rho * (1 - rho) ** np.arange(gaps.size) * latest_first  # the terms of Doyen and Gaudoin's sum
    assert (first, second) == pytest.approx(latest_first[0] - np.array([removed[0], removed.sum()]), abs=1e-9)


@given(gaps, shares, st.floats(1.1, 5))
def test_ari_with_memory_one_removes_a_share_of_the_rate_gained(gaps, rho, shape):
    hazard, times = Weibull(shape, 1), np.cumsum(gaps)
    gained = np.diff(hazard.rate(times), prepend=0)
    plan = Schedule.rate_reduction(times, rho * gained)
    assert plan.rate_offsets == pytest.approx(rho * hazard.rate(times))


@given(st.floats(0.1, 10), st.floats(0.1, 5), shares)
def test_the_two_effects_are_one_for_a_straight_rate(scale, time, rho):
    hazard, later = Weibull(2, scale), time + np.linspace(0.1, 5, 5)
    younger = Schedule.age_reduction([time], rho * time)
    lower = Schedule.rate_reduction([time], rho * hazard.rate(time))
    assert failure_rate(hazard, younger, later) == pytest.approx(failure_rate(hazard, lower, later))


def test_the_kind_of_virtual_age_can_decide_whether_to_replace():
    years = np.arange(1, 201)

    def best_life(virtual_ages):  # h = 2t; a repair and a PM cost 1, and a new machine 10
        return years[np.argmin((np.cumsum(2 * virtual_ages + 1) + years - 1 + 10) / years)]

    assert best_life((years - 1) / 2) == 4
    assert best_life(1 - 0.5 ** (years - 1)) == years[-1]


def test_a_peak_of_one_day_in_a_year_is_integrated_and_simulated():
    storm = RateFunction(lambda day: 10 if 100 <= day < 101 else 0)
    mean, error = simulate(storm, Schedule(), 0, 365, runs=2000, seed=1).failures
    assert expected_failures(storm, Schedule(), 0, 365) == pytest.approx(10)
    assert abs(mean - 10) < 3 * error


def test_lims_rule_is_not_ari_once_the_shares_differ():
    years = np.arange(1, 4)
    lim = periodic.schedule(periodic.Scenario(improvement_decay=0.2), interval=1, periods=4)
    ari = Schedule.rate_reduction(years, 2 * np.exp(-0.2 * years))
    found = [expected_failures(Weibull(2, 1), plan, 0, 4) for plan in (lim, ari)]
    assert found == pytest.approx([8.39, 7.31], abs=0.005)


def test_on_the_sliders_dearer_repairs_bring_more_pms():
    counts = [warranty.solve(warranty.Scenario(case=1, shape=2, repair_cost=price)).pm_count for price in (1, 2, 4)]
    assert counts[0] < counts[1] < counts[2]
