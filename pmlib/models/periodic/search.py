"""The best policy for any hazard: a grid over every cycle that could win, a zoom on each dip, and the limits."""

from functools import cached_property, partial
from math import ceil, inf, log

import numpy as np

from pmlib.arrays import Floats
from pmlib.errors import InputError, require
from pmlib.hazards import RESOLUTION, Hazard
from pmlib.models import grids
from pmlib.models.common import MAX_PM_COUNT, TIE, too_many_pms
from pmlib.models.periodic import weibull
from pmlib.models.periodic.costs import Policy, cost_rates, effective_shares, never_replace, require_no_negative_rate
from pmlib.models.periodic.scenario import MAX_PERIODS, Result, Scenario, cycle_cost_rate, explain, planned_outlay
from pmlib.schedule import ROUNDING

_LADDER = (*range(1, 32), *np.geomspace(32, MAX_PM_COUNT, 15).round().astype(int).tolist())
_NOTHING = Policy(inf, inf, 1)
_STEPS = np.cumprod(np.repeat([1.01, 1.1], [700, 1400]))  # 1% apart for three decades, and then 10%
_FAR = 10_000  # so many failures show where the rate is heading
_RATES_A_GRID = 100_000  # a cycle of many PMs gets a thinner grid, with about this many values of the rate


class Survey:
    """H on a grid of cycle lengths, from too short to be best up to the horizon."""

    def __init__(self, scenario: Scenario, hazard: Hazard) -> None:
        s, rough = scenario, grids.rough_totals(hazard)
        worth_a_replacement = s.replacement_cost / s.repair_cost
        # However cheap a cycle is, only many failures show where the rate is heading.
        worth_a_cycle = max(float(planned_outlay(s, s.periods or 2)) / s.repair_cost, 1)
        if s.interval is not None:
            worth_a_cycle = max(worth_a_cycle, np.interp(s.interval, grids.OCTAVES, rough))
        # Up to the age at which repairs have cost one replacement, doubling a cycle can only make it cheaper.
        shortest = grids.age_reaching(rough, worth_a_replacement) / 8
        self.hazard, self.horizon = hazard, grids.age_reaching(rough, grids.HORIZON * worth_a_cycle)
        ages = [shortest * grids.OCTAVES[80:101], shortest * _STEPS, self.horizon * grids.LAST_WINDOWS]
        everywhere = np.concatenate([*ages, getattr(hazard, "breaks", ())])
        self.ages = np.unique(everywhere[(everywhere > 0) & (everywhere <= self.horizon)])
        self.totals = hazard.cumulative(self.ages)
        grids.require_sound(self.ages, self.totals)

    @cached_property
    def highest_rates(self) -> Floats:
        """The highest rate up to each age."""
        return np.fmax.accumulate(self.hazard.rate(self.ages))

    def costs_without_pm(self, scenario: Scenario) -> Floats:
        """The cost rate of replacing at each of the ages, with no PM before."""
        return np.fmin(cycle_cost_rate(scenario, self.totals, self.ages, 1), inf)  # NaN counts as inf

    def never_replace(self, scenario: Scenario) -> Policy:
        """The least cost rate that ever longer cycles approach, extrapolated from the horizon."""
        s, edges = scenario, self.horizon * grids.LAST_WINDOWS
        totals = self.totals[np.searchsorted(self.ages, edges)]
        if np.isnan(totals).any() and (self.totals > _FAR).any():  # a tail has lost its digits, so look well before
            edges = self.ages[np.isnan(self.totals)][0] / 16 * grids.LAST_WINDOWS
            totals = self.hazard.cumulative(edges)
        rate, slope = grids.final_rate_and_slope(edges, totals)
        if s.interval is None and 0 < rate < inf and (s.periods or s.improvement_decay):
            constant = weibull.solve(s.replace(shape=1, scale=1 / rate))  # endless periods see only the final rate
            return Policy(constant.cost, constant.interval, constant.periods)
        return never_replace(s, rate, slope)


def solve(scenario: Scenario, hazard: Hazard) -> Result:
    """The optimum over whichever of `interval` and `periods` is None, with a note on how it was found."""
    s = scenario
    if s.repair_cost == 0:
        return weibull.solve(s)  # failures are free, so any hazard has the same answer
    survey = Survey(s, hazard)
    if s.interval is not None and s.periods is not None:
        best = Policy(float(cost_rates(s, hazard, np.array(s.interval), s.periods)), s.interval, s.periods)
        method = ""
    else:
        best, method = _optimum(s, survey)
    require(best.cost < inf, "hazard: no unit lives through a whole cycle; lower interval or periods")
    if best.periods > 1:  # we minimised over all policies, so the best, if it is possible, is the best possible
        _require_possible(s, survey, best)
    rate_rises = best.periods == 1 or survey.highest_rates[-1] > survey.highest_rates[0] * (1 + grids.NOISE)
    return Result(*best, explain(s, best.interval, best.periods, rate_rises) + method)


