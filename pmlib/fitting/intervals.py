"""How far the estimates can be trusted: a confidence distribution for the parameters, held on a grid.

The shape's density is its profile likelihood times a small-sample factor, and for each shape the fleet's expected
failures follow a gamma law. docs/fit-methods.md says when that is exact, and how often it covers otherwise.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, ndtri

from pmlib.arrays import Floats
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.likelihood import LOG_OF_ZERO, RUNAWAY_SHAPE, VANISHING_SHAPE, Estimates, Likelihood
from pmlib.models.common import MAX_SHAPE

TAILS = np.array([0.025, 0.975])
NORMAL_POINT = float(ndtri(TAILS[1]))

_STEPS = 2 * np.sinh(np.linspace(-2.5, 2.5, 901))  # standard errors from the best shape, closest near it
_MOST_EDGES = 512
_MANY = 1000  # failures: with more, the likelihood is a narrow bell, and every ninth step will do


class Interval(NamedTuple):
    """The two ends of a 95% interval."""

    low: float
    high: float


class Confidence:
    """Parameter values that the log allows, each with its share of our confidence.

    With late entry the likelihood goes on through shape 0. We keep those nodes, so that the tails stay honest, and
    report them as shape 0 and scale 0.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.best = likelihood, likelihood.best
        self.stop_share = _stop_share(likelihood.log)
        self.gamma_order = likelihood.log.failures + (1 - self.stop_share) / 2
        improvements = np.zeros(1)
        if likelihood.has_pm:  # spread evenly over all the improvements that are at all likely
            low, high = likelihood.likely_improvements(3.6)
            improvements = low + (high - low) * (np.arange(13) + 0.5) / 13
        nodes = np.concatenate([self._slice(each) for each in improvements], axis=1)
        self.shapes, self.improvements, self.log_exposures, log_masses = nodes[:, np.argsort(nodes[0])]
        masses = np.exp(log_masses - log_masses.max())
        self.masses = masses / masses.sum()
        self._below = np.cumsum(self.masses) - self.masses / 2

    def shape_interval(self) -> Interval:
        """The middle 95% of the shapes."""
        return _around(self.best.shape, np.interp(TAILS, self._below, self.shapes).clip(0))

    def share_below(self, shape: float) -> float:
        """Our confidence that the shape is no more than this, which is a one-sided p-value."""
        return float(np.interp(shape, self.shapes, self._below, left=0))

    def scale_interval(self) -> Interval:
        """The middle 95% of the scales. The scale is below x if the expected failures exceed exposure / x^shape."""
        used = (self.shapes > 0) & (self.masses > 1e-8)
        shapes, log_exposures, masses = self.shapes[used], self.log_exposures[used], self.masses[used]
        at_zero = self.masses[self.shapes <= 0].sum()
        middle, error = np.log(self.best.scale), 1 / (self.best.shape * np.sqrt(self.gamma_order))

        def excess(errors: float, point: float) -> float:
            """On the scale of normal quantiles this is nearly a straight line, and its root is quick to find."""
            counts = np.exp(log_exposures - (middle + error * errors) * shapes)
            below = at_zero + gammaincc(self.gamma_order, counts) @ masses
            return float(ndtri(min(max(below, 1e-9), 1 - 1e-9)) - point)

        def end(point: float) -> float:
            for reach in (5, 50, 1500):
                with suppress(ValueError):  # the root is further out
                    return brentq(excess, -reach, reach, args=(point,), xtol=1e-5)
            return -np.inf if excess(0, point) > 0 else np.inf

        with np.errstate(over="ignore"):
            return _around(self.best.scale, np.exp(middle + error * np.array([end(-NORMAL_POINT), end(NORMAL_POINT)])))

    def improvement_interval(self) -> Interval:
        """The improvements that a likelihood-ratio test does not reject."""
        return Interval(*self.likelihood.likely_improvements(NORMAL_POINT))

    def draw(self, count: int, seed: int) -> Estimates:
        """Parameter values at random, for the interval of anything that depends on them."""
        rng = np.random.default_rng(seed)
        at = rng.choice(self.masses.size, count, p=self.masses)
        shapes = self.shapes[at].clip(VANISHING_SHAPE)
        log_scales = (self.log_exposures[at] - np.log(rng.gamma(self.gamma_order, size=count))) / shapes
        scales = np.exp(log_scales.clip(-700, 700))
        return Estimates(shapes.clip(max=MAX_SHAPE), scales, self.improvements[at])

    def _slice(self, improvement: float) -> Floats:
        """The nodes at one improvement, as rows of shapes, improvements, log exposures and log masses."""
        likelihood, failures, stops = self.likelihood, self.likelihood.failures, self.stop_share
        profile = likelihood.profile(improvement) if likelihood.has_pm else self.best
        if likelihood.fixed_shape:
            log_exposure = np.log(failures) + profile.shape * np.log(profile.scale)
            return np.array([[profile.shape], [improvement], [log_exposure], [profile.log_likelihood]])
        log_oldest, edge_logs = likelihood.edge_logs(improvement)
        failure_log, aged = likelihood.mean_failure_log(improvement) - log_oldest, edge_logs > LOG_OF_ZERO
        from_new = likelihood.weights[aged].sum() > 0.5  # some stretch has no edge at its start, which is age 0
        edges = _condensed(edge_logs[aged], likelihood.weights[aged])
        error = min(1 / (_exposure(np.array([profile.shape]), *edges)[2][0] * np.sqrt(failures)), RUNAWAY_SHAPE)
        steps = _STEPS[::9] if likelihood.has_pm or failures > _MANY else _STEPS  # slices fill each other's gaps
        shapes, widths = _shape_grid(profile.shape, error, steps, from_new)
        log_area, log_ends, spread = _exposure(shapes, *edges)
        values = failures * (shapes * failure_log - log_area)
        values += profile.log_likelihood - values.max()
        # Jeffreys' factor suits watching to a set age. Stopping at a failure costs a degree of freedom as well.
        log_factor = np.log(spread) + stops * (-np.log(spread * shapes**2) if from_new else log_area - log_ends)
        log_masses = values + log_factor + np.log(widths)
        log_exposures = log_area + np.log(np.abs(shapes)) + shapes * log_oldest
        return np.array([shapes, np.full(shapes.size, improvement), log_exposures, log_masses])


