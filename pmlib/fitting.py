"""Maximum likelihood for the power-law process under minimal repair, with PM that winds the age back.

After a PM at time s the virtual age is t - improvement s. The failure-log notebook derives the likelihood. One
vectorised search fits a log or hundreds of its bootstrap resamples.
"""

import os
from dataclasses import dataclass
from math import erfc, sqrt
from typing import NamedTuple

import numpy as np

from pmlib.errors import require
from pmlib.failure_log import FailureLog, read_log
from pmlib.hazards import Values

RUNAWAY_SHAPE = 1000.0
"""A likelihood that still rises at this shape is taken to have no finite maximum."""
MAX_RESAMPLES = 100_000
NO_WEAR_OUT = "The data show no wear-out at the 5% level, so PM cannot be shown to pay."


@dataclass(frozen=True)
class Fit:
    """The estimates. `improvement` is None unless some unit was observed after a PM."""

    shape: float
    scale: float
    improvement: float | None
    log_likelihood: float
    units: int
    failures: int
    pms: int
    trend_p_value: float
    wear_out: bool
    note: str


class Estimates(NamedTuple):
    """Estimates for many logs, an entry each. Without PM, `improvement` is 0."""

    shape: Values
    scale: Values
    improvement: Values
    log_likelihood: Values


def fit(log: FailureLog | str | os.PathLike[str]) -> Fit:
    """The maximum-likelihood estimates for a log or its file, and whether it shows wear-out."""
    log = log if isinstance(log, FailureLog) else read_log(log)
    count = log.failure_times.size
    require(count > 0, f"the log has no failures in any of its {log.unit_ends.size} units, so nothing can be fitted")
    best = _Likelihood(log, np.zeros(count, int), log.failure_times, log.last_pms).maximum()
    shape, scale, improvement, log_likelihood = (float(values[0]) for values in best)
    require(
        shape < RUNAWAY_SHAPE * 0.999 and scale < np.inf,
        f"the log has no finite estimate: its failures (the last at time {log.failure_times.max():g}) all fall at "
        "the greatest virtual age observed. It needs units that were watched for longer, with their end rows",
    )
    p_value, has_pm = trend_p_value(log), bool(log.starts.any())
    improvement = round(improvement, 9)  # rounding noise must not hide a bound
    wear_out = p_value < 0.05 and shape > 1
    note = "The failure rate rises with age." if wear_out else NO_WEAR_OUT
    if log.pm_count and not has_pm:
        note += " No unit was observed after a PM, so the effect of PM cannot be estimated."
    elif has_pm and improvement in (0, 1):
        note += f" The improvement is at its bound of {improvement:g}."
    if unended := int(log.closing.sum()):
        note += f" Units with no end row: {unended}. If they ran on after their last failure, the shape is too high."
    if shape > 20:
        note += " A shape this high is rare: check that the times are ages, not dates or years."
    counts = log.unit_ends.size, count, log.pm_count
    return Fit(shape, scale, improvement if has_pm else None, log_likelihood, *counts, p_value, wear_out, note)


def trend_p_value(log: FailureLog) -> float:
    """Laplace's one-sided test of a constant rate, pooled over the fleet.

    PM can hide a trend in age, so with PM we also test the time since the last PM and double the smaller p-value.
    A failure that ends its unit's record is late by construction, so it is left out.
    """
    if log.closing.all():
        return 1.0
    lengths, p_values, ages = log.ends - log.starts, [], log.failure_times[~log.closing]
    clocks = [(ages, log.starts), (ages - log.last_pms[~log.closing], 0.0)]
    for times, starts in clocks[: 1 + bool(log.starts.any())]:
        middles, widths = (starts + lengths / 2) / lengths.max(), lengths / lengths.max()
        mean = np.average(middles, weights=widths)
        variance = np.average((middles - mean) ** 2 + widths**2 / 12, weights=widths)
        p_values.append(erfc((times.mean() / lengths.max() - mean) * sqrt(times.size / variance / 2)) / 2)
    return min(1.0, len(p_values) * min(p_values))


