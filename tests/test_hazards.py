import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pmlib import InputError, plots
from pmlib.hazards import RateFunction, Weibull, as_hazard
from pmlib.schedule import Schedule, Timeline, expected_failures, failure_rate, integrate_rate
from pmlib.simulation import simulate


def peak(start, end, **options):
    """Ten failures between two ages, and none at any other."""
    return RateFunction(lambda age: 10 / (end - start) if start <= age < end else 0, **options)


@pytest.mark.parametrize("hazard", [peak(100, 101), peak(7.3, 7.3 + 1 / 24), peak(99, 99.0001, breaks=[99, 99.0001])])
@pytest.mark.parametrize(("plan", "failures"), [(Schedule(), 10), (Schedule.age_reduction([200], 200), 20)])
def test_a_narrow_peak_is_counted_simulated_and_drawn(hazard, plan, failures):
    assert expected_failures(hazard, plan, 0, 365) == pytest.approx(failures, rel=1e-8)
    assert integrate_rate(hazard, plan, 0, 365) == pytest.approx(failures, rel=1e-8)
    drawn = simulate(hazard, plan, 0, 365, runs=10_000, seed=0).failures
    assert abs(drawn.mean - failures) < 3 * drawn.standard_error
    assert plots.plot_rate(Timeline(hazard, plan, 365)).get_ylim()[1] > 10


@given(st.floats(0, 0.99), st.floats(1.01e-4, 0.01))
def test_any_peak_as_wide_as_the_stated_resolution_is_found(start, width):
    assert peak(start, start + width).cumulative(1.0) == pytest.approx(10, rel=1e-7)


@pytest.mark.parametrize(
    ("function", "integral"),
    [
        (lambda age: 0.2 * age**-0.8, lambda age: age**0.2),
        (lambda age: 1 - math.cos(age), lambda age: age - np.sin(age)),
        (lambda age: age + 20 * max(age - 1, 0), lambda age: age**2 / 2 + 10 * np.maximum(age - 1, 0) ** 2),
        (lambda age: 2, lambda age: 2 * age),
        (lambda age: age / np.max(age), lambda age: age),  # means something else for an array
    ],
)
def test_poles_kinks_and_functions_of_one_age_are_integrated(function, integral):
    ages = np.array([[0, 0.3], [7, 1.5]])
    assert RateFunction(function).cumulative(ages) == pytest.approx(integral(ages), rel=1e-9)


def test_a_narrow_dip_below_zero_is_refused():
    dip = RateFunction(lambda age: 0 if 100 <= age < 101 else 5)
    with pytest.raises(InputError, match="negative"):
        expected_failures(dip, Schedule.rate_reduction([10], 1), 0, 365)


def test_a_scipy_distribution_is_a_hazard_everywhere():
    law, same, plan = stats.weibull_min(3, scale=1), Weibull(3, 1), Schedule.age_reduction([2], 1)
    assert [count(law, plan, 0, 4) for count in (expected_failures, integrate_rate)] == pytest.approx([34, 34])
    assert failure_rate(law, plan, 3.0) == pytest.approx(same.rate(2.0))
    drawn = simulate(law, plan, 0, 4, runs=2000, seed=0).failures
    assert abs(drawn.mean - 34) < 3 * drawn.standard_error
    assert plots.plot_rate(Timeline(law, plan, 4)).lines[0].get_ydata().max() == pytest.approx(48)


def test_a_distribution_keeps_its_rate_where_its_survival_underflows():
    ages, gamma = np.array([1, 690, 740, 5000.0]), as_hazard(stats.gamma(2))
    assert gamma.rate(ages) == pytest.approx(ages / (1 + ages), rel=1e-9)
    assert gamma.cumulative(ages) == pytest.approx(ages - np.log1p(ages), rel=1e-12)
    assert gamma.rate(1e18) == pytest.approx(1) and as_hazard(stats.weibull_min(3)).rate(1e6) == pytest.approx(3e12)


def test_a_distribution_may_end_or_start_below_zero():
    assert expected_failures(stats.uniform(0, 2), Schedule([3]), 0, 4) == math.inf
    for normal in (stats.norm(), stats.Normal()):
        with pytest.warns(UserWarning, match="hazard: 50% of the distribution lies below 0, so it is cut"):
            assert as_hazard(normal).cumulative(1.0) == pytest.approx(math.log(0.5 / 0.158655254))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_law_with_next_to_nothing_below_zero_needs_no_warning():
    for law in (stats.norm(10, 1), stats.truncnorm(-1, np.inf, 1), stats.truncate(stats.Normal(), 0)):
        assert as_hazard(law).cumulative(law.median()) == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("hazard", "words"),
    [
        (stats.gamma, "give the distribution its parameters"),
        (stats.gamma(-1), "invalid"),
        (stats.gamma([1, 2]), "single numbers"),
        (stats.poisson(3), "continuous"),
        *([(stats.Binomial(n=10, p=0.5), "continuous")] if hasattr(stats, "Binomial") else []),  # from SciPy 1.16
        (math.exp, "RateFunction"),
    ],
)
def test_what_is_no_hazard_is_refused(hazard, words):
    with pytest.raises(InputError, match=f"hazard.*{words}"):
        expected_failures(hazard, Schedule(), 0, 1)


@pytest.mark.parametrize("breaks", [[-1], [math.nan], "soon"])
def test_bad_break_points_are_refused(breaks):
    with pytest.raises(InputError, match="breaks"):
        RateFunction(math.exp, breaks)


@pytest.mark.filterwarnings("error::UserWarning")
def test_ages_within_rounding_of_a_jump_are_integrated_without_complaint():
    ages = np.append(math.pi + np.arange(-3, 4) * np.spacing(math.pi), 4)
    assert RateFunction(lambda age: 10.0 * (age > math.pi)).cumulative(ages)[-1] == pytest.approx(40 - 10 * math.pi)
