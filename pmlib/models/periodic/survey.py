"""A first look at a hazard in an unknown unit of time: which ages matter, and where its rate is heading."""

from functools import cached_property
from math import inf

import numpy as np

from pmlib.arrays import Floats
from pmlib.errors import InputError, require
from pmlib.hazards import Hazard
from pmlib.models.periodic.costs import NOISE
from pmlib.models.periodic.scenario import Scenario, planned_outlay

HORIZON = 1e6
"""No cycle is tried whose repairs, without PM, would cost more than about this many times its planned outlay."""

_OCTAVES = 2.0 ** np.arange(-100, 101)  # from 1e-30 to 1e30
_STEPS = np.cumprod(np.repeat([1.01, 1.1], [700, 1400]))  # 1% apart for three decades, and then 10%
_LAST_WINDOWS = 0.7 ** np.arange(4, -1, -1)


def age_at_failures(hazard: Hazard, failures: float) -> float:
    """Roughly the age by which so many failures are expected."""
    return _age_reaching(_rough_totals(hazard), failures)


class Survey:
    """H on a grid of cycle lengths, from too short to be best up to the horizon."""

    def __init__(self, scenario: Scenario, hazard: Hazard) -> None:
        s, rough = scenario, _rough_totals(hazard)
        worth_a_replacement = s.replacement_cost / s.repair_cost
        worth_a_cycle = float(planned_outlay(s, s.periods or 2)) / s.repair_cost
        if s.interval is not None:
            worth_a_cycle = max(worth_a_cycle, np.interp(s.interval, _OCTAVES, rough))
        # Up to the age at which repairs have cost one replacement, doubling a cycle can only make it cheaper.
        shortest = _age_reaching(rough, worth_a_replacement) / 8
        self.hazard, self.horizon = hazard, _age_reaching(rough, HORIZON * worth_a_cycle)
        ages = [shortest * _OCTAVES[80:101], shortest * _STEPS, self.horizon * _LAST_WINDOWS]
        everywhere = np.concatenate([*ages, getattr(hazard, "breaks", ())])
        self.ages = np.unique(everywhere[(everywhere > 0) & (everywhere <= self.horizon)])
        self.totals = hazard.cumulative(self.ages)
        require(self.totals[0] < inf, "hazard: the expected failures must be finite, and are not even at tiny ages")
        if (falls := self.totals[1:] < self.totals[:-1] * (1 - NOISE) - 1e-12).any():
            raise InputError(f"hazard: the rate is negative near age {self.ages[1:][falls][0]:.3g}")

    @cached_property
    def highest_rates(self) -> Floats:
        """The highest rate up to each age."""
        return np.fmax.accumulate(self.hazard.rate(self.ages))

    def final_rate_and_slope(self) -> tuple[float, float]:
        """The limits of h and of its slope, extrapolated from the mean rates in the last four windows of age."""
        edges = self.horizon * _LAST_WINDOWS
        totals = self.totals[np.searchsorted(self.ages, edges)]
        if not totals[-1] < inf:
            return inf, inf
        widths = edges[1:] - edges[:-1]
        means = (totals[1:] - totals[:-1]) / widths
        if (rate := _limit(means)) < inf:
            return rate, 0.0
        return inf, _limit((means[1:] - means[:-1]) / ((widths[1:] + widths[:-1]) / 2))


def _rough_totals(hazard: Hazard) -> Floats:
    """H at each octave to within a small factor, from the rate alone, which is safe to ask for at any age."""
    with np.errstate(all="ignore"):
        failures = hazard.rate(_OCTAVES) * _OCTAVES / 2
        # Look no further than a negative rate, unless it is rounding, as in exp(t) - 1 - t at tiny ages.
        return np.cumsum(np.where(failures < -1e-9, np.nan, failures))


def _age_reaching(rough_totals: Floats, failures: float) -> float:
    """The first octave with so many failures or with no finite number of them, or else the last."""
    short = rough_totals < failures
    return float(_OCTAVES[-1 if short.all() else short.argmin()])


def _limit(values: Floats) -> float:
    """Where a sequence is heading, by Aitken's rule. That is exact for a constant plus a power of age."""
    last, step, step_before = float(values[-1]), values[-1] - values[-2], values[-2] - values[-3]
    if 0 < step / step_before < 1:
        limit = float(last + step**2 / (step_before - step))
        return limit if limit > last / 100 else 0.0  # what is left of a fall to zero is error
    return inf if step > NOISE * last else last
