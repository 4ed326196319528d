"""The best replacement and PM policies for a fitted unit. Everything takes arrays, to price many estimates at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pmlib.arrays import Floats, Ints, Values
from pmlib.fitting.likelihood import Estimates
from pmlib.fitting.result import Fit
from pmlib.models import grids, periodic, replacement

MOST_PERIODS = 200
"""The longest cycle of PMs that is tried."""


class Costs(NamedTuple):
    """`repair` and `pm` count under minimal repair, and `failure`, the whole cost of a failed part, under renewal."""

    replacement: float
    repair: float = 0.0
    pm: float = 0.0
    failure: float = 0.0

    def of_cycle(self, periods: Values | Ints) -> Values:
        """What the PMs and the replacement of a cycle cost."""
        return (periods - 1) * self.pm + self.replacement


class Plans(NamedTuple):
    """A PM every `interval` and replacement after `periods` of them. An infinite interval is "never replace"."""

    interval: Floats
    periods: Floats
    cost_rate: Floats


class Advised(NamedTuple):
    """The plan to act on. Its cost rate and its saving against running to failure are those at the estimates."""

    interval: float
    periods: int
    cost_rate: float
    saving_percent: float | None
    """None under minimal repair, where a unit that wears out and is left alone costs ever more."""


def best_plans(models: Estimates, costs: Costs, most: int = MOST_PERIODS) -> Plans:
    """The best cycle of up to `most` periods under minimal repair. With `most` 1 this is replacement alone."""
    rising, periods = models.shape > 1, np.arange(1.0, most + 1)
    shapes = np.where(rising, models.shape, 2)  # a stand-in, discarded below
    wear, outlay = cycle_wear(models._replace(shape=shapes), most), costs.of_cycle(periods)
    scales = np.where(rising, models.scale, 1)[:, None]
    intervals, rates = np.array(periodic.best_interval(shapes[:, None], scales, costs.repair, outlay, wear, periods))
    each, best = np.arange(rising.size), rates.argmin(axis=1)
    without_end = np.where(models.shape == 1, costs.repair / models.scale, 0)
    return Plans(
        np.where(rising, intervals[each, best], np.inf),
        np.where(rising, best + 1.0, 1),
        np.where(rising, rates[each, best], without_end),
    )


def plan_cost_rate(models: Estimates, costs: Costs, interval: Values, periods: int) -> Floats:
    """The cost for each unit of time, under minimal repair, of any cycle."""
    repairs = cycle_wear(models, periods)[:, -1] * (interval / models.scale) ** models.shape
    return _cycle_cost_rate(costs, repairs, interval, periods)


def _cycle_cost_rate(costs: Costs, repairs: Floats, interval: Values, periods: Values) -> Floats:
    return (costs.repair * repairs + costs.of_cycle(periods)) / (periods * interval)


def age_replacement_cost_rate(models: Estimates, costs: Costs, age: Values) -> Floats:
    """The cost for each unit of time of replacing a part when it fails or reaches `age`, which may be infinite."""
    return replacement.age_cost_rate(models.shape, models.scale, costs.replacement, costs.failure, age)


def best_age_replacement(models: Estimates, costs: Costs) -> Plans:
    """The best age for each model, which is infinite if no planned replacement pays."""
    age, cost_rate = replacement.best_age(models.shape, models.scale, costs.replacement, costs.failure)
    return Plans(age, np.ones(age.size), cost_rate)


@np.errstate(all="ignore")  # a draw may be wild
def advised_plan(fitted: Fit, draws: Estimates, costs: Costs) -> Advised:
    """The plan whose cost rate is least on average over the `draws`."""
    if fitted.repair == "renewal":

        def mean_rates(ages: Floats) -> Floats:
            return np.nanmean(age_replacement_cost_rate(draws, costs, ages[:, None]), axis=1, keepdims=True)

        age, _ = _cheapest(mean_rates, fitted.scale)
        with_it, never = mean_rates(np.array([age, np.inf]))[:, 0]
        age = age if with_it < never * (1 - 1e-9) else np.inf
        rate, to_failure = age_replacement_cost_rate(fitted.model, costs, np.array([age, np.inf])).tolist()
        return Advised(age, 1, rate, 100 * (1 - rate / to_failure))
    most = 1 if fitted.improvement is None else MOST_PERIODS
    wear, periods = cycle_wear(draws, most).clip(max=1e150), np.arange(1.0, most + 1)

    def mean_cycle_rates(intervals: Floats) -> Floats:
        repairs = ((intervals[:, None] / draws.scale) ** draws.shape).clip(max=1e150) @ wear / draws.shape.size
        return _cycle_cost_rate(costs, repairs, intervals[:, None], periods)

    interval, count = _cheapest(mean_cycle_rates, best_plans(fitted.model, costs, most).interval[0])
    return Advised(interval, count, float(plan_cost_rate(fitted.model, costs, interval, count)[0]), None)


def _cheapest(rates: Callable[[Floats], Floats], guess: float) -> tuple[float, int]:
    """The interval and periods at which `rates[interval, periods - 1]` is least, within a million times a guess."""
    intervals = guess * np.geomspace(1e-6, 1e6, 61)
    rough = float(intervals[rates(intervals).min(axis=1).argmin()])
    _, interval = grids.zoom(lambda each: rates(each).min(axis=1), rough / 2.5, rough * 2.5, 61)
    return interval, int(rates(np.array([interval])).argmin()) + 1


@np.errstate(all="ignore")  # a draw may be wild
def policy_table(fitted: Fit, draws: Estimates, costs: Costs) -> pd.DataFrame:
    """Each policy for the fit, with the middle 95% of what the `draws` would choose, or 98% for the time between PMs.

    `extra_percent` is how much dearer our policy is than the best one, if a draw is the truth. It cannot be negative,
    so its interval runs from 0 to the 95th percentile.
    """
    cycles = {"replacement": 1} | ({} if fitted.improvement is None else {"plan": MOST_PERIODS})
    rows = {}
    for name, most in cycles.items():
        if fitted.repair == "renewal":
            ours, theirs = best_age_replacement(fitted.model, costs), best_age_replacement(draws, costs)
            paid = age_replacement_cost_rate(draws, costs, ours.interval)
        else:
            ours, theirs = best_plans(fitted.model, costs, most), best_plans(draws, costs, most)
            paid = plan_cost_rate(draws, costs, ours.interval, int(ours.periods[0]))
        extra = np.where(paid > theirs.cost_rate, 100 * (paid / theirs.cost_rate - 1), 0)
        for quantity, (value,), spread in zip(Plans._fields, ours, theirs, strict=True):
            # The best time between PMs jumps with the number of periods, and its middle 95% covers too little.
            tail = 0.01 if (name, quantity) == ("plan", "interval") else 0.025
            low, high = np.quantile(spread, [tail, 1 - tail], method="inverted_cdf")
            rows[f"{name}_{quantity}"] = value, min(low, value), max(high, value)
        rows[f"{name}_extra_percent"] = 0, 0, np.quantile(extra, 0.95, method="inverted_cdf")
    return pd.DataFrame(rows, index=["estimate", "low", "high"]).T.drop("replacement_periods")


def cycle_wear(models: Estimates, most: int) -> Floats:
    """S(N) for each model and each N up to `most`: a cycle's expected failures, in units of the first period's."""
    shapes, starts = models.shape[:, None], np.arange(most) * (1 - models.improvement[:, None])
    return np.cumsum((starts + 1) ** shapes - starts**shapes, axis=1)
