import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pmlib import InputError, plots
from pmlib.hazards import Quadratic, RateFunction, Weibull
from pmlib.schedule import Schedule, Timeline, expected_failures, failure_rate, integrate_rate
from pmlib.simulation import simulate


def test_age_and_rate_reduction_by_hand():
    cubic = Weibull(3, 1)
    assert expected_failures(cubic, Schedule.age_reduction([2], 1), 0, 4) == pytest.approx(8 + 27 - 1)
    assert expected_failures(cubic, Schedule.rate_reduction([2], 9), 0, 4) == pytest.approx(64 - 18)
    assert expected_failures(cubic, Schedule.rate_reduction([2], 9), 3, 4) == pytest.approx(64 - 27 - 9)


def test_a_unit_cannot_fail_during_a_pm():
    plan = Schedule([1, 3], duration=0.5)
    assert failure_rate(Quadratic(2, 0), plan, np.array([0.9, 1.2, 1.6])).tolist() == [2, 0, 2]
    assert expected_failures(Quadratic(2, 0), plan, 0, 4) == pytest.approx(6)


def test_any_rate_function_can_be_a_hazard():
    plan = Schedule.age_reduction([1], 1)
    assert expected_failures(RateFunction(np.exp), plan, 0, 3) == pytest.approx(np.e - 1 + np.e**2 - 1)


@given(
    st.floats(1, 5),
    st.lists(st.floats(0.1, 2), max_size=5),
    st.floats(0, 1),
    st.lists(st.floats(0, 9), min_size=3, max_size=3),
)
def test_expected_failures_is_the_integral_of_the_rate_and_adds_over_windows(shape, gaps, share, cuts):
    hazard, plan = Weibull(shape, 2), Schedule.age_reduction(np.cumsum(gaps), share * np.array(gaps))
    start, middle, end = sorted(round(cut, 3) for cut in cuts)
    whole = expected_failures(hazard, plan, start, end)
    assert whole == pytest.approx(integrate_rate(hazard, plan, start, end), rel=1e-8, abs=1e-12)
    parts = expected_failures(hazard, plan, start, middle) + expected_failures(hazard, plan, middle, end)
    assert whole == pytest.approx(parts, abs=1e-12)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Weibull(0, 1), "shape"),
        (lambda: Weibull(2, np.nan), "scale"),
        (lambda: Schedule([2, 1]), "in order"),
        (lambda: Schedule([1], duration=-1), "duration"),
        (lambda: Schedule([1], multipliers=-1), "multipliers"),
        (lambda: Schedule([1, 2], multipliers=[1, 2, 3]), "multipliers"),
        (lambda: Schedule.age_reduction([1], 2), "below zero"),
        (lambda: Schedule.rate_reduction([1, 2], [1, 1, 1]), "rate_offsets"),
        (lambda: expected_failures(Weibull(2, 1), Schedule(), 2, 1), "window"),
        (lambda: expected_failures(Weibull(2, 1), Schedule.rate_reduction([1], 3), 0, 2), "negative"),
    ],
)
def test_impossible_input_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()


HYBRID = Schedule([1, 3], age_offsets=[0.5, 2], rate_offsets=[0, 1], multipliers=[2, 3])
"""With h = 2t the rate is 2t, then 4 (t - 0.5), and then 6 (t - 2) - 1: 1 + 12 + 8 failures by time 4."""


@pytest.mark.parametrize("hazard", [Weibull(2, 1), RateFunction(lambda age: 2 * age), stats.weibull_min(2)])
def test_multipliers_are_honoured_everywhere(hazard):
    assert failure_rate(hazard, HYBRID, np.array([0.5, 1, 2, 3.5])) == pytest.approx([1, 2, 6, 8])
    assert expected_failures(hazard, HYBRID, 0, 4) == pytest.approx(21)
    assert expected_failures(hazard, HYBRID, 2, 3.5) == pytest.approx(8 + 3.25)
    assert integrate_rate(hazard, HYBRID, 0, 4) == pytest.approx(21)
    mean, error = simulate(hazard, HYBRID, 0, 4, runs=4000, seed=0).failures
    assert abs(mean - 21) < 3 * error
    lines = {line.get_label(): line.get_data() for line in plots.plot_rate(Timeline(hazard, HYBRID, 4)).lines}
    assert np.trapezoid(*lines["with PM"][::-1]) == pytest.approx(21)
    assert np.trapezoid(*lines["without PM"][::-1]) == pytest.approx(16)


def test_a_multiplier_decides_whether_a_rate_offset_is_too_deep():
    assert expected_failures(Weibull(2, 1), Schedule([1], rate_offsets=3, multipliers=2), 0, 2) == pytest.approx(4)
    with pytest.raises(InputError, match="negative"):
        expected_failures(Weibull(2, 1), Schedule([1], rate_offsets=1.5, multipliers=0.5), 0, 2)


def test_a_multiplier_of_zero_ends_all_failures():
    plan = Schedule([1], multipliers=0)
    assert expected_failures(stats.uniform(0, 2), plan, 0, 3) == pytest.approx(np.log(2))
    assert failure_rate(stats.uniform(0, 2), plan, 2.5) == 0
