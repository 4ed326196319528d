"""No advice while the log leaves open what was watched, which units there are, or what was done before entry."""

import json

import numpy as np
import pandas as pd
import pytest

import pmlib
from pmlib.fitting import Settings, advise
from tests.fitting.fleets import Design, extract, fleet, without_quiet_units
from tests.fitting.logs import CASES, FLEET
from tests.helpers import command

ADVICE = {"advised_interval", "replacement_interval", "expected_failures"}


@pytest.mark.parametrize("options", [{}, {"shape": 2}, {"repair": "renewal"}])
def test_a_log_of_ages_with_no_start_gives_its_estimates_and_nothing_more(options):
    table = pd.read_csv(FLEET)
    bare = advise(Settings(log=table.drop(columns="entry"), life=3000, **options))
    values, stated = bare.values, advise(Settings(log=table, life=3000, **options)).values
    assert all(values[name] == stated[name] for name in ("shape", "scale", "improvement", "shape_low", "scale_high"))
    assert not ADVICE & values.keys() and "expected_failures" in stated and bare.next_actions is None
    assert [values[name] for name in ("wear_out", "trend_p_value", "better_model", "mean_life")] == [None] * 4
    assert values["in_doubt"] and "--since new" in values["note"] and "rises with age" not in values["note"]
    assert bare.text.startswith("These estimates assume that each unit was watched from new.\n")


def test_with_no_failures_the_bound_says_what_it_assumes():
    result = pmlib.fit(pd.DataFrame({"unit": 1, "time": [5, 9], "event": ["pm", "end"]}), shape=2)
    assert result.in_doubt and result.note.startswith("These estimates assume") and result.scale_low > 0


def test_a_dated_log_stops_and_asks_for_everything_at_once():
    run = command("fit", CASES / "extract.csv", "--json")
    assert run.exit_code == 2 and not run.stdout
    assert all(option in run.stderr for option in ("--since new", "--since 2022", "--until last", "--all-units"))
    with pytest.raises(pmlib.InputError, match="--until"):
        advise(Settings(log=CASES / "extract.csv", since="2022-01-01", shape=2))
    assert pmlib.fit(CASES / "extract.csv", since="2022-01-01", until="2025-12-31").wear_out is False


def test_a_dated_log_that_has_been_read_already_gets_no_verdict():
    result = pmlib.fit(pmlib.read_log(CASES / "extract.csv"))
    assert result.shape > 2 and result.wear_out is None and result.in_doubt


def test_an_open_question_is_seen_even_if_the_output_goes_to_a_program():
    run = command("fit", CASES / "overdue.csv", "--json")
    assert run.exit_code == 0 and json.loads(run.stdout)["in_doubt"] and "no advice" in run.stderr
    assert not command("fit", FLEET, "--json").stderr


@pytest.mark.parametrize("options", [{}, {"repair": "renewal"}, {"shape": 1}])
def test_there_is_no_advice_until_the_units_that_never_failed_are_added_or_denied(options):
    table = extract(np.random.default_rng(0), 1, np.zeros(200), 1e-4, 1000).assign(count=1)
    failed = without_quiet_units(table)
    asked, confirmed = (advise(Settings(log=failed, life=2000, all_units=each, **options)) for each in (False, True))
    assert asked.values["in_doubt"] and "--all-units" in asked.text and not ADVICE & asked.values.keys()
    assert "--all-units" not in confirmed.text and confirmed.values["scale"] == asked.values["scale"] < 1500
    quiet = pd.DataFrame([["rest", 1000, "end", 0, 200 - failed.unit.nunique()]], columns=table.columns)
    added = pmlib.fit(pd.concat([failed, quiet]), column={"count": "count"}, **options)
    assert added.scale == pytest.approx(pmlib.fit(table, **options).scale)
    assert not added.in_doubt and added.units == 200 and added.scale > 3000


def test_missing_units_show_when_the_modes_are_fitted_apart():
    table = without_quiet_units(extract(np.random.default_rng(0), 1, np.zeros(400), 0.1))
    table = table.assign(mode=np.where(table.event == "failure", np.where(table.unit % 2, "seal", "shaft"), ""))
    assert [each.in_doubt for each in pmlib.fit(table, by="mode").values()] == [True, True]


def test_units_that_were_likely_or_bound_to_fail_raise_no_question():
    busy = extract(np.random.default_rng(0), 1, np.zeros(20), 8)
    assert "--all-units" not in pmlib.fit(busy).note
    assert "--all-units" not in pmlib.fit(busy.groupby("unit").head(2), until="last").note
    lives = pd.DataFrame({"life": np.random.default_rng(0).weibull(2, 40), "mode": ["seal", "shaft"] * 20})
    assert not any(each.in_doubt for each in pmlib.fit(lives, by="mode").values())


def from_age(rows, entry, kept=()):
    later = [row for row in rows if row[1] > entry or row[2] in kept]
    starts = [(unit, entry, "start") for unit, _, event in rows if event == "end"]
    return pd.DataFrame(later + starts, columns=["unit", "time", "event"])


def test_pms_that_may_be_missing_from_before_an_entry_are_asked_for():
    rows = fleet(np.random.default_rng(0), Design(2.5, 300, 0.8, 30, 300, 3000))
    without, complete = (advise(Settings(log=from_age(rows, 1300, kept))).values for kept in ([], ["pm"]))
    assert without["improvement_high"] < 0.7 and "--no-earlier-work" in without["note"] and not ADVICE & without.keys()
    assert complete["improvement_low"] < 0.8 < complete["improvement_high"] and "Warning" not in complete["note"]
    young = [advise(Settings(log=from_age(rows, 200), no_earlier_work=each)).values for each in (False, True)]
    assert ["advised_interval" in each for each in young] == [False, True]


def test_so_are_parts_that_may_not_be_the_originals_and_entering_at_the_first_new_one_settles_it():
    table = from_age(fleet(np.random.default_rng(0), Design(3, 1, 0, 20, 20, 12, repair=1)), 6)
    values = advise(Settings(log=table, repair="renewal")).values
    assert values["in_doubt"] and "--no-earlier-work" in values["note"] and values["shape"] < 2
    failures = table[table.event == "failure"]
    first = failures.groupby("unit").head(1)
    marks = [first.assign(event="pm"), first.assign(event="start"), table[table.event == "end"]]
    settled = pmlib.fit(pd.concat([failures.drop(first.index), *marks]), repair="renewal")
    assert not settled.in_doubt and settled.shape_low < 3 < settled.shape_high
