import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.models import lease

scenarios = st.builds(
    lease.Scenario,
    shape=st.floats(1.2, 3.5),
    life=st.floats(1, 5),
    late_probability=st.floats(0, 1),
    pm_cost=st.floats(30, 600),
    pm_cost_per_rate=st.floats(0, 300),
    stop_early=st.booleans(),
)


def cost_by_hand(s, threshold, reduction):
    """For a row of thresholds, with the best stopping point if there is a choice."""
    levels = threshold + reduction * np.arange(200)[:, None]
    times = (levels / s.shape) ** (1 / (s.shape - 1))
    price = s.repair_cost + s.late_penalty * s.late_probability
    gains = (price * reduction * (s.life - times) - s.pm_cost - s.pm_cost_per_rate * reduction) * (
        times < s.life - 1e-8
    )
    return price * s.life**s.shape - (gains.clip(0) if s.stop_early else gains).sum(axis=0)


@given(scenarios)
def test_the_optimum_is_global_over_threshold_and_reduction(s):
    best, top = lease.solve(s), s.shape * s.life ** (s.shape - 1)
    if best.pm_count:
        assert best.cost == pytest.approx(cost_by_hand(s, best.threshold, best.reduction)[0])
    for reduction in np.geomspace(top / 150, top, 150):
        assert best.cost <= cost_by_hand(s, np.linspace(reduction, top, 40), reduction).min() + 1e-7


@pytest.mark.parametrize(
    ("policy", "words"), [((1, 2), "at most threshold"), ((1, 1e-9), "limit"), ((2, 2, 1), "stop_early")]
)
def test_a_policy_outside_the_model_is_refused(policy, words):
    with pytest.raises(InputError, match=words):
        lease.total_cost(lease.Scenario(), *policy)


def test_a_steep_rate_is_solved_while_its_optimum_is_inside_the_limit():
    s = lease.Scenario(shape=7)
    costs = [lease.total_cost(s, cut, cut) for cut in 7 * 5**6 / np.arange(2, 2000)]
    assert (lease.solve(s).pm_count, lease.solve(s).cost) == (np.argmin(costs) + 1, pytest.approx(min(costs)))
