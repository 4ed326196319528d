from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.models import periodic

scenarios = st.builds(
    periodic.Scenario,
    shape=st.floats(1.2, 5),
    repair_cost=st.floats(0.1, 20),
    pm_cost=st.floats(0.01, 10),
    replacement_cost=st.floats(0.5, 100),
    improvement_decay=st.floats(0.01, 1),
    interval=st.none() | st.floats(0.2, 3),
)


def cost_by_hand(s, x, most):
    """(3.2) for N = 1 to `most`: a row for each N and a column for each x."""
    n = np.arange(1, most + 1)[:, None]
    removed = np.exp(-s.improvement_decay * (n - 1)) * s.shape * ((n - 1) * x) ** (s.shape - 1) * x
    failures = (n * x) ** s.shape - np.cumsum(removed, axis=0)
    return (s.repair_cost * failures + (n - 1) * s.pm_cost + s.replacement_cost) / (n * x)


@given(scenarios)
def test_the_optimum_is_global(s):
    best = periodic.solve(s)
    assert best.cost == pytest.approx(cost_by_hand(s, best.interval, best.periods)[-1, 0])
    assert best.cost <= cost_by_hand(s, s.interval or np.geomspace(1e-3, 1e3, 1500), 400).min() * (1 + 1e-9)


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ({"shape": 1, "periods": 1, "scale": 4}, 0.25),
        ({"shape": 0.5}, 0),
        ({"repair_cost": 0}, 0),
        ({"improvement_decay": 0}, 2 * np.sqrt(1.5)),
        ({"improvement_decay": 0, "interval": 1}, 2.5),
    ],
)
def test_no_finite_optimum_is_reported_with_its_limit(values, cost):
    best = periodic.solve(periodic.Scenario(**values))
    assert "No finite optimum" in best.note and inf in (best.interval, best.periods)
    assert best.cost == pytest.approx(cost)


def test_many_replacement_optima_at_once():
    interval, cost = periodic.best_interval(
        np.array([2, 3]), np.array([1, 1000]), np.array([1, 50]), np.array([4, 800])
    )
    assert interval == pytest.approx([2, 2000]) and cost == pytest.approx([4, 0.6])
    with pytest.raises(InputError, match="shape"):
        periodic.best_interval(np.array([2, 1]), 1, 1, 1)
