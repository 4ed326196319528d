"""Verdicts that are withdrawn because another model fits better, or because the log can be read otherwise."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import pmlib
from pmlib.fitting import Settings, advise, repairs
from pmlib.fitting.rivals import History
from tests.fitting.fleets import DESIGNS, WINDOWS, Design, extract, fleet, work_orders
from tests.fitting.logs import CASES, FLEET, as_log
from tests.helpers import command


def rival_by_hand(rows, shape, scale, repair, pm, cumulative):
    total, state = 0.0, {}
    for unit, time, event in rows:
        then, older, recent = state.get(unit, (0, 0, 0))
        before, recent = older + recent, recent + time - then
        total -= ((older + recent) / scale) ** shape - (before / scale) ** shape
        if event == "failure":
            total += np.log(shape / scale * ((older + recent) / scale) ** (shape - 1))
            older, recent = older * (1 - repair), recent * (1 - repair)
        elif event == "pm":
            older, recent = older * (1 - pm * cumulative) + recent * (1 - pm), 0
        state[unit] = time, older, recent
    return total


@pytest.mark.parametrize(
    ("name", "expected"),
    [("imperfect repair", [-433.630, 2.0593, 7.7280, 0.5110]), ("cumulative pm", [-8150.308, 2.5403, 402.69, 0.3007])],
)
def test_a_better_model_is_reported_with_its_estimates_and_ends_the_advice(name, expected):
    path = CASES / f"{name.replace(' ', '_')}.csv"
    fit, values = json.loads(command("fit", path, "--json").stdout), advise(Settings(log=path, life=5000)).values
    stated = re.search(
        r"likelihood (\S+) against.* shape (\S+) and scale (\S+), and each \w+ removes (\S+)", fit["note"]
    )
    assert fit["better_model"] == values["better_model"] == name
    assert [*map(float, stated.groups())] == pytest.approx(expected, rel=1e-4)
    assert fit["wear_out"] is not False and "cannot be shown" not in fit["note"] and fit["mean_life"] is None
    assert values["note"].startswith(fit["note"])
    assert not {"advised_interval", "replacement_extra_percent_high", "expected_failures"} & values.keys()


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_rivals_fit_is_the_maximum_of_its_likelihood(cumulative):
    rows = fleet(np.random.default_rng(0), Design(3, 1, 0.4, 3, 0.8, 4, 0.3 * (not cumulative), cumulative))
    rows.insert(at := [event for *_, event in rows].index("failure"), rows[at])  # two failures at one age
    log = as_log(rows)
    rival = History(log, log.rows).best("cumulative pm" if cumulative else "imperfect repair", 0.5)
    ours = [rival.shape, rival.scale, rival.shares.get("repair", 0), rival.shares["pm"]]
    bounds = [(1, 8), (0.2, 3), (0, 0.99 * (not cumulative)), (0, 1)]
    best = optimize.minimize(
        lambda p: -rival_by_hand(rows, *p, cumulative),
        [3, 1, 0.3 * (not cumulative), 0.4],
        bounds=bounds,
        method="Nelder-Mead",
        tol=1e-7,
    )
    assert rival.log_likelihood == pytest.approx(rival_by_hand(rows, *ours, cumulative))
    assert ours == pytest.approx(best.x, abs=1e-3)


def test_a_count_of_failures_gives_a_rival_the_same_fit_as_repeated_rows():
    rows = fleet(np.random.default_rng(0), Design(3, 1, 0, 3, 9, 8, 0.4))
    short, long = as_log(rows, count=[3] + [1] * (len(rows) - 1)), as_log(rows[:1] * 2 + rows)
    first, second = (History(log, log.rows).best("imperfect repair", 0) for log in (short, long))
    assert (first.shape, first.log_likelihood) == pytest.approx((second.shape, second.log_likelihood), rel=1e-5)


def test_our_own_logs_seldom_get_a_better_model_and_the_screen_hides_no_rival(monkeypatch):
    design = DESIGNS["8 units with weak PM"]
    ours = [pmlib.fit(as_log(fleet(np.random.default_rng(seed), design))).better_model for seed in range(40)]
    logs = [as_log(fleet(np.random.default_rng(seed), design._replace(repair=0.5))) for seed in range(8)]
    screened = [pmlib.fit(log).better_model for log in logs]
    monkeypatch.setattr(repairs, "SCREEN", -np.inf)
    assert ours.count(None) >= 38 and "imperfect repair" in screened
    assert screened == [pmlib.fit(log).better_model for log in logs]


def test_renewal_is_suggested_only_if_no_rival_beats_it_too():
    for repair in ("minimal", "renewal"):
        result = pmlib.fit(CASES / "imperfect_repair.csv", repair=repair)
        assert result.better_model == "imperfect repair" and "--repair" not in result.note
    assert "--renews part" in pmlib.fit(CASES / "parts.csv", by="component", repair="renewal")["bearing"].note


def test_a_misfit_is_warned_of_by_fit_and_advise_alike():
    table = np.genfromtxt(FLEET, str, delimiter=",")[1:]
    log = as_log([(unit, float(age), event) for unit, age, event in table if event != "pm"])
    assert "units differ" in pmlib.fit(log).note
    assert pmlib.fitting.study(log, Settings()).fit.note.count("units differ") == 1


@pytest.mark.parametrize(
    ("name", "shapes", "flags", "options"),
    [
        ("extract", ["2.17", "1.35"], ["--since 2022", "--since new"], {"since": "2022-01-01", "until": "2025-12-31"}),
        ("open_ended", ["1.25", "0.916"], ["--until 2025", "--until last"], {"until": "2025-12-31"}),
    ],
)
def test_readings_that_disagree_give_no_verdict_until_the_window_is_stated(name, shapes, flags, options):
    path = CASES / f"{name}.csv"
    values = advise(Settings(log=path, life=9000)).values
    assert (
        values["wear_out"] is None and "rises with age" not in values["note"] and f"{values['shape']:.3g}" == shapes[0]
    )
    assert all(words in values["note"] for words in shapes + flags)
    assert not {"advised_interval", "replacement_interval", "expected_failures"} & values.keys()
    stated, confirmed = pmlib.fit(path, **options), pmlib.fit(path, since="new", until="last")
    assert (stated.wear_out, confirmed.wear_out) == (False, True) and "no verdict" not in stated.note + confirmed.note


def test_work_orders_seldom_show_wear_out_unless_there_is_some():
    ages, _ = WINDOWS["old units"]
    found = {
        shape: [pmlib.fit(work_orders(np.random.default_rng(seed), shape, ages)) for seed in range(20)]
        for shape in (1, 2)
    }
    assert sum(bool(each.wear_out) for each in found[1]) <= 2 and sum(bool(each.wear_out) for each in found[2]) >= 15
    assert any(each.wear_out and "shape depends on what was watched" in each.note for each in found[2])


def test_an_extract_of_meter_readings_seldom_shows_wear_out_that_is_not_there():
    def table(seed, shape, latest_entry):
        rng = np.random.default_rng(seed)
        return extract(rng, shape, rng.uniform(0, latest_entry, 20), 4)

    flat = [pmlib.fit(table(seed, 1, 3)) for seed in range(100)]
    assert sum(bool(each.wear_out) for each in flat) <= 10 and np.median([each.shape for each in flat]) > 1.5
    assert "--since new" in flat[0].note and pmlib.fit(table(0, 1, 3), since="new").wear_out
    whole_lives = [pmlib.fit(table(seed, 2, 0)) for seed in range(20)]
    assert sum(bool(each.wear_out) and "watched" not in each.note for each in whole_lives) >= 18


@pytest.mark.parametrize(("entry", "failures"), [(1, 2), (5, 1)])
def test_nor_does_an_extract_that_begins_at_one_age_and_has_few_failures_for_each_unit(entry, failures):
    fits = [pmlib.fit(extract(np.random.default_rng(seed), 1, [entry] * 20, failures)) for seed in range(60)]
    assert sum(bool(each.wear_out) for each in fits) <= 6 and min(each.shape for each in fits) > 2


@pytest.mark.parametrize(("spans", "with_ends"), [(1, True), (np.linspace(0.5, 1.5, 20), True), (1, False)])
def test_nor_does_one_whose_units_enter_at_different_ages(spans, with_ends):
    tables = [extract(rng, 1, rng.uniform(0, 3, 20), 2, spans) for rng in map(np.random.default_rng, range(60))]
    fits = [pmlib.fit(table if with_ends else table[table.event != "end"]) for table in tables]
    assert sum(bool(each.wear_out) for each in fits) <= 6 and np.median([each.shape for each in fits]) > 1.5


def test_a_late_start_is_tried_with_the_other_end_too():
    tables = [extract(np.random.default_rng(seed), 1, [1] * 20, 2).query("event != 'end'") for seed in range(40)]
    fits = list(map(pmlib.fit, tables))
    assert sum(bool(each.wear_out) for each in fits) <= 4
    assert any("greatest age" in each.note and "and nothing was recorded before age" in each.note for each in fits)


def test_whole_lives_of_uneven_length_are_seldom_taken_for_an_extract():
    spans = np.linspace(0.2, 2, 20)  # at shape 2 a unit's mean rate grows in step with its span
    tables = [extract(np.random.default_rng(seed), 2, 0, 3 * spans, spans) for seed in range(100)]
    assert sum("nothing was recorded" in pmlib.fit(table).note for table in tables) <= 5


def test_a_silence_before_each_units_span_is_fitted_as_an_entry_column_would_have_it():
    table = extract(np.random.default_rng(0), 1, np.arange(10), 4)
    first, last = (table.groupby("unit").time.transform(which) for which in ("min", "max"))
    longest = (last - first).max()
    stated = pmlib.fit(table.assign(entry=(last - longest).clip(first.min(), first)))
    assert f"more than {longest:g} before a unit's last row, the shape is {stated.shape:.3g}" in pmlib.fit(table).note


@pytest.mark.parametrize("options", [{}, {"repair": "renewal"}, {"shape": 2}])
def test_a_silence_before_the_least_age_is_fitted_as_since_would_have_it(options):
    table = extract(np.random.default_rng(1), 1, [5] * 10, 3)
    least, name = table.time.min(), "scale" if "shape" in options else "shape"
    stated = pmlib.fit(table, since=least, **options)
    assert f"before age {least:g}, the {name} is {getattr(stated, name):.3g}" in pmlib.fit(table, **options).note
    assert "--since" not in stated.note + pmlib.fit(table, since="new", **options).note


def test_a_silence_that_only_an_incredible_shape_explains_leaves_no_verdict():
    table = pd.DataFrame({"unit": "a", "time": 1000 + 10 * np.arange(10), "event": "failure"})
    result = pmlib.fit(table)
    assert result.shape > 20 and result.wear_out is None and "before age 1000" in result.note


@pytest.mark.parametrize("name", ["cumulative_pm", "imperfect_repair"])
@pytest.mark.parametrize("repair", ["minimal", "renewal"])
def test_a_silence_that_a_better_model_explains_is_not_put_down_to_a_late_start(name, repair):
    assert "--since" not in pmlib.fit(CASES / f"{name}.csv", repair=repair).note


def from_age(rows, entry, kept=()):
    later = [row for row in rows if row[1] > entry or row[2] in kept]
    starts = [(unit, entry, "start") for unit, _, event in rows if event == "end"]
    return pd.DataFrame(later + starts, columns=["unit", "time", "event"])


def test_pms_that_may_be_missing_from_before_an_entry_are_warned_of_and_adding_them_settles_it():
    rows = fleet(np.random.default_rng(0), Design(2.5, 300, 0.8, 30, 300, 3000))
    without, complete = (advise(Settings(log=from_age(rows, 1300, kept))).values for kept in ([], ["pm"]))
    assert without["improvement_high"] < 0.7 and "taken to have had no PM before" in without["note"]
    assert complete["improvement_low"] < 0.8 < complete["improvement_high"] and "Warning" not in complete["note"]


def test_parts_that_were_not_the_originals_at_entry_end_the_advice():
    rows = fleet(np.random.default_rng(0), Design(3, 1, 0, 20, 20, 12, repair=1))
    values = advise(Settings(log=from_age(rows, 6), repair="renewal")).values
    other_shape = float(re.search(r"first in the log, the shape is (\d\.\d+)", values["note"])[1])
    assert values["in_doubt"] and "advised_interval" not in values
    assert values["shape"] < 2 and other_shape == pytest.approx(3, abs=0.5)


def test_leaving_out_the_units_that_never_failed_invents_no_rival():
    for seed in range(10):
        orders = work_orders(np.random.default_rng(seed), 1, np.zeros(300), failures=100)
        result = pmlib.fit(orders, since="new", until="2025-12-31")
        assert result.better_model is None and result.favoured_repair != "renewal" and not result.in_doubt


def test_a_fixed_shape_does_not_hide_that_the_window_is_unstated():
    assert "--since 2022" in pmlib.fit(CASES / "extract.csv", shape=2).note


def test_a_doubt_is_seen_even_if_the_output_goes_to_a_program():
    run = command("fit", CASES / "extract.csv", "--json")
    assert run.exit_code == 0 and "in doubt" in run.stderr and not command("fit", FLEET, "--json").stderr


def test_a_fixed_shape_tries_no_rival_where_the_free_shape_has_no_estimate():
    early = [(0, 10 + k / 100, "failure") for k in range(1, 13)]
    log = as_log([(0, 10, "start"), *early, (0, 15, "pm"), (0, 20, "end")])
    with pytest.raises(pmlib.InputError, match="no positive shape"):
        pmlib.fit(log)
    assert pmlib.fit(log, shape=2).better_model is None
