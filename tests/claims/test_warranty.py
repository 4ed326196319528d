"""What the warranty notebook says in its prose, and does not check in a cell."""

import numpy as np
import pytest

from pmlib.checking.published import deviations, printed_table
from pmlib.hazards import Weibull
from pmlib.models import warranty as model
from pmlib.schedule import Schedule, integrate_rate

PAPER = model.Scenario()


def example(row, case):
    return PAPER.replace(case=case, shape=row.beta, pm_cost=row.a, pm_cost_step=row.b, pm_cost_per_rate=row.c)


def random_scenarios(case, number):
    rng = np.random.default_rng(case)
    for _ in range(number):
        life = rng.uniform(1, 12)
        yield model.Scenario(
            case=case,
            shape=rng.choice([rng.uniform(1, 2), 2, rng.uniform(2, 5)]),
            scale=rng.uniform(0.5, 3),
            life=life,
            warranty=rng.uniform(0, life),
            repair_cost=rng.uniform(0.2, 5),
            pm_cost=10 ** rng.uniform(-1.5, 1),
            pm_cost_step=rng.choice([0, rng.uniform(0, 1)]),
            pm_cost_per_rate=rng.choice([0, rng.uniform(0, 3)]),
        )


def cost(s, count, interval):
    return model.total_cost(s, count, interval, min(1, count ** (s.shape - 2)))


def cost_by_the_stopping_rule(s):
    count, lowest = 1, model.cost_without_pm(s)
    while s.case != 2 or count * s.warranty <= s.life:
        found = cost(s, count, model.best_interval(s, count))
        if found >= lowest:
            break
        count, lowest = count + 1, found
    return lowest


@pytest.mark.parametrize("case", [1, 2, 3])
def test_a_random_search_defeats_the_stopping_rule_in_case_3_only(case):
    missed = [cost_by_the_stopping_rule(s) > model.solve(s).cost + 1e-7 for s in random_scenarios(case, 400)]
    assert any(missed) == (case == 3)


def test_no_interval_beats_the_candidates_of_proposition_2():
    for number, s in enumerate(random_scenarios(3, 100)):
        count, w = 1 + number % 8, s.warranty
        inside = np.arange(count)
        p = count * (s.life - s.pm_cost_per_rate / s.repair_cost) - inside * w
        q = (count * (count + 1) - inside * (inside + 1)) / 2
        candidates = np.clip([*(1 - 1 / s.shape) * p / q, *w / (inside + 1), 0, np.inf], 0, s.life / count)
        on_a_grid = min(cost(s, count, gap) for gap in np.linspace(0, s.life / count, 100))
        assert min(cost(s, count, gap) for gap in candidates) <= on_a_grid + 1e-7


@pytest.mark.parametrize("case", [1, 2, 3])
def test_a_shape_of_3_or_more_wants_one_pm_at_most_even_if_visits_are_free(case):
    for number, s in enumerate(random_scenarios(case, 400)):
        assert model.solve(s.replace(shape=3 + number % 4 / 2, pm_cost=0, pm_cost_step=0)).pm_count <= 1


def test_merging_the_early_pms_at_the_end_of_the_warranty_saves_their_visits():
    for number, s in enumerate(random_scenarios(3, 60)):
        count, hazard = 1 + number % 8, Weibull(s.shape, s.scale)
        gap = min(s.warranty, s.life / count) * 0.7
        plan = model.schedule(s, count, gap, min(1, count ** (s.shape - 2)))
        early = np.sum(plan.times <= s.warranty)
        merged = Schedule([s.warranty, *plan.times[early:]], rate_offsets=plan.rate_offsets[early - 1 :])
        visits = sum(s.pm_cost + s.pm_cost_step * i for i in range(1, count - early + 2))
        repairs = s.repair_cost * integrate_rate(hazard, merged, s.warranty, s.life)
        total = repairs + visits + s.pm_cost_per_rate * plan.rate_offsets[-1]
        assert total <= cost(s, count, gap) * (1 + 1e-7) - (early - 1) * s.pm_cost


def test_no_policy_saves_more_than_the_appendix_allows():
    for s in random_scenarios(3, 200):
        last = np.linspace(0, s.life, 2001)[1:]
        mean_start = np.where(last > s.warranty, (last + s.warranty**2 / last) / 2, s.warranty)
        net = s.repair_cost * (s.life - mean_start) - s.pm_cost_per_rate
        steady = max(0, np.max(Weibull(s.shape, s.scale).rate(last) * net))
        for count in (1, 2, 5, 30):
            saved = model.cost_without_pm(s) - cost(s, count, model.best_interval(s, count))
            fixed = count * (s.pm_cost + (count + 1) * s.pm_cost_step / 2)
            assert saved <= min(1, count ** (2 - s.shape)) * steady - fixed + 1e-7


