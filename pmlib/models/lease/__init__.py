"""Yeh and Chang: PM whenever the rate reaches a threshold."""

from pmlib.models.lease.model import POLICY, Result, Scenario, price, schedule, solve, timeline, total_cost

__all__ = ["POLICY", "Result", "Scenario", "price", "schedule", "solve", "timeline", "total_cost"]
