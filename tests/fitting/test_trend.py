"""Differences between units must not pass for wear-out. `make bench` measures the same more closely."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pmlib
from pmlib.fitting import trend, trend_p_value
from tests.fitting.fleets import Design, fleet, two_kinds, until_failure, with_pms
from tests.fitting.logs import as_log


def far_apart(seed):
    return two_kinds(np.random.default_rng(seed), (20, 100), (3, 0.1), (1, 0.2)).drop(columns="entry")


def test_each_failure_is_measured_from_the_middle_of_its_own_units_window():
    first = [(1, 5, "failure"), (1, 8, "failure"), (1, 10, "end")]
    second = [(2, 20, "start"), (2, 21, "failure"), (2, 24, "end")]
    expected = stats.norm.sf((0 + 3 - 1) / np.sqrt((100 + 100 + 16) / 12))
    assert trend_p_value(as_log([*first, *second, (3, 99, "end")])) == pytest.approx(expected)


@given(st.floats(0, 1e4))
def test_the_age_of_one_unit_beside_another_makes_no_difference(shift):
    rows = [(1, 0, "start"), (1, 3, "failure"), (1, 4, "end")]
    young = [(2, 1, "failure"), (2, 5, "failure"), (2, 6, "end")]
    older = [(unit, age + shift, event) for unit, age, event in rows]
    assert trend_p_value(as_log(older + young)) == pytest.approx(trend_p_value(as_log(rows + young)))


def test_a_failure_at_the_end_of_any_one_record_is_left_out():
    others = [(unit, age, event) for unit in (1, 2, 3) for age, event in ((unit, "failure"), (4, "end"))]
    assert trend_p_value(as_log([*others, (4, 9, "failure"), (4, 9, "end")])) == pytest.approx(0.5)


@pytest.mark.parametrize("repair", ["minimal", "renewal"])
@pytest.mark.parametrize("change", [lambda t: t, lambda t: until_failure(t, 2), lambda t: with_pms(t, 0.8)])
def test_units_that_differ_fool_the_fleets_shape_but_not_the_verdict(repair, change):
    fits = [pmlib.fit(as_log(change(far_apart(seed)).values.tolist()), repair=repair) for seed in range(40)]
    assert sum(bool(each.wear_out) for each in fits) <= 5 and sum(each.shape_low > 1 for each in fits) >= 8


def test_lives_look_no_more_even_than_they_are_if_parts_are_replaced_at_a_set_age():
    def log(rng):
        rows = []
        for unit, rate in enumerate(rng.gamma(2, 2, 12)):
            lives = rng.exponential(1 / rate, 60)
            ages = lives.clip(max=0.3).cumsum()
            rows += [(unit, age, "pm" if life > 0.3 else "failure") for age, life in zip(ages, lives, strict=True)]
        return as_log([row for row in rows if row[1] < 1] + [(unit, 1, "end") for unit in range(12)])

    logs = map(log, map(np.random.default_rng, range(300)))
    assert stats.kstest([trend._evenness(each, each.rows) for each in logs], "uniform").pvalue > 0.01


@pytest.mark.parametrize(("units", "scale"), [(20, 0.32), (200, 2.2)])
def test_parts_that_wear_out_are_found_whether_each_unit_has_many_or_few(units, scale):
    logs = [as_log(fleet(np.random.default_rng(seed), Design(2, scale, 0, units, 9, 1, 1))) for seed in range(20)]
    assert sum(bool(pmlib.fit(log, repair="renewal").wear_out) for log in logs) >= 17


def test_a_verdict_on_single_lives_says_what_it_assumes():
    rows = [(unit, 5 + unit / 4, "failure") for unit in range(10)]
    complete, censored = pmlib.fit(as_log(rows)), pmlib.fit(as_log([*rows, (10, 2, "end")]))
    assert complete.wear_out and censored.wear_out and "no frailer" in censored.note and "frailer" not in complete.note


def constant_rate(rng, units, rate, keep):
    """A year of units that do not age. `keep` turns one unit's failure times into its failures, PMs and end."""
    rows = []
    for unit in range(units):
        failures, pms, end = keep(np.sort(rng.uniform(0, 365, rng.poisson(rate))))
        rows += [(unit, age, "failure") for age in failures] + [(unit, age, "pm") for age in pms if age < end]
        rows.append((unit, end, "end"))
    return as_log(rows)


HABITS = {
    "weekly PM, in whole days": (5, 20, lambda ages: (np.unique(np.ceil(ages)), range(7, 365, 7), 365)),
    "a PM on the day after a failure": (40, 1.5, lambda ages: (ages, ages + 1, 365)),
    "a PM with each unit's first failure": (40, 1.5, lambda ages: (ages, [*ages[:1], 120, 240], 365)),
    "written off soon after a second failure": (30, 2, lambda ages: (ages[:2], [], min([365, *ages[1:2] + 2]))),
}


@pytest.mark.parametrize("habit", HABITS)
def test_habits_of_record_keeping_do_not_pass_for_wear(habit):
    logs = [constant_rate(np.random.default_rng(seed), *HABITS[habit]) for seed in range(100)]
    assert sum(trend_p_value(log) < 0.05 for log in logs) <= 10


@pytest.mark.parametrize("units", [1, 5])
def test_whole_days_do_not_pass_for_wear_under_renewal(units):
    habit = HABITS["weekly PM, in whole days"][2]
    logs = [constant_rate(np.random.default_rng(seed), units, 60 / units, habit) for seed in range(30)]
    assert sum(bool(pmlib.fit(log, repair="renewal").wear_out) for log in logs) <= 4


def test_wear_is_found_between_pms_that_keep_to_no_timetable():
    def log(rng):
        rows = []
        for unit in range(20):
            for start, end in pairwise(edges := np.cumsum([0, *rng.uniform(0.7, 1.3, 4)])):
                ages = start + (end - start) * np.sqrt(rng.random(rng.poisson(0.75 * (end - start) ** 2)))
                rows += [(unit, age, "failure") for age in ages] + [(unit, end, "pm" if end < edges[-1] else "end")]
        return as_log(rows)

    assert sum(trend_p_value(log(np.random.default_rng(seed))) < 0.05 for seed in range(40)) >= 36


def test_the_first_message_asks_for_earlier_work_too():
    rows = pd.DataFrame({"unit": 1, "time": [50, 60, 80, 90], "event": ["failure", "pm", "failure", "end"]})
    assert "--no-earlier-work" in pmlib.fit(rows).note
    assert "--no-earlier-work" not in pmlib.fit(rows, since="new").note
