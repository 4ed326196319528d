"""pmlib against four reliability libraries. Each side builds its model and answers, and the answers must agree."""

import warnings

import numpy as np

from pmlib.hazards import Weibull
from pmlib.models import periodic, replacement
from pmlib.schedule import Schedule
from pmlib.simulation import simulate
from tests.benchmarks.measure import speed_up, timed

with warnings.catch_warnings(action="ignore"):  # a missing peer is an ImportError, never a skip
    from reliability.Repairable_systems import optimal_replacement_time
    from relife import lifetime_models, policies, stochastic_processes
    from repyability import Repairable
    from surpyval.recurrent import CrowAMSAA

REPAIR = 1.0
LOOPED = 100
"""A peer that takes one problem at a time is timed on this many of the 10,000, and scaled up."""


def with_relife(shape, scale, planned):
    process = stochastic_processes.NonHomogeneousPoissonProcess(lifetime_models.Weibull(shape, 1 / scale))
    policy = policies.NonHomogeneousPoissonAgeReplacementPolicy(process)
    return np.squeeze(policy.compute_optimal_ar(cr=REPAIR, cp=planned))


def with_reliability(shape, scale, planned):  # with q=1 it takes the repair cost in cost_PM
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return optimal_replacement_time(REPAIR, planned, scale, shape, q=1, **quiet).ORT


def with_repyability(shape, scale, planned):
    unit = Repairable(CrowAMSAA.from_params([scale, shape]))
    unit.set_repair_and_overhaul_costs(cr=REPAIR, co=planned)
    return unit.find_optimal_overhaul_interval()


def with_pmlib(shape, scale, planned):
    scenario = periodic.Scenario(shape=shape, scale=scale, repair_cost=REPAIR, replacement_cost=planned, periods=1)
    return periodic.solve(scenario).interval


def race(name, ours, peers, target):
    """`peers` maps a name to a function and the share of the work that it does."""
    expected, our_time = timed(ours)
    times = {}
    for peer, (function, share) in peers.items():
        answer, seconds = timed(function, repeats=3)
        np.testing.assert_allclose(answer, np.ravel(expected)[: np.size(answer)], rtol=1e-4, err_msg=peer)
        times[peer] = seconds / share
    line = speed_up(name, our_time, min(times.values()), target)
    return line._replace(
        detail=f"[pmlib {our_time * 1e3:.3g} ms; " + ", ".join(f"{k} {v * 1e3:.3g}" for k, v in times.items()) + "]"
    )


def histories():
    runs, process = 10_000, CrowAMSAA.from_params([1.0, 2.0])
    ours, our_time = timed(lambda: simulate(Weibull(2, 1), Schedule(), 0, 5, runs=runs, seed=0).time)
    theirs, their_time = timed(
        lambda: process.time_terminated_simulation_data(5, items=runs, random_state=0), repeats=3
    )
    for times in (ours, theirs.x[theirs.c == 0]):  # 25 failures a history, at a mean age of 10/3
        np.testing.assert_allclose([times.size / runs, times.mean()], [25, 10 / 3], rtol=0.01)
    return speed_up("10,000 simulated histories against surpyval", our_time, their_time, 2)


def age_replacement():
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    ours, our_time = timed(lambda: replacement.solve(replacement.Scenario(shape=2.5, scale=1000, failure_cost=5)))
    policy = policies.AgeReplacementPolicy(lifetime_models.Weibull(2.5, 1 / 1000))
    by_relife, relife_time = timed(lambda: policy.compute_optimal_ar(cf=5.0, cp=1.0))
    relife_rate = policy.asymptotic_expected_equivalent_annual_cost(ar=by_relife, cf=5.0, cp=1.0)
    by_grid, grid_time = timed(lambda: optimal_replacement_time(1, 5, 1000, 2.5, q=0, **quiet), repeats=2)
    np.testing.assert_allclose(np.ravel([by_relife, relife_rate]), [ours.interval, ours.cost], rtol=1e-6)
    np.testing.assert_allclose(by_grid.ORT, ours.interval, atol=0.3)  # reliability searches a grid with this step
    np.testing.assert_allclose(by_grid.min_cost, ours.cost, rtol=1e-6)
    return speed_up("age replacement against relife and reliability", our_time, min(relife_time, grid_time), 1)


def run():
    solvers = {"relife": with_relife, "reliability": with_reliability, "repyability": with_repyability}
    one = {name: (lambda solver=solver: solver(2.5, 1000.0, 5.0), 1) for name, solver in solvers.items()}
    yield race("one replacement optimum", lambda: with_pmlib(2.5, 1000.0, 5.0), one, 1)
    problems = np.random.default_rng(0).uniform([2, 500, 2], [3, 2000, 20], (10_000, 3))
    many = {
        name: (lambda solver=solver: [solver(*problem) for problem in problems[:LOOPED]], LOOPED / len(problems))
        for name, solver in solvers.items()
    }
    shapes, scales, costs = problems.T.copy()
    many["relife"] = lambda: with_relife(shapes, scales, costs), 1
    yield race("10,000 replacement optima", lambda: periodic.best_interval(shapes, scales, REPAIR, costs)[0], many, 20)
    yield histories()
    yield age_replacement()
