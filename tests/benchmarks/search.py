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


def evolve(unit):
    """At its best: over gaps of up to two scales, in that unit, with SciPy's polish. Sorted times are far slower."""
    plain = unit._replace(scale=1)
    found = (differential_evolution(lambda gaps: plain.cost(gaps.cumsum()), [(1e-9, 2)] * n, rng=0) for n in COUNTS)
    return min(each.fun for each in found) / unit.scale


def race(case):
    unit = Hybrid(**case["parameters"])
    ours, our_time = timed(lambda: best_times(unit.cost, COUNTS, 1000 * unit.scale).cost)
    theirs, their_time = timed(lambda: evolve(unit), repeats=2)
    np.testing.assert_allclose([ours, theirs], case["result"]["cost"], rtol=ACCURACY)
    return our_time, their_time


def run():
    cases = json.loads((ROOT / "tests/reference/own_model.json").read_text())["hybrid"]
    times = np.array([race(case) for case in cases])
    line = speed_up("best_times against differential evolution", *times.sum(axis=0), 2)
    yield line._replace(detail=f"{line.detail} each: " + ", ".join(f"{theirs / ours:.0f}" for ours, theirs in times))
