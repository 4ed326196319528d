"""Which account of repair and PM a log favours: minimal repair, renewal, or one of two rivals."""

from dataclasses import replace
from math import log

import numpy as np

from pmlib.failure_log.log import FailureLog, run_starts
from pmlib.fitting.likelihood import RUNAWAY_SHAPE, Likelihood, Peak
from pmlib.fitting.questions import credit_for_absentees, enters_late
from pmlib.fitting.result import Fit, noted
from pmlib.fitting.rivals import CUMULATIVE_PM, IMPERFECT_REPAIR, History, Rival

DECISIVE, CONTRADICTS = log(20), log(50)
"""The odds that favour a kind of repair, and the longer ones that end all advice.

Both count after Akaike's charge of 1 for each further parameter.
"""
FEWEST_FAILURES = 10
"""With fewer, a rival's further parameter can fit chance patterns almost exactly."""
SCREEN = 2
"""A rival is fitted only if its score test passes this many standard errors. One that wins has about 2.8 or more."""
_UNDECIDED = "The log cannot tell minimal repair from renewal: {}."
_ABSENTEES = "leaving out units that never failed would make its repairs look like renewals"


def has_gaps(events: FailureLog) -> bool:
    """Whether some unit went unwatched between two of its windows."""
    return bool((~run_starts(events.stretch_units)[1:] & (events.starts[1:] > events.ends[:-1])).any())


def compare_models(events: FailureLog, result: Fit, free: Peak) -> tuple[Fit, str, Rival | None]:
    """The fit with the kind of repair that is favoured, a sentence on that, and any better model.

    All are compared with their shapes free, and `free` is that fit for the kind of repair that was asked for.
    """
    if events.rows is None:
        return result, "", None
    history, repair = History(events, events.rows), result.repair
    minimal, unseen = free if repair == "minimal" else Likelihood(events).best, _unseen_repairs(events, repair)
    ours = _peak(minimal) - history.has_pm
    obstacle = unseen or "a unit fails twice at one age, which renewal does not allow" * history.has_ties
    evidence = -np.inf if obstacle else _peak(free if repair == "renewal" else history.renewal()) - ours
    weighed, sentence = _weigh(result, evidence, obstacle)
    rival = None
    if events.failures >= FEWEST_FAILURES and np.isfinite(ours if repair == "minimal" else evidence):
        names = [CUMULATIVE_PM] * history.has_pm + [IMPERFECT_REPAIR] * (not unseen)
        if names and weighed.favoured_repair != "renewal":  # a score test looks only near minimal repair
            names = [name for name, score in zip(names, history.scores(names, minimal), strict=True) if score > SCREEN]
        rival = max((history.best(name, minimal.improvement) for name in names), key=_merit, default=None)
    lead = _merit(rival) - ours if rival else -np.inf
    wins = bool(lead >= CONTRADICTS + (max(evidence, 0) if repair == "renewal" else 0))
    # Renewal and a rival that win must each do so by more than missing units could explain.
    margins = [evidence - DECISIVE] * (weighed.favoured_repair == "renewal") + [lead - CONTRADICTS] * wins
    if margins and min(margins) < credit_for_absentees(events, minimal.model):
        return replace(result, renewal_evidence=weighed.renewal_evidence), _UNDECIDED.format(_ABSENTEES), None
    if rival and wins:
        renewal_will_do = weighed.renewal_evidence is not None and lead < evidence + DECISIVE
        return weighed, sentence if renewal_will_do else "", rival
    return weighed, sentence, None


def _unseen_repairs(events: FailureLog, repair: str) -> str:
    """Why the log cannot show what a repair does, if it cannot."""
    if events.one_life_each:
        hint = ". If a failed part is replaced, use --repair renewal for the policy" if repair == "minimal" else ""
        return f"no unit was watched after a failure{hint}"
    return "parts may have been renewed while they were not watched" if has_gaps(events) or enters_late(events) else ""


def _weigh(result: Fit, evidence: float, obstacle: str) -> tuple[Fit, str]:
    """What these odds for renewal, as a logarithm, say of the kind of repair."""
    if not np.isfinite(evidence):
        return result, _UNDECIDED.format(obstacle or "one of them has no finite estimate")
    if abs(evidence) < DECISIVE:
        return replace(result, renewal_evidence=evidence), _UNDECIDED.format("it is about as likely under either")
    favoured = "renewal" if evidence > 0 else "minimal"
    sentence = "The log favours " + ("renewal over minimal repair" if evidence > 0 else "minimal repair over renewal")
    sentence += "." if favoured == result.repair else f": try --repair {favoured}."
    return replace(result, renewal_evidence=evidence, favoured_repair=favoured), sentence


def with_rival(result: Fit, rival: Rival) -> Fit:
    """In a rival that wins the rate rises with age, so a verdict of no wear-out is withdrawn."""
    if result.wear_out is False:
        result = replace(result, wear_out=None, note="")
    wording = {"repair": "each repair removes {:.4f} of the virtual age", "pm": "each PM removes {:.4f} of the "}
    wording["pm"] += "age gained since the one before" if "repair" in rival.shares else "whole virtual age"
    effects = " and ".join(wording[cause].format(share) for cause, share in rival.shares.items())
    warning = (
        f"Warning: {rival.name.replace('pm', 'PM')} fits this log clearly better than our model (log-likelihood "
        f"{rival.log_likelihood:.3f} against {result.log_likelihood:.3f}). In that model units wear out, with shape "
        f"{rival.shape:.5g} and scale {rival.scale:.5g}, and {effects}. Our estimates and intervals rest on our "
        "model, so do not plan with them."
    )
    return noted(result, warning, better_model=rival.name, in_doubt=True)


def _merit(rival: Rival) -> float:
    return rival.log_likelihood - len(rival.shares) if 1 < rival.shape < RUNAWAY_SHAPE else -np.inf


def _peak(best: Peak) -> float:
    return best.log_likelihood if best.is_finite else np.inf
