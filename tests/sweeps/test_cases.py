import itertools
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError, sweep
from pmlib.models import ageing, lease
from pmlib.sweeps.cases import select
from pmlib.sweeps.form import form_of


def from_grid(kind, vary, fixed):
    return select(form_of(kind), fixed, vary=vary)


def from_table(kind, table, fixed, labels, reading):
    return select(form_of(kind), fixed, table=table, labels=labels, **reading)


def column(cases, name, kind=lease.Scenario):
    return [values[list(kind.model_fields).index(name)] for values in cases.values]


@pytest.mark.parametrize(
    "spec",
    [
        "0.1:0.3:0.1",
        "0.1:0.35:0.1",
        "0.1, 0.2,3e-1",
        np.array([0.1, 0.2, 0.3]),
        (0.1, np.float64(0.2), 0.3),
        iter([0.1, 0.2, 0.3]),
    ],
)
def test_ways_to_give_values(spec):
    assert column(from_grid(lease.Scenario, {"life": spec}, {}), "life") == [0.1, 0.2, 0.3]


@given(st.integers(1, 999), st.integers(1, 99), st.integers(0, 40), st.booleans())
def test_a_range_includes_its_end(start, step, steps, down):
    expected = [(start + step * k) / 100 for k in range(steps + 1)][:: -1 if down else 1]
    spec = f"{expected[0]}:{expected[-1]}:{(-step if down else step) / 100}"
    assert column(from_grid(lease.Scenario, {"life": spec}, {}), "life") == expected


def test_lists_can_be_varied():
    cases = from_grid(ageing.Scenario, {"pm_costs": "[0, 5],[0,5,9]"}, {})
    assert column(cases, "pm_costs", ageing.Scenario) == [[0, 5], [0, 5, 9]]


def test_an_empty_cell_means_the_default_in_a_file_a_frame_and_dicts(tmp_path):
    (tmp_path / "cases.csv").write_text("Asset;Shape;life\n007;2,5;\nb;;3\n")
    rows = [{"Asset": "007", "Shape": 2.5}, {"Asset": "b", "life": np.int64(3)}]
    for source in (tmp_path / "cases.csv", pd.DataFrame(rows), rows, pd.DataFrame(rows).to_dict("list")):
        cases = from_table(lease.Scenario, source, {}, ["asset"], {})
        assert (column(cases, "shape"), column(cases, "life"), cases.labels) == (
            [2.5, 2],
            [5, 3],
            {"Asset": ["007", "b"]},
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vary": {"life": "1:1e300:1e-300"}}, "limit of 1,000,000"),
        ({"vary": {"life": "1:2000:1", "scale": range(1, 2000)}}, "limit of 1,000,000"),
        ({"vary": {"life": itertools.count(1)}}, "limit of 1,000,000"),
        ({"vary": {"life": "3:1:1"}}, "does not lead"),
        ({"vary": {"life": "1:3"}}, "START:END:STEP"),
        ({"vary": {"life": []}}, "no cases"),
        ({"vary": {"lif": [1]}}, "did you mean 'life'"),
        ({"vary": {"life": [1, -1, 2, "1+1"]}}, "case 2: life.*\ncase 4: life"),
        ({"vary": {"life": [1]}, "parameters": {"life": 2}}, "both fixed and varied"),
        ({"cases": [{"lief": 1}]}, "unknown column 'lief': did you mean 'life'.*--label"),
        ({"cases": [{"life": 1}], "labels": "asset"}, "label column 'asset'"),
        ({"cases": 5}, "cases must be"),
        ({"vary": {"life": "1,5"}, "decimal": ","}, "need cases"),
        ({}, "either vary or cases"),
        ({"vary": {"life": [-1]}}, "add --keep-going"),
        ({"vary": {"lif": [1]}, "keep_going": True}, "did you mean 'life'"),
        ({"vary": {"life": "1:3"}, "sample": 100}, "power of two, such as 64 or 128"),
        ({"vary": {"life": "1:3"}, "sample": 0}, "power of two"),
        ({"vary": {"life": "1:3"}, "sample": 2**40}, "limit of 1,000,000"),
        ({"vary": {"life": "1:3:1"}, "sample": 8}, "LOW:HIGH"),
        ({"vary": {"life": "3:1"}, "sample": 8}, "LOW:HIGH"),
        ({"vary": {"life": "1,3"}, "sample": 8}, "LOW:HIGH"),
        ({"vary": {"life": "1:3"}, "sample": 8, "seed": -1}, "seed must"),
        ({"vary": {"life": [1]}, "seed": 1}, "seed is for sample"),
        ({"cases": [{"life": 1}], "sample": 8}, "takes no cases"),
        ({"vary": {"life": [1]}, "jobs": 0}, "jobs"),
        ({"vary": {"life": [1]}, "timeout": float("nan")}, "timeout"),
    ],
)
def test_bad_cases_are_refused_before_anything_is_written(tmp_path, arguments, words):
    with pytest.raises(InputError, match=words):
        sweep("lease", out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_a_bad_wait_limit_is_refused_before_any_case_fails_of_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PMLIB_WAIT", "soon")
    with pytest.raises(InputError, match="PMLIB_WAIT must be"):
        sweep("lease", vary={"life": [1]}, out=tmp_path)


def test_an_invalid_row_is_named_by_its_line_in_the_file(tmp_path):
    (tmp_path / "cases.csv").write_text("My cases\n\nshape\n2\n0.5\n")
    with pytest.raises(InputError, match="cases.csv, row 5: shape"):
        sweep("lease", cases=tmp_path / "cases.csv", direct=True)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("a,2,1\nb,3,1\nExported on 3 May,,\n", {4: "gives no parameter"}),
        ("a,2,1\nGrand Total:,2,1\nPage 1 of 1\n", {3: "totals", 4: "gives no parameter"}),
        ("North,,\na,2,1\nSubtotal (North),2,1\nb,3,1\n", {2: "gives no parameter", 4: "totals"}),
        ("a,2,1\nb,3,1\nc,4,1\n,9,3\n", {5: "totals"}),
        ("Totalizer 3,2,1\nSummit,3,1\nMean Creek,4,\nd,9,1\n", {}),
    ],
)
def test_footers_headings_and_totals_are_named_and_no_other_row(tmp_path, recwarn, text, named):
    (tmp_path / "cases.csv").write_text("asset,life,scale\n" + text)
    cases = from_table(lease.Scenario, tmp_path / "cases.csv", {}, ["asset"], {})
    warned = [each for each in recwarn if each.category is UserWarning]
    assert len(cases.values) == text.count("\n") and len(warned) == len(named)
    for warning, (row, words) in zip(warned, named.items(), strict=True):
        assert f"cases.csv, row {row} " in str(warning.message) and words in str(warning.message)


