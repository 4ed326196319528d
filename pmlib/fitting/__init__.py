"""From a failure log to estimates, their intervals, a check of the fit, and a policy."""

from pmlib.fitting.advice import Advice, Findings, advise, study
from pmlib.fitting.files import fit
from pmlib.fitting.goodness import check_fit, fitted_mcf, observed_mcf
from pmlib.fitting.result import Fit
from pmlib.fitting.settings import Settings
from pmlib.fitting.trend import trend_p_value

__all__ = [
    "Advice",
    "Findings",
    "Fit",
    "Settings",
    "advise",
    "check_fit",
    "fit",
    "fitted_mcf",
    "observed_mcf",
    "study",
    "trend_p_value",
]
