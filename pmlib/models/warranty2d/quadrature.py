"""The average over customers, by Gauss-Legendre quadrature between the rates at which the integrand jumps or bends."""

from math import inf

import numpy as np

from pmlib.arrays import Floats, Ints, Values
from pmlib.errors import require
from pmlib.models.common import MAX_PM_COUNT
from pmlib.models.warranty2d.one_customer import Outcome, given_usage, journey, outcome, pm_count
from pmlib.models.warranty2d.scenario import Scenario, law_of
from pmlib.models.warranty2d.usage import ContinuousLaw, DiscreteLaw, Law, Smooth, Usage
from pmlib.quadrature import gauss


def evaluate(
    scenario: Scenario, first_pm_age: Values, interval: Values, region_rate: Values, usage: Usage = None
) -> Outcome:
    """The average over customers, (26) to (29). Arrays of policies broadcast. `usage` is as for `solve`."""
    law = law_of(scenario, usage)
    policies = np.array(np.broadcast_arrays(first_pm_age, interval, region_rate), dtype=float)
    ages, intervals, rates = flat = policies.reshape(3, -1)
    require(bool(((ages >= 0) & (ages < inf)).all()), "first_pm_age must be finite and not negative")
    require(bool(((rates > 0) & (rates < inf)).all()), "region_rate must be positive and finite")
    spaced = (intervals >= scenario.age_limit / MAX_PM_COUNT) & (intervals < inf)
    require(bool(spaced.all()), f"interval must be finite and allow at most {MAX_PM_COUNT:,} PMs")
    averages = np.empty((2, ages.size))
    for batch in _batches(scenario, law, intervals):
        averages[:, batch] = _average(scenario, law, *flat[:, batch])
    return Outcome(*averages.reshape(2, *policies.shape[1:]))


def without_pm(scenario: Scenario, usage: Usage = None) -> Outcome:
    """Minimal repair alone: a first PM that comes too late for every customer."""
    s = scenario
    return evaluate(s, 2 * s.age_limit, s.age_limit, s.usage_limit / s.age_limit, usage)


def expected_length(scenario: Scenario, usage: Usage = None) -> float:
    """The mean duration of the warranty, (32)."""
    s, law, corner = scenario, law_of(scenario, usage), scenario.usage_limit / scenario.age_limit
    if isinstance(law, DiscreteLaw):
        return float(law.shares @ (s.usage_limit / np.maximum(law.rates, corner)))
    edges = np.unique(np.append(law.panel_edges(corner), np.clip(corner, *law.support)))
    by_panel = gauss(lambda r: law.density(r) * np.minimum(s.age_limit, s.usage_limit / r), edges[:-1], edges[1:], 8)
    return float(by_panel.sum())


def _batches(scenario: Scenario, law: Law, intervals: Floats) -> list[Ints]:
    """Groups of policies with similar intervals, each small enough to stay in the processor's cache."""
    order = np.argsort(intervals, kind="stable")
    if isinstance(law, DiscreteLaw):
        panels = np.full(order.size, law.rates.size / 8)  # each of eight points
    else:
        panels = scenario.age_limit / intervals[order] + (law.edges.size if isinstance(law, ContinuousLaw) else 12)
    work = np.cumsum(panels)
    return [batch for batch in np.split(order, np.flatnonzero(np.diff(work // 2500)) + 1) if batch.size]


def _average(scenario: Scenario, law: Law, first_pm_age: Floats, interval: Floats, region_rate: Floats) -> Floats:
    """The mean cost and availability of each policy, as two rows."""
    columns = first_pm_age[:, None], interval[:, None], region_rate[:, None]
    if isinstance(law, DiscreteLaw):
        return np.array(given_usage(scenario, *columns, law.rates)) @ law.shares
    edges = _panel_edges(scenario, law, *columns)
    policy, panel = np.nonzero(np.diff(edges))  # from here on, an entry for each panel that is not empty
    low, high = edges[policy, panel], edges[policy, panel + 1]
    first_pm_age, interval, region_rate = first_pm_age[policy], interval[policy], region_rate[policy]

    # The number of PMs is constant on a panel, so it is taken at the middle, where rounding cannot change it.
    count = pm_count(scenario, journey(scenario, first_pm_age, region_rate, (low + high) / 2), interval)

    def weighted(rates: Floats) -> Floats:
        path = journey(scenario, first_pm_age, region_rate, rates)
        return law.density(rates) * np.array(outcome(scenario, path, interval, count))

    return np.array([np.bincount(policy, by_panel) for by_panel in gauss(weighted, low, high, 8)])


def _panel_edges(
    scenario: Scenario, law: Smooth, first_pm_age: Floats, interval: Floats, region_rate: Floats
) -> Floats:
    """A sorted row of usage rates for each policy. An edge that a policy lacks is put at 0, as an empty panel."""
    s, corner_rate = scenario, scenario.usage_limit / scenario.age_limit
    lower, upper = np.minimum(region_rate, corner_rate), np.maximum(region_rate, corner_rate)  # the subcases' limits

    # (8) gains a PM where the time from the first PM to the end of the warranty reaches one of these.
    most_pms = int(s.age_limit / (interval.min() + s.pm_time)) + 1
    room = s.pm_time + (interval + s.pm_time) * np.arange(most_pms)
    first_pm_usage = first_pm_age * region_rate
    with np.errstate(all="ignore"):  # solve for the rate in each subcase; one outside its subcase is dropped below
        case_a2, case_b2 = first_pm_usage / (s.age_limit - room), s.usage_limit / (first_pm_age + room)
        heavy = (s.usage_limit - first_pm_usage) / room
    middle = np.where(region_rate < corner_rate, case_a2, case_b2)
    jumps = [np.where((middle > lower) & (middle < upper), middle, 0), np.where(heavy > upper, heavy, 0)]

    shared = np.tile(np.append(law.panel_edges(lower.min()), corner_rate), (len(interval), 1))
    return np.sort(np.clip(np.hstack([shared, region_rate, *jumps]), *law.support))
