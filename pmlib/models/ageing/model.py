"""The schedule is the paper's. The cost, the solver and the example are our reconstruction.

`Scenario` is the example. `System` in `ageing_system` takes any hazard, levels and revenue curve.
"""

from math import exp
from typing import Annotated, Self

from pydantic import Field, model_validator

from pmlib.errors import require
from pmlib.hazards import Weibull
from pmlib.models.ageing_system import ExponentialLoss, Level, Result, System
from pmlib.models.common import Shape, within_float_range
from pmlib.parameters import NonNegative, Parameters, Positive
from pmlib.schedule import Timeline

POLICY: tuple[str, ...] = ("first_pm",)


class Scenario(Parameters):
    """The buyer pays for PM and for repairs after the warranty, and loses revenue as the system ages."""

    shape: Shape = Field(2.0, description="Weibull shape, at least 1")
    scale: Positive = Field(2.0, description="Weibull scale, in your unit of time")
    life: Positive = Field(10.0, description="length of the life cycle (L)")
    warranty: NonNegative = Field(2.0, description="length of the warranty (w)")
    interval: Positive = Field(0.5, description="time between PMs (tau)")
    repair_cost: NonNegative = Field(100.0, description="cost of a minimal repair (C_r)")
    pm_costs: Annotated[tuple[NonNegative, ...], Field(max_length=21)] = Field(
        (0.0, 10.0, 30.0, 60.0, 100.0, 160.0), description="cost of one PM at level 0 (none), 1, 2, ..."
    )
    reach: Positive = Field(1.5, description="the first PM acts on at most this much age; sets the cap K(m)")
    revenue: NonNegative = Field(500.0, description="revenue per unit time of a new system")
    revenue_decay: NonNegative = Field(0.05, description="revenue falls as exp(-decay age)")

    @model_validator(mode="after")
    def _meets_assumptions(self) -> Self:
        require(self.shape >= 1, f"shape ({self.shape:g}) must be at least 1: the paper assumes a system that ages")
        require(self.pm_costs[:1] == (0,), "pm_costs must start with 0: the paper's level 0 means no PM")
        require(
            self.interval <= self.reach or len(self.pm_costs) == 1,
            f"interval ({self.interval:g}) must not exceed reach ({self.reach:g}): "
            "the paper assumes tau <= K(m) / (1 - phi(m))",
        )
        self.system()
        return self

    def system(self) -> System:
        """Our example: phi(m) = (1 + m) exp(-m), K(m) = reach (1 - phi(m)) and exponentially falling revenue."""
        factors = [(1 + m) * exp(-m) for m in range(len(self.pm_costs))]
        levels = [Level(phi, self.reach * (1 - phi), cost) for phi, cost in zip(factors, self.pm_costs, strict=True)]
        loss = ExponentialLoss(self.revenue, self.revenue_decay)
        hazard = Weibull(self.shape, self.scale)
        return System(hazard, self.life, self.warranty, self.interval, self.repair_cost, levels[1:], loss)


@within_float_range
def solve(scenario: Scenario) -> Result:
    """The best PM level and first PM time that the search finds. It is tested against brute force, not proved."""
    return scenario.system().optimum()


def price(scenario: Scenario, result: Result) -> float:
    """The life-cycle cost of the result's policy."""
    return scenario.system().evaluate(result.level, result.first_pm).cost


def timeline(scenario: Scenario, result: Result) -> Timeline:
    """The whole life cycle."""
    system = scenario.system()
    return Timeline(system.hazard, system.schedule(result.level, result.first_pm), system.life)
