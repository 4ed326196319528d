from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.hazards import Weibull
from pmlib.models import warranty
from pmlib.schedule import Schedule, expected_failures
from tests.benchmarks.warranty_search import paper_algorithm

scenarios = st.builds(
    warranty.Scenario,
    case=st.integers(1, 3),
    shape=st.floats(1, 4),
    warranty=st.floats(0, 5),
    repair_cost=st.floats(0.2, 5),
    pm_cost=st.floats(0.02, 3),
    pm_cost_step=st.sampled_from([0, 0.01, 0.5]),
    pm_cost_per_rate=st.sampled_from([0, 0.1, 0.8, 3]),
)


def cost_by_hand(s, count, gaps, share):
    """Slab by slab, with no use of n_w."""
    i, cut = np.arange(1, count + 1)[:, None], share * s.shape * gaps ** (s.shape - 1)
    failures = s.life**s.shape - s.cover**s.shape - (cut * (s.life - np.maximum(i * gaps, s.cover))).sum(axis=0)
    return s.repair_cost * failures + (s.pm_cost + s.pm_cost_step * i + s.pm_cost_per_rate * cut).sum(axis=0)


@given(scenarios)
def test_the_optimum_is_global(s):
    best, shortest = warranty.solve(s), s.warranty if s.case == 2 else 0
    if best.pm_count:
        assert best.cost == pytest.approx(cost_by_hand(s, best.pm_count, best.interval, best.restoration)[0], abs=1e-9)
    for count in (n for n in range(1, 60) if n * shortest <= s.life):
        limit = min(i ** (s.shape - 2) for i in range(1, count + 1))
        for share in (limit / 2, limit):
            assert best.cost <= cost_by_hand(s, count, np.linspace(shortest, 5 / count, 400), share).min() + 1e-9


@given(scenarios)
def test_the_papers_algorithm_never_does_better(s):
    assert warranty.solve(s).cost <= paper_algorithm(s).cost + 1e-9


def test_the_papers_stopping_rule_can_miss_the_optimum_in_case_3():
    s = warranty.Scenario(shape=2, pm_cost_per_rate=0, warranty=2.75)
    stopped, best = paper_algorithm(s), warranty.solve(s)
    # A stretch that starts from a rate of zero holds its length squared in failures.
    assert (stopped.pm_count, stopped.cost) == (1, pytest.approx(1 + 2.25**2))
    assert (best.pm_count, best.cost) == (3, pytest.approx(3 + 1.375**2 + 0.875**2))


@given(scenarios, st.integers(1, 12), st.floats(0.05, 1))
def test_merging_the_pms_of_the_warranty_at_its_end_saves_their_visits(s, count, reach):
    s, interval = s.replace(case=3), reach * 5 / count
    share = warranty.max_restoration(s.shape, count)
    plan = warranty.schedule(s, count, interval, share)
    dropped = max(int(np.sum(plan.times <= s.warranty)) - 1, 0)
    merged = Schedule(np.maximum(plan.times, s.warranty)[dropped:], rate_offsets=plan.rate_offsets[dropped:])
    visits = sum(s.pm_cost + s.pm_cost_step * i for i in range(1, count - dropped + 1))
    repairs = s.repair_cost * expected_failures(Weibull(s.shape, 1), merged, s.warranty, 5)
    waiting = repairs + visits + s.pm_cost_per_rate * plan.rate_offsets[-1]
    assert waiting <= warranty.total_cost(s, count, interval, share) - dropped * s.pm_cost + 1e-8


def test_an_active_bound_is_reported():
    best = warranty.solve(warranty.Scenario(case=2, shape=2.5, pm_cost_per_rate=0))
    assert best.interval == 2
    assert best.note == "The first PM falls just as the warranty ends, the earliest that case 2 allows (T >= w)."


def test_free_pm_has_no_finite_optimum():
    best = warranty.solve(warranty.Scenario(case=1, shape=2, pm_cost=0, pm_cost_per_rate=0))
    assert (best.pm_count, best.cost) == (inf, pytest.approx(0)) and "No finite optimum" in best.note


def test_a_policy_with_a_negative_rate_is_refused():
    with pytest.raises(InputError, match="restoration"):
        warranty.total_cost(warranty.Scenario(shape=1.5), 4, 1, 1)
