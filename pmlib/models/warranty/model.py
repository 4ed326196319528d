"""The cost of a policy, and the global optimum. Equation numbers are the paper's."""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf, sqrt
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from pmlib.errors import require
from pmlib.hazards import Weibull
from pmlib.models.common import (
    MAX_PM_COUNT,
    NO_PM_PAYS,
    TIE,
    Shape,
    require_warranty_within_life,
    too_many_pms,
    within_float_range,
)
from pmlib.parameters import NonNegative, Parameters, Positive
from pmlib.schedule import ROUNDING, Schedule, Timeline

POLICY: tuple[str, ...] = ("interval", "restoration")


class Scenario(Parameters):
    """The owner pays for every PM, and for repairs once the warranty has ended."""

    case: int = Field(3, ge=1, le=3, description="1 no warranty, 2 no PM during the warranty, 3 PM at any time")
    shape: Shape = Field(3.0, description="Weibull shape (beta), at least 1")
    scale: Positive = Field(1.0, description="Weibull scale (theta), in your unit of time")
    life: Positive = Field(5.0, description="useful life (L)")
    warranty: NonNegative = Field(2.0, description="length of the warranty (w); case 1 ignores it")
    repair_cost: NonNegative = Field(1.0, description="cost of a minimal repair (C_mr)")
    pm_cost: NonNegative = Field(1.0, description="fixed cost of a PM (a)")
    pm_cost_step: NonNegative = Field(0.0, description="PM number i costs i times this on top (b)")
    pm_cost_per_rate: NonNegative = Field(0.8, description="cost of a PM per unit of rate removed (c)")

    @model_validator(mode="after")
    def _meets_assumptions(self) -> Self:
        require(self.shape >= 1, f"shape ({self.shape:g}) must be at least 1: the paper assumes the rate does not fall")
        require_warranty_within_life(self.cover, self.life)
        return self

    @property
    def cover(self) -> float:
        """How long the vendor pays for repairs."""
        return 0.0 if self.case == 1 else self.warranty


@dataclass(frozen=True)
class Result:
    """The best policy. Without PM, `interval` is inf."""

    cost: float
    interval: float
    pm_count: float
    restoration: float
    cost_without_pm: float
    note: str


def max_restoration(shape: float, pm_count: int) -> float:
    """The largest eta that keeps the failure rate from going negative."""
    return 1.0 if shape >= 2 or pm_count == 0 else pm_count ** (shape - 2)


def schedule(scenario: Scenario, pm_count: int, interval: float, restoration: float) -> Schedule:
    """Every PM lowers the rate by eta lambda(T), as in (2) and (4)."""
    if pm_count == 0:
        return Schedule()
    reduction = restoration * Weibull(scenario.shape, scenario.scale).rate(interval)
    return Schedule.rate_reduction(interval * np.arange(1, pm_count + 1), reduction)


def cost_without_pm(scenario: Scenario) -> float:
    """The owner's expected cost of repairs alone."""
    s = scenario
    return s.repair_cost * ((s.life / s.scale) ** s.shape - (s.cover / s.scale) ** s.shape)


def total_cost(scenario: Scenario, pm_count: int, interval: float, restoration: float) -> float:
    """The owner's expected cost (11), which is (7) without a warranty and (9) when no PM falls inside it."""
    s, slack = scenario, 1 + ROUNDING
    require(pm_count >= 0 and pm_count % 1 == 0, "pm_count must be a whole number, 0 or more")
    if pm_count == 0:
        return cost_without_pm(s)
    require(0 <= interval * pm_count <= s.life * slack, "interval must lie between 0 and life / pm_count")
    require(s.case != 2 or interval * slack >= s.warranty, "interval must not be shorter than warranty in case 2")
    require(
        0 <= restoration <= max_restoration(s.shape, pm_count) * slack,
        "restoration must lie between 0 and min(1, pm_count^(shape - 2)), or the failure rate goes negative",
    )
    return cost_without_pm(s) - _net_saving(s, pm_count, interval, restoration)


def best_interval(scenario: Scenario, pm_count: int) -> float:
    """The best T for N PMs. The saving is unimodal in T, so clipping this solves any narrower range too."""
    s, w = scenario, scenario.cover
    horizon = _horizon(s)

    def stationary(inside: int) -> float:  # where the saving peaks, were n_w fixed
        slope = (pm_count * (pm_count + 1) - inside * (inside + 1)) / 2
        return (s.shape - 1) / s.shape * (pm_count * horizon - inside * w) / slope

    # The first n_w whose peak is not left of its range of T.
    inside = bisect_left(range(int(pm_count) - 1), True, key=lambda n: stationary(n) >= w / (n + 1))
    interval = min(max(stationary(inside), w / (inside + 1)), w / inside if inside else inf, s.life / pm_count)
    return max(interval, w) if s.case == 2 else interval


