"""The parametric bootstrap: logs drawn from a fitted model, watched as the real one was, and fitted again.

The stretches are laid end to end and measured in expected failures. On that clock the failure rate is 1.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pmlib.arrays import Bools, Floats
from pmlib.errors import require
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.likelihood import Estimates, Likelihood
from pmlib.fitting.result import Fit, as_fitted

MAX_RESAMPLES = 100_000
MAX_UNITS = 5_000_000
"""The most units, copies included, that can be drawn one by one."""


def bootstrap(log: FailureLog, fitted: Fit, *, resamples: int, seed: int) -> Estimates:
    """Refit logs drawn from the fitted model, with the same windows and PMs. Logs with no failure are left out.

    A unit that was watched until its nth failure is so again. A fixed shape stays fixed.
    """
    require(1 <= resamples <= MAX_RESAMPLES, f"resamples must be 1 to {MAX_RESAMPLES:,} (got {resamples})")
    require(np.isfinite(fitted.scale), "a fit with no failures has no model to draw from")
    seen, rng = as_fitted(log, fitted.repair), np.random.default_rng(seed)
    draw = _to_failures if seen.stop_weights.any() and seen.stretch_units.size else _to_set_ages
    shape = fitted.shape if fitted.shape_was_fixed else None
    parts = [Likelihood(drawn, shape).best for drawn in draw(seen, fitted.model, resamples, rng) if drawn.failures]
    require(bool(parts), "resamples: none of the resampled logs has a failure; ask for more")
    return Estimates(*np.concatenate(parts, axis=1))


def _ages(model: Estimates, starts: Floats, pms: Floats, failures: Floats) -> Floats:
    """The ages by which stretches with these starts and latest PMs expect so many failures."""
    ages = model.improvement * pms + model.scale * (model.cumulative(starts, pms) + failures) ** (1 / model.shape)
    return np.maximum(ages.reshape(starts.shape), np.nextafter(starts, np.inf))


def _to_set_ages(log: FailureLog, model: Estimates, resamples: int, rng: np.random.Generator) -> Iterator[FailureLog]:
    """The stretches are the same in every resample, so one log holds hundreds of them, as rows of failures."""
    starts, pms, weights = log.starts, log.stretch_pms, log.stretch_weights
    edges = np.append(0, np.cumsum(model.expected(starts, log.ends, pms) * weights))
    at_once = max(1, int(300_000 / (edges[-1] + edges.size)))
    for done in range(0, resamples, at_once):
        counts = rng.poisson(edges[-1], min(at_once, resamples - done))
        counted = np.arange(counts.max()) < counts[counts > 0, None]  # the rest only fills up the rows
        moments = np.full(counted.shape, edges[-1])
        moments[counted] *= 1 - rng.random(counts.sum())
        at = np.searchsorted(edges, moments) - 1
        times = _ages(model, starts[at], pms[at], (moments - edges[at]) / weights[at])
        yield replace(log, failure_times=times, last_pms=pms[at], failure_weights=counted.astype(float))


def _to_failures(log: FailureLog, model: Estimates, resamples: int, rng: np.random.Generator) -> Iterator[FailureLog]:
    """Some units are watched until they have had a quota of failures, so each resample has its own stretches."""
    require(log.unit_weights.sum() <= MAX_UNITS, f"the bootstrap can draw at most {MAX_UNITS:,} units")
    sizes = np.bincount(log.stretch_units, minlength=log.unit_ends.size)
    units = np.repeat(np.arange(sizes.size), log.unit_weights.astype(np.intp) * (sizes > 0))  # one for each copy
    owner, last = np.repeat(np.arange(units.size), sizes[units]), np.cumsum(sizes[units]) - 1
    stretches = np.arange(owner.size) + (np.cumsum(sizes)[units] - 1 - last)[owner]
    starts, ends, pms = log.starts[stretches], log.ends[stretches], log.stretch_pms[stretches]
    edges, first = np.append(0, np.cumsum(model.expected(starts, ends, pms))), last - sizes[units] + 1
    stopped = np.bincount(log.failure_units, log.stop_weights, sizes.size)[units] > 0
    quotas = np.ones_like(units) if log.one_life_each else stopped * log.unit_failures[units].round().astype(np.intp)
    for _ in range(resamples):
        horizons = _horizons(ends[last], stopped, rng)
        (room,) = edges[last] - edges[first] + model.expected(starts[last], horizons, pms[last])
        due = np.where(quotas > 0, rng.gamma(quotas.clip(1)), np.inf)  # when the quota would be met; 0 is no quota
        met, reach = due <= room, np.minimum(due, room)
        earlier = np.where(quotas > 0, rng.binomial((quotas - 1).clip(0), reach / due), rng.poisson(reach))
        failed = np.append(np.repeat(np.arange(units.size), earlier), np.flatnonzero(met))
        moments = edges[first[failed]] + reach[failed] * np.append(1 - rng.random(earlier.sum()), np.ones(met.sum()))
        at = (np.searchsorted(edges, moments) - 1).clip(first[failed], last[failed])
        times = _ages(model, starts[at], pms[at], moments - edges[at])
        horizons[met] = times[earlier.sum() :]
        until = np.minimum(ends, horizons[owner])
        until[last] = horizons
        kept = until > starts
        weights = np.ones(at.size), np.ones(kept.sum()), np.ones(horizons.size), np.zeros(at.size)
        edges_kept = starts[kept], until[kept]
        yield FailureLog(times, pms[at], *edges_kept, horizons, 0, pms[kept], *weights, failed, owner[kept], None)


def _horizons(ends: Floats, stopped: Bools, rng: np.random.Generator) -> Floats:
    """How long each unit could be watched. One that stopped early borrows the end of one that outlasted it."""
    set_ends = np.sort(ends[~stopped])
    shorter = np.searchsorted(set_ends, ends, side="right")
    borrowed = shorter + (rng.random(ends.size) * (set_ends.size - shorter)).astype(np.intp)
    return np.where(stopped, np.append(set_ends, np.inf)[borrowed], ends)
