"""The best PM times for any cost function, by SciPy's optimisers.

A descent settles a smooth cost. If the best schedule then shows a kink or a rival minimum, evolution takes over.
Inside, a schedule is its times as shares of the range, so that the unit of time plays no part.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from pmlib.arrays import Floats
from pmlib.errors import InputError, require

MAX_COUNT = 100
"""The most times in a schedule."""

_LENGTHS = 0.5 ** np.arange(70)  # of the first schedules to try, since the range may be far too long
_RESTARTS = 2  # descents from random schedules, which must agree
_LOOKS = 32  # at each time between its neighbours, which must show a single dip
_NOT_PROVED = "Found by a search, which proves no global optimum."


@dataclass(frozen=True, eq=False)
class BestTimes:
    """The best schedule found. `on_edge` says that a wider range of counts or of times might hold a better one."""

    cost: float
    times: Floats
    on_edge: bool
    note: str


def best_times(
    cost: Callable[[Floats], float], count: int | range, end: float, start: float = 0.0, *, seed: int = 0
) -> BestTimes:
    """The times that minimise `cost`. `count` is their number, or a range from which to choose it.

    `cost` gets a rising array within (start, end), and gives a number: inf for a schedule that is impossible. For an
    endless horizon, let the last time be the replacement, and `end` any time well beyond it.
    """
    require(callable(cost), f"cost must be a function of the times (got {cost!r:.60})")
    finite = isinstance(start, Real) and isinstance(end, Real) and 0 < end - start < inf
    require(finite, f"start and end must be finite numbers, with start before end (got {start!r} and {end!r})")
    counts, search = _counts(count), _Search(cost, float(start), float(end), np.random.default_rng(seed))
    try:
        with np.errstate(all="ignore"):
            best = search.best(counts)
            edges = search.edges(best)
    except _Fault as fault:
        raise InputError(f"{fault}. Mend it, or let it give inf for a schedule that is impossible") from fault.__cause__
    if len(counts) > 1 and (found := best.shares.size) and found in (counts[0], counts[-1]):
        edges.append(f"the {'largest' if found == counts[-1] else 'smallest'} count, {found}")
    beyond = f" It is on the edge of the range ({'; '.join(edges)}), so a better one may lie beyond." if edges else ""
    return BestTimes(best.cost, search.times(best.shares), bool(edges), _NOT_PROVED + beyond)


def _counts(count: int | range) -> range:
    if isinstance(count, Integral) and not isinstance(count, bool):
        count = range(count, count + 1)
    if isinstance(count, range) and count and 0 <= min(count[0], count[-1]) <= max(count[0], count[-1]) <= MAX_COUNT:
        return count if count.step > 0 else count[::-1]
    raise InputError(f"count must be a whole number from 0 to {MAX_COUNT}, or a range of some (got {count!r:.60})")


class _Fault(Exception):
    """What is wrong with the cost. It is no ValueError, since SciPy would put its own message in place of that."""


class _Plan(NamedTuple):
    cost: float
    shares: Floats
    slack: float = 0.0  # costs this close to it count as equal


@dataclass(frozen=True)
class _Search:
    cost: Callable[[Floats], float]
    start: float
    end: float
    rng: np.random.Generator

    def times(self, shares: Floats) -> Floats:
        return self.start + (self.end - self.start) * shares

    def price(self, shares: Floats) -> float:
        times = self.times(shares)
        if times.size and not (self.start < times[0] and times[-1] < self.end and (times[1:] > times[:-1]).all()):
            return inf
        try:
            value = self.cost(times)
            if isinstance(value, float) and math.isnan(value):  # an overflow, as in inf - inf, is only a huge cost
                with np.errstate(over="raise"):
                    self.cost(self.times(shares))
        except (OverflowError, FloatingPointError):
            return inf
        except Exception as error:
            raise _Fault(f"cost raised {error!r} for the times {self.times(shares)}") from error
        number = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        if isinstance(number, bool) or not isinstance(number, float | Real) or not float(number) > -inf:
            raise _Fault(f"cost must give one number, but gave {value!r:.60} for the times {self.times(shares)}")
        return float(number)

    def cheapest(self, schedules: Iterable[Floats]) -> _Plan:
        return min((_Plan(self.price(shares), shares) for shares in schedules), key=lambda plan: plan.cost)

    def best(self, counts: range) -> _Plan:
        """Descend for every count. On rough ground, evolve the winner and its neighbours until it stays the winner."""
        plans: list[_Plan] = []
        for count in counts:
            plans.append(self.descend(self.first_guess(count, plans[-1] if plans else None)))

        def nearest() -> list[int]:
            """The places of the winner, which in a tie has the fewest times, and of its neighbours."""
            least = min(plans, key=lambda plan: plan.cost)
            at = next(at for at, plan in enumerate(plans) if plan.cost <= least.cost + least.slack)
            return [each for each in (at, at - 1, at + 1) if 0 <= each < len(plans)]

        require(plans[nearest()[0]].cost < inf, "cost is inf for every schedule tried: check count, start and end")
        evolved = {at for at, count in enumerate(counts) if not count}  # no times, so nothing to move
        if any(self.is_rough(plans[at]) for at in [each for each in nearest() if each not in evolved][:1]):
            while waiting := [at for at in nearest() if at not in evolved]:
                plans[waiting[0]] = self.evolve(plans[waiting[0]])
                evolved.add(waiting[0])
        return plans[nearest()[0]]

    def first_guess(self, count: int, fewer: _Plan | None) -> _Plan:
        """The best schedule of fewer times, stretched to this count, or else even gaps of any length."""
        even = np.arange(1, count + 1) / (count + 1)
        if not count:
            return self.cheapest([even])
        if fewer and fewer.shares.size and fewer.cost < inf and not self.edges(fewer):
            size, growth = fewer.shares.size, count / fewer.shares.size
            alike = np.interp(np.arange(1, count + 1) / growth, np.arange(size + 1), np.append(0, fewer.shares))
            stretches = 1, growth**0.5, growth, growth * (size + 1) / (count + 1)
            if (plan := self.cheapest([even, *np.outer(stretches, alike)])).cost < inf:
                return plan
        plan = self.cheapest(np.outer(_LENGTHS, even))
        return plan if plan.cost < inf else self.cheapest(self.scattered(even, 1000))

    def descend(self, plan: _Plan) -> _Plan:
        """The nearest minimum. The variables are the logarithms of the gaps, in which any values give rising times."""
        if plan.cost == inf or not plan.shares.size:
            return plan
        gaps, seen = np.diff(plan.shares, prepend=0, append=1), [plan]
        logs = np.log(gaps[:-1] / gaps[-1])

        def change(logs: Floats) -> float:
            ends = np.exp(logs).cumsum()
            seen.append(_Plan(self.price(shares := ends / (ends[-1] + 1)), shares))
            return seen[-1].cost - plan.cost

        # Money is counted in a unit that makes the cost bend by about 1, whatever its size.
        nearby = [abs(change(logs + self.rng.normal(0, 0.05, logs.size))) for _ in range(3)]
        unit = 50 * max(filter(math.isfinite, nearby), default=0) or abs(plan.cost) or 1
        options = {"ftol": 1e-11, "gtol": 1e-6, "eps": 1e-7, "maxcor": 30, "maxfun": 200 * logs.size}
        minimize(lambda logs: min(change(logs) / unit, 1e3), logs, method="L-BFGS-B", options=options)
        best = min(seen, key=lambda plan: plan.cost)
        if plan.cost - best.cost > max(abs(best.cost), 1e-3 * unit):  # so far down that the unit no longer suits
            return self.descend(best)
        return best._replace(slack=1e-8 * abs(best.cost) + 1e-10 * unit)

    def is_rough(self, plan: _Plan) -> bool:
        """Whether moving one time shows a kink or a second dip, or a descent from elsewhere ends elsewhere."""
        edges = np.concatenate([[0], plan.shares, [_reach(plan.shares)]])
        for at in range(plan.shares.size):
            steps = 1e-3 * np.diff(edges[at : at + 3]).min() * np.array([[1, -1], [4, -4]])
            near, far = (self.along(plan.shares, at, plan.shares[at] + pair).mean() - plan.cost for pair in steps)
            if not near <= far / 8 + plan.slack < inf:  # a parabola gives a sixteenth, and a kink a quarter
                return True
            costs = self.along(plan.shares, at, np.linspace(edges[at], edges[at + 2], _LOOKS + 2)[1:-1])
            uphill = np.diff(costs) * np.where(np.arange(_LOOKS - 1) < costs.argmin(), -1, 1)  # away from the least
            if costs.min() < plan.cost - plan.slack or (uphill < -plan.slack).any():
                return True
        rivals = (self.descend(self.cheapest(self.scattered(plan.shares, 5))) for _ in range(_RESTARTS))
        return any(abs(rival.cost - plan.cost) > plan.slack for rival in rivals)

    def evolve(self, plan: _Plan) -> _Plan:
        """Differential evolution, which needs no slopes, from this schedule and random ones. A few get a head start."""
        if plan.cost == inf:
            return plan
        population = np.vstack([plan.shares, self.scattered(plan.shares, 20 + 5 * plan.shares.size)])
        population[:4] = [self.relocated(shares, _reach(plan.shares)) for shares in population[:4]]
        found = differential_evolution(
            lambda shares: self.price(np.sort(shares)),
            [(0, _reach(plan.shares))] * plan.shares.size,
            init=population,
            recombination=0.9,  # the times depend on each other, so they are best changed together
            tol=0,
            atol=plan.slack,
            polish=False,
            rng=self.rng,
        )
        return self.descend(self.cheapest([plan.shares, np.sort(found.x)]))

    def relocated(self, shares: Floats, reach: float) -> Floats:
        """Each time in turn, thrice over, goes to the best of many places, which may be past the others."""
        for at in [*range(shares.size)] * 3:
            places = np.append(shares[at], reach * (np.arange(60) + self.rng.random()) / 60)
            shares = _moved(shares, at, places[self.along(shares, at, places).argmin()])
        return shares

    def along(self, shares: Floats, at: int, places: Floats) -> Floats:
        """The cost with one time moved to each of these places."""
        return np.array([self.price(_moved(shares, at, place)) for place in places])

    def scattered(self, shares: Floats, size: int) -> Floats:
        """So many random schedules of this count, and of about this length."""
        return self.rng.dirichlet(np.full(shares.size + 1, 2), size).cumsum(axis=1)[:, :-1] * _reach(shares)

    def edges(self, plan: _Plan) -> list[str]:
        """The ends of the range that the schedule touches, or could move to at no cost."""
        found = []
        for words, at, edge in (("a time at start", 0, 0), ("a time at end", -1, 1))[: 2 * plan.shares.size]:
            moved = _moved(plan.shares, at, 0.99 * edge + 0.01 * plan.shares[at])
            left = abs(edge - plan.shares[at])
            touches = left < 1e-7 * plan.shares[-1] or self.times(moved)[at] in (self.start, self.end)
            if touches or self.price(moved) <= plan.cost + plan.slack:
                found.append(words)
        return found


def _moved(shares: Floats, at: int, place: float) -> Floats:
    moved = shares.copy()
    moved[at] = place
    return np.sort(moved)


def _reach(shares: Floats) -> float:
    """How much of the range is worth a search around this schedule."""
    return min(1.0, 2.5 * shares[-1])
