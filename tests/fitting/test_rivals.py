"""Verdicts that are withdrawn because another model fits better."""

import json
import re

import numpy as np
import pytest
from scipy import optimize

import pmlib
from pmlib.fitting import Settings, advise, repairs
from pmlib.fitting.rivals import History
from tests.fitting.fleets import DESIGNS, Design, fleet, work_orders
from tests.fitting.logs import CASES, as_log, fleet_rows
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
    fit, values = (
        json.loads(command("fit", path, "--since", "new", "--json").stdout),
        advise(Settings(log=path, since="new", life=5000)).values,
    )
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
        result = pmlib.fit(CASES / "imperfect_repair.csv", since="new", repair=repair)
        assert result.better_model == "imperfect repair" and "--repair" not in result.note
    assert (
        "--renews part" in pmlib.fit(CASES / "parts.csv", by="component", since="new", repair="renewal")["bearing"].note
    )


def test_a_misfit_is_warned_of_by_fit_and_advise_alike():
    log = as_log([row for row in fleet_rows() if row[2] != "pm"])
    assert "units differ" in pmlib.fit(log).note
    assert pmlib.fitting.study(log, Settings()).fit.note.count("units differ") == 1


def test_leaving_out_the_units_that_never_failed_invents_no_rival():
    for seed in range(10):
        orders = work_orders(np.random.default_rng(seed), 1, np.zeros(300), failures=100)
        result = pmlib.fit(orders, since="new", until="2025-12-31")
        assert result.better_model is None and result.favoured_repair != "renewal"


def test_a_fixed_shape_tries_no_rival_where_the_free_shape_has_no_estimate():
    early = [(0, 10 + k / 100, "failure") for k in range(1, 13)]
    log = as_log([(0, 10, "start"), *early, (0, 15, "pm"), (0, 20, "end")])
    with pytest.raises(pmlib.InputError, match="no positive shape"):
        pmlib.fit(log)
    assert pmlib.fit(log, shape=2).better_model is None
