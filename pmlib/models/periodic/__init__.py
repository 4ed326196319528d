"""Lim: PM every x, replacement after N periods, and a PM effect that fades. Equation numbers are the paper's."""

from pmlib.models.periodic.model import POLICY, cost_rate, price, schedule, solve, timeline
from pmlib.models.periodic.scenario import MAX_PERIODS, Result, Scenario
from pmlib.models.periodic.weibull import best_interval

__all__ = ["POLICY", "Result", "Scenario", "price", "solve", "timeline"]
__all__ += ["MAX_PERIODS", "best_interval", "cost_rate", "schedule"]
