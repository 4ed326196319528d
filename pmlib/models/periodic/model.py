"""What the model offers, for the scenario's Weibull rate or for a hazard given in its place."""

from math import inf

import numpy as np

from pmlib.arrays import Ints, Values
from pmlib.errors import require
from pmlib.hazards import HazardLike, Weibull
from pmlib.models.common import MAX_SHAPE, baseline_of, within_float_range
from pmlib.models.grids import age_at_failures
from pmlib.models.periodic import costs, search, weibull
from pmlib.models.periodic.scenario import MAX_PERIODS, Result, Scenario, cycle_cost_rate
from pmlib.schedule import Schedule, Timeline

POLICY: tuple[str, ...] = ("interval",)


def schedule(scenario: Scenario, interval: float, periods: int, hazard: HazardLike | None = None) -> Schedule:
    """After PM k, the rate lies p_k h(kx) below the baseline, as in (3.1)."""
    k = np.arange(1, periods)
    rates = baseline_of(scenario, hazard).rate(k * float(interval))
    return Schedule(k * interval, rate_offsets=np.exp(-scenario.improvement_decay * k) * rates)


def cost_rate(scenario: Scenario, interval: Values, periods: Values | Ints, hazard: HazardLike | None = None) -> Values:
    """The expected cost per unit time, (3.2). Arrays broadcast."""
    require(bool(np.all(np.greater(interval, 0))), "interval must be positive")
    counts = np.asarray(periods).astype(int)
    valid = (counts == periods) & (counts >= 1) & (counts <= MAX_PERIODS)
    require(bool(valid.all()), f"periods must be a whole number from 1 to {MAX_PERIODS:,}")
    if hazard is None:
        wear = np.cumsum(weibull.period_wear(scenario, counts.max()))[counts - 1]
        return cycle_cost_rate(scenario, (interval / scenario.scale) ** scenario.shape * wear, interval, counts)
    baseline, intervals = baseline_of(scenario, hazard), np.asarray(interval, dtype=float)
    with np.errstate(all="ignore"):
        costs.require_no_negative_rate(scenario, baseline, intervals, counts)
        return costs.cost_rates(scenario, baseline, intervals, counts)[()]


@within_float_range
def solve(scenario: Scenario, hazard: HazardLike | None = None) -> Result:
    """The global optimum over whichever of `interval` and `periods` is None.

    `hazard` takes the place of `shape` and `scale`: any `Hazard`, or a frozen SciPy distribution. The optimum then
    comes from a grid and not from a closed form, and the note says how far that grid went.
    """
    if hazard is None:
        return weibull.solve(scenario)
    baseline = baseline_of(scenario, hazard)
    if isinstance(baseline, Weibull) and baseline.shape <= MAX_SHAPE:
        return weibull.solve(scenario.replace(shape=baseline.shape, scale=baseline.scale))
    with np.errstate(all="ignore"):  # the search looks at ages so great that a hazard may overflow
        return search.solve(scenario, baseline)


def price(scenario: Scenario, result: Result, hazard: HazardLike | None = None) -> float:
    """The cost rate of the result's policy. A limit with no interval to type in keeps its cost."""
    if not 0 < result.interval < inf:
        return result.cost
    if result.periods == inf:  # "never replace" is typed in by leaving periods free
        return solve(scenario.replace(interval=result.interval), hazard).cost
    return float(cost_rate(scenario, result.interval, result.periods, hazard))


def timeline(scenario: Scenario, result: Result, hazard: HazardLike | None = None) -> Timeline:
    """One replacement cycle, or the start of a life that has none."""
    baseline = baseline_of(scenario, hazard)
    if not 0 < result.interval < inf:
        return Timeline(baseline, Schedule(), 3 * (scenario.scale if hazard is None else age_at_failures(baseline, 1)))
    periods = 10 if result.periods == inf else int(result.periods)
    return Timeline(baseline, schedule(scenario, result.interval, periods, hazard), periods * result.interval)
