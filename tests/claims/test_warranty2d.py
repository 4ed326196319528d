"""What the warranty2d notebook says in its prose, and does not check in a cell."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pmlib.checking.published import printed_table
from pmlib.models import warranty2d as model

PAPER = model.Scenario()
LAWS = {
    "normal": PAPER,
    "excessive": PAPER.replace(usage_mean=2, usage_sd=0.86),
    "uniform": PAPER.replace(usage="uniform", usage_sd=0.8 / np.sqrt(3)),
}
ALPHAS, STEPS = np.arange(1, 10) / 10, np.arange(1, 30) / 10
COSTS = pd.concat([printed_table(f"warranty2d_table_{number}") for number in (1, 2)]).ffill()
PRINTED = printed_table("warranty2d_table_3").merge(COSTS)
ROWS = list(PRINTED.itertuples())


def setting(row, **changes):
    return LAWS[row.usage].replace(improvement=row.alpha, **changes)


def cost(row, rates, **changes):
    return model.given_usage(setting(row, **changes), row.K1, row.T, row.r1, rates).cost


def without_pm(rates):
    end = np.minimum(3, 3 / rates)
    return (0.1 + 0.2 * rates) * end + (0.7 + 0.7 * rates) * end**3 / 3


def test_within_rounding_only_table_1_implies_one_length():
    implied = PRINTED.EC / (PRINTED.EV * PRINTED.EA)
    rounding = implied * 5e-5 * (1 / PRINTED.EC + 1 / PRINTED.EV + 1 / PRINTED.EA)
    low, high = implied - rounding, implied + rounding
    assert max(low[:9]) < min(high[:9])
    assert [min(high[9:]), max(low[9:])] == pytest.approx([1.266, 1.278], abs=6e-4)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal", stats.truncnorm(-1 / 0.46, np.inf, 1, 0.46)),
        ("excessive", stats.truncnorm(-2 / 0.86, np.inf, 2, 0.86)),
        ("uniform", stats.uniform(0.2, 1.6)),
    ],
)
def test_the_mean_length_follows_32_and_keeps_above_the_tangent(name, law):
    length = model.expected_length(LAWS[name])
    assert length == pytest.approx(3 * law.cdf(1) + law.expect(lambda r: 3 / r, lb=1), rel=1e-7)
    assert length > 3 - 0.75 * law.mean()


@pytest.mark.parametrize(("fee", "span"), [(0.1, [0.84, 0.88]), (0.01, [0.92, 0.97])])
def test_neither_fixed_cost_gives_the_uniform_laws_cost_effectiveness(fee, span):
    length, ratios = model.expected_length(LAWS["uniform"]), []
    for row in printed_table("warranty2d_table_4")[9:].itertuples():
        ours = model.evaluate(setting(row, pm_cost=fee), row.K1, row.T, row.r1)
        ratios.append(row.EV * length * ours.availability / ours.cost)
    assert [min(ratios), max(ratios)] == pytest.approx(span, abs=0.005)


@pytest.mark.parametrize(("lightest", "span"), [(0, [0.67, 0.70]), (1, [0.92, 0.97])])
def test_leaving_out_light_users_narrows_the_gap_in_table_2(lightest, span):
    rates, ratios = lightest + (np.arange(8000) + 0.5) / 1000, []
    for spread in (0.86, np.sqrt(0.86)):
        weights = stats.norm.pdf(rates, 2, spread) / 1000
        weights /= 1 if lightest else weights.sum()
        ratios += [row.EC / (cost(row, rates, pm_cost=0.01) @ weights) for row in ROWS[9:14]]
    assert [min(ratios), max(ratios)] == pytest.approx(span, abs=0.005)


def test_for_normal_usage_the_cost_effectiveness_turns_near_the_largest_printed_improvement():
    shares = np.arange(14, 21) / 20
    values = [model.solve(PAPER.replace(improvement=share)).cost_effectiveness for share in shares]
    assert shares[np.argmin(values)] in (0.85, 0.9)


def test_table_4s_two_laws_differ_by_up_to_18_percent():
    normal, uniform = printed_table("warranty2d_table_4").EV.to_numpy().reshape(2, 9)
    assert abs(uniform / normal - 1).max() == pytest.approx(0.18, abs=0.005)


def test_with_twice_the_usage_limit_heavy_users_get_the_most_thorough_pm():
    longer = [model.solve(LAWS["excessive"].replace(usage_limit=6, improvement=share)) for share in ALPHAS]
    assert np.argmin([best.cost_effectiveness for best in longer]) == 8


def test_three_rows_are_impossible_at_every_rate_and_six_more_up_to_300():
    rates = np.geomspace(1e-9, 1e9, 100_001)
    needed = [rates[cost(row, rates) / without_pm(rates) <= row.EC / row.EC_MR].min(initial=np.inf) for row in ROWS]
    never = [(row.usage, row.alpha) for row, rate in zip(ROWS, needed, strict=True) if rate == np.inf]
    assert never == [("normal", 0.4), ("normal", 0.5), ("excessive", 0.4)]
    absurd = [(row, rate) for row, rate in zip(ROWS, needed, strict=True) if 20 < rate < np.inf]
    assert len(absurd) == 6
    for row, rate in absurd:
        assert rate > 300 and cost(row, rate, repair_time=0) > without_pm(rate)  # so the pause for PM is the cause


def test_beyond_a_rate_of_1200_no_printed_policy_does_a_pm():
    for row in ROWS:
        assert cost(row, 1201) == pytest.approx(without_pm(1201))


def test_tables_3_and_4_reprint_54_values():
    table_3, table_4 = (printed_table(f"warranty2d_table_{number}") for number in (3, 4))
    columns = ["K1", "T", "r1", "EV"]
    again = np.sum(table_3.EV.to_numpy() == COSTS.EV.to_numpy())
    assert again + np.sum(table_4[columns][:9].to_numpy() == table_3[columns][:9].to_numpy()) == 54


@pytest.mark.parametrize("rate", [0.5, 1, 2])
def test_a_customer_wants_fewer_pms_than_the_maker_unless_a_pm_costs_as_it_lasts(rate):
    grid = np.array(model.policy_grid(PAPER))
    costs, shares = model.given_usage(PAPER, *grid, rate)
    makers, customers = (model.customer(PAPER, *grid[:, k], rate).schedule for k in (costs.argmin(), shares.argmax()))
    assert len(customers.times) <= len(makers.times)
    costs, shares = model.given_usage(PAPER.replace(pm_cost=0.6 - 0.6**3), *grid, rate)
    assert shares[costs.argmin()] == pytest.approx(shares.max(), rel=1e-12)


def test_the_papers_rule_can_miss_the_best_interval_where_the_curves_ripple():
    costs, shares = model.evaluate(PAPER, 0.6, STEPS[:23], 1)
    allowed = np.flatnonzero(shares >= 0.9603)
    assert allowed[0] > costs.argmin() and costs[allowed].min() < costs[allowed[0]]


def test_a_more_thorough_pm_is_cheaper_and_comes_less_often():
    results = [model.solve(PAPER.replace(improvement=share)) for share in ALPHAS[5:]]
    assert np.all(np.diff([each.cost for each in results]) < 0)
    assert np.all(np.diff([each.interval for each in results]) >= 0) and results[-1].interval > results[0].interval
