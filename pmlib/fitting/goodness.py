"""Whether the fitted model describes the log: mean cumulative functions, and failures seen against those expected."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pmlib.arrays import Bools, Floats
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.estimate import Fit, as_fitted

FEWEST_EXPECTED = 5
"""A band of age must expect this many failures for the chi-squared law to hold."""
MOST_BANDS = 8


class Curve(NamedTuple):
    """Failures for each unit, up to each of some ages. Under renewal, the cumulative hazard of one life."""

    ages: Floats
    failures: Floats


class FitCheck(NamedTuple):
    """Two tests of the model. A small p-value is a sign of misfit, and None means that the log allows no test."""

    bands: pd.DataFrame
    age_p_value: float | None
    """Whether the failures fall at the ages, before and after PM, at which the model expects them."""
    units_p_value: float | None
    """Whether the units differ by no more than chance."""
    sentence: str


def observed_mcf(log: FailureLog, repair: str = "minimal") -> Curve:
    """The mean cumulative function, with no model: each failure adds one over the number of units being watched."""
    seen = as_fitted(log, repair)
    ages, which = np.unique(seen.failure_times, return_inverse=True)
    watched = _passed(seen.starts, seen.stretch_weights, ages) - _passed(seen.ends, seen.stretch_weights, ages)
    return Curve(ages, np.cumsum(np.bincount(which, seen.failure_weights, ages.size) / watched.clip(1)))


def fitted_mcf(log: FailureLog, fitted: Fit) -> Curve:
    """The model's version: each small step adds its expected failures over the mean number of units watched in it."""
    seen = as_fitted(log, fitted.repair)
    ages = np.linspace(seen.starts.min(), seen.ends.max(), 201 if seen.ends.size < 50_000 else 51)
    expected = np.diff([_expected(seen, fitted, age).sum() for age in ages])
    time_watched = np.diff(
        [seen.stretch_weights @ (np.clip(age, seen.starts, seen.ends) - seen.starts) for age in ages]
    )
    steps = np.divide(expected * np.diff(ages), time_watched, out=np.zeros(expected.size), where=time_watched > 0)
    return Curve(ages, np.append(0, np.cumsum(steps)))


def check_fit(log: FailureLog, fitted: Fit) -> FitCheck:
    """Compare the failures with the model's expectation, by band of age and by unit."""
    from scipy.special import chdtrc

    seen = as_fitted(log, fitted.repair)
    bands = pd.concat([_bands(seen, fitted, after_pm) for after_pm in (False, True)], ignore_index=True)
    freedom = len(bands) - 1 - (fitted.wear_out is not None) - (fitted.improvement is not None)
    misfit = ((bands.observed - bands.expected) ** 2 / bands.expected).sum()
    by_age, by_unit = float(chdtrc(freedom, misfit)) if freedom >= 2 else None, _units_p_value(seen, fitted)
    if by_age is None:
        sentence = "There are too few failures to check the fit."
    elif by_age < 0.05:
        sentence = f"Warning: the model does not fit the ages at which the failures came (p = {by_age:.2g})."
    else:
        sentence = f"The ages of the failures show no sign of misfit (p = {by_age:.2g})."
    if by_unit is not None and by_unit < 0.05:
        sentence += f" Warning: the units differ by more than chance (p = {by_unit:.2g}), so the intervals may be too"
        sentence += " narrow. Try fitting groups of them apart."
    return FitCheck(
        bands if fitted.improvement is not None else bands.drop(columns="after_pm"), by_age, by_unit, sentence
    )


def _passed(edges: Floats, weights: Floats, ages: Floats) -> Floats:
    """The weight of the edges that lie before each age."""
    order = np.argsort(edges)
    return np.append(0, np.cumsum(weights[order]))[np.searchsorted(edges[order], ages)]


def _expected(log: FailureLog, fitted: Fit, until: float = np.inf, among: Bools | slice = slice(None)) -> Floats:
    """The expected failures in each stretch and its copies, up to an age."""
    starts, undone = log.starts[among], (fitted.improvement or 0) * log.stretch_pms[among]
    ages = np.array([starts, np.clip(until, starts, log.ends[among])])
    before, after = ((ages - undone) / fitted.scale) ** fitted.shape
    return (after - before) * log.stretch_weights[among]


def _bands(log: FailureLog, fitted: Fit, after_pm: bool) -> pd.DataFrame | None:
    """Bands of age that expect about equally many failures, in the time before a unit's first PM or after it."""
    stretches, failures = (log.stretch_pms > 0) == after_pm, (log.last_pms > 0) == after_pm
    if not stretches.any():
        return None
    first, last = log.starts[stretches].min(), log.ends[stretches].max()
    total = _expected(log, fitted, among=stretches).sum()
    count = int(np.clip(total / FEWEST_EXPECTED + 1e-6, 1, MOST_BANDS))
    ages = first + (last - first) * np.append(0, np.linspace(0.05, 1, 40) ** 2)
    so_far = [_expected(log, fitted, age, stretches).sum() for age in ages]
    cuts = np.interp(total * np.arange(1, count) / count, so_far, ages)
    expected = np.diff([0, *(_expected(log, fitted, age, stretches).sum() for age in cuts), total])
    observed = np.bincount(np.searchsorted(cuts, log.failure_times[failures]), log.failure_weights[failures], count)
    columns = {"from_age": [first, *cuts], "to_age": [*cuts, last], "observed": observed.astype(int)}
    bands = pd.DataFrame({"after_pm": after_pm} | columns | {"expected": expected})
    return bands[expected > 0]


def _units_p_value(log: FailureLog, fitted: Fit) -> float | None:
    """A test of whether the units' counts vary more than Poisson counts do. It needs ages that were set beforehand."""
    from scipy.special import chdtrc

    if log.stop_weights.any() or not log.stretch_units.size or log.failures < 10 or log.unit_weights.sum() < 2:
        return None
    copies, observed = log.unit_weights, log.unit_failures
    expected = np.bincount(log.stretch_units, _expected(log, fitted), copies.size) / copies
    excess = copies @ ((observed - expected) ** 2 - observed)  # whose mean is 0 for Poisson counts
    variance, skew = 2 * copies @ expected**2, copies @ (4 * expected**2 + 8 * expected**3)
    freedom = 8 * variance**3 / skew**2  # of the chi-squared law with the same skewness
    return float(chdtrc(freedom, max(freedom + excess * np.sqrt(2 * freedom / variance), 0)))