@pytest.mark.parametrize(
    ("count", "lowest", "on_a_kink"), [(1, 6.06, True), (2, 6.30, False), (3, 5.66, True)], ids=str
)
def test_the_cost_rises_at_once_on_both_sides_of_a_kink(count, lowest, on_a_kink):
    s, step = PAPER.replace(shape=2, pm_cost_per_rate=0, warranty=2.75), 1e-6
    best = model.best_interval(s, count)
    slopes = [(cost(s, count, best + side) - cost(s, count, best)) / step for side in (-step, step)]
    assert cost(s, count, best) == pytest.approx(lowest, abs=0.005)
    assert (min(slopes) > 0.1) == on_a_kink


def test_the_worked_numbers():
    assert [cost(PAPER.replace(shape=2, case=case), 2, 1.5) for case in (1, 3)] == pytest.approx([15.3, 12.8])
    assert cost(PAPER.replace(shape=2, case=2), 1, 2.1) == pytest.approx(13.18)
    assert [model.solve(PAPER.replace(shape=shape)).pm_count for shape in (2, 2.5)] == [2, 1]
    cheap = PAPER.replace(shape=2, pm_cost=0.1, pm_cost_per_rate=0)
    costs = [model.solve(cheap.replace(case=case)).cost for case in (1, 2, 3)]
    assert costs == pytest.approx([3.0625, 5.2, 2.36], abs=0.005)
    nine = Schedule.rate_reduction(2 + np.arange(9) / 3, [4] + 8 * [2 / 3])
    assert 0.9 + integrate_rate(Weibull(2, 1), nine, 2, 5) == pytest.approx(1.9)


@pytest.mark.parametrize("case", [1, 2, 3])
def test_our_policies_keep_their_cost_when_copied_at_two_decimals(case):
    for row in printed_table("warranty_table_1").itertuples():
        s = example(row, case)
        best = model.solve(s)
        assert round(cost(s, best.pm_count, round(best.interval, 2)), 2) == round(best.cost, 2)


def test_the_errata_are_28_examples():
    examples = deviations().query("table.str.startswith('warranty_')").drop_duplicates(["table", "row"])
    assert len(examples) == 28
    assert [examples.reason.str.contains(cause).sum() for cause in ("capped", "sign")] == [16, 12]


def test_what_the_reversed_sign_leaves_open():
    second, third = printed_table("warranty_table_2"), printed_table("warranty_table_3")
    assert (third[third.n_w == 0][list(second)] == second[third.n_w == 0]).all(axis=None)
    twelve = list(third[third.n_w == 1].itertuples())
    by_formula = np.array([cost(example(row, 3), row.N, row.T) for row in twelve])
    printed = third.TC[third.n_w == 1]
    assert by_formula[0] == pytest.approx(92.60, abs=0.005) and np.all(by_formula > printed + 1)
    assert sum(row.T > 1.5 for row in twelve) == 6
    assert len({(row.beta, row.c) for row in twelve}) == 2


def cost_on_a_grid(shape, a, b, c, shortest, limited=True):
    """The least cost at L = 5 and w = 2, without the library. `limited` keeps the rate from going negative."""
    gaps, saved = np.arange(1, 1001) / 200, 0
    for count in range(1, 13):
        allowed, numbers = gaps[(gaps >= shortest) & (count * gaps <= 5)], np.arange(1, count + 1)
        served = (5 - np.maximum(np.outer(allowed, numbers), 2)).sum(axis=1)
        removed = shape * allowed ** (shape - 1) * (min(1, count ** (shape - 2)) if limited else 1)
        saved = np.max(removed * (served - c * count) - (a + b * numbers).sum(), initial=saved)
    return 5**shape - 2**shape - saved


def early_gain(*setting, **options):
    return cost_on_a_grid(*setting, 2, **options) - cost_on_a_grid(*setting, 0, **options)


def test_at_the_papers_prices_starting_early_wins_only_near_shape_2_and_seldom():
    prices = printed_table("warranty_table_1")[["a", "b", "c"]].drop_duplicates().to_numpy().tolist()
    wins = {k / 10: [each for each in prices if early_gain(k / 10, *each) > 1e-9] for k in range(11, 31)}
    assert len(prices) == 18 and wins[2] == [[1, 0, 0.8]]
    assert [shape for shape in wins if wins[shape]] == [1.8, 1.9, 2, 2.1, 2.2]
    assert early_gain(2, 1, 0, 0.8) / cost_on_a_grid(2, 1, 0, 0.8, 2) == pytest.approx(0.03, abs=0.005)


def test_below_shape_2_it_is_the_limit_on_restoration_that_ends_the_gain():
    assert early_gain(1.5, 0.5, 0, 0.8) == 0 < early_gain(1.5, 0.5, 0, 0.8, limited=False)


def test_from_shape_3_one_pm_at_the_mean_age_beats_any_policy_that_pays():
    for number, s in enumerate(random_scenarios(3, 300)):
        s, count = s.replace(shape=3 + number % 3, pm_cost=0, pm_cost_step=0), 2 + number % 7
        for gap in np.linspace(0.1, 1, 4) * s.life / count:
            assert min(cost(s, 1, gap * (count + 1) / 2), model.cost_without_pm(s)) <= cost(s, count, gap) + 1e-7
