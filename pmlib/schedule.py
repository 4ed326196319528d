"""PM schedules, the failure rate under them, and expected failures over any window."""

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from pmlib.arrays import Floats, Listed, Numbers, Values
from pmlib.errors import InputError
from pmlib.hazards import RESOLUTION, Hazard, HazardLike, as_hazard, has_known_form
from pmlib.quadrature import integrate_spans

ROUNDING = 1e-9
"""Relative slack for quantities that are equal on paper but not in floating point."""
LOOKS = 64
"""The even steps in which each piece from `Stretches.cut` is to be looked at."""


@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """When PMs happen and what they do.

    From PM k to the next, the failure rate is multipliers[k] h(t - age_offsets[k]) - rate_offsets[k]. All three are
    totals, not steps, and one number stands for all PMs. A unit cannot fail during the `duration` of a PM.
    `Schedule()` is no PM at all.
    """

    times: Floats
    age_offsets: Floats
    rate_offsets: Floats
    duration: float
    multipliers: Floats

    def __init__(
        self,
        times: Listed | float = (),
        age_offsets: Listed | float = 0.0,
        rate_offsets: Listed | float = 0.0,
        duration: float = 0.0,
        multipliers: Listed | float = 1.0,
    ) -> None:
        object.__setattr__(self, "duration", duration)
        lists = {"times": times, "age_offsets": age_offsets, "rate_offsets": rate_offsets, "multipliers": multipliers}
        for name, given in lists.items():
            values = np.array(given, dtype=float)
            if values.ndim == 0:
                values = np.full(np.size(times), values)
            if values.shape != (np.size(times),) or not np.isfinite(values).all() or (values < 0).any():
                raise InputError(f"{name} must hold one finite, non-negative number for each PM")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if not 0 <= self.duration < np.inf:
            raise InputError(f"duration must be finite and not negative (got {self.duration})")
        if (np.diff(self.times) < self.duration * (1 - ROUNDING)).any():
            raise InputError("times must be in order, and at least the duration of a PM apart")
        if (self.age_offsets > (self.times + self.duration) * (1 + ROUNDING)).any():
            raise InputError("age_offsets must not reduce the virtual age below zero")

    @classmethod
    def age_reduction(cls, times: Listed, reductions: Listed | float, duration: float = 0.0) -> "Schedule":
        """Each PM reduces the virtual age by its entry of `reductions` (or all by one number)."""
        return cls(times, age_offsets=_totals(times, reductions), duration=duration)

    @classmethod
    def rate_reduction(cls, times: Listed, reductions: Listed | float) -> "Schedule":
        """Each PM lowers the rate by its entry of `reductions` (or all by one number)."""
        return cls(times, rate_offsets=_totals(times, reductions))

    def virtual_age(self, time: Numbers) -> Numbers:
        """The age that the unit behaves as if it had, just after any PM at `time`."""
        done = np.searchsorted(self.times, time, side="right")
        return np.maximum(time - np.append(0, self.age_offsets)[done], 0)

    def stretches(self, start: float, end: float) -> "Stretches":
        """The parts of the window [start, end] in which the unit runs."""
        if not 0 <= start <= end < np.inf:
            raise InputError(f"the window needs 0 <= start <= end < inf (got start {start}, end {end})")
        starts = np.maximum(np.append(0, self.times + self.duration), start)
        ends = np.minimum(np.append(self.times, end), end)
        runs = starts < ends
        return Stretches(starts[runs], ends[runs], *self._effects()[:, runs])

    def _effects(self) -> Floats:
        """Rows of age offsets, rate offsets and multipliers. Column k holds after k PMs."""
        return np.hstack([[[0], [0], [1]], [self.age_offsets, self.rate_offsets, self.multipliers]])


def _totals(times: Listed, steps: Listed | float) -> Floats:
    return np.cumsum(steps if np.ndim(steps) else np.full(np.size(times), steps))


