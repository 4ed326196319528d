"""Whether a failure leaves a unit as old as it was, or as good as new."""

from math import log
from typing import NamedTuple

import numpy as np

from pmlib.errors import InputError
from pmlib.failure_log.log import FailureLog
from pmlib.fitting.likelihood import RUNAWAY_SHAPE, Likelihood

DECISIVE = log(20)
"""A repair assumption is favoured if it makes the log at least 20 times as likely as the other does."""
CANNOT_TELL = "cannot tell"


class Comparison(NamedTuple):
    """`evidence` is the logarithm of the odds for renewal, or None if the two cannot be compared."""

    favoured: str
    evidence: float | None
    sentence: str


def has_gaps(events: FailureLog) -> bool:
    """Whether some unit went unwatched between two of its windows."""
    same_unit = np.diff(events.stretch_units) == 0
    return bool(same_unit.any() and (same_unit & (events.starts[1:] > events.ends[:-1])).any())


def enters_late(events: FailureLog) -> bool:
    """Whether some unit was already in service when watching began."""
    return bool((events.starts[np.diff(events.stretch_units, prepend=-1) > 0] > 0).any())


def compare_repairs(events: FailureLog, repair: str, known: float | None = None) -> Comparison:
    """Compare the two best fits. `known` is the log-likelihood under `repair`, to save finding it again."""
    if events.rows is None or not events.failures:
        return Comparison(CANNOT_TELL, None, "")
    if events.one_life_each:
        hint = " If a failed part is replaced, use --repair renewal for the policy." if repair == "minimal" else ""
        return _undecided("no unit was watched after a failure", hint)
    if has_gaps(events) or enters_late(events):
        return _undecided("parts may have been renewed while they were not watched")
    try:
        logs = {"minimal": events, "renewal": events.lives()}
    except InputError:
        return _undecided("a unit fails twice at one age, which renewal does not allow")
    values = {name: known if name == repair and known is not None else _best(each) for name, each in logs.items()}
    if not np.isfinite(list(values.values())).all():
        return _undecided("one of them has no finite estimate")
    spare_parameter = bool(events.stretch_pms.any())  # minimal repair also fits the improvement: Akaike charges it 1
    evidence = values["renewal"] - values["minimal"] + spare_parameter
    if abs(evidence) < DECISIVE:
        return _undecided("it is about as likely under either")._replace(evidence=evidence)
    favoured = "renewal" if evidence > 0 else "minimal"
    sentence = "The log favours " + ("renewal over minimal repair" if evidence > 0 else "minimal repair over renewal")
    return Comparison(favoured, evidence, sentence + ("." if favoured == repair else f": try --repair {favoured}."))


def _best(events: FailureLog) -> float:
    best = Likelihood(events).maximum()
    return float(best.log_likelihood[0]) if best.shape[0] < RUNAWAY_SHAPE * 0.999 else np.inf


def _undecided(reason: str, hint: str = "") -> Comparison:
    return Comparison(CANNOT_TELL, None, f"The log cannot tell minimal repair from renewal: {reason}.{hint}")
