"""Wu, Xie and Ng: periodic age reduction from a free first PM time, with revenue lost to ageing."""

from pmlib.models.ageing.model import POLICY, Scenario, price, solve, timeline
from pmlib.models.ageing_system import Result

__all__ = ["POLICY", "Result", "Scenario", "price", "solve", "timeline"]