class Stretches(NamedTuple):
    """Spans of running time between PMs, with the offsets and the multiplier in force in each."""

    starts: Floats
    ends: Floats
    age_offsets: Floats
    rate_offsets: Floats
    multipliers: Floats

    def cut(self, hazard: HazardLike) -> "Stretches":
        """The same time, cut at the rate's break points and into pieces so short that `LOOKS` steps miss no peak."""
        if has_known_form(hazard) or not self.starts.size:
            return self
        even = np.linspace(0, self.ends[-1], RESOLUTION // LOOKS + 2)
        breaks = np.add.outer(self.age_offsets, getattr(hazard, "breaks", ()))  # in calendar time, a row a stretch
        breaks = np.hstack([breaks * (1 - 1e-13), breaks * (1 + 1e-13)])  # a jump gets a sliver to itself
        breaks = breaks[(breaks > self.starts[:, None]) & (breaks < self.ends[:, None])]
        edges = np.unique(np.concatenate([self.starts, self.ends, even[even > self.starts[0]], breaks]))
        stretch = np.searchsorted(self.starts, edges[:-1], side="right") - 1
        runs = edges[:-1] < self.ends[stretch]  # and is not in a PM
        return Stretches(edges[:-1][runs], edges[1:][runs], *(effect[stretch[runs]] for effect in self[2:]))

    def sample(self, hazard: HazardLike, points: int) -> tuple[Floats, Floats]:
        """Times and failure rates at evenly spaced points, ends included; a column for each stretch."""
        times = np.linspace(self.starts, self.ends, points)
        ages = np.maximum(times - self.age_offsets, 0)
        return times, _maintained_rate(as_hazard(hazard), ages, self.rate_offsets, self.multipliers)


class Timeline(NamedTuple):
    """One unit's life under a policy: all that is needed to draw or simulate it."""

    hazard: HazardLike
    schedule: Schedule
    end: float


def _maintained_rate(hazard: Hazard, ages: Values, offsets: Values, multipliers: Values) -> Floats:
    with np.errstate(divide="ignore"):  # a falling Weibull rate is infinite at age 0
        rate = multipliers * np.where(multipliers > 0, hazard.rate(ages), 0) - offsets
    if np.any(rate < -ROUNDING * offsets):
        raise InputError("the failure rate would be negative: rate_offsets must not exceed the hazard's rate")
    return np.maximum(rate, 0)


def failure_rate(hazard: HazardLike, schedule: Schedule, time: Numbers) -> Numbers:
    """The failure rate at `time`, just after any PM there. A schedule that makes it negative is refused."""
    done = np.searchsorted(schedule.times, time, side="right")
    running = time >= np.append(0, schedule.times + schedule.duration)[done]
    _, offsets, multipliers = schedule._effects()[:, done]
    rate = _maintained_rate(as_hazard(hazard), schedule.virtual_age(time), offsets, multipliers)
    return cast(Numbers, np.where(running, rate, 0.0)[()])


def expected_failures(hazard: HazardLike, schedule: Schedule, start: float, end: float) -> float:
    """The integral of the failure rate over [start, end]: the mean number of minimal repairs."""
    hazard, spans = as_hazard(hazard), schedule.stretches(start, end)
    if spans.rate_offsets.any():
        spans.cut(hazard).sample(hazard, 2 if has_known_form(hazard) else LOOKS + 1)  # refuses a negative rate
    ages = np.maximum(np.array([spans.starts, spans.ends]) - spans.age_offsets, 0)
    before, after = spans.multipliers * np.where(spans.multipliers > 0, hazard.cumulative(ages), 0)
    if np.isinf(after).any():
        return math.inf  # past the longest life that the hazard allows
    return max(float(np.sum(after - before - spans.rate_offsets * (spans.ends - spans.starts))), 0.0)


def integrate_rate(hazard: HazardLike, schedule: Schedule, start: float, end: float) -> float:
    """`expected_failures` the slow way, by adaptive quadrature of the rate itself, to check formulas against."""
    from scipy.integrate import quad

    hazard = as_hazard(hazard)
    spans = schedule.stretches(start, end).cut(hazard)
    if not has_known_form(hazard):
        edges = np.linspace(spans.starts, spans.ends, LOOKS // 4 + 1, axis=1)
        starts, ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        return math.fsum(integrate_spans(lambda times: failure_rate(hazard, schedule, times), starts, ends))
    return math.fsum(
        quad(lambda time: failure_rate(hazard, schedule, time), low, high, epsabs=0, epsrel=1e-10)[0]
        for low, high in zip(spans.starts, spans.ends, strict=True)
    )
