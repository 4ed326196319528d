"""Cheng, Chen, Sun and Liu: N equal rate reductions in a finite life with a warranty."""

from pmlib.models.warranty.model import (
    POLICY,
    Result,
    Scenario,
    best_interval,
    cost_without_pm,
    max_restoration,
    price,
    schedule,
    solve,
    timeline,
    total_cost,
)

__all__ = ["POLICY", "Result", "Scenario", "price", "solve", "timeline"]
__all__ += ["best_interval", "cost_without_pm", "max_restoration", "schedule", "total_cost"]
