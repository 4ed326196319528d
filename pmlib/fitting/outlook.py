"""What each unit should do next, and how many failures it can expect, from its present age to the end of its life."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pmlib.arrays import Floats
from pmlib.errors import InputError
from pmlib.failure_log.log import FAILURE, OTHER_FAILURE, PM, FailureLog
from pmlib.fitting.estimate import Fit
from pmlib.fitting.policies import Costs, age_replacement_cost_rate, as_estimates

_AT_ONCE = 2000  # units; each is compared with a whole grid of times


def outlook_with_pm(log: FailureLog, fitted: Fit, costs: Costs, life: float, pm_times: Sequence[float]) -> pd.DataFrame:
    """Under minimal repair, given `pm_times`, the best schedule for a new unit. If that is empty, no PM is planned.

    A unit that has strayed from the schedule gets the best one from where it stands, to within a fine grid of times.
    """
    ages, last_pms = log.unit_ends, _latest(log, PM)
    planner = _Planner(fitted, costs, life, pm_times)
    parts = [planner.plan(last_pms[part], ages[part].clip(max=life)) for part in _parts(ages.size)]
    _, failures, due = np.concatenate(parts, axis=1)
    action = np.select([ages >= life, due == ages, due < life], ["retire", "PM now", "PM"], "run to end of life")
    virtual_ages = ages - (fitted.improvement or 0) * last_pms
    return _table(log, {"virtual_age": virtual_ages, "next_action": action, "at_age": np.maximum(due, ages)}, failures)


def outlook_with_renewal(log: FailureLog, fitted: Fit, life: float, replace_at: float) -> pd.DataFrame:
    """If each part is replaced when it fails or reaches the age `replace_at`, which may be infinite."""
    ages = log.unit_ends
    part_ages, renewals = ages - _latest(log, FAILURE, OTHER_FAILURE, PM), _Renewals(fitted, replace_at, life)
    failures = [renewals.failures(part_ages[part], (life - ages[part]).clip(0)) for part in _parts(ages.size)]
    due = np.minimum(ages + (replace_at - part_ages).clip(0), life)
    action = np.select(
        [ages >= life, due == ages, due < life], ["retire", "replace now", "replace"], "run to end of life"
    )
    columns = {"part_age": part_ages, "next_action": action, "at_age": np.maximum(due, ages)}
    return _table(log, columns, np.concatenate(failures))


def _parts(count: int) -> list[slice]:
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


def _latest(log: FailureLog, *events: int) -> Floats:
    """Each unit's age at the latest of these events, or 0."""
    if log.rows is None:
        raise InputError("life needs each unit's events, so build the log with from_events")
    ages, chosen = np.zeros(log.unit_ends.size), log.rows.of(*events)
    np.maximum.at(ages, log.rows.unit[chosen], log.rows.time[chosen])
    return ages


def _table(log: FailureLog, columns: dict[str, object], failures: Floats) -> pd.DataFrame:
    """A row for each unit. Where a row stands for several, its expected failures are for one of them."""
    copies = {"copies": log.unit_weights.astype(int)} if (log.unit_weights != 1).any() else {}
    names = list(log.names or range(1, failures.size + 1))
    return pd.DataFrame({"unit": names, **copies, "age": log.unit_ends, **columns, "expected_failures": failures})


class _Planner:
    """The future depends only on a unit's age and its latest PM, so one pass backwards over a grid serves all units."""

    def __init__(self, fitted: Fit, costs: Costs, life: float, pm_times: Sequence[float]) -> None:
        self.fitted, self.costs, self.with_pm = fitted, costs, bool(pm_times)
        points = min(400 + 10 * len(pm_times), 2000) if pm_times else 2
        self.times = np.union1d(np.linspace(0, life, points), pm_times)
        # The cost and failures from a PM at each time onwards, that PM included. The end of life is free.
        self.cost_after, self.failures_after = np.zeros((2, self.times.size))
        for at in reversed(range(self.times.size - 1)):
            now = self.times[at : at + 1]
            self.cost_after[at], self.failures_after[at], _ = self._wait(now, now)[:, 0] + [costs.pm, 0, 0]

    def plan(self, last_pms: Floats, ages: Floats) -> Floats:
        """Rows of cost, failures and the time of the next PM or the end, for the better of waiting and a PM now."""
        last_pms = np.minimum(last_pms, ages)
        waiting, at_once = self._wait(last_pms, ages), self._wait(ages, ages)
        at_once[0], at_once[2] = at_once[0] + self.costs.pm, ages
        return np.where(self.with_pm & (at_once[0] < waiting[0]), at_once, waiting)

    def _wait(self, last_pms: Floats, ages: Floats) -> Floats:
        shape, scale, undone = self.fitted.shape, self.fitted.scale, (self.fitted.improvement or 0) * last_pms[:, None]
        now = ages[:, None]
        failures = ((np.maximum(self.times, now) - undone) / scale) ** shape - ((now - undone) / scale) ** shape
        cost = self.costs.repair * failures + self.cost_after
        cost[:, :-1][self.times[:-1] <= now] = np.inf  # those times have passed
        each, best = np.arange(ages.size), cost.argmin(axis=1)
        return np.array([cost[each, best], failures[each, best] + self.failures_after[best], self.times[best]])


class _Renewals:
    """The renewal equation of age replacement, solved by iteration on a grid of remaining times."""

    def __init__(self, fitted: Fit, replace_at: float, life: float) -> None:
        self.shape, self.scale, self.replace_at = fitted.shape, fitted.scale, replace_at
        model = as_estimates(fitted.shape, fitted.scale)
        self.long_run_rate = age_replacement_cost_rate(model, Costs(0, failure=1), replace_at)[0]
        mean_cycle = 1 / age_replacement_cost_rate(model, Costs(1, failure=1), replace_at)[0]
        self.times = np.linspace(0, min(life, 20 * mean_cycle), 1000)  # by then the long-run rate has set in
        self.from_new: Floats = np.zeros(self.times.size)
        for _ in range(300):  # each pass allows for one more renewal
            before, self.from_new = self.from_new, self.failures(np.zeros(self.times.size), self.times)
            if np.allclose(before, self.from_new, rtol=1e-6, atol=0):
                break

    def failures(self, part_ages: Floats, remaining: Floats) -> Floats:
        """This part fails or is replaced or outlasts its unit, and then a new one starts on the time that is left."""
        wait = np.minimum((self.replace_at - part_ages).clip(0), remaining)
        hazard = (part_ages / self.scale) ** self.shape
        chance = -np.expm1(hazard - ((part_ages + wait) / self.scale) ** self.shape)
        shares = chance[:, None] * (np.arange(100) + 0.5) / 100  # equally likely moments of failure
        waits = self.scale * (hazard[:, None] - np.log1p(-shares)) ** (1 / self.shape) - part_ages[:, None]
        after_failure = self._new(remaining[:, None] - waits).mean(axis=1)
        return np.asarray(chance * (1 + after_failure) + (1 - chance) * self._new(remaining - wait))

    def _new(self, remaining: Floats) -> Floats:
        beyond = (remaining - self.times[-1]).clip(0)
        return np.asarray(np.interp(remaining, self.times, self.from_new) + self.long_run_rate * beyond)