@within_float_range
def solve(scenario: Scenario) -> Result:
    """The global optimum over N, T and eta."""
    s, base = scenario, cost_without_pm(scenario)
    ceiling, last_pm = _saving_ceiling(s)
    spaced = s.case == 2 and s.warranty > 0
    if ceiling > 0 and s.pm_cost == s.pm_cost_step == 0 and 1 < s.shape <= 2 and not spaced:
        note = f"No finite optimum: PM has no fixed cost, so ever more PMs up to age {last_pm:.6g} keep saving money."
        return Result(max(base - ceiling, 0.0), 0.0, inf, float(s.shape == 2), base, note)
    best, policy = 0.0, (inf, 0, 0.0)
    for count in range(1, MAX_PM_COUNT + 2):
        reachable = ceiling * min(1.0, count ** (2 - s.shape)) - _fixed_cost(s, count)
        if reachable <= best + TIE * base or (spaced and count * s.warranty > s.life):
            return Result(max(base - best, 0.0), *policy, base, _describe(s, *policy[:2]))
        interval, restoration = best_interval(s, count), max_restoration(s.shape, count)
        saving = _net_saving(s, count, interval, restoration)
        if saving > best + TIE * base:
            best, policy = saving, (interval, count, restoration)
    raise too_many_pms("raise pm_cost or pm_cost_step")


def price(scenario: Scenario, result: Result) -> float:
    """The total cost of the result's policy. A limit has no policy to price, and keeps its cost."""
    if result.pm_count == inf:
        return result.cost
    return max(total_cost(scenario, int(result.pm_count), result.interval, result.restoration), 0.0)


def timeline(scenario: Scenario, result: Result) -> Timeline:
    """The whole life. Infinitely many PMs cannot be drawn, so 50 stand in for them."""
    policy = int(min(result.pm_count, MAX_PM_COUNT)), result.interval, result.restoration
    if result.pm_count == inf:
        policy = 50, best_interval(scenario, 50), max_restoration(scenario.shape, 50)
    return Timeline(Weibull(scenario.shape, scenario.scale), schedule(scenario, *policy), scenario.life)


def _fixed_cost(scenario: Scenario, pm_count: int) -> float:
    return pm_count * (scenario.pm_cost + scenario.pm_cost_step * (pm_count + 1) / 2)


def _horizon(scenario: Scenario) -> float:
    """L - c / C_mr: rate removed after this age costs more than it saves."""
    return scenario.life - scenario.pm_cost_per_rate / scenario.repair_cost if scenario.repair_cost else 0.0


def _net_saving(scenario: Scenario, pm_count: int, interval: float, restoration: float) -> float:
    s, w = scenario, scenario.cover
    inside = pm_count if pm_count * interval <= w else int(w / interval)
    benefit = pm_count * s.life - inside * w - (pm_count * (pm_count + 1) - inside * (inside + 1)) * interval / 2
    reduction = restoration * s.shape / s.scale * (interval / s.scale) ** (s.shape - 1)
    return reduction * (s.repair_cost * benefit - s.pm_cost_per_rate * pm_count) - _fixed_cost(s, pm_count)


def _saving_ceiling(scenario: Scenario) -> tuple[float, float]:
    """The most that a steady stream of PM could save before fixed costs, and the age at which it would stop."""
    s, w, horizon = scenario, scenario.cover, _horizon(scenario)
    if horizon <= w:
        return 0.0, 0.0
    lead = (s.shape - 1) * horizon
    last = min((lead + sqrt(lead**2 - s.shape * (s.shape - 2) * w**2)) / s.shape, s.life)
    mean_time = (last + w**2 / last) / 2 if last else 0.0
    return s.repair_cost * Weibull(s.shape, s.scale).rate(last) * (horizon - mean_time), last


def _describe(scenario: Scenario, interval: float, pm_count: int) -> str:
    if pm_count == 0:
        return NO_PM_PAYS
    if interval == 0:
        return "The rate is constant, so the earlier the PM the better: this cost is the limit as T falls to 0."
    if scenario.case == 2 and interval <= scenario.warranty:
        return "The first PM falls just as the warranty ends, the earliest that case 2 allows (T >= w)."
    if max_restoration(scenario.shape, pm_count) < 1:
        return "Restoration is held below 1 so that the failure rate stays non-negative."
    return "Each PM removes as much failure rate as the model allows."
