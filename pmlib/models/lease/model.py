"""The policy is the paper's. Its cost and the solver are our reconstruction."""

from dataclasses import dataclass
from math import ceil, inf
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from pmlib.errors import require
from pmlib.hazards import Weibull
from pmlib.models.common import MAX_PM_COUNT, NO_PM_PAYS, TIE, Shape, too_many_pms, within_float_range
from pmlib.parameters import NonNegative, Parameters, Positive, Share
from pmlib.schedule import ROUNDING, Schedule, Timeline, expected_failures

POLICY: tuple[str, ...] = ("threshold", "reduction")


class Scenario(Parameters):
    """The lessor pays for repairs, late-repair penalties and PM until the lease ends."""

    shape: Shape = Field(2.0, description="Weibull shape (beta), above 1")
    scale: Positive = Field(1.0, description="Weibull scale (1/lambda), in your unit of time")
    life: Positive = Field(5.0, description="length of the lease (L)")
    repair_cost: float = Field(100.0, description="cost of a minimal repair (C_r), above 0")
    late_penalty: NonNegative = Field(200.0, description="penalty for a repair that overruns the time limit (C_tau)")
    late_probability: Share = Field(0.25, description="chance that a repair overruns the limit (1 - G(tau))")
    pm_cost: float = Field(100.0, description="fixed cost of a PM (a), above 0")
    pm_cost_per_rate: NonNegative = Field(50.0, description="cost of a PM per unit of rate removed (b)")
    stop_early: bool = Field(False, description="whether the lessor may stop doing PM before the lease ends")

    @model_validator(mode="after")
    def _meets_assumptions(self) -> Self:
        require(self.shape > 1, f"shape ({self.shape:g}) must be above 1: the paper assumes a rising failure rate")
        for name, symbol in (("repair_cost", "C_r"), ("pm_cost", "a")):
            value = getattr(self, name)
            require(value > 0, f"{name} ({value:g}) must be positive: the paper assumes {symbol} > 0")
        return self

    @property
    def failure_cost(self) -> float:
        """C_mr: the expected cost of one failure, penalty included."""
        return self.repair_cost + self.late_penalty * self.late_probability


@dataclass(frozen=True)
class Result:
    """The best policy. Without PM, `threshold` is inf."""

    cost: float
    threshold: float
    reduction: float
    pm_count: int
    cost_without_pm: float
    note: str


def schedule(scenario: Scenario, threshold: float, reduction: float, pm_count: int | None = None) -> Schedule:
    """PM i falls where the baseline rate is threshold + (i - 1) reduction: all before L, or the first `pm_count`."""
    hazard = Weibull(scenario.shape, scenario.scale)
    if threshold >= hazard.rate(scenario.life):
        return Schedule()
    require(0 < reduction <= threshold, "reduction must be positive and, as the paper assumes, at most threshold")
    require(pm_count is None or pm_count >= 0, "pm_count must not be negative")
    crossings = ceil((hazard.rate(scenario.life) - threshold) / reduction - ROUNDING)  # none at L itself
    count = crossings if pm_count is None else min(pm_count, crossings)
    require(count <= MAX_PM_COUNT, f"reduction is so small that it needs more than the limit of {MAX_PM_COUNT:,} PMs")
    return Schedule.rate_reduction(hazard.age_at_rate(threshold + reduction * np.arange(count)), reduction)


def total_cost(scenario: Scenario, threshold: float, reduction: float, pm_count: int | None = None) -> float:
    """The lessor's expected cost. `pm_count` stops PM early, which needs `stop_early`."""
    s = scenario
    require(pm_count is None or s.stop_early, "pm_count follows from threshold and reduction unless stop_early is true")
    plan = schedule(s, threshold, reduction, pm_count)
    failures = expected_failures(Weibull(s.shape, s.scale), plan, 0, s.life)
    return s.failure_cost * failures + len(plan.times) * (s.pm_cost + s.pm_cost_per_rate * reduction)


@within_float_range
def solve(scenario: Scenario) -> Result:
    """The global optimum. It has threshold = reduction, and a closed form for each number of PMs."""
    s, hazard, power = scenario, Weibull(scenario.shape, scenario.scale), 1 / (scenario.shape - 1)
    base = s.failure_cost * hazard.cumulative(s.life)
    horizon = max(s.life - s.pm_cost_per_rate / s.failure_cost, 0.0)
    final_rate, horizon_rate = hazard.rate(s.life), hazard.rate(horizon)
    best, result = 0.0, Result(base, inf, 0.0, 0, base, NO_PM_PAYS)
    spread = 0.0  # the sum of t_i / t_n, kept in this form because i^power alone can overflow
    for count in range(1, MAX_PM_COUNT + 2):
        least = 0.0 if s.stop_early else final_rate * count / (count + 1)  # or one more PM falls due
        ideal = max(horizon_rate, least)
        ceiling = s.failure_cost * ideal * (horizon - (s.shape - 1) / s.shape * hazard.age_at_rate(ideal))
        if ceiling - count * s.pm_cost <= best:  # (R6): neither this many PMs nor more can do better
            return result
        spread = spread * ((count - 1) / count) ** power + 1
        free = (s.shape - 1) / s.shape * count * horizon / spread
        total = hazard.rate(free)  # all reductions together, which is also the baseline rate at the last PM
        forced, total = total < least, max(total, least)
        saving = s.failure_cost * total * (horizon - hazard.age_at_rate(total) * spread / count) - count * s.pm_cost
        if saving > best + TIE * base:
            note = "Each PM takes the rate to zero" + ("; it is back at the threshold just at L." if forced else ".")
            best, result = saving, Result(base - saving, total / count, total / count, count, base, note)
    raise too_many_pms("raise pm_cost or shorten life")


def price(scenario: Scenario, result: Result) -> float:
    """The expected cost of the result's policy."""
    return total_cost(scenario, result.threshold, result.reduction, result.pm_count if scenario.stop_early else None)


def timeline(scenario: Scenario, result: Result) -> Timeline:
    """The whole lease."""
    plan = schedule(scenario, result.threshold, result.reduction, result.pm_count)
    return Timeline(Weibull(scenario.shape, scenario.scale), plan, scenario.life)
