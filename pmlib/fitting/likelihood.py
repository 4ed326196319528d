"""Maximum likelihood for the power-law process under minimal repair, with PM that winds the age back.

After a PM at time s the virtual age is t - improvement s. The failure-log notebook derives the likelihood.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from pmlib.arrays import Floats, Values
from pmlib.failure_log.log import FailureLog

RUNAWAY_SHAPE = 1000.0
"""A likelihood that still rises at this shape is taken to have no finite maximum."""
VANISHING_SHAPE = 1e-4
"""And so is one that still rises as the shape falls to this."""
LOG_OF_ZERO = -1e9
"""Stands in for the logarithm of age 0: its powers are 0 too, and unlike -inf it can be multiplied by them."""

_SCAN = 1 - np.linspace(1, 0, 17) ** 1.5  # closer near 1, where the likelihood bends most


class Estimates(NamedTuple):
    """Many models at once, an entry each. Without PM, `improvement` is 0."""

    shape: Floats
    scale: Floats
    improvement: Floats

    def cumulative(self, ages: Floats, last_pms: Values) -> Floats:
        """The cumulative hazard at the virtual ages that go with these ages and latest PMs: a row for each model."""
        virtual_ages = np.maximum(ages - self.improvement[:, None] * last_pms, 0)
        return (virtual_ages / self.scale[:, None]) ** self.shape[:, None]

    def expected(self, starts: Floats, ends: Floats, last_pms: Values) -> Floats:
        """The expected failures between two ages with no PM between them: a row for each model."""
        return self.cumulative(ends, last_pms) - self.cumulative(starts, last_pms)


def as_estimates(shape: float, scale: float, improvement: float | None = None) -> Estimates:
    """One model, in the form that the policies take."""
    return Estimates(*np.array([[shape], [scale], [improvement or 0]], float))


class Peak(NamedTuple):
    """Where a likelihood is greatest, and its logarithm there."""

    shape: float
    scale: float
    improvement: float
    log_likelihood: float

    @property
    def is_finite(self) -> bool:
        """False if the likelihood goes on rising as the shape grows or vanishes."""
        return VANISHING_SHAPE < self.shape < RUNAWAY_SHAPE and 0 < self.scale < np.inf

    @property
    def model(self) -> Estimates:
        """The same model, in the form that gives expected failures."""
        return as_estimates(self.shape, self.scale, self.improvement)


class Likelihood:
    """The profile likelihood of a log, with the shape free or fixed.

    The exposure, the sum over stretches of end^shape - start^shape, is held as a sum over edges with signed weights.
    """

    def __init__(self, log: FailureLog, shape: float | None = None) -> None:
        self.log, self.fixed_shape, self.failures = log, shape, log.failures
        self.has_pm = bool(log.stretch_pms.any()) and shape != 1  # at a constant rate, age makes no difference
        late = log.starts > 0
        self.edges = np.append(log.ends, log.starts[late])
        self.edge_pms = np.append(log.stretch_pms, log.stretch_pms[late])
        self.weights: Floats = np.append(log.stretch_weights, -log.stretch_weights[late])

    @cached_property
    def best(self) -> Peak:
        """The estimates. The improvement may have several peaks, so it is scanned before the best is polished."""
        if not self.has_pm:
            return self.profile(0.0)
        at = int(np.argmax([peak.log_likelihood for peak in self._scan]))
        bounds = _SCAN[max(at - 1, 0)], _SCAN[min(at + 1, _SCAN.size - 1)]
        found = minimize_scalar(lambda x: -self.profile(x).log_likelihood, bounds=bounds, options={"xatol": 1e-7})
        # The search never tries its bounds, and must not edge away from 0 or 1 for a gain that is only rounding.
        return self.profile(found.x) if -found.fun > self._scan[at].log_likelihood + 1e-10 else self._scan[at]

    @cached_property
    def _scan(self) -> list[Peak]:
        return [self.profile(improvement) for improvement in _SCAN]

    def likely_improvements(self, level: float) -> tuple[float, float]:
        """The least and greatest improvements at which the root of the deviance is within `level`."""

        def excess(peak: Peak) -> float:
            return float(np.sqrt(2 * max(self.best.log_likelihood - peak.log_likelihood, 0)) - level)

        def crossing(inside: float, beyond: Floats) -> float:
            return brentq(lambda x: excess(self.profile(x)), inside, beyond[0], xtol=1e-6) if beyond.size else inside

        likely = [peak.improvement for peak in [self.best, *self._scan] if excess(peak) <= 0]
        low, high = min(likely), max(likely)
        return crossing(low, _SCAN[low > _SCAN][::-1]), crossing(high, _SCAN[high < _SCAN])

    def profile(self, improvement: float) -> Peak:
        """The best shape and scale for this improvement."""
        log_oldest, edge_logs = self.edge_logs(improvement)
        failure_log = self.mean_failure_log(improvement) - log_oldest
        shape = self.fixed_shape or self._best_shape(edge_logs, failure_log)
        # The best scale makes the expected failures equal the count: scale^shape = exposure / count.
        log_share = np.log(self.weights @ np.exp(shape * edge_logs) / self.failures)
        value = self.failures * (np.log(shape) - log_share - log_oldest + (shape - 1) * failure_log - 1)
        with np.errstate(over="ignore"):
            return Peak(shape, float(np.exp(log_oldest + log_share / shape)), float(improvement), float(value))

    def edge_logs(self, improvement: float) -> tuple[float, Floats]:
        """The logarithm of the greatest virtual age, and of each edge's as a share of it, so no power overflows."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.edges - improvement * self.edge_pms)
        log_oldest = logs.max()
        return log_oldest, np.maximum(logs - log_oldest, LOG_OF_ZERO)

    def mean_failure_log(self, improvement: float) -> float:
        """The mean logarithm of the virtual age at a failure, which is all that the failures' ages contribute."""
        ages = self.log.failure_times - improvement * self.log.last_pms
        return float(self.log.failure_weights @ np.log(ages) / self.failures)

    def _best_shape(self, edge_logs: Floats, failure_log: float) -> float:
        """The shape at which the profile, which is concave, is level; or the limit at which it still rises."""
        weighted_logs = self.weights * edge_logs

        @cache
        def score(shape: float) -> float:
            """The slope for each failure, times the shape. That is a straight line for one unit watched from new."""
            powers = np.exp(shape * edge_logs)
            return float(1 + shape * (failure_log - (weighted_logs @ powers) / (self.weights @ powers)))

        # The line through (0, 1) and the score at shape 1 brackets the root closely, unless units entered late.
        near = min(max(1 / max(1 - score(1.0), 1e-9), VANISHING_SHAPE), RUNAWAY_SHAPE)
        for limit in (near, RUNAWAY_SHAPE if score(1.0) > 0 else VANISHING_SHAPE):
            if score(limit) * score(1.0) <= 0:
                return brentq(score, 1.0, limit, rtol=1e-9)
        return limit


def at_constant_rate(log: FailureLog) -> float:
    """The greatest log-likelihood at shape 1."""
    return float(log.failures * (np.log(log.failures / ((log.ends - log.starts) @ log.stretch_weights)) - 1))
