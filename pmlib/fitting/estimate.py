"""One log's fit: its estimates, their intervals, and a note that says what was and was not found."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf, lgamma, log
from numbers import Real

import numpy as np

from pmlib.errors import InputError, require, unknown_name
from pmlib.failure_log.log import OTHER_FAILURE, FailureLog
from pmlib.fitting.goodness import misfit
from pmlib.fitting.intervals import Confidence
from pmlib.fitting.likelihood import VANISHING_SHAPE, Likelihood
from pmlib.fitting.questions import open_questions
from pmlib.fitting.repairs import compare_models, has_gaps, with_rival
from pmlib.fitting.result import Fit, as_fitted, noted
from pmlib.fitting.trend import with_verdict
from pmlib.records import describe

REPAIRS = ("minimal", "renewal")
FEW_FAILURES = 5
FEW_FAILURES_WITH_PM = 10
"""Below these counts the intervals have not been shown to cover 93% to 97%, and the note says so."""


def describe_fit(result: Fit) -> str:
    """A fit for people: the estimates, their intervals, the note, and how the file was read."""
    values = vars(result)
    names = list(values)
    later = "trend_test", "repair", "better_model", "mean_life", "b10_life"
    estimates = {name: values[name] for name in [*names[: names.index("note")], *later]}
    ends = {name: value for name, value in values.items() if name.endswith(("_low", "_high"))}
    reading = "\n".join(line for line in result.reading.splitlines() if not reading_warnings(line))  # in the note
    lines = result.note.removeprefix(result.assumes).strip().splitlines()
    note = "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)  # options stay whole
    blocks = result.assumes, describe(estimates), "95% intervals\n" + describe(ends), note, reading
    return "\n\n".join(block for block in blocks if block)


def describe_groups(by: str, texts: Mapping[str, str | InputError]) -> str:
    """Each group's text, or the reason that it has none, under a heading."""
    bodies = (f"Not fitted: {text}" if isinstance(text, InputError) else text for text in texts.values())
    return "\n\n".join(f"== {by} {name!r} ==\n{body}" for name, body in zip(texts, bodies, strict=True))


def reading_warnings(reading: str) -> list[str]:
    """The lines of an account of how a file was read that cast doubt on it."""
    return [line.strip() for line in reading.splitlines() if line.strip().startswith("Warning: ")]


def check_choices(shape: float | None, repair: str) -> None:
    """Refuse a fixed shape or a repair assumption that makes no sense."""
    if repair not in REPAIRS:
        raise InputError(unknown_name("repair", str(repair), REPAIRS))
    if shape is not None:
        valid = isinstance(shape, Real) and not isinstance(shape, bool) and 0.01 <= shape <= 100
        require(valid, f"shape must be a number from 0.01 to 100 (got {shape!r})")


def estimate(events: FailureLog, shape: float | None = None, repair: str = "minimal") -> tuple[Fit, Confidence | None]:
    """The fit, and the confidence distribution behind its intervals unless there are no failures."""
    seen, units = as_fitted(events, repair), round(events.unit_weights.sum())
    require(len(seen.ends) > 0, "no unit in the log was watched for any length of time, so nothing can be fitted")
    require(
        bool(seen.failures or shape),
        f"the log has no failures in any of its {units} units{' at a known age' * bool(events.failures)}, so nothing "
        "can be fitted. If you know the shape, --shape gives a lower bound on the scale",
    )
    likelihood = Likelihood(seen, fixed := shape and float(shape))
    counts = units, seen.failures, events.pm_count
    result = Fit(fixed or 1, inf, None, 0.0, *counts, None, None, "", repair=repair, reading=events.reading)
    if not seen.failures:
        return _with_questions(_with_scale_bound(result, likelihood), events), None
    _require_a_peak(likelihood)
    result = _with_estimates(result, confidence := Confidence(likelihood))
    if not events.unstated:
        result = _with_tests(result, events, confidence)
    result = _with_questions(noted(result, *_about_the_log(events, result)), events)
    if not result.in_doubt:
        with np.errstate(over="ignore"):
            mean_life = float(result.scale * np.exp(lgamma(1 + 1 / result.shape)))
        result = replace(result, mean_life=mean_life, b10_life=result.scale * (-log(0.9)) ** (1 / result.shape))
    return result, confidence


def _with_tests(result: Fit, events: FailureLog, confidence: Confidence) -> Fit:
    """The verdict on wear-out, the comparison with other models, and the checks of fit. Each needs the true window."""
    seen = confidence.likelihood.log
    if result.shape_was_fixed:
        result = noted(result, *_about_a_fixed_shape(result.shape, free := Likelihood(seen)))
    else:
        result, free = with_verdict(result, events, confidence), confidence.likelihood
    result, about_repair, rival = compare_models(events, result, free.best)
    result = with_rival(result, rival) if rival else result
    _, by_age, by_unit, warnings = misfit(seen, result)
    return noted(result, about_repair, warnings, age_p_value=by_age, units_p_value=by_unit)


