"""One replacement optimum for a Gompertz law, where pmlib has no closed form either, against relife.

Each side's time includes building its law and its problem. relife takes Newton steps to one stationary point. pmlib
searches all cycle lengths, and compares the best with never replacing. Both get the law as NumPy formulas: relife has
its own class, and ours is below. The same law as a frozen SciPy distribution is slower than relife, because each call
into `scipy.stats` costs about as much as our whole search. Its time is shown too, with no target.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from pmlib.models import periodic
from tests.benchmarks.measure import timed
from tests.benchmarks.peers import REPAIR, lifetime_models, policies, race, stochastic_processes

SHAPE, SCALE, REPLACEMENT = 0.1, 1000.0, 5.0


@dataclass(frozen=True)
class Gompertz:
    shape: float
    scale: float

    def rate(self, age):
        return self.shape / self.scale * np.exp(age / self.scale)

    def cumulative(self, age):
        return self.shape * np.expm1(age / self.scale)


def with_relife():
    process = stochastic_processes.NonHomogeneousPoissonProcess(lifetime_models.Gompertz(SHAPE, 1 / SCALE))
    policy = policies.NonHomogeneousPoissonAgeReplacementPolicy(process)
    return np.squeeze(policy.compute_optimal_ar(cr=REPAIR, cp=REPLACEMENT))


def with_pmlib(hazard):
    scenario = periodic.Scenario(repair_cost=REPAIR, replacement_cost=REPLACEMENT, periods=1)
    return periodic.solve(scenario, hazard=hazard).interval


def run():
    name, peers = "one replacement optimum for a Gompertz law", {"relife": (with_relife, 1)}
    line = race(name, lambda: with_pmlib(Gompertz(SHAPE, SCALE)), peers, 1)
    answer, seconds = timed(lambda: with_pmlib(stats.gompertz(SHAPE, scale=SCALE)))
    np.testing.assert_allclose(answer, with_relife(), rtol=1e-6)
    yield line._replace(detail=f"{line.detail} [pmlib with a frozen SciPy distribution {seconds * 1e3:.3g} ms]")
