"""The parameters of the two-dimensional warranty."""

from math import sqrt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pmlib.arrays import Values
from pmlib.errors import require
from pmlib.hazards import Linear, Quadratic
from pmlib.models.common import require_unchanged
from pmlib.models.warranty2d.usage import Law, Usage, UsageLaw, as_law
from pmlib.parameters import NonNegative, Parameters, Positive, Share
from pmlib.schedule import ROUNDING

MAX_RESOLUTION = 300


class Scenario(Parameters):
    """The manufacturer pays for repairs and PM until the age limit or the usage limit is reached."""

    improvement: Share = Field(0.6, description="share of the newly gained age that a PM undoes (alpha)")
    usage: Literal["normal", "uniform"] = Field("normal", description="law of the usage rate: normal or uniform")
    usage_mean: Positive = Field(1.0, description="mean usage per unit time, before a normal law is cut at 0")
    usage_sd: Positive = Field(0.46, description="standard deviation of the usage rate, likewise")
    age_limit: Positive = Field(3.0, description="age at which the warranty ends (K)")
    usage_limit: Positive = Field(3.0, description="usage at which the warranty ends (L)")
    min_availability: Share = Field(0.92, description="floor on the expected availability (A_0)")
    resolution: Annotated[int, Field(ge=3, le=MAX_RESOLUTION)] = Field(
        30, description=f"K_1 and T step by age_limit / resolution; at most {MAX_RESOLUTION}"
    )
    repair_cost: NonNegative = Field(1.0, description="cost of a minimal repair (C_f)")
    repair_time: NonNegative = Field(0.02, description="duration of a repair (T_f); a PM takes alpha times this")
    pm_cost: NonNegative = Field(0.1, description="fixed cost of a PM (C_0)")
    pm_cost_per_improvement: NonNegative = Field(1.0, description="extra cost of a perfect PM (C)")
    pm_cost_power: Positive = Field(3.0, description="the extra cost grows as alpha to this power (beta)")
    rate_base: NonNegative = Field(0.1, description="constant term of the failure rate (theta_0)")
    rate_usage: NonNegative = Field(0.2, description="coefficient of r in the failure rate (theta_1)")
    rate_age: NonNegative = Field(0.7, description="coefficient of t^k in the failure rate (theta_2)")
    rate_age_usage: NonNegative = Field(0.7, description="coefficient of r t^k in the failure rate (theta_3)")
    rate_power: int = Field(2, ge=1, le=2, description="the power k of age: 1 for the paper's rate (1), 2 for its (2)")

    OPTIONAL = frozenset({"rate_power"})

    @model_validator(mode="after")
    def _usage_is_possible(self) -> Self:
        lowest = self.usage_mean - sqrt(3) * self.usage_sd
        require(
            self.usage == "normal" or lowest >= -ROUNDING * self.usage_mean,
            f"usage_sd ({self.usage_sd:g}) is too large for usage_mean ({self.usage_mean:g}): "
            f"the uniform law would reach below zero, to {lowest:.3g}",
        )
        require(1e-6 <= self.usage_sd / self.usage_mean <= 1e3, "usage_sd must be 1e-6 to 1000 times usage_mean")
        return self

    @property
    def law(self) -> UsageLaw:
        """The law G of the usage rate."""
        return UsageLaw(self.usage, self.usage_mean, self.usage_sd)

    @property
    def pm_price(self) -> float:
        """C_p."""
        return self.pm_cost + self.pm_cost_per_improvement * self.improvement**self.pm_cost_power

    @property
    def pm_time(self) -> float:
        """T_p."""
        return self.improvement * self.repair_time

    def hazard(self, usage_rate: Values) -> Linear | Quadratic:
        """The failure rate, (1) or (2), of a customer with this usage rate."""
        form = Linear if self.rate_power == 1 else Quadratic
        return form(self.rate_base + self.rate_usage * usage_rate, self.rate_age + self.rate_age_usage * usage_rate)


def law_of(scenario: Scenario, usage: Usage) -> Law:
    """The scenario's law of usage, or the one that is given in its place."""
    if isinstance(usage, Law):
        return usage
    if usage is not None:
        require_unchanged(scenario, ("usage", "usage_mean", "usage_sd"), "a law which the argument usage replaces")
    law, mean = (scenario.law, "usage_mean") if usage is None else (as_law(usage), "usage: the mean rate")
    ratio = law.mean * scenario.age_limit / scenario.usage_limit
    require(1e-6 <= ratio <= 1e6, f"{mean} must be within a factor of 1e6 of usage_limit / age_limit")
    return law