def _with_questions(result: Fit, events: FailureLog) -> Fit:
    """The note with the doubts about the file at its end, and the open questions at its start."""
    result = noted(result, *reading_warnings(events.reading))
    if not (questions := list(open_questions(events, result.repair, result if result.failures else None))):
        return result
    note = "\n".join([*questions, result.note]).strip()
    return replace(result, note=note, in_doubt=True, assumes=events.unstated.partition("\n")[0])


def _require_a_peak(likelihood: Likelihood) -> None:
    best, last = likelihood.best, np.max(likelihood.log.failure_times)
    require(
        best.shape > VANISHING_SHAPE and best.scale > 0,
        "the log has no finite estimate: its failures come so early in the time watched that no positive shape fits "
        "them. It shows no sign of wear-out; give --shape to estimate the scale alone",
    )
    require(
        best.is_finite,
        f"the log has no finite estimate: its failures (the last at time {last:g}) all fall at the greatest virtual "
        "age observed. It needs units that were watched for longer, with their end rows",
    )


def _with_estimates(result: Fit, confidence: Confidence) -> Fit:
    shape, scale, improvement, peak = confidence.best
    if not confidence.likelihood.fixed_shape:
        low, high = confidence.shape_interval()
        result = replace(result, shape_low=low, shape_high=high)
    if confidence.likelihood.has_pm:
        low, high = confidence.improvement_interval()
        result = replace(result, improvement=improvement, improvement_low=low, improvement_high=high)
    low, high = confidence.scale_interval()
    return replace(result, shape=shape, scale=scale, log_likelihood=peak, scale_low=low, scale_high=high)


def _with_scale_bound(result: Fit, likelihood: Likelihood) -> Fit:
    """The scale at which a log with no failures has a chance of 5%, under whatever improvement makes it least."""
    bound = min(  # the exposure is monotone in the improvement
        float(np.exp(log_oldest) * (np.exp(result.shape * logs) @ likelihood.weights / log(20)) ** (1 / result.shape))
        for log_oldest, logs in map(likelihood.edge_logs, (0.0, 1.0))
    )
    sentence = (
        f"With no failures the scale has no estimate, and wear-out was not tested. If the shape is {result.shape:g}, "
        f"the scale is at least {bound:.6g} with 95% confidence (a one-sided bound)."
    )
    whatever = "That holds whatever the effect of PM." if likelihood.edge_pms.any() else ""
    return noted(result, sentence, whatever, scale_low=bound, scale_high=inf)


def _about_a_fixed_shape(shape: float, free: Likelihood) -> Iterator[str]:
    yield f"The shape was fixed at {shape:g}, so wear-out was not tested, and the intervals take it as certain."
    if free.best.is_finite:
        low, high = Confidence(free).shape_interval()
        if not low <= shape <= high:
            yield f"Warning: the log itself puts the shape between {low:.3g} and {high:.3g}."


def _about_the_log(events: FailureLog, result: Fit) -> Iterator[str]:
    if result.repair == "renewal":
        if result.better_model and events.rows and events.rows.of(OTHER_FAILURE).any():
            yield "If a failure renews only its own part, add --renews part."
        if has_gaps(events):
            yield (
                "After a gap in the watching a part's age is unknown, so the rest of that life is left out: "
                f"{events.failures - result.failures} of the {events.failures} failures."
            )
    elif events.pm_count and not np.any(events.stretch_pms):
        yield "No unit was observed after a PM, so the effect of PM cannot be estimated."
    elif events.pm_count and result.improvement is None:
        yield "At shape 1 age makes no difference, so the effect of PM cannot be estimated."
    elif result.improvement in (0, 1):
        yield f"The improvement is at its bound of {result.improvement:g}."
    if events.one_life_each and result.failures == result.units and not (events.unstated or events.all_units):
        yield "Each unit ends at its failure. If others have not failed, add them."
    if result.shape > 20 and result.shape_low is not None:
        yield "A shape this high is rare: check that the times are ages, not dates or years."
    fewest = FEW_FAILURES if result.improvement is None else FEW_FAILURES_WITH_PM
    if result.failures < fewest:
        yield f"Warning: with fewer than {fewest} failures the intervals are rough, and their coverage may not be 95%."
    elif result.shape_low == 0:
        yield "Warning: the ages watched span too little to fix the shape, so the intervals' coverage may not be 95%."
