import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st
from scipy.optimize import differential_evolution, minimize_scalar
from scipy.stats import CensoredData, norm, weibull_min

import pmlib
from pmlib import fitting
from pmlib.failure_log import FailureLog
from pmlib.fitting.likelihood import Likelihood
from tests.fitting.designs import DESIGNS
from tests.fitting.logs import (
    CASES,
    FIVE,
    FLEET,
    as_log,
    fit,
    fleet_rows,
    in_windows,
    likelihood_by_hand,
    numbers,
    write,
)
from tests.helpers import command


def test_units_that_never_fail_count(tmp_path):
    result = json.loads(command("fit", write(tmp_path, FIVE), "--since", "new", "--json").stdout)
    assert (result["shape"], result["scale"]) == pytest.approx((1.198666, 76.0724), rel=1e-6)
    assert result["improvement"] is None and "PM cannot be shown to pay" in result["note"]


def test_a_unit_with_no_end_row_is_observed_to_its_last_row_and_ties_count(tmp_path):
    result = fit(tmp_path, [("a", time, "failure") for time in (1, 3, 3, 4)])
    shape = 4 / np.log(4 / 1 * 4 / 3 * 4 / 3)
    assert (result.shape, result.scale) == pytest.approx((shape, 4 / 4 ** (1 / shape)))


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_fit_is_the_global_maximum_of_the_likelihood(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows = [(rng.integers(3), rng.integers(1, 30), rng.choice(["failure", "failure", "pm"])) for _ in range(20)]
    result = fit(tmp_path, rows := [*rows, (0, 5, "pm"), (0, 31, "end")])
    assert result.log_likelihood == pytest.approx(
        likelihood_by_hand(rows, result.shape, result.scale, result.improvement)
    )
    bounds = [(0.2, 6), (0.5, 60), (0, 1)]
    rival = differential_evolution(lambda p: -likelihood_by_hand(rows, *p), bounds, rng=0, tol=1e-4, polish=False)
    assert result.log_likelihood >= -rival.fun - 1e-8


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e6])
def test_units_of_time_row_order_and_letter_case_do_not_matter(tmp_path, factor):
    rows = pd.DataFrame(fleet_rows()).sample(frac=1, random_state=0).values
    other = fit(
        tmp_path, [(f"{'uU'[k % 2]}{unit}", time * factor, event.upper()) for k, (unit, time, event) in enumerate(rows)]
    )
    clean = pmlib.fit(pmlib.read_log(FLEET))
    assert (other.shape, other.scale / factor, other.improvement) == pytest.approx(
        (clean.shape, clean.scale, clean.improvement)
    )


def test_the_trend_test_is_laplaces_for_one_unit(tmp_path):
    result = fit(tmp_path, [(1, 5, "failure"), (1, 8, "failure"), (1, 9, "failure"), (1, 10, "end")])
    assert result.trend_p_value == pytest.approx(norm.sf((22 / 3 - 5) / (10 / np.sqrt(12 * 3))))


def test_the_trend_test_seldom_finds_wear_in_a_constant_rate():
    rng, unit = np.random.default_rng(0), np.zeros(34)
    event = np.array([0] * 30 + [1, 1, 1, 2])
    logs = [FailureLog.from_events(unit, np.append(rng.uniform(0, 8, 30), [2, 4, 6, 8]), event) for _ in range(2000)]
    assert np.mean([fitting.trend_p_value(log) < 0.05 for log in logs]) == pytest.approx(0.05, abs=0.015)


def test_a_pm_with_nothing_after_it_says_nothing_about_its_effect(tmp_path):
    result = fit(tmp_path, [(1, 2, "failure"), (1, 3, "failure"), (1, 5, "pm")])
    assert result.improvement is None and "cannot be estimated" in result.note


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("a", 5, "end")], "no failures"),
        ([("a", 5, "failure"), ("b", 3, "end")], "no finite estimate"),
        ([("a", 10, "start"), ("a", 11, "failure"), ("a", 12, "failure"), ("a", 20, "end")], "no positive shape"),
    ],
)
def test_a_log_with_no_estimate_gets_a_clear_error(tmp_path, rows, words):
    result = command("fit", write(tmp_path, rows))
    assert result.exit_code == 2 and "log.csv" in result.stderr and words in result.stderr


def test_missing_end_rows_do_not_fake_a_trend():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(1000):
        log = FailureLog.from_events(rng.integers(30, size=90), rng.random(90), np.zeros(90, int))
        p_values.append(fitting.trend_p_value(log))
    assert np.mean(np.less(p_values, 0.05)) < 0.07


