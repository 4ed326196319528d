"""Maximum likelihood for the power-law process under minimal repair, with PM that winds the age back.

After a PM at time s the virtual age is t - improvement s. The failure-log notebook derives the likelihood. One
vectorised search fits a log or hundreds of its bootstrap resamples.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmlib.arrays import Floats, Values
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.clusters import clustered

RUNAWAY_SHAPE = 1000.0
"""A likelihood that still rises at this shape is taken to have no finite maximum."""
VANISHING_SHAPE = 1e-4
"""And so is one that still rises as the shape falls to this."""
LOG_OF_ZERO = -1e9
"""Stands in for the logarithm of age 0: its powers are 0 too, and unlike -inf it can be multiplied by them."""

_SCAN = 1 - np.linspace(1, 0, 17) ** 1.5  # closer near 1, where the likelihood bends most
_HUGE = 100_000  # failures: by here the likelihood is so smooth that fewer trials will do, and clusters save time


class Estimates(NamedTuple):
    """Estimates for many logs, an entry each. Without PM, `improvement` is 0."""

    shape: Floats
    scale: Floats
    improvement: Floats
    log_likelihood: Floats

    @property
    def is_finite(self) -> bool:
        """Whether the first log's likelihood has a peak, and does not go on rising as the shape grows or vanishes."""
        return bool(VANISHING_SHAPE * 1.001 < self.shape[0] < RUNAWAY_SHAPE * 0.999 and 0 < self.scale[0] < np.inf)

    def cumulative(self, ages: Floats, last_pms: Values) -> Floats:
        """The cumulative hazard at the virtual ages that go with these ages and latest PMs: a row for each model."""
        virtual_ages = np.maximum(ages - self.improvement[:, None] * last_pms, 0)
        return (virtual_ages / self.scale[:, None]) ** self.shape[:, None]

    def expected(self, starts: Floats, ends: Floats, last_pms: Values) -> Floats:
        """The expected failures between two ages with no PM between them: a row for each model."""
        return self.cumulative(ends, last_pms) - self.cumulative(starts, last_pms)


def as_estimates(shape: float, scale: float, improvement: float | None = None, peak: float = np.nan) -> Estimates:
    """One model, in the form that the policies take. `peak` is its log-likelihood."""
    return Estimates(*np.array([[shape], [scale], [improvement or 0], [peak]]))


