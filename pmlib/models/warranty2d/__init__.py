"""Cheng, Yang, Zhao, Wang and Li: PM under a warranty limited by age and usage. Equation numbers are theirs."""

from pmlib.models.warranty2d.one_customer import Outcome, customer, given_usage
from pmlib.models.warranty2d.quadrature import evaluate, expected_length, without_pm
from pmlib.models.warranty2d.scenario import MAX_RESOLUTION, Scenario
from pmlib.models.warranty2d.search import POLICY, Result, policy_grid, price, solve, timeline

__all__ = ["POLICY", "Result", "Scenario", "price", "solve", "timeline"]
__all__ += ["MAX_RESOLUTION", "Outcome", "customer", "evaluate", "expected_length", "given_usage", "policy_grid"]
__all__ += ["without_pm"]