def bootstrap(log: FailureLog, fitted: Fit, *, resamples: int, seed: int) -> Estimates:
    """Refit logs drawn from the fitted model, with the same PM and end times. Logs with no failure are left out."""
    require(1 <= resamples <= MAX_RESAMPLES, f"resamples must be 1 to {MAX_RESAMPLES:,} (got {resamples})")
    shape, scale = fitted.shape, fitted.scale
    rng, offsets = np.random.default_rng(seed), (fitted.improvement or 0.0) * log.starts
    before, after = ((log.starts - offsets) / scale) ** shape, ((log.ends - offsets) / scale) ** shape
    edges = np.append(0, np.cumsum(after - before))
    at_once, parts = max(1, int(300_000 / (edges[-1] + edges.size))), []
    for done in range(0, resamples, at_once):
        counts = rng.poisson(edges[-1], min(at_once, resamples - done))
        sample = np.repeat(np.arange(np.count_nonzero(counts)), counts[counts > 0])
        if sample.size:
            area = (1 - rng.random(sample.size)) * edges[-1]
            at = np.searchsorted(edges, area) - 1
            times = offsets[at] + scale * (before[at] + area - edges[at]) ** (1 / shape)
            times = np.maximum(times, np.nextafter(log.starts[at], np.inf))
            parts.append(_Likelihood(log, sample, times, log.starts[at]).maximum())
    require(bool(parts), "resamples: none of the resampled logs has a failure; ask for more")
    return Estimates(*np.concatenate(parts, axis=1))


class _Likelihood:
    """The profile likelihood of several samples of failures that share one log's stretches."""

    def __init__(self, log: FailureLog, sample: Values, times: Values, last_pms: Values) -> None:
        stretches, self.repeats = np.unique(log.starts + 1j * log.ends, return_counts=True)
        self.starts, self.ends = stretches.real, stretches.imag
        self.sample, self.times, self.last_pms = sample, times, last_pms
        self.counts = np.bincount(sample)
        self.shape = np.ones(self.counts.size)  # each search starts where the last one ended

    def maximum(self) -> Estimates:
        """Scan improvement, which may have several peaks, then refine the best by golden section."""
        if not self.starts.any():
            return self.profile(np.zeros(self.counts.size))
        grid = 1 - np.linspace(1, 0, 17) ** 1.5  # closer near 1, where the likelihood bends most
        scan = np.array([self.profile(np.full(self.counts.size, value)) for value in grid])
        at = scan[:, 3].argmax(axis=0)
        best = scan[at, :, np.arange(at.size)].T
        low, high = grid[np.maximum(at - 1, 0)], grid[np.minimum(at + 1, grid.size - 1)]
        for _ in range(32):
            middle = best[2]
            trial = middle + 0.381966 * np.where(high - middle > middle - low, high - middle, low - middle)
            tried = np.array(self.profile(trial))
            better = tried[3] > best[3]
            best, worse = np.where(better, tried, best), np.where(better, middle, trial)
            low, high = np.where(worse < best[2], worse, low), np.where(worse > best[2], worse, high)
        return Estimates(*best)

    def profile(self, improvement: Values) -> Estimates:
        """The best shape and scale for each sample's given improvement."""
        offsets = improvement[:, None] * self.starts
        ages = np.hstack([self.ends - offsets, self.starts - offsets])
        oldest = ages.max(axis=1)  # the unit of age here, so that no power overflows
        signs = np.append(self.repeats, -self.repeats) * (ages > 0)
        logs = np.log(np.where(ages > 0, ages / oldest[:, None], 1))
        at_failure = np.log(self.times - improvement[self.sample] * self.last_pms)
        mean_log = np.bincount(self.sample, at_failure) / self.counts - np.log(oldest)
        shape, low, high = self.shape, np.full_like(oldest, 1e-4), np.full_like(oldest, RUNAWAY_SHAPE)
        for _ in range(100):  # Newton's method in 1 / shape, kept inside a bracket; the profile is concave in shape
            terms = signs * np.exp(shape[:, None] * logs)
            exposure, weighted = terms.sum(axis=1), terms * logs
            first, second = weighted.sum(axis=1) / exposure, (weighted * logs).sum(axis=1) / exposure
            score = mean_log - first + 1 / shape
            low, high = np.where(score > 0, shape, low), np.where(score > 0, high, shape)
            slope = np.maximum(1 + shape**2 * (second - first**2), 1e-12)
            step = 1 / np.maximum(1 / shape - score / slope, 1 / RUNAWAY_SHAPE)
            settled = np.abs(step - shape) <= 1e-10 * shape
            if settled.all():
                break
            shape = np.where(settled, shape, np.where((step > low) & (step <= high), step, np.sqrt(low * high)))
        self.shape, per_failure = shape, exposure / self.counts
        value = self.counts * (np.log(shape / per_failure / oldest) + (shape - 1) * mean_log - 1)
        with np.errstate(over="ignore"):
            return Estimates(shape, oldest * per_failure ** (1 / shape), improvement, value)
