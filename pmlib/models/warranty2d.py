"""Cheng, Yang, Zhao, Wang and Li: PM under a warranty limited by age and usage. Equation numbers are theirs."""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from pmlib.errors import require
from pmlib.hazards import Quadratic, Values
from pmlib.models.common import MAX_PM_COUNT, NO_PM_PAYS, TIE, within_float_range
from pmlib.models.usage import UsageLaw
from pmlib.parameters import NonNegative, Parameters, Positive, Share
from pmlib.schedule import ROUNDING, Schedule, Timeline

MAX_RESOLUTION = 300
_NODES, _WEIGHTS = (values[:, None] for values in np.polynomial.legendre.leggauss(8))
POLICY: tuple[str, ...] = ("first_pm_age", "interval", "region_rate")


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
    rate_age: NonNegative = Field(0.7, description="coefficient of t^2 in the failure rate (theta_2)")
    rate_age_usage: NonNegative = Field(0.7, description="coefficient of r t^2 in the failure rate (theta_3)")

    @model_validator(mode="after")
    def _usage_is_possible(self) -> Self:
        lowest = self.usage_mean - sqrt(3) * self.usage_sd
        require(
            self.usage == "normal" or lowest >= -ROUNDING * self.usage_mean,
            f"usage_sd ({self.usage_sd:g}) is too large for usage_mean ({self.usage_mean:g}): "
            f"the uniform law would reach below zero, to {lowest:.3g}",
        )
        require(1e-6 <= self.usage_sd / self.usage_mean <= 1e3, "usage_sd must be 1e-6 to 1000 times usage_mean")
        ratio = self.usage_mean * self.age_limit / self.usage_limit
        require(1e-6 <= ratio <= 1e6, "usage_mean must be within a factor of 1e6 of usage_limit / age_limit")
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

    def hazard(self, usage_rate: Values) -> Quadratic:
        """(2): the failure rate of a customer with this usage rate."""
        return Quadratic(
            self.rate_base + self.rate_usage * usage_rate, self.rate_age + self.rate_age_usage * usage_rate
        )


@dataclass(frozen=True)
class Result:
    """The best policy; without PM its three values are inf. If not `feasible`, it is the most available policy."""

    cost: float
    availability: float
    cost_effectiveness: float
    first_pm_age: float
    interval: float
    region_rate: float
    feasible: bool
    on_edge: bool
    cost_without_pm: float
    note: str


class Outcome(NamedTuple):
    """The expected cost and availability, for one policy or an array of them."""

    cost: Values
    availability: Values


def customer(scenario: Scenario, first_pm_age: float, interval: float, region_rate: float, rate: float) -> Timeline:
    """(8) and (9): the warranty of one customer with usage rate `rate`."""
    first, end = _limits(scenario, first_pm_age, region_rate, rate)
    index = np.arange(_pm_count(scenario, end - first, interval))
    offsets = scenario.improvement * (first + index * interval)
    plan = Schedule(first + index * (interval + scenario.pm_time), offsets, duration=scenario.pm_time)
    return Timeline(scenario.hazard(rate), plan, float(end))


def given_usage(
    scenario: Scenario, first_pm_age: Values, interval: Values, region_rate: Values, rate: Values
) -> Outcome:
    """(14) and (19) for all six subcases, with the sum over PM intervals in closed form. Arrays broadcast."""
    first, end = _limits(scenario, first_pm_age, region_rate, rate)
    return _outcome(scenario, first, end, interval, _pm_count(scenario, end - first, interval), rate)


def evaluate(scenario: Scenario, first_pm_age: Values, interval: Values, region_rate: Values) -> Outcome:
    """(26) to (29): the average over customers. Arrays of policies broadcast."""
    policies = np.array(np.broadcast_arrays(first_pm_age, interval, region_rate), dtype=float)
    ages, intervals, rates = flat = policies.reshape(3, -1)
    require(bool(((ages >= 0) & (ages < inf)).all()), "first_pm_age must be finite and not negative")
    require(bool(((rates > 0) & (rates < inf)).all()), "region_rate must be positive and finite")
    spaced = (intervals >= scenario.age_limit / MAX_PM_COUNT) & (intervals < inf)
    require(bool(spaced.all()), f"interval must be finite and allow at most {MAX_PM_COUNT:,} PMs")
    averages = np.empty((2, ages.size))
    for batch in _batches(scenario, intervals):
        averages[:, batch] = _average(scenario, *flat[:, batch])
    return Outcome(*averages.reshape(2, *policies.shape[1:]))


