"""Lim: PM every x, replacement after N periods, and a PM effect that fades. Equation numbers are the paper's."""

from dataclasses import dataclass
from math import exp, expm1, inf, sqrt
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from pmlib.errors import require
from pmlib.hazards import Values, Weibull
from pmlib.models.common import TIE, Shape, too_many_pms, within_float_range
from pmlib.parameters import NonNegative, Parameters, Positive
from pmlib.schedule import Schedule, Timeline

MAX_PERIODS = 1_000_000
POLICY: tuple[str, ...] = ("interval",)


class Scenario(Parameters):
    """A unit that is maintained periodically and then replaced, for ever."""

    shape: Shape = Field(2.0, description="Weibull shape (beta)")
    scale: Positive = Field(1.0, description="Weibull scale (1/lambda), in your unit of time")
    repair_cost: NonNegative = Field(1.0, description="cost of a minimal repair (C_mr)")
    pm_cost: NonNegative = Field(1.5, description="cost of a PM (C_pm)")
    replacement_cost: Positive = Field(5.0, description="cost of a replacement (C_re)")
    improvement_decay: NonNegative = Field(2.0, description="PM k removes exp(-decay k) of the rate without PM")
    interval: Positive | None = Field(None, description="time between PMs (x); None optimises it")
    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS)] | None = Field(
        None, description="periods until replacement (N); None optimises it"
    )

    @model_validator(mode="after")
    def _rate_stays_positive(self) -> Self:
        no_pm = self.periods == 1 or (self.periods is None and self.interval is None)
        require(
            no_pm or exp(-self.improvement_decay) <= 2 ** (self.shape - 1),
            f"shape {self.shape:g} is a falling rate, which PM with improvement_decay {self.improvement_decay:g} "
            "would push below zero; the paper assumes a rising rate",
        )
        return self


@dataclass(frozen=True)
class Result:
    """The best policy. Where `interval` or `periods` is inf, `cost` is a limit that no finite policy reaches."""

    cost: float
    interval: float
    periods: float
    note: str


def schedule(scenario: Scenario, interval: float, periods: int) -> Schedule:
    """(3.1): after PM k, the rate lies p_k h(kx) below the baseline."""
    k = np.arange(1, periods)
    rates = Weibull(scenario.shape, scenario.scale).rate(k * interval)
    return Schedule(k * interval, rate_offsets=np.exp(-scenario.improvement_decay * k) * rates)


def period_wear(scenario: Scenario, periods: int) -> Values:
    """The expected failures in periods 1 to N, in units of H(x): the bracket in (5.3)."""
    k, shape = np.arange(1.0, periods), scenario.shape
    growth = k * np.expm1(shape * np.log1p(1 / k)) - shape * np.exp(-scenario.improvement_decay * k)
    return np.append(1.0, k ** (shape - 1) * growth)


def cost_rate(scenario: Scenario, interval: Values, periods: Values) -> Values:
    """(3.2): the expected cost per unit time. Arrays broadcast."""
    require(bool(np.all(np.greater(interval, 0))), "interval must be positive")
    counts = np.asarray(periods).astype(int)
    valid = (counts == periods) & (counts >= 1) & (counts <= MAX_PERIODS)
    require(bool(valid.all()), f"periods must be a whole number from 1 to {MAX_PERIODS:,}")
    wear = np.cumsum(period_wear(scenario, counts.max()))[counts - 1]
    repairs = scenario.repair_cost * (interval / scenario.scale) ** scenario.shape * wear
    return (repairs + _outlay(scenario, counts)) / (counts * interval)


def best_interval(
    shape: Values, scale: Values, repair_cost: Values, outlay: Values, wear: Values = 1.0, periods: Values = 1
) -> tuple[Values, Values]:
    """(5.3) for a rising rate: the best interval and its cost rate. Arrays broadcast.

    `outlay` is a cycle's cost of PM and replacement, and `wear` its expected failures in units of H(x). With the
    defaults this is plain periodic replacement.
    """
    require(bool(np.greater(shape, 1).all()), "shape must be above 1 for a finite interval to be best")
    for name, value in (("scale", scale), ("repair_cost", repair_cost), ("outlay", outlay)):
        require(bool((np.greater(value, 0) & np.isfinite(value)).all()), f"{name} must be positive and finite")
    interval = scale * (outlay / ((shape - 1) * repair_cost * wear)) ** (1 / shape)
    return interval, shape / (shape - 1) * outlay / (periods * interval)


@within_float_range
def solve(scenario: Scenario) -> Result:
    """The global optimum over whichever of `interval` and `periods` is None."""
    periods = scenario.periods
    if periods is None:
        if limit := _never_replace(scenario):
            return limit
        periods = _best_periods(scenario)
    interval, cost = map(float, _optima(scenario, periods, period_wear(scenario, periods).sum()))
    if interval == inf:
        note = "No finite optimum: the cost rate keeps falling as the interval grows, so never replace."
        note += f" The cost is the limit for ever longer cycles of {periods} periods." if periods > 1 else ""
    elif periods == 1:
        note = ("No PM" if scenario.periods else "No PM pays") + ": replace at the end of the first period."
    else:
        note = f"Replace at the end of period {periods}, with a PM at the end of each earlier period."
    return Result(cost, interval, periods, note)


