"""Whether a log shows wear-out, and how to say so.

Units that differ in rate, and were watched at different ages, can make a fleet's rate rise though none of them ages.
So the tests look within units: if a unit's rate is constant then, given its count, its failures are spread evenly
over the time in which it was watched, whatever that rate is.
"""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr

from pmlib.arrays import Bools, Floats
from pmlib.failure_log.log import FAILURE, OTHER_FAILURE, PM, FailureLog, Rows, run_ends, run_starts
from pmlib.fitting.intervals import Confidence
from pmlib.fitting.likelihood import at_constant_rate
from pmlib.fitting.questions import enters_late
from pmlib.fitting.result import Fit, noted

NO_WEAR_OUT = "The data show no wear-out at the 5% level, so PM cannot be shown to pay."


def with_verdict(result: Fit, events: FailureLog, confidence: Confidence) -> Fit:
    """The fit with the test of a constant rate, and what that found."""
    (test, p_value), (low, high) = _test(events, result.repair, confidence), confidence.shape_interval()
    if wear_out := p_value < 0.05 and result.shape > 1:
        doubt = " The evidence is weak, though: the shape's interval includes 1." if low <= 1 else ""
        if events.one_life_each and (result.failures < result.units or enters_late(events)):
            doubt += " With one life each, that assumes that the units watched at greater ages are no frailer."
        sentence = f"The failure rate rises with age.{doubt}"
    elif p_value < 0.05:
        sentence = (
            "The evidence conflicts: Laplace's test finds the failures late, but the fitted rate does not rise. "
            "A power law may not suit this log, and PM cannot be shown to pay."
        )
    elif low > 1:
        sentence = (
            f"{NO_WEAR_OUT} The fleet's shape is above 1, but units that differ in rate can give that, and no rise "
            "is shown within units."
        )
    elif high < 1:
        sentence = f"{NO_WEAR_OUT} The failure rate falls with age."
    else:
        sentence = f"{NO_WEAR_OUT} A shape as high as {high:.3g} is not ruled out."
    return noted(result, sentence, trend_test=test, trend_p_value=p_value, wear_out=wear_out)


def trend_p_value(log: FailureLog) -> float:
    """Laplace's one-sided test that each unit has a constant rate of its own.

    PM can hide a trend in age, so with PM we also test the time since the last PM and double the smaller p-value.
    A failure that ends its unit's record is late by construction, so it is left out. With none left, p is 1.
    """
    by_age = _laplace(log, since_pm=False)
    return _either(by_age, _since_pm(log)) if log.stretch_pms.any() else by_age


def _test(events: FailureLog, repair: str, confidence: Confidence) -> tuple[str, float]:
    """Lives are tested by their likelihood. If units had several each, a test within units must agree."""
    if repair == "minimal" and not events.one_life_each:
        return "laplace", trend_p_value(events)
    # Twice our confidence that the shape is at most 1 is below 0.05 just when the shape's interval lies above 1.
    # If shape 1 is off the grid, the plain likelihood ratio is accurate enough.
    gain = max(confidence.best.log_likelihood - at_constant_rate(confidence.likelihood.log), 0)
    p_value = 2 * (confidence.share_below(1.0) or float(ndtr(-np.sqrt(2 * gain)))) if confidence.best.shape > 1 else 1
    can_be_fooled = events.unit_weights.sum() > 1 or _at_a_pm(events).any()
    if events.rows is not None and not events.one_life_each and can_be_fooled:
        # Parts that wear out fail late if a unit has had few of them, and at even intervals if it has had many.
        p_value = max(p_value, _either(_since_pm(events), _evenness(events, events.rows)))
    return "likelihood", min(1.0, p_value)


def _either(*p_values: float) -> float:
    """Bonferroni's p-value for the best of several tests."""
    return min(1.0, len(p_values) * min(p_values))


def _laplace(log: FailureLog, since_pm: bool) -> float:
    """Whether each unit's failures come later than moments picked at random from its own watched time."""
    longest = np.max(log.ends - log.starts)  # the unit of time here, so that no square overflows
    widths, times = (log.ends - log.starts) / longest, (log.failure_times - since_pm * log.last_pms) / longest
    middles = (log.starts - since_pm * log.stretch_pms) / longest + widths / 2
    watched = np.bincount(log.stretch_units, widths, log.unit_ends.size)

    def mean_by_unit(values: Floats) -> Floats:
        return np.bincount(log.stretch_units, widths * values, watched.size) / np.where(watched > 0, watched, 1)

    means = mean_by_unit(middles)
    variances = mean_by_unit((middles - means[log.stretch_units]) ** 2 + widths**2 / 12)
    units = log.failure_units
    counts = (log.failure_weights - _closing(log, watched * longest) * log.unit_weights[units]) * (watched[units] > 0)
    if since_pm:
        counts = counts * ~_at_a_pm(log)
    return _upper_tail(float(counts @ (times - means[units])), float(counts @ variances[units]))