def test_years_taken_for_ages_are_questioned(tmp_path):
    assert "not dates" in fit(tmp_path, [(1, 2019, "failure"), (1, 2022, "failure"), (1, 2024, "end")]).note


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_with_windows_the_fit_is_still_the_global_maximum(seed):
    rows = [*in_windows(np.random.default_rng(seed)), (3, 1, "failure"), (3, 45, "end")]
    result = pmlib.fit(as_log(rows))
    by_hand = likelihood_by_hand(rows, result.shape, result.scale, result.improvement or 0)
    bounds = [(0.2, 6), (0.5, 60), (0, 1)]
    rival = differential_evolution(lambda p: -likelihood_by_hand(rows, *p), bounds, rng=0, tol=1e-3, polish=False)
    assert result.log_likelihood == pytest.approx(by_hand) and by_hand >= -rival.fun - 1e-8


@given(st.integers(0, 10**6))
def test_the_best_shape_is_found_after_late_entry(seed):
    rows = [*in_windows(np.random.default_rng(seed)), (3, 1, "start"), (3, 44, "failure"), (3, 45, "end")]
    for shape, scale, improvement, value in map(Likelihood(as_log(rows)).profile, np.linspace(0, 1, 9)):
        if shape > 0.1:
            nearby = [likelihood_by_hand(rows, shape * factor, scale, improvement) for factor in (1, 0.999, 1.001)]
            assert value == pytest.approx(nearby[0]) and np.argmax(nearby) == 0


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_counts_and_copies_are_the_same_as_repeated_rows(seed):
    rng = np.random.default_rng(seed)
    rows = [*in_windows(rng), (3, 1, "failure"), (3, 45, "failure")]
    counts, copies = [rng.integers(1, 4) if row[2] == "failure" else 1 for row in rows], rng.integers(1, 4, 4)
    spelt_out = [
        (unit + 10 * copy, age, event)
        for (unit, age, event), count in zip(rows, counts, strict=True)
        for copy in range(copies[unit])
        for _ in range(count)
    ]
    short, long = as_log(rows, count=counts, copies=copies[[row[0] for row in rows]]), as_log(spelt_out)
    assert numbers(pmlib.fit(short)) == pytest.approx(numbers(pmlib.fit(long)), rel=1e-4, abs=1e-6)
    np.testing.assert_allclose(fitting.observed_mcf(short), fitting.observed_mcf(long))


def test_windows_that_touch_overlap_or_have_no_length_are_joined():
    edges = [(0, 2), (2, 5), (4, 7), (8, 8), (9, 12)]
    log = as_log([(1, age, event) for pair in edges for age, event in zip(pair, ("start", "end"), strict=True)])
    assert (log.starts.tolist(), log.ends.tolist()) == ([0, 9], [7, 12])


def test_a_fixed_shape_fits_the_scale_and_improvement_and_tests_nothing():
    rows, result = fleet_rows(), pmlib.fit(FLEET, shape=2.5)
    rival = minimize_scalar(lambda scale: -likelihood_by_hand(rows, 2.5, scale, result.improvement), (500, 1500))
    assert result.shape == 2.5 and result.scale == pytest.approx(rival.x)
    assert all(likelihood_by_hand(rows, 2.5, result.scale, result.improvement + d) < -rival.fun for d in (-0.01, 0.01))
    assert result.wear_out is None and result.trend_p_value is None and "no wear-out" not in result.note
    assert "the log itself" not in result.note and "the log itself" in pmlib.fit(FLEET, shape=1.5).note
    assert pmlib.fit(FLEET, shape=1).improvement is None


def test_with_no_failures_a_fixed_shape_bounds_the_scale(tmp_path):
    path = write(tmp_path, [(unit, 500, "end") for unit in range(20)])
    result = json.loads(command("fit", path, "--shape", 2, "--json").stdout)
    assert np.exp(-20 * (500 / result["scale_low"]) ** 2) == pytest.approx(0.05)
    assert result["scale_high"] == np.inf and result["wear_out"] is None and "not tested" in result["note"]
    assert "--shape" in command("fit", path).stderr
    serviced = pmlib.fit(as_log([(1, 5, "pm"), (1, 10, "end")]), shape=2)
    assert np.exp(-2 * (5 / serviced.scale_low) ** 2) == pytest.approx(0.05)  # as if the PM were perfect


@pytest.mark.parametrize("options", [{"shape": 0}, {"shape": np.nan}, {"shape": "2"}, {"repair": "new"}, {"by": "x"}])
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(pmlib.InputError, match=next(iter(options))):
        pmlib.fit(as_log(FIVE), **options)


def test_reading_options_are_not_ignored_for_a_log_that_has_been_read():
    with pytest.raises(pmlib.InputError, match="read already"):
        pmlib.fit(as_log(FIVE), times="gap")


def test_one_life_each_is_tested_by_its_likelihood():
    result = pmlib.fit(CASES / "one_life_each.csv")
    assert result.wear_out and result.trend_test == "likelihood" and result.trend_p_value < 1e-7


def test_an_end_row_at_each_failure_does_not_fake_a_trend():
    lives = np.random.default_rng(1).exponential(size=40)
    rows = [(unit, age, "failure") for unit, age in enumerate(lives)]
    bare, ended = pmlib.fit(as_log(rows)), pmlib.fit(as_log(rows + [(unit, age, "end") for unit, age, _ in rows]))
    assert not ended.wear_out and (ended.trend_p_value, ended.shape_low) == (bare.trend_p_value, bare.shape_low)