def price(scenario: Scenario, result: Result) -> float:
    """The cost rate of the result's policy. A limit has no policy to price, and keeps its cost."""
    if result.periods == inf or not 0 < result.interval < inf:
        return result.cost
    return float(cost_rate(scenario, result.interval, result.periods))


def timeline(scenario: Scenario, result: Result) -> Timeline:
    """One replacement cycle, or the start of a life that has none."""
    hazard = Weibull(scenario.shape, scenario.scale)
    if not 0 < result.interval < inf:
        return Timeline(hazard, Schedule(), 3 * scenario.scale)
    periods = 10 if result.periods == inf else int(result.periods)
    return Timeline(hazard, schedule(scenario, result.interval, periods), periods * result.interval)


def _outlay(scenario: Scenario, periods: Values) -> Values:
    return (periods - 1) * scenario.pm_cost + scenario.replacement_cost


def _optima(scenario: Scenario, periods: Values, wear: Values) -> tuple[Values, Values]:
    """The given or best interval and its cost rate, for cycles of so many periods and so much wear."""
    s, outlay = scenario, _outlay(scenario, periods)
    if s.interval is not None:
        return s.interval, (s.repair_cost * (s.interval / s.scale) ** s.shape * wear + outlay) / (periods * s.interval)
    if s.shape > 1 and s.repair_cost > 0:
        return best_interval(s.shape, s.scale, s.repair_cost, outlay, wear, periods)
    return inf, (s.shape == 1) * s.repair_cost / s.scale * wear / periods


def _never_replace(scenario: Scenario) -> Result | None:
    """The limit as N grows, where no finite N does as well."""
    s, note = scenario, "No finite optimum: the cost rate keeps falling as periods are added, so never replace."
    if not _wear_is_bounded(s) and not (s.improvement_decay == 0 and s.pm_cost == 0 and s.interval is None):
        return None
    if s.interval is not None:
        first = s.repair_cost * (s.interval / s.scale) ** s.shape
        if s.shape == 1 and s.improvement_decay > 0:  # all PMs together save first * sum(p_k), once a cycle
            late, head_start = first, -first * exp(-s.improvement_decay) / -expm1(-s.improvement_decay)
        else:
            late = first if s.shape == 2 else 0.0
            head_start = first - late
        never = s.replacement_cost - s.pm_cost + head_start > 0
        return Result((s.pm_cost + late) / s.interval, s.interval, inf, note) if never else None
    if s.improvement_decay > 0 or s.shape < 1 or s.repair_cost == 0:
        return None
    if s.pm_cost == 0 or s.shape < 2:
        return Result(0.0, 0.0 if s.pm_cost == 0 and s.shape > 1 else inf, inf, note)
    if s.replacement_cost > s.pm_cost:
        interval = s.scale * sqrt(s.pm_cost / s.repair_cost)
        return Result(2 * s.pm_cost / interval, interval, inf, note)
    return None


def _wear_is_bounded(scenario: Scenario) -> bool:
    """Whether the repair cost of a period stays bounded as the unit ages."""
    s = scenario
    return s.repair_cost == 0 or s.shape <= 1 or (s.improvement_decay == 0 and s.shape <= 2)


def _best_periods(scenario: Scenario) -> int:
    """The best finite N: try ever more until a lower bound rules out all the rest."""
    s = scenario
    if _wear_is_bounded(s) and not (s.shape == 1 and s.improvement_decay > 0 and s.repair_cost > 0):
        return 1  # here either one period is best or `_never_replace` has answered
    for most in (16, 256, 4096, 65_536, MAX_PERIODS):
        each = period_wear(s, most)
        wear = np.cumsum(each)
        costs = _optima(s, np.arange(1, most + 1), wear)[1]
        best = costs.min() * (1 + TIE)
        if _cost_floor(s, most, wear[-1], each[-1]) * (1 + 2 * TIE) >= best:
            return int(np.argmax(costs <= best)) + 1
    raise too_many_pms("raise interval, shape, pm_cost or improvement_decay, or give periods", MAX_PERIODS)


def _cost_floor(scenario: Scenario, periods: int, wear: float, last_wear: float) -> float:
    """A lower bound on the cost rate of every cycle longer than `periods`. The notebook derives it."""
    s = scenario
    kept = -expm1(-s.improvement_decay * periods)  # later PMs leave at least this share of the baseline rate
    later_wear = last_wear if s.shape >= 2 else kept * s.shape * periods ** (s.shape - 1)
    if s.interval is not None:
        one_more = (s.repair_cost * (s.interval / s.scale) ** s.shape * later_wear + s.pm_cost) / s.interval
        return min(one_more, _optima(s, periods, wear)[1])
    by_share = min(wear, kept * periods**s.shape)
    by_period = min(wear, later_wear * periods) * min(1, s.pm_cost * periods / _outlay(s, periods)) ** (s.shape - 1)
    least_wear = max(by_share, by_period)
    return float(_optima(s, periods, least_wear)[1]) if least_wear > 0 else 0.0