def _optimum(scenario: Scenario, survey: Survey) -> tuple[Policy, str]:
    """The better of the best finite policy and never replacing, and what the note should say of the method."""
    s, most = scenario, MAX_PERIODS if scenario.interval else MAX_PM_COUNT
    limit = survey.never_replace(s)
    if limit.cost == 0:
        best = _NOTHING  # every finite cycle pays for a replacement
    elif s.interval is not None:
        best = _best_periods(s, survey, s.interval)
    elif s.periods is not None:
        best = _best_interval(s, survey, s.periods, limit.cost)
    else:
        best = _best_of_both(s, survey, limit.cost)
    next_cycle = best.interval * (best.periods + 1 if s.interval else best.periods * 1.01)  # one step up the grid
    too_long = next_cycle > survey.horizon and survey.totals[-1] < inf
    too_many = s.periods is None and best.periods == most
    # A tie goes to the finite policy, unless its cost was still falling where the search ended.
    if limit.cost < best.cost * (1 + 100 * grids.NOISE if too_long or too_many else 1 - ROUNDING):
        return limit, f" This is extrapolated from the rate up to age {survey.horizon:.3g}, and not proved."
    if too_many:
        raise too_many_pms("raise interval, pm_cost or improvement_decay, or give periods", most)
    if too_long and best.cost < inf:
        raise InputError(
            f"hazard: the cost rate is still falling at age {survey.horizon:.3g}, where the search ends "
            f"(at about {grids.HORIZON:,.0f} replacements' worth of repairs): give interval and periods"
        )
    if best.cost < inf and np.isnan(survey.totals).any() and np.isnan(survey.hazard.rate(np.array(next_cycle))):
        raise InputError(
            f"hazard: the cost rate is still falling at age {best.interval * best.periods:.3g}, "
            "after which the rate is not a number: define it for greater ages, or give interval and periods"
        )
    grid = f"a grid of cycles up to age {survey.horizon:.3g}"
    return best, f" Found on {grid}, and not proved: a dip narrower than a step (1% or more) can be missed."


def _best_periods(scenario: Scenario, survey: Survey, interval: float) -> Policy:
    """For a given interval: numbers of periods 1% apart, and then every number in each dip."""
    costs_at = partial(cost_rates, scenario, survey.hazard, np.array(interval))
    most = int(np.clip(survey.horizon / interval, 2, MAX_PERIODS))
    counts = np.unique(np.geomspace(1, most, ceil(100 * log(most))).round().astype(int))
    inside = [np.arange(low, high + 1) for low, high in grids.dips(counts, costs_at(counts), inf)]
    counts = np.unique(np.concatenate([[1], *inside]))
    costs = costs_at(counts)
    first = np.argmax(costs <= costs.min() + TIE * abs(costs.min()))
    return Policy(float(costs[first]), interval, int(counts[first]))


def _best_of_both(scenario: Scenario, survey: Survey, to_beat: float) -> Policy:
    """Climb a ladder of numbers of periods, and then halve the gaps on either side of the best until none is left."""
    best, tried, waiting = _NOTHING, {0, MAX_PM_COUNT + 1}, list(_LADDER)
    while waiting:
        for periods in waiting:
            rival = _best_interval(scenario, survey, periods, min(best.cost, to_beat))
            best = rival if rival.cost < best.cost - TIE * abs(rival.cost) else best
        tried.update(waiting)
        below, above = max(n for n in tried if n < best.periods), min(n for n in tried if n > best.periods)
        waiting = sorted({int(below + best.periods) // 2, int(above + best.periods) // 2} - tried)
    return best


def _best_interval(scenario: Scenario, survey: Survey, periods: int, to_beat: float) -> Policy:
    """For a given number of periods. The answer is exact only if it costs less than `to_beat`."""
    costs_at = partial(cost_rates, scenario, survey.hazard, periods=periods)
    shares = effective_shares(scenario, periods)
    if periods == 1:
        intervals, costs = survey.ages, survey.costs_without_pm(scenario)
    else:
        cycles = _open_cycles(scenario, survey, periods, to_beat)
        if not cycles.size:
            return _NOTHING
        points = min(cycles.size, max(_RATES_A_GRID // (shares.size + 1), 48))
        intervals = cycles[np.linspace(0, cycles.size - 1, points).round().astype(int)] / periods
        costs = costs_at(intervals)
    points = max(9, min(257, 4096 // (shares.size + 1)))
    found = [grids.zoom(costs_at, low, high, points) for low, high in grids.dips(intervals, costs, to_beat)]
    return min((Policy(cost, interval, periods) for cost, interval in found), default=_NOTHING)


def _open_cycles(scenario: Scenario, survey: Survey, periods: int, to_beat: float) -> Floats:
    """The run of the grid in which a cycle could still win, if each PM removed its share of the highest rate."""
    mean_share = effective_shares(scenario, periods).sum() / periods
    ends = survey.ages[1:]
    fewest_failures = np.fmax(survey.totals[:-1] - mean_share * survey.highest_rates[1:] * ends, 0)
    floors = cycle_cost_rate(scenario, fewest_failures, ends / periods, periods)
    steps = np.flatnonzero(floors < to_beat)
    return survey.ages[steps[0] : steps[-1] + 2] if steps.size else ends[:0]


def _require_possible(scenario: Scenario, survey: Survey, policy: Policy) -> None:
    """Refuse a policy that makes the rate negative. A limit is judged by a long cycle that comes close to it."""
    interval, periods = policy.interval, min(policy.periods, RESOLUTION)
    if not 0 < interval < inf:
        interval = survey.horizon / periods / 10
    elif policy.periods == inf:
        periods = min(periods, max(survey.horizon // interval, 2))
    else:
        periods = policy.periods
    require_no_negative_rate(scenario, survey.hazard, np.array(interval), np.array(int(periods)))
