"""From a failure log to estimates, their intervals, a check of the fit, and a policy."""

from typing import TYPE_CHECKING

from pmlib.fitting.estimate import Fit
from pmlib.fitting.files import fit
from pmlib.fitting.goodness import check_fit, fitted_mcf, observed_mcf
from pmlib.fitting.likelihood import RUNAWAY_SHAPE, Estimates
from pmlib.fitting.resampling import MAX_RESAMPLES, bootstrap
from pmlib.fitting.trend import NO_WEAR_OUT, trend_p_value
from pmlib.lazy import on_first_use

if TYPE_CHECKING:
    from pmlib.fitting.advice import Advice, Findings, advise, study
    from pmlib.fitting.settings import Settings

# A fit alone needs neither the models nor pydantic.
__getattr__ = on_first_use(__name__, {"advice": ["Advice", "Findings", "advise", "study"], "settings": ["Settings"]})

__all__ = [
    "MAX_RESAMPLES",
    "NO_WEAR_OUT",
    "RUNAWAY_SHAPE",
    "Advice",
    "Estimates",
    "Findings",
    "Fit",
    "Settings",
    "advise",
    "bootstrap",
    "check_fit",
    "fit",
    "fitted_mcf",
    "observed_mcf",
    "study",
    "trend_p_value",
]