def test_a_file_past_the_limit_is_refused_before_any_case_is_validated(tmp_path, monkeypatch):
    monkeypatch.setattr("pmlib.sweeps.cases.MAX_CASES", 100)
    (tmp_path / "cases.csv").write_text("life\n" + "-1\n" * 101)
    with pytest.raises(InputError, match="limit of 100 rows"):
        sweep("lease", cases=tmp_path / "cases.csv", direct=True)


def test_a_row_of_totals_gets_a_warning(tmp_path):
    (tmp_path / "cases.csv").write_text("asset,life\na,2\nb,3\nTotal,5\n")
    with pytest.warns(UserWarning, match="row 4 looks like a row of totals"):
        from_table(lease.Scenario, tmp_path / "cases.csv", {}, ["asset"], {})


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("arguments", "lives"),
    [
        ({"cases": [{}]}, [5]),
        ({"cases": [{}, {}], "parameters": {"life": 3}}, [3, 3]),
        ({"cases": [{}, {"life": 3}]}, [5, 3]),
        ({"cases": pd.DataFrame(index=["a", "b"])}, [5, 5]),
        ({"cases": {"life": ["1.234", np.float64(1.234), Decimal("2.500")]}}, [1.234, 1.234, 2.5]),
        ({"vary": {"life": {2: "short", 3: "long"}}}, [2, 3]),
    ],
)
def test_cases_in_memory_are_taken_as_they_are(in_process, arguments, lives):
    frame = sweep("lease", direct=True, **arguments)
    assert frame.life.tolist() == lives and set(frame.status) == {"ok"}


def test_labels_in_memory_keep_every_letter_and_digit():
    assets = [" x ", 12345678901234567891, 2.0]
    cases = from_table(lease.Scenario, {"asset": assets}, {}, ["asset"], {})
    assert cases.labels == {"asset": [" x ", "12345678901234567891", "2.0"]}


def test_a_dataframe_is_warned_of_its_totals_and_of_options_that_do_nothing():
    frame = pd.DataFrame({"asset": ["a", "Total"], "pm_costs": [np.array([0, 5]), np.array([0, 6])]})
    with pytest.warns(UserWarning, match="case 2 looks like a row of totals"):
        from_table(ageing.Scenario, frame, {}, ["asset"], {})
    with pytest.warns(UserWarning, match="sheet are for a file"):
        assert column(from_table(lease.Scenario, [{"life": 2}], {}, [], {"sheet": "a"}), "life") == [2]
