"""The general sentences of the lease notebook, each against a seeded search over all the parameters."""

import numpy as np
import pandas as pd
import pytest

from pmlib import InputError
from pmlib.hazards import Weibull
from pmlib.models import lease
from pmlib.paths import DATA
from tests.claims.written_out import functions_of

OURS = lease.Scenario()
NOTEBOOK = functions_of("lease")


@pytest.fixture(scope="module")
def solved():
    """Random scenarios of both contracts, with their optima."""
    rng = np.random.default_rng(19)
    ranges = {
        "scale": (1, 5),
        "life": (2, 12),
        "repair_cost": (10, 1000),
        "late_penalty": (10, 1000),
        "pm_cost": (20, 2000),
        "pm_cost_per_rate": (1, 1000),
    }
    cases = [
        lease.Scenario(
            shape=rng.uniform(1.05, 4),
            late_probability=rng.uniform(),
            stop_early=bool(rng.integers(2)),
            **{name: np.exp(rng.uniform(*np.log(ends))) for name, ends in ranges.items()},
        )
        for _ in range(200)
    ]
    pairs = [(case, lease.solve(case)) for case in cases]
    assert 80 < sum(best.pm_count > 0 for _, best in pairs) < 190
    return pairs


def test_the_written_out_method_finds_the_librarys_optimum(solved):
    for case, best in solved:
        assert NOTEBOOK.best_policy(case) == pytest.approx((best.cost, best.pm_count, best.reduction))


def test_as_written_the_optimum_is_on_a_jump_from_shape_2_and_only_sometimes_below(solved):
    on_a_jump = {True: set(), False: set()}
    for case, best in solved:
        if best.pm_count and not case.stop_early:
            lower = best.threshold * (1 - 1e-6)
            on_a_jump[case.shape >= 2].add(len(lease.schedule(case, lower, lower).times) > best.pm_count)
    assert on_a_jump == {True: {True}, False: {True, False}}


@pytest.mark.parametrize(("limit", "stop_early"), [(675, True), (375, False)])
def test_the_last_pm_goes_at_the_limits_of_exercise_3(limit, stop_early):
    case = OURS.replace(pm_cost_per_rate=300, stop_early=stop_early)
    assert [lease.solve(case.replace(pm_cost=limit + step)).pm_count for step in (-1, 1)] == [1, 0]


def test_rounding_up_only_the_threshold_can_add_a_pm():
    assert [len(lease.schedule(OURS, 1.67, reduction).times) for reduction in (1.67, 1.66)] == [5, 6]


def test_a_printed_policy_costs_what_its_row_says_when_typed_in():
    for row in pd.read_csv(DATA / "pinned/lease_shape.csv").to_dict("records"):
        paid = lease.total_cost(OURS.replace(shape=row["shape"]), row["threshold"], row["reduction"])
        assert paid == pytest.approx(row["cost"], rel=1e-5)


def test_if_pm_may_stop_early_one_number_and_the_shape_give_the_number_of_pms(solved):
    for case, _ in solved:
        deadline = max(case.life - case.pm_cost_per_rate / case.failure_cost, 0)
        most = case.failure_cost * Weibull(case.shape, case.scale).cumulative(deadline)
        best = lease.solve(case.replace(stop_early=True))
        assert NOTEBOOK.best_count(most / case.pm_cost, case.shape) == min(best.pm_count, 200)


@pytest.mark.parametrize("shape", [1.2, 2, 3])
def test_the_number_of_pms_never_falls_with_that_number_and_about_doubles_at_four_times(shape):
    assert (np.diff(NOTEBOOK.best_count(np.geomspace(0.1, 1e4, 500)[:, None], shape)) >= 0).all()
    assert NOTEBOOK.best_count(400, shape) / NOTEBOOK.best_count(100, shape) == pytest.approx(2, abs=0.25)


def test_at_shape_2_pm_number_n_pays_above_n_times_n_plus_1():
    n = np.arange(1, 30)[:, None]
    assert (NOTEBOOK.best_count(n * (n + 1) + 0.01, 2) == n.T).all()
    assert (NOTEBOOK.best_count(n * (n + 1) - 0.01, 2) == n.T - 1).all()


@pytest.mark.parametrize("shape", [0.5, 1])
def test_the_library_refuses_a_rate_that_does_not_rise(shape):
    with pytest.raises(InputError, match="shape"):
        OURS.replace(shape=shape)


def test_the_sliders_do_what_the_text_says():
    dearer = [lease.solve(OURS.replace(pm_cost=price)) for price in range(20, 301, 20)]
    counts, reductions = np.array([(best.pm_count, best.reduction) for best in dearer]).T
    assert (np.diff(counts) <= 0).all() and (np.diff(reductions) >= 0).all() and counts[0] > counts[-1]
    steep = [OURS.replace(shape=3, stop_early=stop) for stop in (False, True)]
    written, early = (lease.timeline(case, lease.solve(case)).schedule.times[-1] for case in steep)
    assert early < written - 0.25
