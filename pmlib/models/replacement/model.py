"""What the model offers, for the scenario's Weibull or for a hazard given in its place."""

from math import inf

import numpy as np

from pmlib.arrays import Values
from pmlib.errors import require
from pmlib.hazards import Hazard, HazardLike, Weibull
from pmlib.models import grids
from pmlib.models.common import baseline_of, within_float_range
from pmlib.models.periodic import best_interval
from pmlib.models.replacement.cycles import Cycles, Overhauls, cycles_of
from pmlib.models.replacement.scenario import Result, Scenario
from pmlib.models.replacement.weibull import best_age
from pmlib.schedule import Schedule, Timeline

POLICY: tuple[str, ...] = ("interval",)

_LEAST_SAVING = {"age": 1e-9, "block": 1e-6, "minimal": 1e-9}  # a smaller share could be numerical error
_ADVICE = {
    "age": "Replace a part when it fails, or when its age reaches the interval.",
    "block": "Replace a part when it fails, and at every multiple of the interval, whatever its age.",
    "minimal": "Repair each failure minimally, and replace at every multiple of the interval.",
}


def cost_rate(scenario: Scenario, interval: Values, hazard: HazardLike | None = None) -> Values:
    """The cost per unit time of a planned interval, or of an array of them. An interval of inf means no plan."""
    baseline, intervals = baseline_of(scenario, hazard), np.asarray(interval, dtype=float)
    require(bool((intervals > 0).all()), "interval must be positive")
    planned = intervals < inf
    with np.errstate(all="ignore"):
        cycles = cycles_of(scenario, baseline, intervals[planned].max(initial=0))
        rates = np.full(intervals.shape, cycles.without_pm)
        rates[planned] = cycles.cost_rates(intervals[planned])
    return rates[()]


@within_float_range
def solve(scenario: Scenario, hazard: HazardLike | None = None) -> Result:
    """The global optimum. `hazard` takes the place of `shape` and `scale`: any `Hazard`, or a frozen SciPy law."""
    s, baseline = scenario, baseline_of(scenario, hazard)
    with np.errstate(all="ignore"):  # the search looks at ages so great that a hazard may overflow
        cycles = cycles_of(s, baseline)
        if reason := _why_none_can_pay(s, baseline):
            return _no_plan(cycles, f", because {reason}.")
        cost, interval, method = _optimum(s, baseline, cycles)
    if cost < cycles.without_pm * (1 - _LEAST_SAVING[s.policy]):
        return Result(cost, interval, cycles.without_pm, _ADVICE[s.policy] + method)
    return _no_plan(cycles, f", or none saves one part in {1 / _LEAST_SAVING[s.policy]:,.0f}.{method}")


def price(scenario: Scenario, result: Result, hazard: HazardLike | None = None) -> float:
    """The cost rate of the result's interval."""
    return float(cost_rate(scenario, result.interval, hazard))


def timeline(scenario: Scenario, result: Result, hazard: HazardLike | None = None) -> Timeline:
    """Three planned intervals in which no failure brings a new part, or the start of a life that has none."""
    baseline = baseline_of(scenario, hazard)
    if result.interval == inf:
        life = scenario.scale if hazard is None else grids.age_at_failures(baseline, 1)
        return Timeline(baseline, Schedule(), 2 * life)
    times = result.interval * np.array([1, 2])
    return Timeline(baseline, Schedule(times, age_offsets=times), 3 * result.interval)


def _why_none_can_pay(scenario: Scenario, hazard: Hazard) -> str:
    if scenario.failure_cost <= (0 if scenario.policy == "minimal" else scenario.planned_cost):
        return "a failure costs no more than a planned replacement"
    return "the failure rate never rises" if isinstance(hazard, Weibull) and hazard.shape <= 1 else ""


def _no_plan(cycles: Cycles | Overhauls, reason: str) -> Result:
    note = f"No PM pays: no planned replacement pays for itself{reason}"
    return Result(cycles.without_pm, inf, cycles.without_pm, note)


def _optimum(scenario: Scenario, hazard: Hazard, cycles: Cycles | Overhauls) -> tuple[float, float, str]:
    """The least cost of a finite interval, that interval, and what the note should say of the method."""
    s = scenario
    if isinstance(hazard, Weibull) and s.policy != "block" and not s.discount_rate:
        if s.policy == "age":
            interval, cost = map(float, best_age(hazard.shape, hazard.scale, s.planned_cost, s.failure_cost))
        else:
            interval, cost = map(float, best_interval(hazard.shape, hazard.scale, s.failure_cost, s.planned_cost))
        return cost, interval, ""
    ages, costs = cycles.grid()
    dips = grids.dips(ages, costs, cycles.without_pm * (1 - _LEAST_SAVING[s.policy]))
    cost, interval = min((grids.zoom(cycles.cost_rates, low, high, 257) for low, high in dips), default=(inf, inf))
    require(interval > ages[1], f"planned_cost is so small that the best interval is below {ages[1]:.3g}, out of reach")
    if ages[-2] < interval < inf and costs[-1] < cost * (1 + grids.NOISE):  # no dip, but the end of the grid
        fault = f"hazard: the cost rate is still falling at age {ages[-1]:.3g}, where the search ends"
        require(cycles.without_pm < cost * (1 + 100 * grids.NOISE), fault)
        cost = inf
    grid = f"a grid of intervals up to {ages[-1]:.3g}"
    step = "1% or more" if isinstance(cycles, Overhauls) else "1%"
    method = f" Found on {grid}, and not proved: a dip narrower than a step ({step}) can be missed."
    if isinstance(cycles, Overhauls):
        method += " The cost of never replacing is extrapolated from the rate up to that age."
    return cost, interval, method