def test_the_trend_test_sees_only_the_windows():
    rows = [
        (1, 10, "start"),
        (1, 11, "failure"),
        (1, 12, "end"),
        (1, 18, "start"),
        (1, 19.5, "failure"),
        (1, 20, "end"),
    ]
    assert fitting.trend_p_value(as_log(rows)) == pytest.approx(norm.sf(0.25 / np.sqrt((16 + 4 / 12) / 2)))


@settings(max_examples=150)
@given(st.sampled_from(DESIGNS), st.integers(2, 12), st.integers(0, 10**6))
def test_the_verdict_agrees_with_the_p_value_and_the_interval(design, failures, seed):
    try:
        result = pmlib.fit(design(np.random.default_rng(seed), failures)[0])
    except pmlib.InputError:
        reject()
    assume(not result.better_model)
    assert result.wear_out == (result.trend_p_value < 0.05 and result.shape > 1)
    assert ("no wear-out" in result.note) == (result.trend_p_value >= 0.05)
    assert ("no rise is shown within units" in result.note) == (not result.wear_out and result.shape_low > 1)
    assert ("evidence is weak" in result.note) == (result.wear_out and result.shape_low <= 1)
    assert result.shape_low < result.shape < result.shape_high and result.scale_low <= result.scale <= result.scale_high


def test_under_renewal_each_failure_and_pm_starts_a_life():
    rows = [(1, 3, "failure"), (1, 8, "pm"), (1, 12, "failure"), (1, 14, "other"), (1, 20, "failure"), (1, 21, "end")]
    result = pmlib.fit(as_log([*rows, (2, 7, "failure")]), repair="renewal")
    shape, _, scale = weibull_min.fit(CensoredData([3, 4, 6, 7], right=[5, 2, 1]), floc=0)
    assert (result.shape, result.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert (result.units, result.failures, result.pms, result.improvement) == (2, 4, 1, None)


def test_under_renewal_a_life_of_unknown_age_is_left_out_and_counted():
    first = [(1, 2, "start"), (1, 3, "failure"), (1, 5, "end")]
    second = [(1, 9, "start"), (1, 10, "failure"), (1, 14, "failure"), (1, 19, "end")]
    lives = (log := as_log(first + second)).lives()
    assert (lives.starts.tolist(), lives.ends.tolist()) == ([2, 0, 0, 0], [3, 2, 4, 5])
    assert lives.failure_times.tolist() == [3, 4] and "1 of the 3 failures" in pmlib.fit(log, repair="renewal").note


def test_under_renewal_two_failures_at_one_age_are_refused(tmp_path):
    path = write(tmp_path, [("a", 2, "failure"), ("a", 2, "failure"), ("a", 5, "end")])
    assert "unit 'a' fails twice at age 2" in command("fit", path, "--repair", "renewal").stderr


@pytest.mark.parametrize(("shape", "truth"), [(3, "minimal"), (3, "renewal"), (1, "cannot tell")])
def test_the_log_favours_the_repair_that_made_it(shape, truth):
    waits = np.random.default_rng(0).exponential(size=(10, 6))
    ages = (waits ** (1 / shape)).cumsum(axis=1) if truth == "renewal" else waits.cumsum(axis=1) ** (1 / shape)
    log = as_log([(unit, age, "failure") for unit in range(10) for age in ages[unit]])
    minimal, renewal = pmlib.fit(log), pmlib.fit(log, repair="renewal")
    assert minimal.favoured_repair == renewal.favoured_repair == truth
    assert minimal.renewal_evidence == pytest.approx(renewal.log_likelihood - minimal.log_likelihood)
    assert ("--repair renewal" in minimal.note) == (truth == "renewal")


def test_each_group_is_fitted_and_a_bad_one_stops_no_other(tmp_path):
    rows = [(*row, "north") for row in FIVE] + [(200, 5, "end", "south")]
    path = write(tmp_path, rows, "unit,time,event,site")
    run = command("fit", path, "--by", "site", "--json")
    north, south = json.loads(run.stdout)
    assert (north["group"], north["shape"]) == ("north", pytest.approx(1.198666)) and "no failures" in south["error"]
    assert run.exit_code == 0 and "1 of the 2 groups" in run.stderr
    assert "Not fitted: the log has no failures" in command("fit", path, "--by", "site").stdout
    found = pmlib.fit(pd.read_csv(path), by="site")
    assert found["north"].scale == north["scale"] and isinstance(found["south"], pmlib.InputError)
    assert command("fit", write(tmp_path, rows[-1:], "unit,time,event,site"), "--by", "site").exit_code == 2


def test_a_doubt_about_the_file_reaches_the_note_and_stderr(tmp_path):
    run = command("fit", write(tmp_path, [*FIVE, ("Total", "", "")]), "--since", "new", "--json")
    assert "footer" in run.stderr and "footer" in json.loads(run.stdout)["note"]