def without_pm(scenario: Scenario) -> Outcome:
    """Minimal repair alone: a first PM that comes too late for every customer."""
    s = scenario
    return evaluate(s, 2 * s.age_limit, s.age_limit, s.usage_limit / s.age_limit)


def expected_length(scenario: Scenario) -> float:
    """(32): the mean duration of the warranty."""
    s, corner = scenario, scenario.usage_limit / scenario.age_limit
    edges = np.unique(np.append(s.law.panel_edges(corner), np.clip(corner, *s.law.support)))
    rates, weights = _gauss(s.law, edges[:-1], edges[1:])
    return float(np.sum(weights * np.minimum(s.age_limit, s.usage_limit / rates)))


def policy_grid(scenario: Scenario) -> tuple[Values, Values, Values]:
    """K_1, T and r_1 of every grid policy that (30) allows: 0 < K_1 and 0 < T < K - K_1."""
    s, steps = scenario, np.arange(1, scenario.resolution)
    first, interval, rate = np.meshgrid(steps, steps, np.arange(1, 16), indexing="ij")
    allowed = first + interval < s.resolution
    ages = (index[allowed] * s.age_limit / s.resolution for index in (first, interval))
    return next(ages), next(ages), rate[allowed] * s.usage_limit / (5 * s.age_limit)


@within_float_range
def solve(scenario: Scenario) -> Result:
    """(30): the cheapest grid policy that meets the availability floor, or no PM if that is better still."""
    s, grid, none = scenario, policy_grid(scenario), without_pm(scenario)
    costs, availabilities = (np.append(*pair) for pair in zip(none, evaluate(s, *grid), strict=True))
    meets = availabilities >= s.min_availability - TIE
    feasible = bool(meets.any())
    score = np.where(meets, costs, inf) if feasible else 1 - availabilities
    best = int(np.argmax(score <= score.min() * (1 + ROUNDING)))
    policy = [float(axis[best - 1]) if best else inf for axis in grid]
    edges = _edges(s, *policy) if best else []
    cost, availability = float(costs[best]), float(availabilities[best])
    require(
        availability > 0,
        "the expected downtime is longer than the warranty under every policy: check that repair_time and the "
        "rate_ coefficients are in the same units as age_limit and usage_limit",
    )
    if not feasible:
        note = f"No policy meets the availability floor of {s.min_availability:g}: the best is {availability:.6f}."
    elif best == 0:
        note = NO_PM_PAYS
    else:
        note = "The availability floor " + ("is binding." if costs.min() < cost * (1 - ROUNDING) else "is not binding.")
    if edges:
        note += f" The policy is on the edge of the grid ({', '.join(edges)}), so a better one may lie beyond."
    effectiveness = cost / (expected_length(s) * availability)
    first, interval, rate = policy
    return Result(
        cost, availability, effectiveness, first, interval, rate, feasible, bool(edges), float(costs[0]), note
    )


def price(scenario: Scenario, result: Result) -> float:
    """The expected cost of the result's policy."""
    if result.interval == inf:
        return float(without_pm(scenario).cost)
    return float(evaluate(scenario, result.first_pm_age, result.interval, result.region_rate).cost)


def timeline(scenario: Scenario, result: Result) -> Timeline:
    """The warranty of a customer whose usage rate is `usage_mean`."""
    s = scenario
    if result.interval == inf:
        return Timeline(s.hazard(s.usage_mean), Schedule(), min(s.age_limit, s.usage_limit / s.usage_mean))
    return customer(s, result.first_pm_age, result.interval, result.region_rate, s.usage_mean)


def _edges(scenario: Scenario, first_pm_age: float, interval: float, region_rate: float) -> list[str]:
    s = scenario
    first, gap = (round(time * s.resolution / s.age_limit) for time in (first_pm_age, interval))
    rate = round(region_rate * 5 * s.age_limit / s.usage_limit)
    reached = {
        "smallest first_pm_age": first == 1,
        "smallest interval": gap == 1,
        "largest first_pm_age + interval": first + gap == s.resolution - 1,
        "smallest region_rate": rate == 1,
        "largest region_rate": rate == 15,
    }
    return [edge for edge, holds in reached.items() if holds]


