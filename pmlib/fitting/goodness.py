"""Whether the fitted model describes the log: mean cumulative functions, and failures seen against those expected."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pmlib.arrays import Floats, Values
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.intervals import NORMAL_POINT
from pmlib.fitting.likelihood import Estimates, as_estimates
from pmlib.fitting.result import Fit, as_fitted

FEWEST_EXPECTED = 5
"""A band of age must expect this many failures for the chi-squared law to hold."""
MOST_BANDS = 8
_TRIAL_CUTS = np.append(0, np.linspace(0.05, 1, 40) ** 2)
_RATE_ONE = as_estimates(shape=1, scale=1)  # whose expected failures are the time watched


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
    ages, failures, watched = _at_risk(as_fitted(log, repair))
    return Curve(ages, np.cumsum(failures / watched))


def mcf_band(log: FailureLog, repair: str = "minimal") -> tuple[Floats, Floats]:
    """The ends of a 95% interval at each age of `observed_mcf`, if counts are Poisson. It is even on a log scale."""
    _, failures, watched = _at_risk(as_fitted(log, repair))
    mean, error = np.cumsum(failures / watched), np.sqrt(np.cumsum(failures / watched**2))
    factor = np.exp(NORMAL_POINT * error / mean)
    return mean / factor, mean * factor


def fitted_mcf(log: FailureLog, fitted: Fit) -> Curve:
    """The model's version: each small step adds its expected failures over the mean number of units watched in it."""
    seen = as_fitted(log, fitted.repair)
    ages = np.linspace(seen.starts.min(), seen.ends.max(), 201 if seen.ends.size < 50_000 else 51)
    stretches = seen.starts, seen.ends, seen.stretch_pms, seen.stretch_weights
    expected, time_watched = (np.diff(_expected_by(ages, model, *stretches)) for model in (fitted.model, _RATE_ONE))
    steps = np.divide(expected * np.diff(ages), time_watched, out=np.zeros(expected.size), where=time_watched > 0)
    return Curve(ages, np.append(0, np.cumsum(steps)))


def check_fit(log: FailureLog, fitted: Fit) -> FitCheck:
    """Compare the failures with the model's expectation, by band of age and by unit."""
    bands, by_age, by_unit, warnings = misfit(as_fitted(log, fitted.repair), fitted)
    table = pd.DataFrame(bands, columns=["after_pm", "from_age", "to_age", "observed", "expected"])
    table = table.astype({"after_pm": bool, "observed": int})
    sentence = f"{reassurance(by_age)} {warnings}".strip()
    return FitCheck(table.drop(columns=["after_pm"] * (fitted.improvement is None)), by_age, by_unit, sentence)


def misfit(seen: FailureLog, fitted: Fit) -> tuple[Floats, float | None, float | None, str]:
    """The bands as rows, the two p-values, and any warnings."""
    bands = np.concatenate([_bands(seen, fitted.model, after_pm) for after_pm in (False, True)])
    freedom = len(bands) - 1 - (not fitted.shape_was_fixed) - (fitted.improvement is not None)
    observed, expected = bands.T[3:]
    by_age = float(chdtrc(freedom, np.sum((observed - expected) ** 2 / expected))) if freedom >= 2 else None
    by_unit, warnings = _units_p_value(seen, fitted.model), []
    if by_age is not None and by_age < 0.05:
        warnings.append(f"Warning: the model does not fit the ages at which the failures came (p = {by_age:.2g}).")
    if by_unit is not None and by_unit < 0.05:
        warnings.append(
            f"Warning: the units differ by more than chance (p = {by_unit:.2g}), so the intervals may be too narrow. "
            "Try fitting groups of them apart."
        )
    return bands, by_age, by_unit, " ".join(warnings)