class Likelihood:
    """The profile likelihood of a log. If its failures come as rows, each row is a sample that shares its stretches.

    The exposure, the sum over stretches of end^shape - start^shape, is held as a sum over edges with signed weights.
    """

    def __init__(self, log: FailureLog, shape: float | None = None) -> None:
        self.log, self.fixed_shape = log, shape
        self.has_pm = bool(np.any(log.stretch_pms)) and shape != 1  # at a constant rate, age makes no difference
        late = np.flatnonzero(np.greater(log.starts, 0))
        self.edges = np.append(log.ends, np.take(log.starts, late))
        self.edge_pms = np.append(log.stretch_pms, np.take(log.stretch_pms, late))
        self.weights: Floats = np.append(log.stretch_weights, -log.stretch_weights[late])
        self.counts = np.atleast_1d(log.failure_weights.sum(axis=-1))
        if self.edges.size <= 3000 * self.counts.size:  # units often share their edges, and so few are quick to sort
            pairs, which = np.unique(self.edges + 1j * self.edge_pms, return_inverse=True)
            self.edges, self.edge_pms = pairs.real, pairs.imag
            self.weights = np.bincount(which, self.weights).astype(float)
        self.shape = np.full(self.counts.size, shape or 1.0)  # each search starts where the last one ended
        self.tried: list[Estimates] = []
        self._stand_in: Likelihood | None = None

    @cached_property
    def best(self) -> Estimates:
        """The estimates. A huge log is searched through a small stand-in, if the two agree at the improvement found."""
        if not self.has_pm:
            return self.profile(np.zeros(self.counts.size))
        if np.ndim(self.log.failure_times) > 1 or len(self.log.failure_times) < _HUGE:
            return self._search(_SCAN)
        for digits in (3, 5):  # a steep shape needs the finer clusters
            rough = (stand_in := self._clustered(digits))._search(_SCAN[::4])
            self.shape = rough.shape
            if abs((exact := self.profile(rough.improvement)).log_likelihood - rough.log_likelihood) < 1:
                self._stand_in = stand_in
                return exact
        return self._search(_SCAN[::4])

    @property
    def searched(self) -> "Likelihood":
        """The one in which `best` was found, which holds the trials and is the quicker to ask for more."""
        return self._stand_in or self

    def at(self, model: Estimates) -> float:
        """The log-likelihood of a model's shape and improvement with the best scale, to compare with another's."""
        return float(Likelihood(self.searched.log, model.shape[0]).profile(model.improvement).log_likelihood[0])

    def _clustered(self, digits: int) -> "Likelihood":
        """Each edge, with its signed weight, is a stretch from age 0."""
        log, (ends, pms, weights) = self.log, clustered(self.edges, self.edge_pms, self.weights, digits)
        times, last_pms, counts = clustered(log.failure_times, log.last_pms, log.failure_weights, digits)
        log = replace(log, starts=0 * ends, ends=ends, stretch_pms=pms, stretch_weights=weights)
        return Likelihood(
            replace(log, failure_times=times, last_pms=last_pms, failure_weights=counts), self.fixed_shape
        )

    def _search(self, grid: Floats) -> Estimates:
        """Scan improvement, which may have several peaks, then close in on the best."""
        scan = np.array([self.profile(np.full(self.counts.size, value)) for value in grid])
        at, each = scan[:, 3].argmax(axis=0), np.arange(self.counts.size)
        low, high = grid[np.maximum(at - 1, 0)], grid[np.minimum(at + 1, grid.size - 1)]
        around = at.clip(1, grid.size - 2) + np.array([[-1], [0], [1]])
        leaders = _best_three(scan[around, :, each].transpose(0, 2, 1))
        self.shape, settled = leaders[0, 0], np.zeros(each.size, bool)
        for _ in range(32):
            best = leaders[0, 2]
            trial = _next_trial(leaders[:, 2], leaders[:, 3], low, high)
            settled |= (np.abs(trial - best) < 3e-8) | (high - low < 1e-6)
            if settled.all():
                break
            tried = np.array(self.profile(trial))
            tried[3, settled] = -np.inf  # so that a sample's estimate does not depend on the others
            worse = np.where(tried[3] > leaders[0, 3], best, trial)
            leaders = _best_three(np.concatenate([leaders, tried[None]]))
            low, high = np.where(worse < leaders[0, 2], worse, low), np.where(worse > leaders[0, 2], worse, high)
        return Estimates(*leaders[0])

    def profile(self, improvement: Floats) -> Estimates:
        """The best shape and scale for each sample's given improvement. `logs` keeps what was worked out for it."""
        log_oldest, edge_logs = self.edge_logs(improvement)
        failure_log = self._mean_failure_log(improvement) - log_oldest
        shape, log_exposure = self._best_shape(edge_logs, failure_log)
        self.shape, self.logs = shape, (log_oldest, edge_logs, failure_log)
        # The best scale makes the expected failures equal the count: scale^shape = exposure / count.
        log_share = log_exposure - np.log(self.counts)
        value = self.counts * (np.log(shape) - log_share - log_oldest + (shape - 1) * failure_log - 1)
        with np.errstate(over="ignore"):
            self.tried.append(Estimates(shape, np.exp(log_oldest + log_share / shape), improvement, value))
        return self.tried[-1]

    def edge_logs(self, improvement: Floats) -> tuple[Floats, Floats]:
        """The logarithm of the greatest virtual age, and of each edge's as a share of it, so no power overflows."""
        logs = np.multiply.outer(-improvement, self.edge_pms)
        logs += self.edges
        with np.errstate(divide="ignore"):
            np.log(logs, out=logs)
        log_oldest = logs.max(axis=1)
        logs -= log_oldest[:, None]
        return log_oldest, np.maximum(logs, LOG_OF_ZERO, out=logs)

    def _mean_failure_log(self, improvement: Floats) -> Floats:
        """The mean logarithm of the virtual age at a failure, which is all that the failures' ages contribute."""
        ages = -improvement[:, None] * self.log.last_pms
        ages += self.log.failure_times
        return np.einsum("...j,...j", np.log(ages, out=ages), self.log.failure_weights) / self.counts

    def _moments(self, shape: Floats, edge_logs: Floats) -> tuple[Floats, Floats, Floats]:
        """The logarithm of the exposure, and its first two derivatives with respect to the shape."""
        terms = shape[:, None] * edge_logs
        np.exp(terms, out=terms)
        terms *= self.weights
        exposure = terms.sum(axis=1)
        terms *= edge_logs
        slope = terms.sum(axis=1) / exposure
        return np.log(exposure), slope, np.einsum("ij,ij->i", terms, edge_logs) / exposure - slope**2

    def _best_shape(self, edge_logs: Floats, failure_log: Floats) -> tuple[Floats, Floats]:
        """The shape at which the profile, which is concave, is level; and the logarithm of the exposure there."""
        shape = np.resize(self.shape, failure_log.size)
        if self.fixed_shape:
            return shape, self._moments(shape, edge_logs)[0]
        low, high = np.full_like(shape, VANISHING_SHAPE), np.full_like(shape, RUNAWAY_SHAPE)
        last_move = np.full_like(shape, np.inf)
        for _ in range(200):
            log_exposure, slope, bend = self._moments(shape, edge_logs)
            score = failure_log - slope + 1 / shape  # the profile's derivative, for each failure
            low, high = np.where(score > 0, shape, low), np.where(score > 0, high, shape)
            # Newton's method in 1 / shape, in which the score is a straight line for one unit watched from new.
            steepness = np.maximum(1 + shape**2 * bend, 1e-12)
            aim = 1 / np.clip(1 / shape - score / steepness, 1 / RUNAWAY_SHAPE, 1 / VANISHING_SHAPE)
            settled = (np.abs(aim - shape) <= 3e-5 * shape) | (high - low <= 1e-9 * high)
            if settled.all():
                break
            # With late entry Newton's steps can swing to and fro, so bisect unless they stay in bounds and shrink.
            useful = (aim >= low) & (aim <= high) & (np.abs(np.log(aim / shape)) < last_move / 2)
            moved_to = np.where(settled, shape, np.where(useful, aim, np.sqrt(low * high)))
            shape, last_move = moved_to, np.abs(np.log(moved_to / shape))
        # The last step is so small that Taylor's series gives its exposure, which saves a pass over the edges.
        step = np.where(settled, aim.clip(low, high) - shape, 0)
        return shape + step, log_exposure + step * slope + step**2 * bend / 2


def at_constant_rate(log: FailureLog) -> float:
    """The greatest log-likelihood at shape 1."""
    return float(log.failures * (np.log(log.failures / np.sum((log.ends - log.starts) * log.stretch_weights)) - 1))


def _best_three(tried: Floats) -> Floats:
    """Of tried[trial, field of Estimates, sample], each sample's three likeliest trials, best first."""
    ranks = np.argsort(-tried[:, 3], axis=0, kind="stable")[:3]
    return np.take_along_axis(tried, ranks[:, None], axis=0)


def _next_trial(points: Floats, values: Floats, low: Floats, high: Floats) -> Floats:
    """The top of the parabola through the three best points, or a step into the bracket if that is no use."""
    best = points[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = (values[1:] - values[0]) / (points[1:] - best)
        bend = (slopes[1] - slopes[0]) / (points[2] - points[1])
        top = (best + points[1] - slopes[0] / bend) / 2
    wider_side = np.where(high - best > best - low, high, low) - best
    share = np.where((best == low) | (best == high), 0.1, 0.381966)  # near a bound that leads, or the golden section
    return np.where((bend < 0) & (top > low) & (top < high), top, best + share * wider_side)
