"""The model: what the warranty costs for a customer with a known usage rate."""

from typing import NamedTuple

import numpy as np

from pmlib.arrays import Floats, Values
from pmlib.hazards import Linear, Quadratic
from pmlib.models.warranty2d.scenario import Scenario
from pmlib.schedule import ROUNDING, Schedule, Timeline


class Outcome(NamedTuple):
    """The expected cost and availability, for one policy or an array of them."""

    cost: Floats
    availability: Floats


class Journey(NamedTuple):
    """A customer's usage rate, and the ages at which they leave the inner region (X) and the warranty (W)."""

    rate: Values
    first_pm: Floats
    end: Floats


def customer(scenario: Scenario, first_pm_age: float, interval: float, region_rate: float, rate: float) -> Timeline:
    """The warranty of one customer with usage rate `rate`, as in (8) and (9)."""
    path = journey(scenario, first_pm_age, region_rate, rate)
    earlier = np.arange(int(pm_count(scenario, path, interval)))
    offsets = scenario.improvement * (path.first_pm + earlier * interval)
    plan = Schedule(path.first_pm + earlier * (interval + scenario.pm_time), offsets, duration=scenario.pm_time)
    return Timeline(scenario.hazard(rate), plan, float(path.end))


def given_usage(
    scenario: Scenario, first_pm_age: Values, interval: Values, region_rate: Values, rate: Values
) -> Outcome:
    """One customer's cost (14) and availability (19), for all six subcases, in closed form. Arrays broadcast."""
    path = journey(scenario, first_pm_age, region_rate, rate)
    return outcome(scenario, path, interval, pm_count(scenario, path, interval))


def journey(scenario: Scenario, first_pm_age: Values, region_rate: Values, rate: Values) -> Journey:
    """Each region ends at its age limit or its usage limit, whichever comes first."""
    corner_rate = scenario.usage_limit / scenario.age_limit
    first_pm = first_pm_age * region_rate / np.maximum(rate, region_rate)
    return Journey(rate, first_pm, scenario.usage_limit / np.maximum(rate, corner_rate))


def pm_count(scenario: Scenario, path: Journey, interval: Values) -> Floats:
    """The count (8), guarded against rounding where its argument is a whole number."""
    after_first_pm = path.end - path.first_pm - scenario.pm_time
    return np.maximum(np.floor(after_first_pm / (interval + scenario.pm_time) + ROUNDING) + 1, 0)


def outcome(scenario: Scenario, path: Journey, interval: Values, count: Floats) -> Outcome:
    """The cost and availability of a journey with `count` PMs."""
    s, hazard = scenario, scenario.hazard(path.rate)
    pm_downtime = count * s.pm_time
    failures = hazard.constant * (path.end - pm_downtime) + _wear(s, hazard, path, interval, count)
    downtime = s.repair_time * failures + pm_downtime
    return Outcome(s.repair_cost * failures + count * s.pm_price, 1 - downtime / path.end)


def _wear(scenario: Scenario, hazard: Linear | Quadratic, path: Journey, interval: Values, count: Floats) -> Floats:
    """The failures that the rate's term in age causes: (7), (10) and (12). Products are faster than powers."""
    s, maintained = scenario, count > 0
    opening = np.where(maintained, path.first_pm, path.end)  # the time before any PM
    restart_age = (1 - s.improvement) * opening + s.pm_time  # just after the first PM
    whole_intervals = np.maximum(count - 1, 0)
    age_step = (1 - s.improvement) * interval + s.pm_time  # each interval starts this much older than the last
    mean_age = restart_age + (interval / 2 + (whole_intervals - 1) * age_step / 2)  # over the whole intervals

    # After the last PM the age runs from last_age for `tail`.
    last_age = restart_age + whole_intervals * age_step
    tail = (path.end - opening - (s.pm_time + whole_intervals * (interval + s.pm_time))) * maintained
    if isinstance(hazard, Linear):
        between = whole_intervals * interval * mean_age
        return hazard.slope * (opening * opening / 2 + between + tail * (last_age + tail / 2))

    # The mean of age squared is the mean age squared plus the variance. The tail adds (last_age + tail)^3 - last_age^3.
    three_variances = (interval**2 + (whole_intervals**2 - 1) * age_step**2) / 4
    cubes = whole_intervals * interval * (3 * mean_age**2 + three_variances)
    cubes += opening * opening * opening + tail * (3 * last_age * (last_age + tail) + tail * tail)
    return hazard.curvature * cubes / 3
