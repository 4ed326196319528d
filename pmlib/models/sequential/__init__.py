"""Free PM times, for any hazard. It follows none of the five papers, and measures what their rules cost."""

from pmlib.models.sequential.model import POLICY, Result, price, schedule, solve, timeline, total_cost
from pmlib.models.sequential.scenario import Scenario

__all__ = ["POLICY", "Result", "Scenario", "price", "schedule", "solve", "timeline", "total_cost"]
