import numpy as np
import pytest
from scipy import stats

from pmlib import InputError
from pmlib.hazards import Weibull
from pmlib.schedule import Schedule
from pmlib.simulation import simulate


class RateOnly:
    """Has no integral, so the simulator cannot lean on the formula that it is used to check."""

    def rate(self, age):
        return 3 * age**2


def test_counts_are_poisson_with_the_mean_found_by_hand():
    drawn = simulate(RateOnly(), Schedule.age_reduction([2], 1), 0, 4, runs=20_000, seed=1)
    assert drawn.failures.standard_error == pytest.approx(np.sqrt(34 / 20_000), rel=0.03)
    assert abs(drawn.failures.mean - 34) < 3 * drawn.failures.standard_error


def test_times_follow_the_rate_and_are_in_order():
    drawn = simulate(Weibull(2.5, 1), Schedule(), 1, 2, runs=5000, seed=2)
    assert stats.kstest((drawn.time**2.5 - 1) / (2**2.5 - 1), "uniform").pvalue > 0.01
    assert (np.diff(drawn.time + 10 * drawn.run) >= 0).all()


def test_the_seed_decides_the_draw():
    first, again, other = (simulate(Weibull(2, 1), Schedule(), 0, 3, runs=50, seed=seed).time for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_an_empty_window_has_no_failures():
    assert simulate(Weibull(2, 1), Schedule(), 1, 1, runs=5, seed=0).totals().tolist() == [0] * 5


@pytest.mark.parametrize(("shape", "runs", "words"), [(2, 0, "runs"), (9, 10**6, "limit"), (0.5, 1, "finite")])
def test_impossible_simulations_are_refused(shape, runs, words):
    with pytest.raises(InputError, match=words):
        simulate(Weibull(shape, 1), Schedule(), 0, 10, runs=runs, seed=0)
