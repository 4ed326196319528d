import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib.models import warranty2d
from tests.models.by_quadrature import by_quadrature

PAPER = warranty2d.Scenario()


@given(
    st.sampled_from([{}, {"usage_mean": 2, "usage_sd": 0.86}, {"usage": "uniform"}, {"usage_sd": 2, "usage_limit": 1}]),
    st.floats(0, 1),
    st.sampled_from([1, 2]),
    st.tuples(st.floats(0.05, 2.5), st.floats(0.15, 2), st.floats(0.2, 3)),
)
def test_the_average_over_customers_equals_adaptive_quadrature(law, improvement, power, policy):
    s = PAPER.replace(improvement=improvement, rate_power=power, **law)
    assert np.array(warranty2d.evaluate(s, *policy)) == pytest.approx(
        by_quadrature(s, *policy, 1e-10, find_jumps=True), rel=1e-7
    )


def test_a_pm_that_ends_exactly_with_the_warranty_counts():
    s = PAPER.replace(improvement=0.5)  # 0.3 + 0.01 + 1 * (2.68 + 0.01) = 3
    assert len(warranty2d.customer(s, 0.3, 2.68, 1, 0.5).schedule.times) == 2
    assert len(warranty2d.customer(s, 0.3, 2.6801, 1, 0.5).schedule.times) == 1


def test_months_and_kilometres_give_the_same_policy():
    per_month = 10_000 / 12
    metric = PAPER.replace(
        age_limit=36,
        usage_limit=30_000,
        usage_mean=per_month,
        usage_sd=0.46 * per_month,
        repair_time=0.24,
        rate_base=0.1 / 12,
        rate_usage=0.2 / 12 / per_month,
        rate_age=0.7 / 12**3,
        rate_age_usage=0.7 / 12**3 / per_month,
    )
    best = warranty2d.solve(metric)
    policy = best.first_pm_age / 12, best.interval / 12, best.region_rate / per_month
    assert (best.cost, *policy) == pytest.approx((4.10627155, 0.9, 0.7, 1.4))


def test_an_unreachable_floor_reports_the_best_availability():
    best = warranty2d.solve(PAPER.replace(min_availability=0.99))
    assert not best.feasible and "No policy meets" in best.note
    assert best.availability == pytest.approx(warranty2d.evaluate(PAPER, *warranty2d.policy_grid(PAPER))[1].max())


def test_a_binding_floor_is_met_and_reported():
    best = warranty2d.solve(PAPER.replace(improvement=0.3, min_availability=0.9498))
    assert best.availability >= 0.9498 and "is binding" in best.note


def test_an_optimum_on_the_edge_is_reported():
    best = warranty2d.solve(PAPER.replace(pm_cost=0, pm_cost_per_improvement=0, repair_time=0))
    assert best.on_edge and "smallest interval" in best.note
