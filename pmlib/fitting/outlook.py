"""What each unit should do next, and how many failures it can expect, from its present age to the end of its life."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pmlib.arrays import Bools, Floats, Ints
from pmlib.errors import InputError
from pmlib.failure_log.log import FAILURE, OTHER_FAILURE, PM, FailureLog
from pmlib.fitting.intervals import TAILS, Interval
from pmlib.fitting.likelihood import Estimates
from pmlib.fitting.policies import MOST_PERIODS, Costs, best_plans, cycle_wear
from pmlib.fitting.result import Fit
from pmlib.hazards import Weibull
from pmlib.models.replacement import Renewals

_AT_ONCE = 2000  # units; each is compared with a whole grid of times
_SAMPLE = 200  # about the most units behind a forecast's interval
_DRAWS, _SOLVED = 199, 20  # and the most draws that are worked out for it, under minimal repair and under renewal


class RepairOutlook:
    """Under minimal repair: the cheapest PMs and replacements from where each unit stands, on a fine grid of times.

    The future depends only on a unit's age and its latest PM, so one pass backwards over the grid serves all units.
    `pm_times`, the best schedule for a new unit, joins the grid. If it is None, nothing at all is planned.
    """

    def __init__(
        self, log: FailureLog, fitted: Fit, costs: Costs, life: float, pm_times: Sequence[float] | None
    ) -> None:
        self.model, self.costs, self.life = fitted.model, costs, life
        (self.interval,), (self.periods,), _ = best_plans(self.model, costs, MOST_PERIODS if pm_times else 1)
        steps = np.linspace(0, 1, 2 if pm_times is None else min(601 + 10 * len(pm_times), 2001))
        early = [] if pm_times is None else [*steps * min(life, 2 * self.interval * self.periods), *pm_times]
        self.times, self.with_pm = np.union1d(steps * life, early), bool(pm_times)
        # For each time on the grid: whether to replace there, not give a PM; the next such time; and the cost onwards.
        self.replaces, self.following = np.ones(self.times.size, bool), np.zeros(self.times.size, np.intp)
        self.cost_from = self._replace_at(self.times, self.model)[1][0]
        for at in reversed(range(self.times.size - 1) if pm_times else ()):
            (self.following[at],), (cost,) = self._wait(self.times[at : at + 1], self.times[at : at + 1])
            self.replaces[at] = self.cost_from[at] < cost + costs.pm
            self.cost_from[at] = min(self.cost_from[at], cost + costs.pm)

        ages, last_pms = log.unit_ends, _latest(log, PM)
        self.ages = ages.clip(max=life)
        waiting, cost = self._wait(last_pms.clip(max=life), self.ages)
        after_pm, cost_with_pm = self._wait(self.ages, self.ages) if pm_times else (waiting, cost + np.inf)
        cost_if_new = cost + np.inf if pm_times is None else self._replace_at(self.ages, self.model)[1][0]
        choice = np.argmin([cost, cost_with_pm + costs.pm, cost_if_new], axis=0)
        pm_now, self.replace_now = choice == 1, choice == 2
        self.first, self.last_pms = np.where(pm_now, after_pm, waiting), np.where(pm_now, ages, last_pms).clip(max=life)
        due = np.where(pm_now | self.replace_now, ages, self.times[self.first])
        replacing = self.replace_now | (self.replaces[self.first] & ~pm_now)
        self.columns = {"virtual_age": ages - self.model.improvement * last_pms, **_actions(ages, due, life, replacing)}

    def failures(self, models: Estimates, units: Ints | slice) -> Floats:
        """The expected failures of these units under each model, if they follow their plans: a row for each model."""
        onwards, _ = self._replace_at(self.times, models)
        between = models.expected(self.times, np.maximum(self.times[self.following], self.times), self.times)
        for at in np.flatnonzero(~self.replaces)[::-1]:
            onwards[:, at] = between[:, at] + onwards[:, self.following[at]]
        ages, first = self.ages[units], self.first[units]
        kept = models.expected(ages, self.times[first], self.last_pms[units]) + onwards[:, first]
        return np.where(self.replace_now[units], self._replace_at(ages, models)[0], kept)

    def totals(self, draws: Estimates, units: Ints, weights: Floats) -> Floats:
        """The expected failures of these units together, under each of the first draws."""
        return self.failures(Estimates(*np.array(draws)[:, :_DRAWS]), units) @ weights

    def _wait(self, last_pms: Floats, ages: Floats) -> tuple[Ints, Floats]:
        """The place on the grid of the best next action after now, or of the end, and the cost from now on."""
        places, costs = np.zeros(ages.size, np.intp), np.zeros(ages.size)
        for part in _parts(ages.size):
            now = ages[part, None]
            failures = self.model.expected(now, np.maximum(self.times, now), last_pms[part, None])
            cost = self.costs.repair * failures + self.cost_from
            cost[:, :-1][self.times[:-1] <= now * (1 + 1e-9)] = np.inf  # those times have passed, or are now
            places[part], costs[part] = cost.argmin(axis=1), cost.min(axis=1)
        return places, costs

    def _replace_at(self, times: Floats, models: Estimates) -> tuple[Floats, Floats]:
        """The failures and the cost from a replacement at each time to the end of the life, a row for each model.

        New units share that span equally, in cycles that are a little longer or shorter than the best endless one.
        """
        left, options = self.life - times, []
        for whole in (np.floor, np.ceil):
            cycles = whole(left / (self.interval * self.periods)).clip(1)
            periods = np.rint(left / cycles / self.interval).clip(1, MOST_PERIODS if self.with_pm else 1).astype(int)
            outlay = cycles * self.costs.of_cycle(periods) * (left > 0)
            ours, theirs = (_in_cycles(each, left, cycles, periods) for each in (self.model, models))
            options.append((theirs, outlay + self.costs.repair * ours))
        (fewer, fewer_cost), (more, more_cost) = options
        return np.where(fewer_cost <= more_cost, fewer, more), np.minimum(fewer_cost, more_cost)


class RenewalOutlook:
    """If each part is replaced when it fails or reaches the age `replace_at`, unless its unit is about to retire."""

    def __init__(self, log: FailureLog, fitted: Fit, costs: Costs, life: float, replace_at: float) -> None:
        ages, self.replace_at, self.usual_age = log.unit_ends, replace_at, min(replace_at, fitted.scale)
        self.part_ages, self.left = ages - _latest(log, FAILURE, OTHER_FAILURE, PM), (life - ages).clip(0)
        wait = np.minimum((replace_at - self.part_ages).clip(0), self.left)
        # A last replacement must prevent enough failures in the time that is left after it.
        last, after = np.flatnonzero(self.left - wait < replace_at), self.left - wait
        unplanned = Renewals(Weibull(fitted.shape, fitted.scale), life)
        prevented = _from_age(unplanned, (self.part_ages + wait)[last], after[last]) - unplanned.from_new(after[last])
        self.planned = np.ones(ages.size, bool)
        self.planned[last] = costs.failure * prevented > costs.replacement
        due = np.where(self.planned, ages + wait, life)
        self.columns = {"part_age": self.part_ages, **_actions(ages, due, life, self.planned)}

    def failures(self, models: Estimates, units: Ints | slice) -> Floats:
        """The expected failures of these units under each model: a row for each model."""
        ages, left, planned = self.part_ages[units], self.left[units], self.planned[units]
        found = np.zeros((models.shape.size, ages.size))
        for row, shape, scale in zip(found, models.shape, models.scale, strict=True):
            for chosen, replace_at in ((planned, self.replace_at), (~planned, np.inf)):
                if left[chosen].any():
                    renewals = Renewals(Weibull(shape, scale), left[chosen].max(), replace_at)
                    row[chosen] = _from_age(renewals, ages[chosen], left[chosen])
        return found

    def totals(self, draws: Estimates, units: Ints, weights: Floats) -> Floats:
        """The expected failures of these units together, under each draw.

        Each costs a renewal equation, so a few are solved, and a quadratic through their logarithms gives the rest.
        """
        solved = self.failures(Estimates(*np.array(draws)[:, :_SOLVED]), units) @ weights
        x, y = np.log(draws.shape), draws.shape * np.log(self.usual_age / draws.scale)
        terms = np.column_stack([np.ones(x.size), x, y, x * x, x * y, y * y])
        return np.exp(terms @ np.linalg.lstsq(terms[:_SOLVED], np.log(solved.clip(1e-300)))[0])


def forecast(
    log: FailureLog, outlook: RepairOutlook | RenewalOutlook, fitted: Fit, draws: Estimates
) -> tuple[pd.DataFrame, Interval]:
    """A row for each unit, and the interval for the fleet's expected failures if it acts so and a draw is the truth.

    Where a row stands for several units, its expected failures are for one of them.
    """
    (failures,) = outlook.failures(fitted.model, slice(None))
    weights, total = log.unit_weights, float(log.unit_weights @ failures)
    copies = {"copies": weights.astype(int)} if (weights != 1).any() else {}
    names = list(log.names or range(1, failures.size + 1))
    table = pd.DataFrame({"unit": names, **copies, "age": log.unit_ends, **outlook.columns})
    running = np.flatnonzero(failures > 0)
    sample = running[:: 1 + running.size // _SAMPLE]  # which stands for a large fleet
    with np.errstate(all="ignore"):  # a draw may be wild
        totals = outlook.totals(draws, sample, weights[sample]) * total / (failures[sample] @ weights[sample] or 1)
        low, high = np.quantile(np.nan_to_num(totals, nan=1e300), TAILS, method="weibull").tolist()
    return table.assign(expected_failures=failures), Interval(min(low, total), max(high, total))


def _actions(ages: Floats, due: Floats, life: float, replacing: Bools) -> dict[str, object]:
    planned = np.char.add(np.where(replacing, "replace", "PM"), np.where(due == ages, " now", ""))
    action = np.select([ages >= life, due < life], ["retire", planned], "run to end of life")
    return {"next_action": action, "at_age": np.maximum(due, ages)}


def _in_cycles(models: Estimates, span: Floats, cycles: Floats, periods: Ints) -> Floats:
    first_period = models.cumulative(span / (cycles * periods), 0)
    return cycles * cycle_wear(models, int(periods.max(initial=1)))[:, periods - 1] * first_period


def _from_age(renewals: Renewals, ages: Floats, left: Floats) -> Floats:
    return np.concatenate([[], *(renewals.from_age(ages[part], left[part]) for part in _parts(ages.size))])


def _parts(count: int) -> list[slice]:
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


def _latest(log: FailureLog, *events: int) -> Floats:
    """Each unit's age at the latest of these events, or 0."""
    if log.rows is None:
        raise InputError("life needs each unit's events, so build the log with from_events")
    ages, chosen = np.zeros(log.unit_ends.size), log.rows.of(*events)
    np.maximum.at(ages, log.rows.unit[chosen], log.rows.time[chosen])
    return ages
