"""Each solver against the obvious way to do the same job."""

import sys
from itertools import product

import numpy as np
from scipy.optimize import differential_evolution

from pmlib.models import ageing, lease, warranty, warranty2d
from tests.benchmarks.measure import Line, speed_up, timed, watch
from tests.benchmarks.warranty_search import paper_algorithm
from tests.models.by_quadrature import by_quadrature


def against(name, model, scenarios, rival):
    ours, our_time = timed(lambda: np.array([model.solve(each).cost for each in scenarios]))
    theirs, their_time = timed(lambda: np.array([rival(each) for each in scenarios]), repeats=2)
    assert (ours <= theirs * (1 + 1e-8)).all(), f"{name}: the rival found a better optimum"
    return speed_up(name, our_time, their_time, 20)


def evolve_lease(s):
    top = s.shape * s.life ** (s.shape - 1)

    def cost(p):
        return lease.total_cost(s, p[0], p[0] * p[1], round(p[2]) if s.stop_early else None)

    return differential_evolution(cost, [(top / 50, top), (0.05, 1), (0, 30)][: 2 + s.stop_early], rng=0).fun


def evolve_ageing(s):
    system = s.system()
    bounds = [(0, len(system.levels)), (0, s.life)]
    return differential_evolution(lambda p: system.evaluate(*p).cost, bounds, integrality=[True, False], rng=0).fun


def grid_search():
    s, grid = warranty2d.Scenario(), np.array(warranty2d.policy_grid(warranty2d.Scenario()))
    sample = grid[:, np.random.default_rng(0).choice(grid.shape[1], 40, replace=False)].T
    _, our_time = timed(lambda: warranty2d.solve(s))
    ours = np.transpose(warranty2d.evaluate(s, *sample.T))
    theirs, their_time = timed(lambda: [by_quadrature(s, *policy, 1e-7) for policy in sample], repeats=2)
    exact = [by_quadrature(s, *policy, 1e-11, find_jumps=True) for policy in sample]
    errors = [np.abs(np.divide(each, exact) - 1).max() for each in (ours, theirs)]
    assert errors[0] < 1e-7, "the grid search is less accurate than the quadrature was asked to be"
    line = speed_up("warranty2d against adaptive quadrature, a policy", our_time / grid.shape[1], their_time / 40, 100)
    return line._replace(detail=f"{line.detail} worst errors {errors[0]:.0e} and {errors[1]:.0e}")


def run():
    names = "case", "shape", "pm_cost", "pm_cost_step", "pm_cost_per_rate"
    levels = product((1, 2, 3), (2.5, 3), (1, 1.5), (0, 0.8, 1.5), (0, 0.8, 1.5))
    problems = [warranty.Scenario(**dict(zip(names, values, strict=True))) for values in levels]
    yield against("warranty against the paper's algorithm", warranty, problems, lambda s: paper_algorithm(s).cost)
    leases = [lease.Scenario(shape=shape, stop_early=stop) for shape in (1.5, 2, 3) for stop in (False, True)]
    yield against("lease against differential evolution", lease, leases, evolve_lease)
    changes = {}, {"revenue": 0}, {"reach": 3}, {"repair_cost": 20}, {"interval": 0.7}, {"shape": 3}
    yield against(
        "ageing against differential evolution", ageing, [ageing.Scenario(**c) for c in changes], evolve_ageing
    )
    yield grid_search()
    _, peak = watch([sys.executable, "-m", "pmlib", "solve", "warranty2d", "-p", "resolution", 92])
    yield Line("warranty2d with 61,425 policies, peak MB", peak, "<=", 500)
