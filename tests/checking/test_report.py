from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from pmlib import InputError
from pmlib.checking import published
from pmlib.checking.report import Report
from pmlib.paths import DATA, NOTEBOOKS
from pmlib.simulation import Estimate


def test_the_catalogue_counts_every_printed_value():
    tables = {name: spec for paper in published.catalogue().values() for name, spec in paper.get("tables", {}).items()}
    assert set(tables) == {path.stem for path in (DATA / "published").iterdir()}
    counts = [published.printed_table(name).drop(columns=spec["keys"]).count().sum() for name, spec in tables.items()]
    assert counts == [spec["values"] for spec in tables.values()] and sum(counts) == 1168


@pytest.mark.parametrize(("ours", "problems"), [(2.004, 0), (2.006, 1), (2.33, 1), (np.nan, 1)])
def test_precision_belongs_to_the_column(ours, problems):
    table = published.printed_table("warranty_table_1")  # its first T is printed as 2
    table.loc[0, "T"] = ours
    found = published.judge(published.load("warranty_table_1"), table)[1]
    assert len(found) == problems and all("row beta=2.5 a=1 b=0 c=0, column T" in each for each in found)


def test_a_known_deviation_that_starts_to_match_has_moved():
    problems = published.judge(published.load("periodic_table_5_1"), published.printed_table("periodic_table_5_1"))[1]
    assert len(problems) == 3 and all("a known deviation moved" in each for each in problems)


@pytest.mark.parametrize(
    "check",
    [
        lambda report: report.check("claim", [True, False]),
        lambda report: report.check("claim", []),
        lambda report: report.agree("claim", np.nan, np.nan),
        lambda report: report.agree("claim", [], []),
        lambda report: report.agree("claim", np.array([1 + 2j]), 1),
        lambda report: report.agree("claim", 10**18, 10**18 + 1),
        lambda report: report.agree("claim", "1.0", "1.00"),
        lambda report: report.agree("claim", 3e-15, 8e-13),
        lambda report: report.agree("claim", pd.Series({"a": 1, "b": 2}), pd.Series({"b": 1, "a": 2})),
        lambda report: report.simulated("claim", Estimate(1, 0.1), 1.31),
        lambda report: report.simulated("claim", Estimate.of([1]), 1),
    ],
)
def test_a_false_or_empty_check_fails_the_notebook(check):
    report = Report("scratch")
    check(report)
    with pytest.raises(AssertionError, match="check failed: claim"):
        report.finish()


def test_every_check_in_a_loop_counts():
    report = Report("scratch")
    for holds in (False, True):
        report.check("claim", holds)
    with pytest.raises(AssertionError, match="1 of this notebook's 2 checks"):
        report.finish()


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        (1 + 2j, 1 + 2j + 1e-12, {}),
        (10**30, 10**30, {}),
        (10**10, 10**10 + 1, {"rtol": 1e-9}),
        (["age", "block"], pd.Series(["age", "block"]), {}),
        (Fraction(1, 3), 1 / 3, {}),
        ([np.inf, 2], [np.inf, 2.0], {}),
        (pd.Series([1, 2], [5, 7]), pd.Series([1, 2]), {}),
    ],
)
def test_what_is_equal_agrees(first, second, options, shown):
    Report("scratch").agree("claim", first, second, **options)
    assert shown[0][1] == "✓ claim"


@pytest.mark.parametrize(
    "misuse",
    [
        lambda r: r.check("a", 0.5),
        lambda r: r.agree("a", [1, 2], [1, 2, 3]),
        lambda r: r.pin("a", 3),
        lambda r: r.compare(pd.DataFrame(), "a"),
    ],
)
def test_a_misuse_is_an_input_error(misuse):
    with pytest.raises(InputError):
        misuse(Report("scratch"))


@pytest.mark.parametrize(("name", "table"), [("periodic", "periodic_table_5_4"), ("lease", "lease_shape")])
def test_a_skipped_table_counts_against_our_notebook_but_not_against_a_copy(name, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Report(name).finish()
    monkeypatch.chdir(NOTEBOOKS)
    with pytest.raises(AssertionError, match=f"{table}: the table went unchecked"):
        Report(name).finish()


@pytest.mark.parametrize("table", [lambda n: [n, 0.5], lambda n: pd.DataFrame({"n": [n], "y": [0.5]})])
def test_integers_are_exact_beside_floats(table, shown):
    for other in (10**12, 10**12 + 1):
        Report("scratch").agree("claim", table(10**12), table(other))
    assert shown[0][1] == "✓ claim" and "1000000000000 against 1000000000001" in shown[1][1]
