"""Searching over ages for a hazard in an unknown unit of time: which ages matter, and where a cost dips."""

from collections.abc import Callable
from math import inf

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.errors import InputError, require
from pmlib.hazards import Hazard
from pmlib.models.common import TIE

NOISE = 1e-6
"""Relative slack for a hazard's own rounding, which in a distribution's far tail is much more than a float's."""

HORIZON = 1e6
"""No cycle is tried whose repairs, without PM, would cost more than about this many times its planned outlay."""

OCTAVES = 2.0 ** np.arange(-100, 101)  # from 1e-30 to 1e30
LAST_WINDOWS = 0.7 ** np.arange(4, -1, -1)  # their edges, as shares of the greatest age
_MOST_DIPS = 12


def age_at_failures(hazard: Hazard, failures: float) -> float:
    """Roughly the age by which so many failures are expected."""
    return age_reaching(rough_totals(hazard), failures)


def rough_totals(hazard: Hazard) -> Floats:
    """H at each octave to within a small factor, from the rate alone, which is safe to ask for at any age."""
    with np.errstate(all="ignore"):
        failures = hazard.rate(OCTAVES) * OCTAVES / 2
        # Look no further than a negative rate, unless it is rounding, as in exp(t) - 1 - t at tiny ages.
        return np.cumsum(np.where(failures < -1e-9, np.nan, failures))


def age_reaching(rough: Floats, failures: float) -> float:
    """The first octave with so many failures or with no finite number of them, or else the last."""
    short = rough < failures
    return float(OCTAVES[-1 if short.all() else short.argmin()])


def require_sound(ages: Floats, totals: Floats) -> None:
    """Refuse a hazard whose H, at these rising ages, starts out infinite or ever falls."""
    require(totals[0] < inf, "hazard: the expected failures must be finite, and are not even at tiny ages")
    if (falls := totals[1:] < totals[:-1] * (1 - NOISE) - 1e-12).any():
        raise InputError(f"hazard: the rate is negative near age {ages[1:][falls][0]:.3g}")


def final_rate_and_slope(edges: Floats, totals: Floats) -> tuple[float, float]:
    """The limits of h and of its slope, extrapolated from H at the edges of the `LAST_WINDOWS`."""
    if not totals[-1] < inf:
        return inf, inf
    widths = edges[1:] - edges[:-1]
    means = (totals[1:] - totals[:-1]) / widths
    if (rate := _limit(means)) < inf:
        return rate, 0.0
    return inf, _limit((means[1:] - means[:-1]) / ((widths[1:] + widths[:-1]) / 2))


def dips(grid: Floats | Ints, costs: Floats, to_beat: float) -> list[tuple[float, float]]:
    """The neighbours on the grid of each local minimum that would win if it fell as far again as they lie above it."""
    padded = np.concatenate([costs[:1], costs, costs[-1:]])
    at = np.flatnonzero((costs <= padded[:-2]) & (costs <= padded[2:]) & (costs < inf))
    hoped_for = 2 * costs[at] - np.maximum(padded[at], padded[at + 2])
    at = at[hoped_for <= costs[at].min(initial=to_beat)]
    lowest = at[np.argsort(costs[at])[:_MOST_DIPS]]
    return [(grid[max(each - 1, 0)], grid[min(each + 1, grid.size - 1)]) for each in lowest.tolist()]


def zoom(costs_at: Callable[[Floats], Floats], low: float, high: float, points: int) -> tuple[float, float]:
    """The least cost in a dip, and its interval. Grids, unlike a root finder, cope with a kink or a jump."""
    fractions = np.arange(points) / (points - 1)
    while True:
        intervals = low + (high - low) * fractions
        costs = costs_at(intervals)
        at = int(costs.argmin())
        before, after = max(at - 1, 0), min(at + 1, points - 1)
        low, high = intervals[before], intervals[after]
        flat = max(costs[before], costs[after]) - costs[at] <= TIE * costs[at]
        if flat and 0 < at < points - 1 and (bend := (costs[before] - costs[at]) + (costs[after] - costs[at])) > 0:
            # A flat cost gives its interval to only half as many digits. A parabola's vertex adds a few.
            shift = (costs[before] - costs[after]) / bend * (high - low) / 4
            return float(costs[at]), float(intervals[at] + shift)
        if flat or high - low <= TIE * high:
            return float(costs[at]), float(intervals[at])


def _limit(values: Floats) -> float:
    """Where a sequence is heading, by Aitken's rule. That is exact for a constant plus a power of age."""
    last, step, step_before = float(values[-1]), values[-1] - values[-2], values[-2] - values[-3]
    if 0 < step / step_before < 1:
        limit = float(last + step**2 / (step_before - step))
        return limit if limit > last / 100 else 0.0  # what is left of a fall to zero is error
    return inf if step > NOISE * last else last
