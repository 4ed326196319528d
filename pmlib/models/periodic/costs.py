"""The cost rate (3.2) for any hazard, and its limit as cycles grow longer."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.errors import InputError
from pmlib.hazards import RESOLUTION, Hazard
from pmlib.models.grids import NOISE
from pmlib.models.periodic.scenario import Scenario, cycle_cost_rate


class Policy(NamedTuple):
    """A policy and its cost rate, ordered by cost."""

    cost: float
    interval: float
    periods: float


def effective_shares(scenario: Scenario, periods: int) -> Floats:
    """p_k for the PMs of one cycle, but for those so faded (below 1e-17) that they change no sum."""
    if periods == 1:
        return np.empty(0)
    decay = scenario.improvement_decay
    count = periods - 1 if decay * periods < 40 else int(40 / decay)
    return np.exp(-decay * np.arange(1, min(count, periods - 1) + 1))


def cost_rates(scenario: Scenario, hazard: Hazard, intervals: Floats, periods: int | Ints) -> Floats:
    """The cost rate (3.2), which is infinite for a cycle that outlasts the hazard. Arrays broadcast."""
    cycles = intervals * periods
    failures = hazard.cumulative(cycles)
    shares = effective_shares(scenario, periods if isinstance(periods, int) else int(periods.max()))
    if shares.size:  # PM k lowers the rate by p_k h(kx), for one period
        pm_times = intervals[..., None] * np.arange(1, shares.size + 1)
        so_far = np.cumsum(shares * hazard.rate(pm_times), axis=-1)
        so_far = np.broadcast_to(so_far, (*np.shape(cycles), shares.size))
        last_pm = np.broadcast_to(np.clip(periods - 2, 0, shares.size - 1), np.shape(cycles))
        removed = np.take_along_axis(so_far, last_pm[..., None], axis=-1)[..., 0]
        failures = failures - np.where(periods > 1, intervals * removed, 0)
    rates = cycle_cost_rate(scenario, failures, intervals, periods)
    return np.where(np.isfinite(rates), rates, np.inf)


def never_replace(scenario: Scenario, final_rate: float, final_slope: float) -> Policy:
    """The least cost rate that ever longer cycles approach. It depends only on where the rate is heading."""
    s = scenario
    if s.periods is None and s.improvement_decay == 0:
        # Perfect PM leaves only the rise within each period, whose mean is half an interval times the slope.
        repairs_per_interval = s.repair_cost * final_slope / 2
        if s.interval is not None:
            return Policy(s.pm_cost / s.interval + repairs_per_interval * s.interval, s.interval, inf)
        if s.pm_cost == 0 and final_rate > 0:  # free PM, done ever more often, holds the rate at zero
            return Policy(0.0, 0.0, inf)
        if final_rate > 0:
            interval = sqrt(s.pm_cost / repairs_per_interval) if final_slope else inf
            return Policy(2 * sqrt(s.pm_cost * repairs_per_interval), interval, inf)
    if s.interval is not None:  # late PMs do nothing, and are still paid for
        return Policy(s.pm_cost / s.interval + s.repair_cost * final_rate, s.interval, inf)
    return Policy(s.repair_cost * final_rate, inf, s.periods or 1)


def require_no_negative_rate(scenario: Scenario, hazard: Hazard, intervals: Floats, periods: Ints) -> None:
    """Refuse policies in which a PM removes more rate than is there later in its period."""
    shares = effective_shares(scenario, int(periods.max()))
    if not shares.size:
        return
    numbers = np.arange(1, shares.size + 1)
    pm_times = intervals[..., None] * numbers
    looks = np.linspace(0, 1, max(RESOLUTION // pm_times.size, 3))  # through each period, from its PM on
    rates = hazard.rate(pm_times[..., None] + intervals[..., None, None] * looks)
    too_deep = rates.min(axis=-1) < shares * rates[..., 0] * (1 - NOISE)
    too_deep = too_deep & np.isfinite(rates[..., 0]) & (numbers < periods[..., None])
    if too_deep.any():
        time = np.broadcast_to(pm_times, too_deep.shape)[too_deep][0]
        raise InputError(
            f"hazard: the rate falls after a PM at age {time:.3g}, and with improvement_decay "
            f"{scenario.improvement_decay:g} it would be negative. The paper assumes a rising rate; "
            "raise improvement_decay, or give periods 1"
        )
