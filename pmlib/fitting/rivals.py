"""A log's likelihood under other effects of repair and PM. Each only changes the virtual ages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pmlib.arrays import Floats
from pmlib.failure_log.log import FAILURE, OTHER_FAILURE, PM, FailureLog, Rows, run_ends
from pmlib.fitting.likelihood import Likelihood, Peak, at_constant_rate

IMPERFECT_REPAIR, CUMULATIVE_PM = "imperfect repair", "cumulative pm"
_SCAN = 0.01, 0.05, 0.15, 0.35, 0.6, 0.85, 1 - 1e-9


class Rival(NamedTuple):
    """A rival's best fit. `shares` holds what a repair and a PM remove, as far as the rival and the log have them."""

    name: str
    shape: float
    scale: float
    shares: dict[str, float]
    log_likelihood: float


class History:
    """A log as pieces of life, each of which ends at a row."""

    def __init__(self, events: FailureLog, rows: Rows) -> None:
        self.events, self.rows, self.lengths = events, rows, rows.time - rows.previous
        self.weights = events.unit_weights[rows.unit] * rows.watched
        self.failed, self.serviced = np.flatnonzero(rows.of(FAILURE)), rows.of(PM)
        self.has_pm, self.goes_on = bool(events.stretch_pms.any()), ~run_ends(rows.unit)
        self.repeats = rows.repeats[self.failed]
        at_once = (np.diff(events.failure_times) == 0) & (np.diff(events.failure_units) == 0)
        self.has_ties = bool(at_once.any() or (self.repeats > 1).any())

    def ages(self, name: str, repair: float = 0.0, pm: float = 0.0) -> Floats:
        """The virtual age at the start of each piece, if a repair and a PM remove these shares.

        Beside imperfect repair a PM acts as ours does, on what is left of the age gained since the PM before.
        """
        if name == CUMULATIVE_PM:
            return self._carried(1 - pm * self.serviced)
        kept = np.ones(self.lengths.size)
        kept[self.failed] = np.exp(self.repeats * np.log1p(-repair))
        whole = self._carried(kept)
        return (1 - pm) * whole + pm * self._carried(kept * ~self.serviced) if pm else whole

    def renewal(self) -> Peak:
        """The best fit if every failure and PM makes the unit new."""
        births = self.rows.previous[self.rows.since(self.rows.of(FAILURE, OTHER_FAILURE, PM))]
        return self._fit(self.rows.previous - births)

    def best(self, name: str, improvement: float) -> Rival:
        """Scan the rival's own share, which may have several peaks, then climb in all its shares from the best."""
        causes = ["repair"] * (name == IMPERFECT_REPAIR) + ["pm"] * self.has_pm

        def fit(shares: Floats) -> Peak:
            repair = shares[0] if name == IMPERFECT_REPAIR else 0
            return self._fit(self.ages(name, repair, shares[-1] * self.has_pm), repair)

        def misfit(shares: Floats) -> float:
            """With a shape below 1 a repair would do harm. That only mimics units that differ, so it counts as 1."""
            shape, _, _, log_likelihood = fit(shares)
            return -float(log_likelihood if shape > 1 else at_constant_rate(self.events)) / self.events.failures

        start = min(np.array([[share, improvement][: len(causes)] for share in _SCAN]), key=misfit)
        shares = minimize(misfit, start, method="SLSQP", bounds=[(0, _SCAN[-1])] * len(causes), tol=1e-12).x
        shape, scale, _, log_likelihood = fit(shares)
        return Rival(name, shape, scale, dict(zip(causes, shares.tolist(), strict=True)), log_likelihood)

    def scores(self, names: list[str], minimal: Peak) -> Iterator[float]:
        """Score tests at our own best fit: in standard errors, how much rarer failures are where a rival is younger."""
        shape, scale, improvement, _ = minimal
        last_pms = self.rows.previous[self.rows.since(self.serviced)] if self.has_pm else 0 * self.lengths
        starts = (self.rows.previous - improvement * last_pms) / scale
        ends = starts + self.lengths / scale
        # Adding d to a piece's age adds (shape - 1) d / age to its log rate. `surprise` is the score for each d.
        power = shape - 1 or 1e-6
        log_starts, log_ends = np.log(starts + 1e-100), np.log(ends + 1e-100)
        surprise = self.weights * (np.exp(power * log_starts) - np.exp(power * log_ends)) * (shape / power)
        at_failure, counts = ends[self.failed], self.events.failure_weights
        surprise[self.failed] += counts / at_failure
        share = np.clip(improvement, 0.05, 0.95) * self.has_pm  # at 0 and 1 both kinds of PM are the same
        for name in names:
            change = (self.ages(name, 0.02, share) - self.rows.previous + share * last_pms) / scale
            changes = [last_pms / scale] * self.has_pm + [change]
            terms = np.array(
                [np.ones(counts.size), log_ends[self.failed], *(each[self.failed] / at_failure for each in changes)]
            )
            information = (terms * counts) @ terms.T
            # Take out the part of the change that our own parameters could make.
            ours = np.linalg.lstsq(information[:-1, :-1], information[-1, :-1], rcond=None)[0]
            net = np.append(-ours, 1)
            score = net[2:] @ [(each * surprise).sum() for each in changes]
            yield float(score / np.sqrt(max(net @ information[-1], 1e-18)))

    def _carried(self, kept: Floats) -> Floats:
        """The age at the start of each piece, if each row keeps this share. Each pass doubles how far back it looks."""
        shares = np.append(0.0, (kept * self.goes_on)[:-1])
        ages, reach = shares * np.append(0, self.lengths[:-1]), 1
        while shares.any():
            ages[reach:] += shares[reach:] * ages[:-reach]
            shares[reach:] *= shares[:-reach]
            reach *= 2
        return ages

    def _fit(self, starts: Floats, repair: float = 0.0) -> Peak:
        """Each watched piece becomes a stretch of a unit that has had no PM."""
        ends, watched = starts + self.lengths, self.rows.watched
        failure_ages = ends[self.failed]
        if repair and self.has_ties:  # a row's failures each follow a repair, and count at their geometric mean age
            failure_ages *= (1 - repair) ** ((self.repeats - 1) / 2)
        seen = replace(self.events, starts=starts[watched], ends=ends[watched], stretch_weights=self.weights[watched])
        return Likelihood(replace(seen, failure_times=failure_ages, stretch_pms=0 * seen.ends)).best
