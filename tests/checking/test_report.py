import numpy as np
import pandas as pd
import pytest

from pmlib.checking import published
from pmlib.checking.report import Report
from pmlib.checking.scoreboard import problems_in
from pmlib.paths import DATA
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


def test_a_pinned_value_that_moves_is_named():
    table = pd.read_csv(DATA / "pinned/lease_shape.csv")
    assert published.pin_problems("lease_shape", table) == []
    table.loc[2, "cost"] *= 1 + 1e-6
    assert "lease_shape, row 3 (shape=2), column cost" in published.pin_problems("lease_shape", table)[0]


@pytest.mark.parametrize(
    "check",
    [
        lambda report: report.check("claim", [True, False]),
        lambda report: report.check("claim", []),
        lambda report: report.agree("claim", np.nan, np.nan),
        lambda report: report.simulated("claim", Estimate(1, 0.1), 1.31),
        lambda report: report.simulated("claim", Estimate.of([1]), 1),
    ],
)
def test_a_false_or_empty_check_fails_the_notebook(check):
    report = Report("scratch")
    check(report)
    with pytest.raises(AssertionError, match="check failed: claim"):
        report.finish()


def test_running_a_cell_again_replaces_its_check(capsys):
    report = Report("scratch")
    report.check("claim", False)
    report.check("claim", True)
    report.finish()
    assert "1 of 1" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "table"), [("periodic", "periodic_table_5_4"), ("lease", "lease_shape")])
def test_a_skipped_table_counts_against_our_notebook_but_not_against_a_copy(name, table):
    assert f"{table}: the table went unchecked" in problems_in(name, [])
    Report(name).finish()
