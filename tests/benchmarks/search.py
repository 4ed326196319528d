"""`best_times` against SciPy's differential evolution, on hybrid PM with the number of PMs free."""

import json

import numpy as np
from scipy.optimize import differential_evolution

from pmlib.search import best_times
from tests.benchmarks.measure import speed_up, timed
from tests.helpers import ROOT
from tests.hybrid import Hybrid

COUNTS = range(1, 13)
ACCURACY = 1e-6


def evolve(unit, end, tolerance):
    """With SciPy's polish, which does most to make it accurate."""
    options = {"tol": tolerance, "rng": 0}
    bounds = [(1e-9 * end, end)]
    return min(differential_evolution(lambda t: unit.cost(np.sort(t)), bounds * n, **options).fun for n in COUNTS)


def race(case):
    """Evolution gets the loosest tolerance at which it is accurate, and is timed on that run alone."""
    unit, least = Hybrid(**case["parameters"]), case["result"]["cost"]
    end = 10 * unit.scale
    ours, our_time = timed(lambda: best_times(unit.cost, COUNTS, end).cost)
    assert abs(ours / least - 1) < ACCURACY
    for tolerance in 10.0 ** -np.arange(2, 9):  # from SciPy's default
        theirs, their_time = timed(lambda tolerance=tolerance: evolve(unit, end, tolerance), repeats=1)
        if abs(theirs / least - 1) < ACCURACY:
            return our_time, their_time
    raise AssertionError("differential evolution never found the optimum")


def run():
    cases = json.loads((ROOT / "tests/reference/own_model.json").read_text())["hybrid"]
    times = np.array([race(case) for case in cases])
    line = speed_up("best_times against differential evolution", *times.sum(axis=0), 2)
    yield line._replace(detail=f"{line.detail} each: " + ", ".join(f"{theirs / ours:.0f}" for ours, theirs in times))
