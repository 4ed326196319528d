"""The optimum of every replacement policy against relife, mostly where pmlib has no closed form either.

relife takes Newton steps to one stationary point. pmlib searches all intervals, and compares the best with never
replacing. Each side's time includes building its problem. relife gets a law of its own classes. pmlib gets the same law
as formulas, or as a frozen SciPy distribution, which is timed with and without building the law on both sides.
Where the fixed cost of our calls into SciPy is more than all of relife's search, the ratio has no target.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from pmlib.hazards import Weibull
from pmlib.models import periodic, replacement
from tests.benchmarks.peers import REPAIR, lifetime_models, policies, race, stochastic_processes

OVERHAULED, REPLACEMENT = (0.1, 1000.0), 5.0  # a Gompertz shape and scale, and the planned cost, for minimal repair
BREAKER = 0.00391, 1 / 0.0758  # the Gompertz shape and scale of the example in relife's documentation


@dataclass(frozen=True)
class Gompertz:
    shape: float
    scale: float

    def rate(self, age):
        return self.shape / self.scale * np.exp(age / self.scale)

    def cumulative(self, age):
        return self.shape * np.expm1(age / self.scale)


def periodic_with_pmlib(rate, law):
    scenario = periodic.Scenario(repair_cost=REPAIR, replacement_cost=REPLACEMENT, periods=1)
    return periodic.solve(scenario, hazard=law).interval


def minimal_with_pmlib(rate, law):
    scenario = replacement.Scenario(policy="minimal", failure_cost=REPAIR, planned_cost=REPLACEMENT, discount_rate=rate)
    return replacement.solve(scenario, hazard=law).interval


def minimal_with_relife(rate, law):
    policy = policies.NonHomogeneousPoissonAgeReplacementPolicy(stochastic_processes.NonHomogeneousPoissonProcess(law))
    return np.squeeze(policy.compute_optimal_ar(cr=REPAIR, cp=REPLACEMENT, discounting_rate=rate))


def age_with_pmlib(rate, law):
    return replacement.solve(replacement.Scenario(discount_rate=rate), hazard=law).interval


def age_with_relife(rate, law):
    return policies.AgeReplacementPolicy(law).compute_optimal_ar(cf=5.0, cp=1.0, discounting_rate=rate)


def block_with_pmlib(rate, law):
    return replacement.solve(replacement.Scenario(policy="block", discount_rate=rate), hazard=law).interval


def block_with_relife(rate, law):
    """relife has no such policy, so SciPy minimises over its renewal function, up to one mean life."""
    times, failures = stochastic_processes.RenewalProcess(law).renewal_function(float(law.mean()), 100)
    worth = CubicSpline(times, failures * np.exp(-rate * times))
    area = worth.antiderivative()

    def cost_rate(interval):
        length = -np.expm1(-rate * interval) / rate if rate else interval
        return (np.exp(-rate * interval) + 5 * (worth(interval) + rate * area(interval))) / length

    return minimize_scalar(cost_rate, bounds=times[[1, -1]]).x


POLICIES = {  # the solvers, a Gompertz law, a discount rate for it, and the targets for formulas and for a frozen law
    "age replacement": (age_with_pmlib, age_with_relife, BREAKER, 0.04, (2, 1)),
    "block replacement": (block_with_pmlib, block_with_relife, BREAKER, 0.04, (None, None)),
    "minimal repair": (minimal_with_pmlib, minimal_with_relife, OVERHAULED, 0.0005, (2, None)),
    "periodic with one period": (periodic_with_pmlib, minimal_with_relife, OVERHAULED, 0, (2, None)),
}


def duels(name, ours, theirs, gompertz, rates, targets):
    """`rates` discount the Weibull and the Gompertz law."""

    def duel(law, rate, our_law, their_law, target):
        rival = {"relife": (lambda: theirs(rate, their_law()), 1)}
        return race(f"{name}, {law}", lambda: ours(rate, our_law()), rival, target)

    shape, scale = gompertz
    frozen, relifes = partial(stats.gompertz, shape, scale=scale), partial(lifetime_models.Gompertz, shape, 1 / scale)
    yield duel("Weibull", rates[0], lambda: Weibull(2.5, 1000), lambda: lifetime_models.Weibull(2.5, 1e-3), targets[0])
    yield duel("Gompertz formulas", rates[1], partial(Gompertz, shape, scale), relifes, targets[0])
    built, their_built = frozen(), relifes()
    ready = duel("frozen SciPy Gompertz", rates[1], lambda: built, lambda: their_built, targets[1])
    afresh = duel("", rates[1], frozen, relifes, None)
    yield ready._replace(detail=f"{ready.detail}; building the laws too, no target: {afresh.value:.2f}")


def run():
    for name, (ours, theirs, gompertz, rate, targets) in POLICIES.items():
        yield from duels(name, ours, theirs, gompertz, (0, 0), targets)
        if rate:
            yield from duels(f"discounted {name}", ours, theirs, gompertz, (0.001, rate), targets)
