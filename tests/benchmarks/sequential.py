"""The shortest path against a general-purpose search over the PM times."""

import sys
from itertools import count

import numpy as np
from scipy.optimize import differential_evolution

from pmlib.hazards import Weibull
from pmlib.models import sequential
from pmlib.models.sequential.costs import Costs
from tests.benchmarks.measure import Line, speed_up, timed, watch

CHANGES = (
    {},
    {"shape": 2.5, "pm_cost_step": 0.8},
    {"improvement": 0.6, "discount_rate": 0.1},
    {"effect": "age", "improvement": 0.7, "pm_cost_per_rate": 0},
)
MANY_PMS = {"shape": 2, "pm_cost_per_rate": 0, "pm_cost": 9 / 200**2}  # n PMs cost 9 / n + n pm_cost


def evolve(s):
    """With SciPy's default settings, for 1, 2, ... PMs until one more does not help."""
    costs, best = Costs(s, Weibull(s.shape, s.scale)), sequential.total_cost(s, [])
    for pm_count in count(1):
        found = differential_evolution(lambda times: costs.total(np.sort(times)), [(0, s.life)] * pm_count, rng=0)
        if found.fun >= best:
            return best
        best = found.fun


def race(s):
    ours, our_time = timed(lambda: sequential.solve(s))
    theirs, their_time = timed(lambda: evolve(s), repeats=1)
    assert ours.cost <= theirs * (1 + 1e-12), "differential evolution found a better schedule"
    return our_time, their_time


def run():
    times = np.array([race(sequential.Scenario(**change)) for change in CHANGES])
    line = speed_up("sequential against differential evolution", *times.sum(axis=0), 50)
    each = ", ".join(f"{theirs / ours:,.0f}" for ours, theirs in times)
    yield line._replace(detail=f"{line.detail} for 7, 2, 5 and 5 PMs: {each}")
    assert sequential.solve(sequential.Scenario(**MANY_PMS)).pm_count == 200
    options = [word for pair in MANY_PMS.items() for word in ("-p", *pair)]
    _, peak = watch([sys.executable, "-m", "pmlib", "solve", "sequential", *options])
    yield Line("sequential with 200 PMs, peak MB", peak, "<=", 300)
