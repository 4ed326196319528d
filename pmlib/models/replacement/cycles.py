"""The cost rate for any hazard: a cycle's expected cost over its expected length, both discounted."""

from collections.abc import Callable
from math import ceil, exp, inf, lgamma, log

import numpy as np

from pmlib.arrays import Bools, Floats
from pmlib.errors import require
from pmlib.hazards import Hazard, Weibull
from pmlib.models import grids, periodic
from pmlib.models.periodic.costs import cost_rates
from pmlib.models.periodic.search import Survey
from pmlib.models.replacement.renewal import Renewals
from pmlib.models.replacement.scenario import Scenario
from pmlib.quadrature import gauss

_ALL_FAILED = 50  # a cumulative hazard that no part survives
_ALL_DISCOUNTED = 200  # discount rate times time, past which even a steep Weibull's repairs count for nothing
_MOST_LIVES = 1000  # a block of more mean lives than this could save at most 0.1%
_ONE_PERIOD = periodic.Scenario.model_validate({"periods": 1})

Curves = Callable[[Floats], tuple[Floats, Floats]]
"""At each time: the chance that the cycle has not been ended by a failure, and its expected failures so far."""


class Overhauls:
    """Undiscounted minimal repair, which is the periodic model with one period. It offers what `Cycles` does."""

    def __init__(self, scenario: Scenario, hazard: Hazard) -> None:
        s, self._hazard = scenario, hazard
        self._twin = _ONE_PERIOD.model_copy(update={"repair_cost": s.failure_cost, "replacement_cost": s.planned_cost})
        if not s.failure_cost or isinstance(hazard, Weibull):  # which have closed forms, and need no grid
            self.without_pm = s.failure_cost and s.failure_cost * hazard.rate(inf)
        else:
            self._survey = Survey(self._twin, hazard)
            self._known = _known(self._survey.ages, self._survey.totals)
            self.without_pm = self._survey.never_replace(self._twin).cost

    def grid(self) -> tuple[Floats, Floats]:
        """The intervals worth trying, and their cost rates."""
        return self._survey.ages[self._known], self._survey.costs_without_pm(self._twin)[self._known]

    def cost_rates(self, intervals: Floats) -> Floats:
        """The cost rate of each planned interval."""
        return cost_rates(self._twin, self._hazard, intervals, 1)


