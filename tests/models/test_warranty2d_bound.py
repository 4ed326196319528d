"""The notebook's bound on EC / EC_MR, with no grid and none of the library's model.

Between jumps, one customer's cost divided by their usage rate r is a polynomial in u = 1 / r. So the ratio of two such
costs is least at the end of a piece, or at a root of a polynomial.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Polynomial

from pmlib.checking import published
from pmlib.checking.printed import row_labels
from pmlib.paths import DATA

U, ONE = Polynomial([0, 1]), Polynomial([1])


def failures(age):
    """The integral of (2) up to `age`, times u."""
    return (0.1 * U + 0.2) * age + (0.7 * U + 0.7) * age**3 / 3


def cost(row, first, end, count):
    """(14), times u."""
    total = failures(first if count else end)
    for done in range(count):
        resumes = first + done * row.T + (done + 1) * 0.02 * row.alpha
        age = resumes - row.alpha * (first + done * row.T)
        runs = row.T if done < count - 1 else end - resumes
        total += failures(age + runs) - failures(age) + (0.1 + row.alpha**3) * U
    return total


def turning_ratios(row, first, end, low, high):
    """The ratio at each end and turning point of each piece of a subcase, which spans u from low to high."""
    rooms = 0.02 * row.alpha + (row.T + 0.02 * row.alpha) * np.arange(30)
    jumps = [u for room in rooms for u in (end - first - room).roots() if low < u < high]
    for left, right in pairwise(sorted([low, *jumps, high])):
        count = np.sum(rooms <= (end - first)((left + right) / 2))
        above, below = cost(row, first, end, count), failures(end)
        turns = (above.deriv() * below - above * below.deriv()).roots().real
        points = np.clip([left, right, *turns], left, right)
        yield from above(points) / below(points)


def exact_bound(row):
    light = row.K1 * ONE, 3 * ONE, 1 / row.r1, 1e12
    medium = row.L1 * U, 3 * ONE, 1, 1 / row.r1
    heavy = row.L1 * U, 3 * U, 1 / 20, 1
    return min(ratio for subcase in (light, medium, heavy) for ratio in turning_ratios(row, *subcase))


@pytest.fixture(scope="module")
def impossible():
    costs = pd.concat([published.printed_table(f"warranty2d_table_{number}") for number in (1, 2)]).ffill()
    rows = published.printed_table("warranty2d_table_3").merge(costs)
    rows["bound"] = [exact_bound(row) for row in rows.itertuples()]
    return rows[rows.bound > (rows.EC + 5e-5) / (rows.EC_MR - 5e-5)]


def test_the_notebooks_grid_finds_the_exact_bound(impossible):
    shown = pd.read_csv(DATA / "pinned/warranty2d_bound.csv")
    assert len(impossible) == 9
    assert list(shown.bound) == pytest.approx(list(impossible.bound), abs=5e-5)


def test_the_errata_call_just_those_rows_impossible(impossible):
    both_laws = row_labels(impossible, ["usage", "alpha"])
    rows = {("warranty2d_table_3", label) for label in both_laws}
    rows |= {("warranty2d_table_4", label) for label in both_laws if "normal" in label}
    rows |= {(f"warranty2d_table_{1 if 'normal' in label else 2}", label.split()[1]) for label in both_laws}
    for entry in published.deviations().itertuples():
        if not entry.column.endswith("_MR"):  # the no-PM baseline belongs to a whole table
            assert ("The row is impossible" in entry.reason) == ((entry.table, entry.row) in rows)
