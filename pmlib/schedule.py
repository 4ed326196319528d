"""PM schedules, the failure rate under them, and expected failures over any window."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmlib.errors import InputError
from pmlib.hazards import Hazard, Values

ROUNDING = 1e-9
"""Relative slack for quantities that are equal on paper but not in floating point."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """When PMs happen and what they do.

    From PM k to the next, the failure rate is h(t - age_offsets[k]) - rate_offsets[k]. The offsets are totals, not
    steps. A unit cannot fail during the `duration` of a PM. `Schedule()` is no PM at all.
    """

    times: Values = ()
    age_offsets: Values = 0.0
    rate_offsets: Values = 0.0
    duration: float = 0.0

    def __post_init__(self) -> None:
        for name in ("times", "age_offsets", "rate_offsets"):
            values = np.array(getattr(self, name), dtype=float)
            if values.ndim == 0:
                values = np.full(np.size(self.times), values)
            if values.shape != (np.size(self.times),) or not np.isfinite(values).all() or (values < 0).any():
                raise InputError(f"{name} must hold one finite, non-negative number for each PM")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if not 0 <= self.duration < np.inf:
            raise InputError(f"duration must be finite and not negative (got {self.duration})")
        if (np.diff(self.times) < self.duration * (1 - ROUNDING)).any():
            raise InputError("times must be in order, and at least the duration of a PM apart")
        if (self.age_offsets > (self.times + self.duration) * (1 + ROUNDING)).any():
            raise InputError("age_offsets must not wind the age back past zero")

    @classmethod
    def age_reduction(cls, times: Values, reductions: Values, duration: float = 0.0) -> "Schedule":
        """Each PM winds the age back by its entry of `reductions` (or all by one number)."""
        return cls(times, age_offsets=_totals(times, reductions), duration=duration)

    @classmethod
    def rate_reduction(cls, times: Values, reductions: Values) -> "Schedule":
        """Each PM lowers the rate by its entry of `reductions` (or all by one number)."""
        return cls(times, rate_offsets=_totals(times, reductions))

    def virtual_age(self, time: Values) -> Values:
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
        offsets = np.append(0, self.age_offsets)[runs], np.append(0, self.rate_offsets)[runs]
        return Stretches(starts[runs], ends[runs], *offsets)


def _totals(times: Values, steps: Values) -> Values:
    return np.cumsum(steps if np.ndim(steps) else np.full(np.size(times), steps))


class Stretches(NamedTuple):
    """Spans of running time between PMs, with the offsets in force in each."""

    starts: Values
    ends: Values
    age_offsets: Values
    rate_offsets: Values

    def sample(self, hazard: Hazard, points: int) -> tuple[Values, Values]:
        """Times and failure rates at evenly spaced points, ends included; a column for each stretch."""
        times = np.linspace(self.starts, self.ends, points)
        return times, _lowered_rate(hazard, np.maximum(times - self.age_offsets, 0), self.rate_offsets)


class Timeline(NamedTuple):
    """One unit's life under a policy: all that is needed to draw or simulate it."""

    hazard: Hazard
    schedule: Schedule
    end: float


def _lowered_rate(hazard: Hazard, ages: Values, offsets: Values) -> Values:
    with np.errstate(divide="ignore"):  # a falling Weibull rate is infinite at age 0
        rate = hazard.rate(ages) - offsets
    if np.any(rate < -ROUNDING * offsets):
        raise InputError("the failure rate would be negative: rate_offsets must not exceed the hazard's rate")
    return np.maximum(rate, 0)


def failure_rate(hazard: Hazard, schedule: Schedule, time: Values) -> Values:
    """The failure rate at `time`, just after any PM there. A schedule that makes it negative is refused."""
    done = np.searchsorted(schedule.times, time, side="right")
    running = time >= np.append(0, schedule.times + schedule.duration)[done]
    rate = _lowered_rate(hazard, schedule.virtual_age(time), np.append(0, schedule.rate_offsets)[done])
    return np.where(running, rate, 0.0)[()]


def expected_failures(hazard: Hazard, schedule: Schedule, start: float, end: float) -> float:
    """The integral of the failure rate over [start, end]: the mean number of minimal repairs."""
    spans = schedule.stretches(start, end)
    if spans.rate_offsets.any():
        spans.sample(hazard, 9)  # refuses a negative rate
    before, after = hazard.cumulative(np.maximum(np.array([spans.starts, spans.ends]) - spans.age_offsets, 0))
    return max(float(np.sum(after - before - spans.rate_offsets * (spans.ends - spans.starts))), 0.0)


def integrate_rate(hazard: Hazard, schedule: Schedule, start: float, end: float) -> float:
    """`expected_failures` the slow way, by adaptive quadrature of the rate itself, to check formulas against."""
    from scipy.integrate import quad

    spans = schedule.stretches(start, end)
    return math.fsum(
        quad(lambda time: failure_rate(hazard, schedule, time), low, high, epsabs=0, epsrel=1e-10)[0]
        for low, high in zip(spans.starts, spans.ends, strict=True)
    )