def _condensed(logs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Share each of many edges between the nearest two of a few hundred, which lie closest at the greatest ages."""
    logs, which = np.unique(logs, return_inverse=True)  # units often share their edges
    weights, youngest = np.bincount(which, weights).astype(float), logs[0]
    if logs.size <= _MOST_EDGES:
        return logs, weights
    nodes = youngest * np.linspace(0, 1, _MOST_EDGES) ** 2
    cell = (np.sqrt(logs / youngest) * (_MOST_EDGES - 1)).astype(np.intp).clip(max=_MOST_EDGES - 2)
    total, moment = (np.bincount(cell, each, _MOST_EDGES - 1) for each in (weights, weights * logs))
    to_next = (moment - total * nodes[:-1]) / np.diff(nodes)
    return nodes, np.append(total - to_next, 0) + np.append(0, to_next)


def _exposure(shapes: Floats, logs: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """log(E / shape), log P and J, as docs/fit-methods.md defines them. Shapes may have either sign, but not be 0."""
    shift = np.maximum(shapes * logs.min(), 0)  # keeps negative powers in range
    powers = np.exp(shapes[:, None] * logs - shift[:, None])
    exposure, first, second, ends = np.array([weights, weights * logs, weights * logs**2, weights.clip(0)]) @ powers.T
    variance = second / exposure - (first / exposure) ** 2 + 1 / shapes**2
    return np.log(exposure / shapes) + shift, np.log(ends.clip(1e-300)) + shift, np.sqrt(variance.clip(1e-18))


def _shape_grid(best: float, error: float, steps: Floats, positive: bool) -> tuple[Floats, Floats]:
    """Shapes around the best, and the width that each stands for."""
    shapes = best * np.exp(steps * min(error / best, 1)) if positive else best + steps * error
    widths = np.gradient(shapes)
    if not positive:  # at 0 the formulas are 0 / 0
        shapes = np.where(np.abs(shapes) < 0.01 * error, np.copysign(0.01 * error, shapes), shapes)
    kept = np.abs(shapes) <= 100 * RUNAWAY_SHAPE
    return shapes[kept], widths[kept]


def _stop_share(log: FailureLog) -> float:
    """The share of the units that were watched until a failure: their own, or the last of a test that ends them all."""
    stops = log.stop_weights > 0
    if not stops.any():
        return 0.0
    last_stop = np.compress(stops, log.failure_times).max()
    earlier = log.stop_weights[np.less(log.failure_times, last_stop)].sum()
    return float((earlier + log.unit_weights[np.equal(log.unit_ends, last_stop)].sum()) / log.unit_weights.sum())


def _around(estimate: float, ends: Floats) -> Interval:
    return Interval(float(min(ends[0], estimate)), float(max(ends[1], estimate)))