def _closing(log: FailureLog, watched: Floats) -> Bools:
    """Which failures ended their unit's record: at once or, as when units are written off, a little later.

    Wear brings last failures nearer to the end by degrees. Writing off shows as a spike of very near ones, in units
    that have an end of their own.
    """
    units, last = log.failure_units, run_ends(log.failure_units)
    tails = log.unit_ends[units] - log.failure_times
    own_end = _sharing(log.unit_ends, log.unit_weights) <= max(2, log.unit_weights.sum() / 20)
    suspects = last & (tails > 0) & (tails < watched[units]) & own_end[units]
    chance = np.ones(tails.size)  # of so short a tail, at a constant rate
    chance[suspects] = 1 - (1 - tails[suspects] / watched[units[suspects]]) ** log.unit_failures[units[suspects]]
    very_near, near = (round(log.unit_weights[units][chance < limit].sum()) for limit in (0.1, 0.5))
    spike = very_near > 0 and bdtrc(very_near - 1, near, 0.1 / 0.5) < 0.01
    return last & (tails == 0) | (chance < 0.1) & spike


def _sharing(values: Floats, copies: Floats) -> Floats:
    """For each value, how many have it."""
    kinds = np.unique(values, return_inverse=True)[1]
    return np.bincount(kinds, copies).astype(float)[kinds]


def _at_a_pm(log: FailureLog) -> Bools:
    """Which failures share their time with a PM. They may have come after it that day, or have prompted it."""
    if (rows := log.rows) is None:
        return np.zeros(log.failure_times.size, bool)
    moments = np.cumsum(run_starts(rows.unit) | run_starts(rows.time))
    return np.isin(moments[rows.of(FAILURE)], moments[rows.of(PM)])


def _since_pm(log: FailureLog) -> float:
    """Whether failures come late after a PM.

    Laplace's test takes the PMs as given, so PMs that follow up failures fool it. Unless they keep to a timetable, a
    test that never looks ahead must agree: it compares the time since the PM at the failures with its mean at risk.
    """
    p_value = _laplace(log, since_pm=True)
    if (rows := log.rows) is None:
        return p_value
    clock = (rows.time - rows.previous[rows.since(rows.of(PM))]) / (longest := rows.time.max())
    copies = log.unit_weights[rows.unit]
    if (_sharing(clock[rows.of(PM)].round(9), copies[rows.of(PM)]) > 1).all():
        return p_value
    counts = np.zeros(clock.size)
    counts[rows.of(FAILURE)] = rows.repeats[rows.of(FAILURE)] * ~_at_a_pm(log)
    lengths, left, counts, to_come, spans = _at_risk(rows, counts)
    lengths, after = lengths / longest, (left - lengths) / longest
    # The integrals over each row's piece of the clock and its square, at the rate to_come / (time left).
    horizon = clock + after
    first = horizon * spans - to_come * lengths
    second = horizon * first - to_come * lengths * (clock - lengths / 2)
    mean = copies @ first / (copies @ spans or 1)
    return max(p_value, _upper_tail(copies @ (counts * (clock - mean)), copies @ (second - mean * first)))


def _at_risk(rows: Rows, counts: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """With k failures still to come in a watched time r, a constant rate puts the next at the rate k / r.

    For the piece that each row closes: its watched length, r at its start, the row's failures unless they end the
    unit's record, k, and the integral of k / r.
    """

    def from_here_on(values: Floats) -> Floats:
        return pd.Series(values[::-1]).groupby(rows.unit[::-1]).cumsum().to_numpy()[::-1]

    lengths = (rows.time - rows.previous) * rows.watched
    left = from_here_on(lengths)
    to_come = from_here_on(counts := counts * (left > lengths))
    spans = -to_come * np.log1p(-np.divide(lengths, left, out=np.zeros_like(left), where=(to_come > 0) & (left > 0)))
    return lengths, left, counts, to_come, spans


def _evenness(log: FailureLog, rows: Rows) -> float:
    """Whether the lives within each unit are more alike than chance allows.

    On a clock that runs at the rate of `_at_risk`, the lives of all units are standard exponentials, however their PMs
    were timed. Rounded times have no very short lives, so each failure is put back by half of the log's least step.
    """
    lengths, left, failed, to_come, spans = _at_risk(rows, rows.of(FAILURE).astype(float))
    steps = np.diff(np.unique(np.append(lengths / lengths.max(), 0).round(9))) * lengths.max()
    early = failed * to_come * np.log1p(np.minimum(steps.min(), lengths) / 2 / np.where(failed, left - lengths, 1))
    life = rows.since(rows.of(FAILURE, OTHER_FAILURE, PM))
    lives, fails = np.bincount(life, spans, life.size), np.bincount(life, failed, life.size)
    order, ages = np.argsort(lives), lives - np.bincount(life, early, life.size)
    lives, fails, copies = lives[order], fails[order], log.unit_weights[rows.unit[order]]
    # Laplace's test again, on the total time that all lives had spent at risk by each failure's age.
    on_test = np.cumsum(np.diff(lives, prepend=0) * np.cumsum(copies[::-1])[::-1])
    counts = copies * fails * (on_test < on_test[-1])
    at_failure = np.interp(ages[order], np.append(0, lives), np.append(0, on_test))
    return _upper_tail(counts @ (at_failure - on_test[-1] / 2), counts.sum() * on_test[-1] ** 2 / 12)


def _upper_tail(score: float, variance: float) -> float:
    return float(ndtr(-score / np.sqrt(variance))) if variance > 0 else 1.0
