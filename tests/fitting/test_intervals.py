"""The intervals and the checks of fit, against exact laws and simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import pmlib
from pmlib import fitting
from pmlib.fitting import goodness, intervals
from tests.fitting import designs
from tests.fitting.logs import CASES, FLEET, as_log, fleet_rows, likelihood_by_hand, numbers

TAILS = [0.025, 0.975]


@pytest.mark.parametrize("count", [3, 5, 10, 200])
@pytest.mark.parametrize("ended", [False, True])
def test_one_unit_gets_the_exact_chi_squared_interval(count, ended):
    rows = [(1, np.sqrt(k), "failure") for k in range(1, count + 1)] + [(1, np.sqrt(count + 0.5), "end")] * ended
    result = pmlib.fit(as_log(rows))
    exact = result.shape * stats.chi2.ppf(TAILS, 2 * (count - 1 + ended)) / (2 * count)
    assert [result.shape_low, result.shape_high] == pytest.approx(exact, rel=3e-4)


def test_the_ten_failure_log_gets_its_exact_interval():
    result = pmlib.fit(CASES / "ten_failures.csv")
    assert [result.shape_low, result.shape_high] == pytest.approx([0.80161, 3.07044], rel=5e-5)


def test_a_known_shape_gets_the_exact_interval_for_the_scale():
    result = pmlib.fit(as_log([(unit, age, "failure") for unit, age in enumerate([3, 4, 6, 7, 9])]), shape=2)
    exact = np.sqrt(2 * (9 + 16 + 36 + 49 + 81) / stats.chi2.ppf(TAILS[::-1], 10))
    assert [result.scale_low, result.scale_high] == pytest.approx(exact, rel=1e-4)


def test_a_test_that_ends_at_a_failure_gets_the_exact_conditional_interval():
    ages = np.array([3.0, 5, 6, 8, 9])
    rows = [(unit, age, "failure") for unit, age in enumerate(ages)] + [(unit, 9, "end") for unit in range(5, 20)]

    def below(limit):
        density = lambda b: b**3 * np.prod(ages**b / (np.sum(ages**b) + 15 * 9**b))  # noqa: E731
        return integrate.quad(density, 0, limit, epsabs=0)[0]

    result = pmlib.fit(as_log(rows))
    assert [below(end) / below(40) for end in (result.shape_low, result.shape_high)] == pytest.approx(TAILS, abs=2e-4)


def test_the_improvements_interval_is_that_of_the_likelihood_ratio():
    rows, result = fleet_rows(), pmlib.fit(FLEET)
    for end in (result.improvement_low, result.improvement_high):
        best = optimize.minimize(
            lambda p, end=end: -likelihood_by_hand(rows, *p, end), [2.5, 1000], method="Nelder-Mead"
        )
        assert 2 * (result.log_likelihood + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.05)


@pytest.mark.parametrize("design", designs.DESIGNS)
def test_the_intervals_cover_the_truth(design):
    """A guard against gross errors: `python -m tests.fitting.designs` measures it closely."""
    covered = designs.coverage(design, 10, 150).drop("warned")
    assert covered.between(90, 99.5).all()


def test_few_failures_or_a_narrow_window_get_a_warning():
    assert "fewer than 5 failures" in pmlib.fit(as_log([(1, 2, "failure"), (1, 3, "end")])).note
    assert "span too little" in pmlib.fit(CASES / "late_entry.csv").note and "Warning" not in pmlib.fit(FLEET).note


def test_a_window_that_is_tiny_beside_its_age_still_gets_an_answer():
    rows = [
        (0, 0, "start"),
        (0, 4, "pm"),
        (0, 5, "failure"),
        (1, 0, "start"),
        (1, 1, "failure"),
        (1, 2, "pm"),
        (1, 3, "pm"),
    ]
    result = pmlib.fit(as_log([(unit, 40_000 + age, event) for unit, age, event in rows]), shape=60)
    assert result.scale_low < result.scale < result.scale_high


def test_condensing_a_large_log_does_not_move_its_intervals(monkeypatch):
    rng = np.random.default_rng(0)
    log, _ = designs.in_windows(rng, 3000, 0, rng.uniform(1, 2, 500), rng.uniform(0.4, 1, 500))
    quick = pmlib.fit(log)
    monkeypatch.setattr(intervals, "_MOST_EDGES", 10**6)
    assert numbers(quick) == pytest.approx(numbers(pmlib.fit(log)), rel=1e-4)


def test_the_mean_cumulative_function_counts_only_the_units_being_watched():
    late = [(2, 4, "start"), (2, 5, "failure"), (2, 6, "end"), (2, 8, "start"), (2, 10, "end")]
    log = as_log([(1, 2, "failure"), (1, 7, "failure"), (1, 9, "failure"), (1, 10, "end"), *late])
    assert fitting.observed_mcf(log).failures.tolist() == [1, 1.5, 2.5, 3]
    ages, expected = fitting.fitted_mcf(log, result := pmlib.fit(log))
    assert expected == pytest.approx((ages / result.scale) ** result.shape)


def test_the_band_holds_the_true_mean_cumulative_function():
    rng, hits = np.random.default_rng(0), []
    for _ in range(400):
        log, scale = designs.small_fleet(rng, 60)
        last = np.searchsorted(fitting.observed_mcf(log).ages, 1.0) - 1
        low, high = goodness.mcf_band(log)
        hits.append(low[last] <= scale**-designs.SHAPE <= high[last])
    assert 0.92 < np.mean(hits) < 0.98


def test_the_check_of_fit_seldom_cries_wolf():
    rng = np.random.default_rng(0)
    logs = [designs.small_fleet(rng, 60)[0] for _ in range(100)]
    alarms = np.less([fitting.check_fit(log, pmlib.fit(log))[1:3] for log in logs], 0.05).mean(axis=0)
    assert 0 < alarms[0] <= 0.11 and alarms[1] <= 0.05


def test_the_check_of_fit_notices_a_bathtub_and_unequal_units_and_admits_a_small_log():
    def check(rows):
        log = as_log(rows + [(unit, 1, "end") for unit in range(4)])
        return fitting.check_fit(log, pmlib.fit(log))

    rng = np.random.default_rng(0)
    bathtub = check([(k % 4, age, "failure") for k, age in enumerate(rng.beta(0.3, 0.3, 100).clip(1e-3, 0.999))])
    unequal = check([(min(k % 10, 3), age, "failure") for k, age in enumerate(rng.random(100))])
    small = check([(0, 0.5, "failure")])
    assert bathtub.age_p_value < 0.001 and bathtub.units_p_value > 0.05 and "does not fit" in bathtub.sentence
    assert unequal.units_p_value < 0.001 and unequal.age_p_value > 0.05 and "units differ" in unequal.sentence
    assert small.age_p_value is None and "too few" in small.sentence
