"""What only a log's owner can say. While a question is open, there is no advice."""

from collections.abc import Iterator

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.failure_log.log import FAILURE, HOW_TO_ADD_UNITS, OTHER_FAILURE, FailureLog, run_starts
from pmlib.fitting.goodness import expected_by_unit
from pmlib.fitting.likelihood import Estimates
from pmlib.fitting.result import Fit

VERY_UNLIKELY = np.log(100)
"""Odds of 100 to 1, as a logarithm."""


def enters_late(events: FailureLog) -> bool:
    """Whether some unit was already in service when watching began."""
    return bool(events.starts[run_starts(events.stretch_units)].any())


def open_questions(events: FailureLog, repair: str, fitted: Fit | None = None) -> Iterator[str]:
    """Each thing that the log leaves unsaid, with the options that say it. One of them shows only in a fit."""
    if events.unstated:
        yield events.unstated
        if _may_lack_units(events) and events.unit_ends.size > 1:
            yield f"Every unit in the log failed, and any others count too. {HOW_TO_ADD_UNITS}"
    elif fitted and _lacks_units(events, fitted):
        yield (
            "Warning: every unit in the log failed, which the fit makes very unlikely. If units that never failed "
            f"are left out, the scale is too low. {HOW_TO_ADD_UNITS}"
        )
    resets_matter = not events.one_life_each if repair == "renewal" else events.stretch_pms.any()
    none_before = not events.stretch_pms[run_starts(events.stretch_units)].any()
    if resets_matter and none_before and not events.no_earlier_work:
        work = "new part" if repair == "renewal" else "PM"
        remedy = (
            f"Add a pm row for each one's last {work} before its entry, or else let it enter at its first {work} in "
            "the log; give the entries in a column or in start rows. If they had none, add --no-earlier-work."
        )
        if enters_late(events):
            yield (
                f"Warning: units that entered late are taken to have had no {work} before, and if they had, the "
                f"estimates are wrong. {remedy}"
            )
        elif "--since" in events.unstated:
            yield f"If units were in service before the records began, their earlier work counts too. {remedy}"


def credit_for_absentees(events: FailureLog, model: Estimates) -> float:
    """What the log-likelihood under minimal repair gains by supposing that units with no failure were left out.

    Such a log has counts that vary less than Poisson counts, just as if repairs made units younger.
    """
    if not _may_lack_units(events):
        return 0.0
    expected, factors = _expected(events, model), np.linspace(0.02, 1, 50)  # the true rate over the fitted one
    in_the_log = [_log_chance_that_all_fail(events, factor * expected) for factor in factors]
    return float(np.max(events.unit_weights @ expected * (np.log(factors) + 1 - factors) - in_the_log))


def _lacks_units(events: FailureLog, fitted: Fit) -> bool:
    if (rows := events.rows) is None or not _may_lack_units(events):
        return False
    closing = rows.of(FAILURE, OTHER_FAILURE) & (rows.time == events.unit_ends[rows.unit])
    if np.bincount(rows.unit[closing], minlength=events.unit_ends.size).all():
        return False  # units that are watched until they fail are bound to have failed
    # Under renewal, only a PM renews the part of a unit that never fails.
    model = fitted.model if fitted.repair == "minimal" else fitted.model._replace(improvement=np.ones(1))
    surprise = -_log_chance_that_all_fail(events, _expected(events, model))
    if fitted.repair == "minimal" and surprise > 1:  # missing units inflate the fitted rate, which hides some of it
        surprise = credit_for_absentees(events, model)
    return bool(surprise > VERY_UNLIKELY)


def _may_lack_units(events: FailureLog) -> bool:
    return not events.all_units and bool((events.unit_failures + _other_failures(events)).all())


def _other_failures(events: FailureLog) -> Ints:
    """Each unit's failures of the modes that are not being fitted, which put it in the log just as well."""
    rows = events.rows
    return np.bincount(rows.unit[rows.event == OTHER_FAILURE] if rows else [], minlength=events.unit_ends.size)


def _expected(events: FailureLog, model: Estimates) -> Floats:
    """Each unit's expected failures of all modes."""
    expected = expected_by_unit(events, model)
    return expected * (1 + events.unit_weights @ _other_failures(events) / events.failures)


def _log_chance_that_all_fail(events: FailureLog, expected: Floats) -> float:
    watched = expected > 0
    return float(events.unit_weights[watched] @ np.log(-np.expm1(-expected[watched])))
