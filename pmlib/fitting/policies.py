"""The best replacement and PM policies for a fitted unit. Everything takes arrays, to price many estimates at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pmlib.arrays import Floats, Values
from pmlib.fitting.estimate import Fit
from pmlib.fitting.likelihood import Estimates
from pmlib.models import periodic
from pmlib.models.common import MAX_SHAPE

MOST_PERIODS = 200
"""The longest cycle of PMs that is tried."""
_NEVER = 36.0  # so few parts survive to this cumulative hazard that replacing them changes no digit of the cost


class Costs(NamedTuple):
    """`repair` and `pm` count under minimal repair, and `failure`, the whole cost of a failed part, under renewal."""

    replacement: float
    repair: float = 0.0
    pm: float = 0.0
    failure: float = 0.0


class Plans(NamedTuple):
    """A PM every `interval` and replacement after `periods` of them. An infinite interval is "never replace"."""

    interval: Floats
    periods: Floats
    cost_rate: Floats


def as_estimates(shape: float, scale: float, improvement: float | None = None) -> Estimates:
    """One model, in the form that the functions here take."""
    return Estimates(*np.array([[shape], [scale], [improvement or 0], [np.nan]]))


def best_plans(models: Estimates, costs: Costs, most: int = MOST_PERIODS) -> Plans:
    """The best cycle of up to `most` periods under minimal repair. With `most` 1 this is replacement alone."""
    rising, periods = models.shape > 1, np.arange(1.0, most + 1)
    shapes = np.where(rising, models.shape, 2)  # a stand-in, discarded below
    wear, outlay = _wear(models._replace(shape=shapes), most), (periods - 1) * costs.pm + costs.replacement
    scales = np.where(rising, models.scale, 1)[:, None]
    intervals, rates = map(
        np.asarray, periodic.best_interval(shapes[:, None], scales, costs.repair, outlay, wear, periods)
    )
    each, best = np.arange(rising.size), rates.argmin(axis=1)
    without_end = np.where(models.shape == 1, costs.repair / models.scale, 0)
    return Plans(
        np.where(rising, intervals[each, best], np.inf),
        np.where(rising, best + 1.0, 1),
        np.where(rising, rates[each, best], without_end),
    )


def plan_cost_rate(models: Estimates, costs: Costs, interval: Values, periods: int) -> Floats:
    """The cost for each unit of time, under minimal repair, of any cycle."""
    repairs = _wear(models, periods)[:, -1] * (interval / models.scale) ** models.shape
    return (costs.repair * repairs + (periods - 1) * costs.pm + costs.replacement) / (periods * interval)


def age_replacement_cost_rate(models: Estimates, costs: Costs, age: Values) -> Floats:
    """The cost for each unit of time of replacing a part when it fails or reaches `age`, which may be infinite."""
    hazard = (age / models.scale) ** models.shape
    cost = costs.replacement * np.exp(-hazard) - costs.failure * np.expm1(-hazard)
    return cost / (models.scale * _mean_life(models.shape, hazard))


def best_age_replacement(models: Estimates, costs: Costs) -> Plans:
    """The age T at which h(T) times the mean life up to T, less F(T), is replacement / (failure - replacement).

    That expression rises with T if the shape is above 1, so bisection on log H(T) finds the one root.
    """
    shape = models.shape.clip(1)
    target = costs.replacement / (costs.failure - costs.replacement) if costs.failure > costs.replacement else np.inf
    low, high = np.full(shape.size, -200.0), np.full(shape.size, np.log(_NEVER))
    for _ in range(56):
        hazard = np.exp(middle := (low + high) / 2)
        early = shape * hazard ** (1 - 1 / shape) * _mean_life(shape, hazard) + np.expm1(-hazard) < target
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    finite = (models.shape > 1) & (low < np.log(_NEVER) - 1e-9)
    age = np.where(finite, models.scale * hazard ** (1 / shape), np.inf)
    return Plans(age, np.ones(age.size), age_replacement_cost_rate(models, costs, age))


def policy_table(fitted: Fit, draws: Estimates, costs: Costs) -> pd.DataFrame:
    """Each policy for the fit, with the middle 95% of what the `draws` would choose.

    `extra_percent` is how much dearer our policy is than the best one, if a draw is the truth. It cannot be negative,
    so its interval runs from 0 to the 95th percentile.
    """
    centre = as_estimates(fitted.shape, fitted.scale, fitted.improvement)
    draws = draws._replace(shape=draws.shape.clip(max=MAX_SHAPE))
    cycles = {"replacement": 1} | ({} if fitted.improvement is None else {"plan": MOST_PERIODS})
    rows = {}
    for name, most in cycles.items():
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # a draw may be wild
            if fitted.repair == "renewal":
                ours, theirs = best_age_replacement(centre, costs), best_age_replacement(draws, costs)
                paid = age_replacement_cost_rate(draws, costs, ours.interval)
            else:
                ours, theirs = best_plans(centre, costs, most), best_plans(draws, costs, most)
                paid = plan_cost_rate(draws, costs, ours.interval, int(ours.periods[0]))
            extra = np.where(paid > theirs.cost_rate, 100 * (paid / theirs.cost_rate - 1), 0)
        for quantity, (value,), spread in zip(Plans._fields, ours, theirs, strict=True):
            # For the time between PMs, the middle 95% held the truth in only 89% of simulated fleets.
            tail = 0.01 if (name, quantity) == ("plan", "interval") else 0.025
            low, high = np.quantile(spread, [tail, 1 - tail], method="inverted_cdf")
            rows[f"{name}_{quantity}"] = value, min(low, value), max(high, value)
        rows[f"{name}_extra_percent"] = 0, 0, np.quantile(extra, 0.95, method="inverted_cdf")
    return pd.DataFrame(rows, index=["estimate", "low", "high"]).T.drop("replacement_periods")


def _wear(models: Estimates, most: int) -> Floats:
    """S(N) for each model and each N up to `most`: a cycle's expected failures, in units of the first period's."""
    shapes, starts = models.shape[:, None], np.arange(most) * (1 - models.improvement[:, None])
    return np.cumsum((starts + 1) ** shapes - starts**shapes, axis=1)


def _mean_life(shape: Floats, hazard: Floats) -> Floats:
    """The integral of the survival function up to the age with this cumulative hazard, in units of the scale."""
    from scipy.special import gamma, gammainc

    return np.asarray(gamma(1 + 1 / shape) * gammainc(1 / shape, hazard))
