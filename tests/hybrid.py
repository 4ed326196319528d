"""Hybrid PM of a Weibull unit: a PM keeps the share `kept` of the virtual age, and multiplies the rate by `growth`."""

from typing import NamedTuple

import numpy as np


class Hybrid(NamedTuple):
    shape: float
    scale: float
    kept: float
    growth: float
    repair_cost: float
    pm_cost: float
    replacement_cost: float

    def outlay(self, count):
        return (count - 1) * self.pm_cost + self.replacement_cost

    def cost(self, times):
        """Per unit time. The last time is the replacement."""
        age, last, multiplier, failures = 0.0, 0.0, 1.0, 0.0
        for time in times:
            older = age + time - last
            failures += multiplier * ((older / self.scale) ** self.shape - (age / self.scale) ** self.shape)
            age, last, multiplier = self.kept * older, time, multiplier * self.growth
        return (self.repair_cost * failures + self.outlay(len(times))) / last

    def optimum(self, count):
        """The least cost and its times in closed form, which holds only if those times rise.

        In the virtual ages y before each action, the failures are sum(wear y^shape) and the length is sum(worth y).
        """
        wear, worth = self.growth ** np.arange(count, dtype=float), np.ones(count)
        wear[:-1] *= 1 - self.growth * self.kept**self.shape
        worth[:-1] -= self.kept
        ages = (worth / wear) ** (1 / (self.shape - 1))
        failures = self.outlay(count) / (self.repair_cost * (self.shape - 1))
        ages *= self.scale * (failures / (wear @ ages**self.shape)) ** (1 / self.shape)
        times = np.cumsum(ages - self.kept * np.append(0, ages[:-1]))
        return self.shape * self.repair_cost * failures / times[-1], times
