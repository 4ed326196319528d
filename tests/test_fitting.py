import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import differential_evolution
from scipy.stats import norm

import pmlib
from pmlib import fitting
from pmlib.failure_log import FailureLog
from tests.helpers import ROOT, command

FLEET = ROOT / "data/simulated_fleet.csv"
FIVE = [(k, k, "failure") for k in range(1, 6)] + [(k, 6, "end") for k in range(1, 106)]


def write(tmp_path, rows, header="unit,time,event"):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def fit(tmp_path, rows):
    return pmlib.fit(pmlib.read_log(write(tmp_path, rows)))


def likelihood_by_hand(rows, shape, scale, improvement):
    total, state = 0.0, {}
    for unit, time, event in sorted(rows, key=lambda row: (row[1], row[2] != "failure")):
        then, age, age_after_pm = state.get(unit, (0, 0, 0))
        older = age + time - then
        total -= (older / scale) ** shape - (age / scale) ** shape
        if event == "failure":
            total += np.log(shape / scale * (older / scale) ** (shape - 1))
        elif event == "pm":
            older = age_after_pm = older - improvement * (older - age_after_pm)
        state[unit] = time, older, age_after_pm
    return total


def test_units_that_never_fail_count(tmp_path):
    result = json.loads(command("fit", write(tmp_path, FIVE), "--json").stdout)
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
    rows = pd.read_csv(FLEET).sample(frac=1, random_state=0).values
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


def test_the_bootstrap_is_seeded_and_has_the_known_spread(tmp_path):
    log = pmlib.read_log(write(tmp_path, [(1, np.sqrt(k), "failure") for k in range(1, 400)] + [(1, 20, "end")]))
    result = pmlib.fit(log)
    first, again = (fitting.bootstrap(log, result, resamples=2000, seed=1).shape for _ in range(2))
    assert np.array_equal(first, again) and first.size == 2000
    assert first.mean() == pytest.approx(result.shape, rel=0.01)
    assert first.std() == pytest.approx(result.shape / np.sqrt(399), rel=0.06)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("a", 5, "end")], "no failures"),
        ([("a", 5, "failure"), ("b", 3, "end")], "no finite estimate"),
        ([("a", 0, "failure"), ("a", 3, "end")], "row 2 (unit 'a'): a failure at age 0"),
        ([("a", 1, "failure"), ("a", 5, "end"), ("A", 6, "end")], "row 4 (unit 'A'): a second end"),
        ([("a", 7, "failure"), ("a", 5, "end")], "row 2 (unit 'a'): this event comes after"),
        ([("a", 1, "failure"), ("b", -1, "failure")], "row 3 (unit 'b'): time must not be negative"),
        ([("a", 1, "failure"), ("a", 2, "failed")], "row 3 (unit 'a'): unknown event 'failed': did you mean 'failure'"),
        ([("a", "nan", "failure")], "row 2 (unit 'a'): time must be a finite number"),
        ([("", 1, "failure")], "row 2 (unit ''): the unit is missing"),
        *(
            ([("a", day, "failure")], "not a calendar date")
            for day in ("2024-01-31", "31.1.24", "1/31/2024", "20240131")
        ),
    ],
)
def test_a_bad_log_gets_a_clear_error(tmp_path, rows, words):
    result = command("fit", write(tmp_path, rows))
    assert result.exit_code == 2 and "log.csv" in result.stderr and words in result.stderr


def test_a_date_column_gets_a_message_that_says_what_is_needed(tmp_path):
    assert "unit's age" in command("fit", write(tmp_path, [("a", "2024-01-31", "failure")], "unit,date,event")).stderr


def test_missing_end_rows_do_not_fake_a_trend():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(1000):
        log = FailureLog.from_events(rng.integers(30, size=90), rng.random(90), np.zeros(90, int))
        p_values.append(fitting.trend_p_value(log))
    assert np.mean(np.less(p_values, 0.05)) < 0.07 and "Units with no end row" in pmlib.fit(log).note


def test_other_columns_are_ignored_even_unnamed_or_repeated(tmp_path):
    path = write(tmp_path, [(k, *row, "x", "y") for k, row in enumerate(FIVE)], ",unit,time,event,note,note")
    assert pmlib.fit(path).shape == pytest.approx(1.198666)


def test_years_taken_for_ages_are_questioned(tmp_path):
    assert "not dates" in fit(tmp_path, [(1, 2019, "failure"), (1, 2022, "failure"), (1, 2024, "end")]).note
