"""The Weibull case: closed forms, and a search over the number of periods that proves where it may stop."""

from math import exp, expm1, inf

import numpy as np

from pmlib.arrays import Floats, Ints, Values
from pmlib.errors import require
from pmlib.models.common import TIE, too_many_pms
from pmlib.models.periodic.costs import Policy, never_replace
from pmlib.models.periodic.scenario import MAX_PERIODS, Result, Scenario, cycle_cost_rate, explain, planned_outlay


def period_wear(scenario: Scenario, periods: int) -> Floats:
    """The expected failures in periods 1 to N, in units of H(x): the bracket in (5.3)."""
    k, shape = np.arange(1.0, periods), scenario.shape
    growth = k * np.expm1(shape * np.log1p(1 / k)) - shape * np.exp(-scenario.improvement_decay * k)
    return np.append(1.0, k ** (shape - 1) * growth)


def best_interval(
    shape: Values, scale: Values, repair_cost: Values, outlay: Values, wear: Values = 1.0, periods: Values | Ints = 1
) -> tuple[Values, Values]:
    """The best interval for a rising rate, (5.3), and its cost rate. Arrays broadcast.

    `outlay` is a cycle's cost of PM and replacement, and `wear` its expected failures in units of H(x). With the
    defaults this is plain periodic replacement.
    """
    require(bool(np.greater(shape, 1).all()), "shape must be above 1 for a finite interval to be best")
    for name, value in (("scale", scale), ("repair_cost", repair_cost), ("outlay", outlay)):
        require(bool((np.greater(value, 0) & np.isfinite(value)).all()), f"{name} must be positive and finite")
    interval = scale * (outlay / ((shape - 1) * repair_cost * wear)) ** (1 / shape)
    return interval, shape / (shape - 1) * outlay / (periods * interval)


def solve(scenario: Scenario) -> Result:
    """The global optimum over whichever of `interval` and `periods` is None."""
    s, rate_rises = scenario, scenario.shape > 1
    if s.periods is None and (limit := _never_replace(s)):
        return Result(*limit, explain(s, limit.interval, inf, rate_rises))
    periods = s.periods or _best_periods(s)
    interval, cost = map(float, _optima(s, periods, period_wear(s, periods).sum()))
    return Result(cost, interval, periods, explain(s, interval, periods, rate_rises))


def _first_repairs(scenario: Scenario, interval: Values) -> Values:
    """C_mr H(x): the repair bill of the first period."""
    return scenario.repair_cost * (interval / scenario.scale) ** scenario.shape


def _optima(scenario: Scenario, periods: int | Ints, wear: Values) -> tuple[Values, Values]:
    """The given or best interval and its cost rate, for cycles of so many periods and so much wear."""
    s = scenario
    if s.interval is not None:
        return s.interval, cycle_cost_rate(s, (s.interval / s.scale) ** s.shape * wear, s.interval, periods)
    if s.shape > 1 and s.repair_cost > 0:
        return best_interval(s.shape, s.scale, s.repair_cost, planned_outlay(s, periods), wear, periods)
    return inf, (s.shape == 1) * s.repair_cost / s.scale * wear / periods


def _never_replace(scenario: Scenario) -> Policy | None:
    """The limit as N grows, where no finite N does as well."""
    s = scenario
    limit = never_replace(s, *_final_rate_and_slope(s))
    if s.shape == 1 and s.improvement_decay > 0 and s.interval is not None:
        # A new cycle costs a replacement in place of a PM, and its PMs then save sum(p_k) of a period's repairs.
        saved = _first_repairs(s, s.interval) * exp(-s.improvement_decay) / -expm1(-s.improvement_decay)
        return limit if s.replacement_cost - s.pm_cost > saved else None
    # Wherever else the limit is finite, its only rival is a single period.
    return limit if limit.periods == inf and limit.cost < _optima(s, 1, 1.0)[1] * (1 - TIE) else None


def _final_rate_and_slope(scenario: Scenario) -> tuple[float, float]:
    """The limits of h and of its slope. Failures that cost nothing count as none."""
    s = scenario
    if s.shape < 1 or s.repair_cost == 0:
        return 0.0, 0.0
    if s.shape < 2:
        return 1 / s.scale if s.shape == 1 else inf, 0.0
    return inf, 2 / s.scale**2 if s.shape == 2 else inf


def _best_periods(scenario: Scenario) -> int:
    """The best finite N: try ever more until a lower bound rules out all the rest."""
    s = scenario
    if s.repair_cost == 0 or s.shape < 1 or (s.improvement_decay == 0 and s.shape <= 2):
        return 1  # late periods grow no dearer, so one period is best unless `_never_replace` has answered
    for most in (16, 256, 4096, 65_536, MAX_PERIODS):
        each = period_wear(s, most)
        wear = np.cumsum(each)
        costs = _optima(s, np.arange(1, most + 1), wear)[1]
        best = np.min(costs) * (1 + TIE)
        if _cost_floor(s, most, wear[-1], each[-1]) * (1 + 2 * TIE) >= best:
            return int(np.argmax(costs <= best)) + 1
    raise too_many_pms("raise interval, shape, pm_cost or improvement_decay, or give periods", MAX_PERIODS)


def _cost_floor(scenario: Scenario, periods: int, wear: float, last_wear: float) -> float:
    """A lower bound on the cost rate of every cycle longer than `periods`. The notebook derives it."""
    s = scenario
    kept = -expm1(-s.improvement_decay * periods)  # later PMs leave at least this share of the baseline rate
    later_wear = last_wear if s.shape >= 2 else kept * s.shape * periods ** (s.shape - 1)
    if s.interval is not None:
        one_more = (_first_repairs(s, s.interval) * later_wear + s.pm_cost) / s.interval
        return min(float(one_more), float(_optima(s, periods, wear)[1]))
    by_share = min(wear, kept * periods**s.shape)
    outlay_kept = min(1, s.pm_cost * periods / float(planned_outlay(s, periods)))
    by_period = min(wear, later_wear * periods) * outlay_kept ** (s.shape - 1)
    least_wear = max(by_share, by_period)
    return float(_optima(s, periods, least_wear)[1]) if least_wear > 0 else 0.0
