"""The cost of a schedule as a sum over its legs. A leg runs from one PM to the next, and includes the latter."""

from math import inf, log1p
from typing import Literal

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.hazards import Hazard
from pmlib.models.sequential.scenario import Scenario

NEW, RETIRED = -inf, inf
"""Where the first leg starts and the last one ends. Neither is a PM, whereas time 0 may be."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)  # quadrature.gauss would need a second call of H, and is slower
_UNDERFLOW = 750  # exp(-750) is 0


def path(times: Floats) -> Floats:
    """The ends of a schedule's legs."""
    return np.concatenate([[NEW], times, [RETIRED]])


class Costs:
    """The present costs in one scenario. Arrays broadcast, and what the unit cannot survive costs inf.

    A PM that pays lies from `earliest` to `latest`. The cost may bend or jump where a PM crosses one of `kinks`.
    """

    def __init__(self, scenario: Scenario, hazard: Hazard) -> None:
        self.scenario, self.hazard = scenario, hazard
        self._failures = DiscountedFailures(hazard, scenario.discount_rate, scenario.life)
        self.earliest, self.latest = _useful_times(scenario)
        breaks = np.array(getattr(hazard, "breaks", ()), dtype=float)
        kinks = np.concatenate([[self.earliest, scenario.warranty], breaks, np.nextafter(breaks, inf)])
        self.kinks = np.unique(kinks[(kinks >= self.earliest) & (kinks <= max(self.latest, self.earliest))])

    def total(self, times: Floats) -> float:
        """The cost of a whole schedule."""
        ends = path(times)
        return float(self.legs(ends[:-1], ends[1:]).sum() + self.fees(times, np.arange(1, times.size + 1)).sum())

    def fees(self, times: Floats, numbers: Ints | int) -> Floats:
        """The part of a PM's price that does not depend on its depth."""
        s = self.scenario
        return (s.pm_cost + s.pm_cost_step * numbers) * np.exp(-s.discount_rate * times)

    def legs(self, start: Floats, end: Floats) -> Floats:
        """The repairs between two PMs, and the price of the rate that the second removes."""
        s = self.scenario
        last, due = np.clip(start, 0, s.life), np.clip(end, 0, s.life)
        since, until = np.maximum(last, s.warranty), np.maximum(due, s.warranty)  # when the owner pays for repairs
        failures: Floats
        removed: Floats
        if s.lowers_rate:
            offset = np.where(start == NEW, 0, s.improvement * self.hazard.rate(last))
            failures = self._failures.between(since, until) - offset * self._discounted_time(since, until)
            removed = s.improvement * self.hazard.rate(due) - offset
        else:
            undone = s.improvement * last
            failures = self._failures.between(since - undone, np.maximum(until - undone, 0))
            failures = np.where(until > since, np.exp(-s.discount_rate * undone) * failures, 0)
            removed = self._removed_with_age(due, undone)
        depth = np.where(end == RETIRED, 0, np.maximum(removed, 0) * np.exp(-s.discount_rate * due))
        cost = (s.repair_cost * np.maximum(failures, 0) if s.repair_cost else 0 * since) + s.pm_cost_per_rate * depth
        return np.where(np.isnan(cost), inf, cost)

    def choices(self, start: Floats, end: Floats) -> Floats:
        """`legs` for a search: inf unless the leg runs forward and ends at a useful time."""
        useful = (end == RETIRED) | ((end >= self.earliest) & (end <= self.latest))
        return np.where(useful & (start < end), self.legs(start, end), inf)

    def _discounted_time(self, since: Floats, until: Floats) -> Floats:
        rate = self.scenario.discount_rate
        return -np.exp(-rate * since) * np.expm1(-rate * (until - since)) / rate if rate else until - since

    def _removed_with_age(self, due: Floats, undone: Floats) -> Floats:
        s = self.scenario
        if not s.pm_cost_per_rate:
            return np.zeros_like(due)  # spares the rate, which may be slow or infinite
        before, after = self.hazard.rate(np.maximum(due - undone, 0)), self.hazard.rate(due - s.improvement * due)
        return np.where(before > after, before - after, 0)


def _useful_times(scenario: Scenario) -> tuple[float, float]:
    """Rate reduction waits for the warranty's end, and stops once removing rate costs more than it saves."""
    s = scenario
    if s.repair_cost == 0 or s.improvement == 0 or s.warranty == s.life:
        return 0.0, -inf
    if s.effect == "age":
        return 0.0, s.life
    payback = s.pm_cost_per_rate / s.repair_cost
    if s.discount_rate:
        payback = -log1p(-s.discount_rate * payback) / s.discount_rate if s.discount_rate * payback < 1 else inf
    return s.warranty, s.life - payback


class DiscountedFailures:
    """The integral of exp(-discount_rate age) h(age), tabulated once over ages 0 to `life`."""

    def __init__(self, hazard: Hazard, discount_rate: float, life: float) -> None:
        self._hazard, self._rate = hazard, discount_rate
        if not discount_rate:
            return
        end = min(life, _UNDERFLOW / discount_rate)
        even = np.linspace(0, end, 1000 + int(20 * discount_rate * end))
        near_zero = np.geomspace(1e-9 * end, end, 1000)  # where a power law bends sharply
        self._edges = np.unique(np.concatenate([even, near_zero, np.minimum(getattr(hazard, "breaks", ()), end)]))
        self._totals = hazard.cumulative(self._edges)
        panels = self._locate(self._edges[1:], side="left")[1]
        self._heads = np.append(0, np.cumsum(panels))
        self._tails = np.append(np.cumsum(panels[::-1])[::-1], 0)

    def between(self, young: Floats, old: Floats) -> Floats:
        """The integral between two ages."""
        if not self._rate:
            return self._hazard.cumulative(old) - self._hazard.cumulative(young)
        (first, skipped), (last, added) = self._locate(young, "right"), self._locate(old, "right")
        by_heads, by_tails = self._heads[last] - self._heads[first], self._tails[first] - self._tails[last]
        whole_panels = np.where(self._tails[first] < self._heads[last], by_tails, by_heads)  # whichever cancels less
        return whole_panels + (added - skipped)

    def _locate(self, ages: Floats, side: Literal["left", "right"]) -> tuple[Ints, Floats]:
        """Each age's panel, and the integral from that panel's start. By parts, it needs only H, which has no poles."""
        panel = np.searchsorted(self._edges, ages, side) - 1
        start = self._edges[panel]
        half = (ages - start) / 2
        points = np.stack([*(start + half * (1 + node) for node in _NODES), ages])
        values = np.exp(-self._rate * points) * (self._hazard.cumulative(points) - self._totals[panel])
        return panel, values[-1] + self._rate * half * np.tensordot(_WEIGHTS, values[:-1], 1)