def _limits(scenario: Scenario, first_pm_age: Values, region_rate: Values, rate: Values) -> tuple[Values, Values]:
    """The ages at which a customer leaves the inner region and the warranty."""
    corner = scenario.usage_limit / scenario.age_limit
    return first_pm_age * region_rate / np.maximum(rate, region_rate), scenario.usage_limit / np.maximum(rate, corner)


def _pm_count(scenario: Scenario, room: Values, interval: Values) -> Values:
    """(8), guarded against rounding where its argument is a whole number."""
    return np.maximum(np.floor((room - scenario.pm_time) / (interval + scenario.pm_time) + ROUNDING) + 1, 0)


def _outcome(scenario: Scenario, first: Values, end: Values, interval: Values, count: Values, rate: Values) -> Outcome:
    s, hazard, some = scenario, scenario.hazard(rate), count > 0
    full = np.maximum(count - 1, 0)  # whole PM intervals; each starts `step` older than the one before
    step = (1 - s.improvement) * interval + s.pm_time
    opening: Values = np.where(some, first, end)
    age = (1 - s.improvement) * opening + s.pm_time  # just after the first PM
    # Three times the integral of age^2: over the whole intervals (a quadratic in `age`), then the first and last parts.
    lead = interval / 2 + (full - 1) * step / 2
    cubes = full * interval * (3 * (age + lead) ** 2 + (interval**2 + (full**2 - 1) * step**2) / 4)
    last, tail = age + full * step, (end - opening - (s.pm_time + full * (interval + s.pm_time))) * some
    cubes += opening * opening * opening + tail * (3 * last * (last + tail) + tail * tail)
    pm_downtime = count * s.pm_time
    failures = hazard.constant * (end - pm_downtime) + hazard.curvature * cubes / 3
    return Outcome(s.repair_cost * failures + count * s.pm_price, 1 - (s.repair_time * failures + pm_downtime) / end)


def _gauss(law: UsageLaw, low: Values, high: Values) -> tuple[Values, Values]:
    """Usage rates and probability weights, a column for each panel."""
    half = (high - low) / 2
    rates = low + half * (_NODES + 1)
    return rates, law.density(rates) * (half * _WEIGHTS)


def _batches(scenario: Scenario, intervals: Values) -> list[Values]:
    """Groups of policies with similar intervals, each small enough to stay in the processor's cache."""
    order = np.argsort(intervals, kind="stable")
    work = np.cumsum(scenario.age_limit / intervals[order] + 12)
    return [batch for batch in np.split(order, np.flatnonzero(np.diff(work // 2500)) + 1) if batch.size]


def _average(scenario: Scenario, first_pm_age: Values, interval: Values, region_rate: Values) -> Values:
    """Gauss-Legendre quadrature between the usage rates at which the integrand jumps or bends."""
    s, law, corner = scenario, scenario.law, scenario.usage_limit / scenario.age_limit
    age, gap, bend = first_pm_age[:, None], interval[:, None], region_rate[:, None]
    room = s.pm_time + (gap + s.pm_time) * np.arange(int(s.age_limit / (interval.min() + s.pm_time)) + 1)
    lower, upper = np.minimum(bend, corner), np.maximum(bend, corner)
    with np.errstate(all="ignore"):  # the rates at which (8) changes, where they exist
        middle = np.where(bend < corner, age * bend / (s.age_limit - room), s.usage_limit / (age + room))
        heavy = (s.usage_limit - age * bend) / room
    fixed = np.append(law.panel_edges(lower.min()), corner)
    jumps = [np.where((middle > lower) & (middle < upper), middle, 0), np.where(heavy > upper, heavy, 0)]
    edges = np.sort(np.clip(np.hstack([np.tile(fixed, (len(age), 1)), bend, *jumps]), *law.support))
    policy, panel = np.nonzero(np.diff(edges))
    low, high = edges[policy, panel], edges[policy, panel + 1]
    first_pm_age, interval, region_rate = first_pm_age[policy], interval[policy], region_rate[policy]
    first, end = _limits(s, first_pm_age, region_rate, (low + high) / 2)
    count = _pm_count(s, end - first, interval)
    rates, weights = _gauss(law, low, high)
    outcome = _outcome(s, *_limits(s, first_pm_age, region_rate, rates), interval, count, rates)
    return np.array([np.bincount(policy, np.einsum("ij,ij->j", weights, values)) for values in outcome])
