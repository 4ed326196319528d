"""From a failure log to estimates, their intervals, a check of the fit, and a policy."""

from pmlib.fitting.advice import Advice, Findings, advise, study
from pmlib.fitting.estimate import Fit
from pmlib.fitting.files import fit
from pmlib.fitting.goodness import check_fit, fitted_mcf, observed_mcf
from pmlib.fitting.likelihood import RUNAWAY_SHAPE, Estimates
from pmlib.fitting.resampling import MAX_RESAMPLES, bootstrap
from pmlib.fitting.settings import Settings
from pmlib.fitting.trend import NO_WEAR_OUT, trend_p_value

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