class Cycles:
    """The cycles of any other scenario. `without_pm` is the cost rate with no planned replacement."""

    def __init__(self, scenario: Scenario, hazard: Hazard, longest: float = 0.0) -> None:
        s, self._scenario, self._hazard = scenario, scenario, hazard
        worth_a_plan = s.planned_cost / s.failure_cost if s.failure_cost else 1  # in failures
        # Until failures have cost one planned replacement, a longer cycle is a cheaper one.
        self._start = 1e-4 * min(_age_past(hazard, min(worth_a_plan, 1)), 1 / (s.discount_rate or 1e-300))
        self._curves: Curves = self._repaired if s.policy == "minimal" else self._renewed_once
        end = _ALL_DISCOUNTED / s.discount_rate if s.policy == "minimal" else _age_past(hazard, _ALL_FAILED)
        self._tabulate(end)
        self.without_pm = s.failure_cost * self._unplanned_failure_rate() if s.failure_cost else 0.0
        if s.policy == "block":
            end = max(min(4 * end, _MOST_LIVES * self._so_far[0, -1]), longest)
            renewals = Renewals(hazard, end)
            self._curves = lambda times: (np.ones_like(times), renewals.from_new(times))
        if s.policy == "block" or longest > end:
            self._tabulate(max(end, longest))

    def grid(self) -> tuple[Floats, Floats]:
        """The intervals worth trying, and their cost rates. The table has their integrals already."""
        return self.ages, self._rates(self.ages, *self._so_far[:, 1:])

    def cost_rates(self, intervals: Floats) -> Floats:
        """The cost rate of each planned interval."""
        below = np.searchsorted(self.ages, intervals, side="right")
        rest = gauss(self._discounted, np.append(0, self.ages)[below], intervals, 3)
        return self._rates(intervals, *self._so_far[:, below] + rest)

    def _rates(self, intervals: Floats, length: Floats, area: Floats) -> Floats:
        """From the integrals of both curves. Discounted failures are integrated by parts, to need no density."""
        s, (running, failures) = self._scenario, self._discounted(intervals)
        rates = (s.planned_cost * running + s.failure_cost * (failures + s.discount_rate * area)) / length
        return np.where(np.isnan(rates), inf, rates)

    def _renewed_once(self, times: Floats) -> tuple[Floats, Floats]:
        totals = np.fmin(self._hazard.cumulative(times), inf)  # a formula may give NaN where no part is left
        return np.exp(-totals), -np.expm1(-totals)

    def _repaired(self, times: Floats) -> tuple[Floats, Floats]:
        return np.ones_like(times), self._hazard.cumulative(times)

    def _discounted(self, times: Floats) -> Floats:
        return np.asarray(self._curves(times) * np.exp(-self._scenario.discount_rate * times))

    def _tabulate(self, end: float) -> None:
        """Integrate both curves over ages 1% apart, and closer wherever many parts fail."""
        s, breaks = self._scenario, np.array(getattr(self._hazard, "breaks", ()), dtype=float)
        ages = np.geomspace(self._start, end, ceil(100 * (log(end) - log(self._start))))
        ages = np.union1d(ages, breaks[(breaks > 0) & (breaks < end)])
        totals = self._hazard.cumulative(ages)
        grids.require_sound(ages, totals)
        known = _known(ages, totals)
        ages, totals = (ages, totals) if s.policy == "block" else (ages[known], totals[known])
        while (coarse := np.flatnonzero(-np.diff(np.exp(-totals)) * np.diff(ages) > 1e-6 * ages[1:])).size:
            middles = (ages[coarse] + ages[coarse + 1]) / 2
            ages = np.insert(ages, coarse + 1, middles)
            totals = np.insert(totals, coarse + 1, self._hazard.cumulative(middles))
        edges = np.append(0, ages)
        self.ages, self._so_far = ages, np.cumsum(gauss(self._discounted, np.append(0, edges[:-1]), edges, 3), axis=1)

    def _unplanned_failure_rate(self) -> float:
        """The (discounted) failures per unit time of an endless cycle."""
        s, ages = self._scenario, self.ages[-1] * grids.LAST_WINDOWS
        if isinstance(law := self._hazard, Weibull) and not s.discount_rate:  # exact, for a shape near 0 too
            return exp(-lgamma(1 + 1 / law.shape)) / law.scale
        (length, area), (running, failures) = self._so_far[:, -1], self._discounted(ages)
        if s.policy == "minimal" and not failures[-1] <= failures[-2] < inf:
            return inf  # repairs grow faster than money is discounted
        if running[-1] > 0:  # a long tail is taken to go on as a power of age
            power = log(running[-2] / running[-1]) / log(ages[-1] / ages[-2])
            length += running[-1] * ages[-1] / (power - 1) if power > 1 + grids.NOISE else inf
        return float((failures[-1] + s.discount_rate * area) / length)


def cycles_of(scenario: Scenario, hazard: Hazard, longest: float = 0.0) -> Overhauls | Cycles:
    """What prices the scenario's intervals, up to `longest` at least."""
    if scenario.policy == "minimal" and not scenario.discount_rate:
        return Overhauls(scenario, hazard)
    return Cycles(scenario, hazard, longest)


def _known(ages: Floats, totals: Floats) -> Bools:
    """Where H is a number. A formula may give NaN, but only where no part is left."""
    if (unknown := np.isnan(totals)).any():
        fault = f"hazard: the rate is not a number near age {ages[unknown][0]:.3g}, which parts still reach"
        require(bool(np.nanmax(totals) > _ALL_FAILED / 2), fault)
    return ~unknown


def _age_past(hazard: Hazard, failures: float) -> float:
    """An age by which H has reached so many failures, unless it never does, and not far beyond."""
    if isinstance(hazard, Weibull) and hazard.scale != 1:  # in its own unit, so that any scale is within reach
        return hazard.scale * _age_past(Weibull(hazard.shape, 1), failures)
    age = grids.age_at_failures(hazard, failures)
    while age < grids.OCTAVES[-1] and hazard.cumulative(np.array(age)) < failures:
        age *= 2
    return age
