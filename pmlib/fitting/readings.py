"""Whether a fit survives what its log leaves unsaid: when the units were watched, and what they went through before."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, cast

import numpy as np

from pmlib.arrays import Floats
from pmlib.failure_log.log import START, FailureLog, OtherReading, Rows, run_starts
from pmlib.fitting.intervals import NORMAL_POINT
from pmlib.fitting.likelihood import Estimates, Likelihood
from pmlib.fitting.repairs import CONTRADICTS, DECISIVE, FEWEST_FAILURES, enters_late
from pmlib.fitting.result import Fit, as_fitted, noted
from pmlib.fitting.rivals import Rival
from pmlib.fitting.trend import shows_wear_out

_STEEPEST = 6.0
"""A Weibull shape that repairable machines hardly ever pass."""
_SILENT_BY_CHANCE = CONTRADICTS, 5.83
"""The log-likelihood that one tight limit, or two, gain by chance in 1 log of 50. Each gains an exponential amount."""
_RIGHT_IF = {"--until last": "each unit left service at its last row", "--since new": "the log holds each whole life"}
_SAY_WHEN = (
    "say when the records began with --since or an entry column. Or, if the log holds each whole life, give --since new"
)


class _Reading(NamedTuple):
    """A fit to another reading. `phrase` completes `If ...`, and `remedy` completes `To settle it, ...`."""

    likelihood: Likelihood
    phrase: str
    remedy: str
    ends_advice: bool = False
    favoured: bool = False


def across_readings(events: FailureLog, ours: Likelihood, result: Fit, rival: Rival | None) -> Fit:
    """The fit, with a warning if another reading moves it, and without its verdict if one overturns it."""
    fixed, warning = ours.fixed_shape, ""
    name = "scale" if fixed else "shape"
    low, high = getattr(result, f"{name}_low"), getattr(result, f"{name}_high")
    others = list(events.other_readings())
    windows = [_other_window(other, others[-1], result.repair, fixed) for other in others]
    fits = [ours.best, *(other.likelihood.best for other in windows)]
    late = list(_late_starts(events, others, ours, result, rival))
    pasts = _unseen_pasts(events, ours, result, fits, is_extract=bool(late))
    for likelihood, phrase, remedy, ends_advice, favoured in chain(windows, late, pasts):
        theirs, settle = getattr(likelihood.best, name)[0], f"To settle it, {remedy}."
        then = f"If {phrase}, " + (f"the {name} is {theirs:.3g}" if likelihood.best.is_finite else "nothing fits")
        if not fixed and shows_wear_out(likelihood) != result.wear_out:
            first, second = ("", " not") if result.wear_out else (" not", "")
            warning = (
                "Warning: there is no verdict on wear-out, because it depends on when the units were watched. As the "
                f"log was read, the shape is {result.shape:.3g} and wear-out is{first} shown. {then} and wear-out "
                f"is{second} shown. {settle}"
            )
            return replace(result, note=warning, wear_out=None, in_doubt=True)
        if ends_advice:
            effect = f" and the improvement {likelihood.best.improvement[0]:.3g}" * likelihood.has_pm
            return noted(result, f"Warning: do not plan with these estimates. {then}{effect}. {settle}", in_doubt=True)
        if favoured or ((fixed or result.wear_out) and not low <= theirs <= high):
            warning = warning or f"Warning: the {name} depends on what was watched. {then}. {settle}"
    return noted(result, warning)


def _other_window(other: OtherReading, all_unstated: OtherReading, repair: str, fixed: float | None) -> _Reading:
    """The log watched from its first date or to its last, where it does not say."""
    cases = " and ".join(f"{flag} (if {case})" for flag, case in _RIGHT_IF.items() if flag in all_unstated.confirmed_by)
    remedy = f"give {all_unstated.chosen_by}, corrected to when the records really began or ended"
    remedy += f". Or confirm the first reading with {cases}"
    return _Reading(Likelihood(as_fitted(other.log, repair), fixed), other.phrase, remedy)


def _late_starts(
    events: FailureLog, others: list[OtherReading], ours: Likelihood, result: Fit, rival: Rival | None
) -> Iterator[_Reading]:
    """The log without the silence before its rows, if it is far likelier so, and no other model explains the silence.

    An extract begins at one age, or a set time before each unit's last row. Both limits are drawn as tight as can be.
    """
    if events.rows is None or events.start_is_stated or events.one_life_each or events.failures < FEWEST_FAILURES:
        return
    if any(map(enters_late, [events, *(other.log for other in others)])):  # the log's first date is the better guide
        return
    endings = [] if rival else others  # a rival's likelihood is known only for the log as it was read
    for ending, log in [("", events), *((f"{other.phrase}, and ", other.log) for other in endings)]:
        rows, units = cast(Rows, log.rows), np.arange(log.unit_ends.size)
        firsts = rows.time[run_starts(rows.unit)]
        least, longest = firsts.min(), np.max(log.unit_ends - firsts)
        entries = (log.unit_ends - longest).clip(least, firsts)
        staggered = bool(entries.max() > least * (1 + 1e-9))
        needed = _SILENT_BY_CHANCE[staggered]
        if np.sum(ours.best.cumulative(entries, 0) * log.unit_weights) < min(needed - 1, log.failures / 100):
            continue  # too few failures are missing to tell by
        unit, time = np.append(rows.unit, units), np.append(rows.time, entries)
        event, count = np.append(rows.event, np.full(units.size, START)), np.append(rows.repeats, np.ones(units.size))
        late = FailureLog.from_events(unit, time, event, count=count, copies=log.unit_weights[unit])
        if not late.ends.size:
            continue
        from_new = _credible_peak(log, ours)
        other_models = max(from_new + (result.renewal_evidence or 0), rival.log_likelihood if rival else -np.inf)
        theirs = Likelihood(as_fitted(late, result.repair), ours.fixed_shape)
        if _credible_peak(late, theirs) > max(from_new + needed, other_models - DECISIVE):
            phrase = f"{ending}nothing was recorded before age {least:g}"
            phrase += f" or more than {longest:g} before a unit's last row" * staggered
            yield _Reading(theirs, phrase, _SAY_WHEN, favoured=True)


def _credible_peak(log: FailureLog, at_hand: Likelihood) -> float:
    """The greatest log-likelihood up to the steepest shape. A steeper one could explain any silence at the start."""
    free = at_hand if at_hand.log is log and not at_hand.fixed_shape else Likelihood(log)
    capped = Likelihood(log, _STEEPEST) if free.best.shape > _STEEPEST else free
    return float(capped.best.log_likelihood[0])


def _unseen_pasts(
    events: FailureLog, ours: Likelihood, result: Fit, fits: list[Estimates], is_extract: bool
) -> Iterator[_Reading]:
    """The log without the start of each unit's record, if the rest of it contradicts all the `fits` so far.

    That start rests on a past that may be missing: failures before the first row, or PMs and new parts before entry.
    If its silence has shown that the log `is_extract`, this reading needs no test of its own.
    """
    if events.rows is None or events.one_life_each:
        return
    seen = ours.log
    if late := (result.repair == "renewal" or result.improvement is not None) and enters_late(events):
        sure_from = np.full(seen.unit_ends.size, np.inf)
        known = (seen.stretch_pms > 0) | (seen.starts == 0)
        np.minimum.at(sure_from, seen.stretch_units[known], seen.stretch_pms[known])
        reset = "new part" if result.repair == "renewal" else "PM"
        phrase = f"units had a {reset} before they were watched, and so count only from their first in the log"
        remedy = f"add a pm row for each unit's last {reset} before then, and give its entry in a column or a start row"
    elif result.repair == "minimal" and result.wear_out and not events.start_is_stated:
        sure_from = events.rows.time[run_starts(events.rows.unit)]
        phrase = "each unit was watched only from its first row"
        remedy = _SAY_WHEN
    else:
        return
    if (rest := _after(seen, sure_from)).failures < (1 if is_extract else FEWEST_FAILURES):
        return
    likelihood = Likelihood(rest, ours.fixed_shape)
    peak, *so_far = (likelihood.at(each) for each in [likelihood.best, *fits])
    gain = peak - max(so_far)
    # An unstated start must earn its verdict of wear-out, so there a rejection at the 5% level will do.
    unearned = not late and gain > NORMAL_POINT**2 / 2 and not shows_wear_out(likelihood)
    if is_extract or gain > CONTRADICTS or unearned:
        yield _Reading(likelihood, phrase, remedy, ends_advice=late)


def _after(seen: FailureLog, ages: Floats) -> FailureLog:
    """The log as if each unit had been watched only after its own one of these ages."""
    counted, starts = seen.failure_times > ages[seen.failure_units], np.maximum(seen.starts, ages[seen.stretch_units])
    kept = starts < seen.ends
    stretches = {key: getattr(seen, key)[kept] for key in ("ends", "stretch_pms", "stretch_weights", "stretch_units")}
    failures = {name: getattr(seen, name) * counted for name in ("failure_weights", "stop_weights")}
    return replace(seen, starts=starts[kept], **stretches, **failures)
