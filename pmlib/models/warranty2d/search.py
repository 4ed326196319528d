"""The best policy on the paper's grid."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pmlib.arrays import Bools, Floats
from pmlib.errors import require
from pmlib.models.common import NO_PM_PAYS, TIE, within_float_range
from pmlib.models.warranty2d.one_customer import customer
from pmlib.models.warranty2d.quadrature import evaluate, expected_length, without_pm
from pmlib.models.warranty2d.scenario import Scenario, law_of
from pmlib.models.warranty2d.usage import Usage
from pmlib.schedule import ROUNDING, Schedule, Timeline

POLICY: tuple[str, ...] = ("first_pm_age", "interval", "region_rate")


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


def policy_grid(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """K_1, T and r_1 of every grid policy that (30) allows: 0 < K_1 and 0 < T < K - K_1."""
    s, steps = scenario, np.arange(1, scenario.resolution)
    first, interval, rate = np.meshgrid(steps, steps, np.arange(1, 16), indexing="ij")
    allowed = first + interval < s.resolution
    ages = (index[allowed] * s.age_limit / s.resolution for index in (first, interval))
    return next(ages), next(ages), rate[allowed] * s.usage_limit / (5 * s.age_limit)


@within_float_range
def solve(scenario: Scenario, usage: Usage = None) -> Result:
    """The cheapest grid policy that meets the availability floor, as in (30), or no PM if that is better still.

    `usage` takes the place of the scenario's law of usage: a frozen SciPy distribution, or a fleet's observed rates.
    """
    s, grid, law = scenario, policy_grid(scenario), law_of(scenario, usage)
    none = without_pm(s, law)
    costs, availabilities = (np.append(*pair) for pair in zip(none, evaluate(s, *grid, law), strict=True))
    meets = availabilities >= s.min_availability - TIE
    feasible = bool(meets.any())
    score = np.where(meets, costs, inf) if feasible else 1 - availabilities
    best = int(np.argmax(score <= score.min() * (1 + ROUNDING)))
    age, interval, rate = (float(axis[best - 1]) if best else inf for axis in grid)
    edges = [edge for edge, policies in _edges(*grid).items() if best and policies[best - 1]]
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
    effectiveness = cost / (expected_length(s, law) * availability)
    return Result(cost, availability, effectiveness, age, interval, rate, feasible, bool(edges), float(costs[0]), note)


def price(scenario: Scenario, result: Result, usage: Usage = None) -> float:
    """The expected cost of the result's policy."""
    if result.interval == inf:
        return float(without_pm(scenario, usage).cost)
    return float(evaluate(scenario, result.first_pm_age, result.interval, result.region_rate, usage).cost)


def timeline(scenario: Scenario, result: Result, usage: Usage = None) -> Timeline:
    """The warranty of a customer whose usage rate is `usage_mean`, or the mean of `usage`."""
    s, rate = scenario, law_of(scenario, usage).mean
    if result.interval == inf:
        return Timeline(s.hazard(rate), Schedule(), min(s.age_limit, s.usage_limit / rate))
    return customer(s, result.first_pm_age, result.interval, result.region_rate, rate)


def _edges(first_pm_age: Floats, interval: Floats, region_rate: Floats) -> dict[str, Bools]:
    """Which of the grid's policies lie on each of its edges."""
    second_pm = first_pm_age + interval
    return {
        "smallest first_pm_age": first_pm_age == first_pm_age.min(),
        "smallest interval": interval == interval.min(),
        "largest first_pm_age + interval": second_pm >= second_pm.max() * (1 - ROUNDING),
        "smallest region_rate": region_rate == region_rate.min(),
        "largest region_rate": region_rate == region_rate.max(),
    }
