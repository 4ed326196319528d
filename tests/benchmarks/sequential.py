"""The shortest path against a general-purpose search over the PM times."""

import sys

import numpy as np
from scipy.optimize import differential_evolution

from pmlib.hazards import Weibull
from pmlib.models import sequential
from pmlib.models.sequential.costs import Costs
from tests.benchmarks.measure import Line, speed_up, timed, watch

CHANGES = (
    {},
    {"pm_cost_per_rate": 0},
    {"warranty": 0, "pm_cost_per_rate": 0},
    {"shape": 2.5, "pm_cost_step": 0.8},
    {"improvement": 0.6, "discount_rate": 0.1},
    {"effect": "age", "improvement": 0.7, "pm_cost_per_rate": 0},
)
MANY_PMS = {"shape": 2, "pm_cost_per_rate": 0, "pm_cost": 9 / 200**2}  # n PMs cost 9 / n + n pm_cost


def race(s):
    """The rival keeps SciPy's default settings, and is told the best number of PMs, which the solver has to find."""
    ours, our_time = timed(lambda: sequential.solve(s))
    costs, bounds = Costs(s, Weibull(s.shape, s.scale)), [(0, s.life)] * ours.pm_count
    theirs, their_time = timed(lambda: differential_evolution(lambda t: costs.total(np.sort(t)), bounds, rng=0).fun, 1)
    assert ours.cost <= theirs * (1 + 1e-12), "differential evolution found a better schedule"
    return our_time, their_time


def run():
    times = np.array([race(sequential.Scenario(**change)) for change in CHANGES])
    line = speed_up("sequential against differential evolution", *times.sum(axis=0), 50)
    yield line._replace(detail=f"{line.detail} each scenario: {', '.join(f'{b / a:,.0f}' for a, b in times)}")
    assert sequential.solve(sequential.Scenario(**MANY_PMS)).pm_count == 200
    options = [word for pair in MANY_PMS.items() for word in ("-p", *pair)]
    _, peak = watch([sys.executable, "-m", "pmlib", "solve", "sequential", *options])
    yield Line("sequential with 200 PMs, peak MB", peak, "<=", 300)
