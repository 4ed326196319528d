from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pmlib import InputError
from pmlib.models import ageing
from pmlib.models.ageing_system import CurveLoss, Level

scenarios = st.builds(
    ageing.Scenario,
    shape=st.floats(1, 4),
    warranty=st.floats(0, 10),
    interval=st.floats(0.3, 1.5),
    reach=st.floats(1.5, 8),
    repair_cost=st.floats(0, 300),
    revenue_decay=st.floats(0.01, 0.5),
)


def cost_by_hand(s, level, starts):
    """The recursion (1) to (3), one PM at a time, for an array of first PM times."""
    phi, cost = (1 + level) * np.exp(-level), np.zeros_like(starts)

    def stretch(begin, end, age):
        paid_from = np.clip(s.warranty, begin, end)
        failures = ((age + end - begin) / s.scale) ** s.shape - ((age + paid_from - begin) / s.scale) ** s.shape
        earned = np.exp(-s.revenue_decay * age) * -np.expm1(-s.revenue_decay * (end - begin)) / s.revenue_decay
        return s.repair_cost * failures + s.revenue * (end - begin - earned)

    cost += stretch(0, starts, 0)
    now, age = starts, starts - (1 - phi) * np.minimum(starts, s.reach)
    while (due := now < s.life - 1e-8).any():
        cost += due * (s.pm_costs[level] + stretch(now, np.maximum(np.minimum(now + s.interval, s.life), now), age))
        now, age = now + s.interval, age + phi * s.interval
    return cost


@settings(max_examples=30)
@given(scenarios)
def test_the_optimum_is_global(s):
    best = ageing.solve(s)
    assert best.cost == pytest.approx(cost_by_hand(s, best.level, np.array([min(best.first_pm, s.life)]))[0])
    assert best.cost == pytest.approx(best.pm_spend + best.repair_spend + best.ageing_loss)
    for level in range(1, 6):
        assert best.cost <= cost_by_hand(s, level, np.linspace(0, 10, 2001)).min() * (1 + 1e-9)


def test_any_falling_revenue_curve_will_do():
    system = ageing.Scenario().system()
    same = replace(system, loss=CurveLoss(lambda age: 500 * np.exp(-0.05 * age), 10))
    assert same.optimum().cost == pytest.approx(1880.66695, rel=1e-7)
    linear = replace(system, loss=CurveLoss(lambda age: 100 - 3 * age, 10), levels=[])
    assert linear.optimum().ageing_loss == pytest.approx(150)


def test_levels_and_curves_outside_the_assumptions_are_refused():
    with pytest.raises(InputError, match="revenue"):
        CurveLoss(np.exp, 10)
    with pytest.raises(InputError, match="level 1.*assumption"):
        replace(ageing.Scenario().system(), levels=[Level(0.2, 0.1, 5)])


def test_a_scipy_distribution_will_do_for_the_hazard():
    system = replace(ageing.Scenario().system(), hazard=stats.weibull_min(2, scale=2))
    assert system.optimum().cost == pytest.approx(1880.66695, rel=1e-7)
