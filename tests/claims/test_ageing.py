"""The general sentences of the ageing notebook: seeded searches, counterexamples, and causes switched off."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from pmlib.models import ageing
from tests.claims.written_out import functions_of

OURS = ageing.Scenario()
NO_CAP = OURS.replace(reach=10)


def random_cases(count, shortest_interval=0.05):
    """Scenarios that vary every parameter. The interval is at least this share of the life."""
    rng = np.random.default_rng(19)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    for _ in range(count):
        life = spread(4, 20)
        interval = life * spread(shortest_interval, 0.4)
        yield ageing.Scenario(
            shape=rng.uniform(1, 4),
            scale=life * spread(0.1, 1),
            life=life,
            warranty=life * rng.uniform(),
            interval=interval,
            repair_cost=spread(10, 1000),
            pm_costs=[0, *np.cumsum(rng.uniform(2, 60, 3))],
            reach=interval * spread(1, 10),
            revenue=spread(50, 5000),
            revenue_decay=spread(0.01, 1),
        )


def policy(case):
    best = ageing.solve(case)
    return best.level, round(best.first_pm, 3)


def test_the_written_out_method_finds_the_librarys_optimum():
    best_policy = functions_of("ageing").best_policy
    for case in random_cases(5, shortest_interval=0.2):
        assert best_policy(case).cost == pytest.approx(ageing.solve(case).cost, rel=1e-6)


def test_one_local_search_stops_on_the_wrong_tooth():
    system = OURS.system()
    local = minimize_scalar(lambda start: system.evaluate(3, start).cost, bounds=(0, 10))
    assert local.fun > system.optimum().cost + 1


def test_r5_is_the_price_of_waiting_whether_or_not_the_cap_binds():
    rng, shares_past = np.random.default_rng(1), []
    for case in random_cases(25, shortest_interval=0.1):
        system, tau = case.system(), case.interval
        start, level = rng.uniform(0, case.life - tau), system.levels[1]
        past_the_reach = np.clip(start + tau - case.reach, 0, tau)
        plan = system.schedule(2, start)

        def running_cost(age, time, case=case, system=system):
            repairs = case.repair_cost * system.hazard.rate(age) * (time > case.warranty)
            return repairs + case.revenue * (1 - np.exp(-case.revenue_decay * age))

        def extra(time, plan=plan, resumed=start + tau, never_recovered=(1 - level.age_factor) * past_the_reach):
            age = plan.virtual_age(time)
            return running_cost(time if time < resumed else age + never_recovered, time) - running_cost(age, time)

        stated = quad(extra, start, case.life, points=[*plan.times[1:], max(case.warranty, start)])[0] - level.cost
        change = system.evaluate(2, start + tau).cost - system.evaluate(2, start).cost
        assert stated == pytest.approx(change, rel=1e-6)
        shares_past.append(past_the_reach / tau)
    assert {0, 1} < set(shares_past)


@pytest.mark.parametrize("warranty", [0, 2])
def test_with_a_short_warranty_waiting_pays_up_to_two_and_a_half_years(warranty):
    system = NO_CAP.replace(warranty=warranty).system()
    changes = np.diff([system.evaluate(3, start).cost for start in (1.5, 2, 2.5, 3)])
    assert np.sign(changes).tolist() == [-1, -1, 1]


def test_pm_never_adds_to_the_ageing_loss():
    rng = np.random.default_rng(2)
    for case in random_cases(25):
        system = case.system()
        with_pm = system.evaluate(rng.integers(1, 4), rng.uniform(0, case.life))
        assert with_pm.ageing_loss < system.evaluate(0, 0).ageing_loss


def test_between_the_maps_columns_the_start_is_within_an_interval_of_the_warrantys_end():
    for warranty in np.random.default_rng(3).uniform(3, 8, 20):
        assert policy(NO_CAP.replace(warranty=warranty))[1] == pytest.approx(warranty, abs=0.5)


@pytest.mark.parametrize(("warranty", "repair_cost"), [(7, 15), (9, 50), (10, 1000)])
def test_lost_revenue_is_what_brings_pm_inside_a_long_warranty(warranty, repair_cost):
    case = NO_CAP.replace(warranty=warranty, repair_cost=repair_cost)
    assert policy(case)[1] < warranty <= policy(case.replace(revenue=0))[1]


def test_the_sliders_move_the_start_as_the_notebook_says():
    assert [policy(OURS.replace(reach=age))[1] for age in (1.5, 2, 2.5, 3, 4.5)] == [1.5, 2, 2.5, 2.5, 2.5]
    assert [policy(OURS.replace(reach=age))[1] for age in (1.6, 1.9, 2.2, 2.4)] == [1.5, 1.5, 2, 2]
    assert [policy(OURS.replace(reach=4.5, warranty=w))[1] for w in (3, 4, 5, 6)] == [3, 4, 4.5, 4.5]