def reassurance(by_age: float | None) -> str:
    """What to say of the test by age if it gives no warning."""
    if by_age is None:
        return "There are too few failures to check the fit."
    return f"The ages of the failures show no sign of misfit (p = {by_age:.2g})." if by_age >= 0.05 else ""


def _at_risk(seen: FailureLog) -> tuple[Floats, Floats, Floats]:
    """Each age at which there were failures, their number, and the number of units being watched."""
    ages, which = np.unique(seen.failure_times, return_inverse=True)
    entered, left = (np.searchsorted(ages, edges, "right") for edges in (seen.starts, seen.ends))
    changes = np.bincount(np.append(entered, left), np.append(seen.stretch_weights, -seen.stretch_weights), ages.size)
    return ages, np.bincount(which, seen.failure_weights).astype(float), changes.cumsum()[: ages.size].clip(1)


def expected_by_unit(log: FailureLog, model: Estimates) -> Floats:
    """The expected failures of each unit, or of each of its copies."""
    (expected,) = model.expected(log.starts, log.ends, log.stretch_pms)
    return np.bincount(log.stretch_units, expected, log.unit_ends.size).astype(float)


def _expected_by(ages: Floats, model: Estimates, starts: Floats, ends: Floats, pms: Floats, weights: Floats) -> Floats:
    """The expected failures in some stretches, up to each age."""
    last_pms: Values = pms if pms.any() else 0  # with no PM, one power serves all the stretches
    before, after = model.cumulative(starts, last_pms), model.cumulative(ends, last_pms)
    found, at_once = np.empty(ages.size), 1 + 100_000 // ends.size
    for at in range(0, ages.size, at_once):
        reached = model.cumulative(ages[at : at + at_once, None], last_pms)
        found[at : at + at_once] = (np.minimum(np.maximum(reached, before), after) - before) @ weights
    return found


def _bands(log: FailureLog, model: Estimates, after_pm: bool) -> Floats:
    """Bands of age that expect about equally many failures, in the time before a unit's first PM or after it."""
    chosen = np.flatnonzero((log.stretch_pms > 0) == after_pm)
    if not chosen.size:
        return np.empty((0, 5))
    part = [column[chosen] for column in (log.starts, log.ends, log.stretch_pms, log.stretch_weights)]
    starts, ends, pms, weights = part
    first, last, total = starts.min(), ends.max(), np.sum(model.expected(starts, ends, pms) * weights)
    count = int(np.clip(total / FEWEST_EXPECTED + 1e-6, 1, MOST_BANDS))
    ages, sample = first + (last - first) * _TRIAL_CUTS, [column[:: 1 + chosen.size // 10_000] for column in part]
    so_far = _expected_by(ages, model, *sample)  # which is enough to place the cuts
    cuts = np.interp(so_far[-1] * np.arange(1, count) / count, so_far, ages)
    expected = np.diff([0, *_expected_by(cuts, model, *part), total])
    counted = log.failure_weights * ((log.last_pms > 0) == after_pm)
    observed = np.bincount(np.searchsorted(cuts, log.failure_times), counted, count)
    return np.transpose([[after_pm] * count, [first, *cuts], [*cuts, last], observed, expected])[expected > 0]


def _units_p_value(log: FailureLog, model: Estimates) -> float | None:
    """A test of whether the units' counts vary more than Poisson counts do. It needs ages that were set beforehand."""
    if log.stop_weights.any() or log.failures < 10 or log.unit_weights.sum() < 2:
        return None
    copies, observed, expected = log.unit_weights, log.unit_failures, expected_by_unit(log, model)
    excess = copies @ ((observed - expected) ** 2 - observed)  # whose mean is 0 for Poisson counts
    variance, skew = 2 * copies @ expected**2, copies @ (4 * expected**2 + 8 * expected**3)
    freedom = float(8 * variance**3 / skew**2)  # of the chi-squared law with the same skewness
    return float(chdtrc(freedom, max(freedom + excess * np.sqrt(2 * freedom / variance), 0)))
