"""Simulated failure histories. The simulator knows only the failure rate, never its integral."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmlib.arrays import Bools, Floats, Ints, Listed
from pmlib.errors import InputError
from pmlib.hazards import Hazard, HazardLike, as_hazard
from pmlib.schedule import LOOKS, Schedule, failure_rate

MAX_EVENTS = 50_000_000
"""The most runs, and the most candidate failures, that one call may draw."""


class Estimate(NamedTuple):
    """A sample mean with its standard error."""

    mean: float
    standard_error: float

    @classmethod
    def of(cls, samples: Listed | Bools) -> "Estimate":
        """From independent samples. One sample says nothing about the error, so that is infinite."""
        spread = np.std(samples, ddof=1) if len(samples) > 1 else np.inf
        return cls(float(np.mean(samples)), float(spread / np.sqrt(len(samples))))


@dataclass(frozen=True, eq=False)
class Histories:
    """Failure j happens in history `run[j]` at `time[j]`, sorted by history and then by time."""

    runs: int
    run: Ints
    time: Floats

    def totals(self, weights: Floats | Bools | None = None) -> Floats | Ints:
        """The number of failures in each history, or the sum of one weight for each failure."""
        return np.bincount(self.run, weights, minlength=self.runs)

    @property
    def failures(self) -> Estimate:
        """The mean number of failures in a history."""
        return Estimate.of(self.totals())


def simulate(
    hazard: HazardLike, schedule: Schedule, start: float, end: float, *, runs: int, seed: int | np.random.Generator
) -> Histories:
    """Draw `runs` independent histories on [start, end] by thinning.

    Candidates come from a Poisson process whose rate is a staircase above the failure rate. Each is kept with
    probability rate / staircase.
    """
    if not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_EVENTS:
        raise InputError(f"runs must be a whole number from 1 to {MAX_EVENTS:,} (got {runs})")
    hazard, rng = as_hazard(hazard), np.random.default_rng(seed)
    lefts, widths, heights = _staircase(hazard, schedule, start, end)
    areas = np.append(0, np.cumsum(widths * heights))
    if areas[-1] * runs > MAX_EVENTS:
        raise InputError(f"runs: {runs:,} histories would need more than the limit of {MAX_EVENTS:,} events")
    run = np.repeat(np.arange(runs), rng.poisson(areas[-1], runs))
    area = (np.sort(run + rng.random(run.size)) - run) * areas[-1]  # one sort puts every history in order
    step = np.minimum(np.searchsorted(areas, area, side="right"), len(lefts)) - 1
    time = lefts[step] + (area - areas[step]) / heights[step]
    chance = failure_rate(hazard, schedule, time) / heights[step]
    if (chance > 1).any():
        raise InputError("hazard: the rate has a peak too narrow for thinning; give its ages as `breaks`")
    kept = rng.random(run.size) < chance
    return Histories(runs, run[kept], time[kept])


def _staircase(hazard: Hazard, schedule: Schedule, start: float, end: float) -> tuple[Floats, Floats, Floats]:
    """The left edges, widths and heights of 32 steps a piece, each a little above the rate at three points."""
    times, rates = schedule.stretches(start, end).cut(hazard).sample(hazard, LOOKS + 1)
    if not np.isfinite(rates).all():
        raise InputError("start: thinning needs a finite failure rate; begin the window after age 0")
    heights = 1.02 * np.maximum.reduce([rates[:-1:2], rates[1::2], rates[2::2]]).T.ravel()
    used = heights > 0
    return times[:-1:2].T.ravel()[used], np.diff(times[::2], axis=0).T.ravel()[used], heights[used]
