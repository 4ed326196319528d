"""What a fit reports."""

from dataclasses import dataclass, field, replace
from typing import Any

from pmlib.failure_log.log import FailureLog
from pmlib.fitting.likelihood import Estimates, as_estimates


@dataclass(frozen=True)
class Fit:
    """The estimates, with the ends of their 95% intervals. What was not estimated or tested is None.

    `improvement` needs a unit that was observed after a PM. With no failures `scale` is infinite, and only
    `scale_low` says anything. `renewal_evidence` is the logarithm of the odds for renewal against minimal repair.
    `wear_out` is None too if the log does not say what was watched, or if it depends on which model is fitted.
    """

    shape: float
    scale: float
    improvement: float | None
    log_likelihood: float
    units: int
    failures: int
    pms: int
    trend_p_value: float | None
    wear_out: bool | None
    note: str
    shape_low: float | None = None
    shape_high: float | None = None
    scale_low: float | None = None
    scale_high: float | None = None
    improvement_low: float | None = None
    improvement_high: float | None = None
    trend_test: str | None = None
    repair: str = "minimal"
    favoured_repair: str = "cannot tell"
    renewal_evidence: float | None = None
    reading: str = field(default="", compare=False)
    better_model: str | None = None
    mean_life: float | None = None
    b10_life: float | None = None
    age_p_value: float | None = None
    units_p_value: float | None = None
    in_doubt: bool = False
    """Whether a better model, or a question that the note asks, forbids advice from these estimates."""
    assumes: str = ""
    """What the estimates assume, if the log does not say what was watched."""

    @property
    def shape_was_fixed(self) -> bool:
        """Whether the shape was given, and so not tested."""
        return self.shape_low is None

    @property
    def model(self) -> Estimates:
        """The estimates, in the form that the policies take."""
        return as_estimates(self.shape, self.scale, self.improvement)


def noted(result: Fit, *sentences: str, **changes: Any) -> Fit:
    """The fit with these changes, and with these sentences added to its note."""
    return replace(result, note=" ".join(filter(None, [result.note, *sentences])), **changes)


def as_fitted(events: FailureLog, repair: str) -> FailureLog:
    """What the model sees: the log itself, or under renewal its separate lives."""
    return events.lives() if repair == "renewal" else events
