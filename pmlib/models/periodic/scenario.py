"""The periodic model's parameters, its result, and what a cycle costs."""

from dataclasses import dataclass
from math import exp, inf
from typing import Annotated, Self

from pydantic import Field, model_validator

from pmlib.arrays import Ints, Values
from pmlib.errors import require
from pmlib.models.common import Shape
from pmlib.parameters import NonNegative, Parameters, Positive

MAX_PERIODS = 1_000_000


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


def planned_outlay(scenario: Scenario, periods: int | Ints) -> Values:
    """A(N): what the PMs and the replacement of one cycle cost."""
    return (periods - 1) * scenario.pm_cost + scenario.replacement_cost


def cycle_cost_rate(scenario: Scenario, failures: Values, interval: Values, periods: int | Ints) -> Values:
    """The cost rate (3.2) of a cycle with so many expected failures."""
    return (scenario.repair_cost * failures + planned_outlay(scenario, periods)) / (periods * interval)


def explain(scenario: Scenario, interval: float, periods: float, rate_rises: bool) -> str:
    """The note on a best policy, or on the limit that stands in for one."""
    if periods == inf:
        note = "No finite optimum: the cost rate keeps falling as periods are added, so never replace."
    elif interval == inf:
        note = "No finite optimum: the cost rate keeps falling as the interval grows, so never replace."
        note += f" The cost is the limit for ever longer cycles of {periods} periods." if periods > 1 else ""
    elif periods == 1:
        note = ("No PM" if scenario.periods else "No PM pays") + ": replace at the end of the first period."
    else:
        note = f"Replace at the end of period {periods}, with a PM at the end of each earlier period."
    if periods > 1 and not rate_rises:
        note += " Beware: here PM lowers a rate that never rose, making the unit better than new."
        note += " Give periods 1 for no PM."
    return note
