"""A notebook's own tables, against the copies beside it."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.checking import pins
from pmlib.checking.report import Report
from pmlib.paths import DATA


def problems(folder, pinned, computed):
    table, path = pins.own_table(pinned), folder / "t.csv"
    path.write_bytes(pins.as_csv(table.head + table.rows).encode())
    return pins.pin_problems(pins.own_table(computed), path)


def test_any_table_can_be_pinned_beside_the_notebook(data, shown):
    table = pd.DataFrame({"code": ["007", "NA"], 5: [math.nan, 1 / 3], "on": [True, False]}, index=["a", "b"])
    report = Report("mine")
    report.pin("t", table)
    report.finish()
    assert "no pin yet" in shown[0][1] and shown[1][1] == "Checks passed: 0 of 0. Not pinned yet: mine_t."
    (data / "pinned").mkdir()
    (data / "pinned/mine_t.csv").write_text(shown[0][0]["csv"])
    report.pin("t", table)
    assert "as pinned" in shown[-1][1]
    report.pin("t", table.rename({"b": "c"}))
    assert shown[-1][0]["problems"] == ["mine_t, row 2 (index=b), column index: pinned b, computed c"]
    with pytest.raises(AssertionError, match="two different tables are pinned under this name"):
        report.finish()
    with pytest.raises(InputError, match="name: "):
        report.pin("/../t", table)


def test_a_copy_is_held_only_to_its_own_pins(data, shown):
    ours = pd.read_csv(DATA / "pinned/lease_shape.csv")
    Report("lease").pin("shape", ours.assign(cost=2))
    assert shown[-1][0]["problems"] == [] and "no pin yet" in shown[-1][1]
    (data / "pinned").mkdir()
    ours.assign(cost=1).to_csv(data / "pinned/lease_shape.csv", index=False)
    Report("lease").pin("shape", ours)
    assert len(shown[-1][0]["problems"]) == len(ours)


@pytest.mark.parametrize(
    ("pinned", "same", "other"),
    [
        ("20240101", "20240101", "20240102"),
        ("1.10", "1.10", "1.1"),
        ("007", "007", 7),
        (123456789, 123456789.0, 123456790),
        (123456789012.0, 123456789012, 123456789013.0),
        (10**30, 10**30, 10**30 + 1),
        (3e-15, 3.00000001e-15, 8e-13),
        (0.0, -0.0, 1e-13),
        (1 / 3, np.float32(1 / 3), (1 + 1e-6) / 3),
        (1 + 2j, 1 + 2.00000001j, 1 + 3j),
        (1.0, 1 + 0j, 1 + 1e-9j),
        (math.inf, math.inf, 1e308),
        (math.nan, None, 0),
    ],
)
def test_text_is_text_whole_numbers_are_exact_and_others_relative(tmp_path, pinned, same, other):
    assert [len(problems(tmp_path, {"y": [pinned]}, {"y": [value]})) for value in (same, other)] == [0, 1]


@pytest.mark.parametrize("name", [None, "y", "year"])
def test_no_index_is_dropped(tmp_path, name):
    pinned, moved = (pd.DataFrame({"y": [1, 2]}, pd.Index(years, name=name)) for years in ([2020, 2021], [2020, 2022]))
    assert (
        problems(tmp_path, pinned, pinned) == []
        and "pinned 2021, computed 2022" in problems(tmp_path, pinned, moved)[0]
    )
    assert problems(tmp_path, pinned, pinned.reset_index(drop=True))


def test_a_pin_from_0_3_0_still_holds(tmp_path):
    table = pd.DataFrame({"a": [1 / 3, 1234567890123456.0], "b": ["x", None], "c": [True, 2.0]}, index=[4, 9])
    (path := tmp_path / "t.csv").write_text("a,b,c\n0.3333333333,x,True\n1.23456789e+15,,2.0\n")
    assert pins.pin_problems(pins.own_table(table), path) == []
    assert len(pins.pin_problems(pins.own_table(table.assign(b="y")), path)) == 2


KINDS = {
    "text": (st.integers(0, 10**12).map(str), lambda text: str(int(text) + 1)),
    "whole": (st.integers(-(10**25), 10**25), lambda whole: whole + 1),
    "float": (st.floats(1e-30, 1e30), lambda value: value * (1 + 3e-7)),
    "complex": (st.complex_numbers(min_magnitude=1e-9, max_magnitude=1e9), lambda value: value + abs(value) * 1e-6j),
}


@given(st.data(), st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4), st.booleans(), st.booleans())
def test_a_random_table_passes_until_a_cell_changes_or_a_row_goes(tmp_path_factory, random, kinds, labelled, levels):
    rows = random.draw(st.lists(st.tuples(*(KINDS[kind][0] for kind in kinds)).map(list), min_size=1, max_size=4))
    row, column = random.draw(st.integers(0, len(rows) - 1)), random.draw(st.integers(0, len(kinds) - 1))
    changed = [list(each) for each in rows]
    changed[row][column] = KINDS[kinds[column]][1](rows[row][column])

    def frame(rows):
        names = [f"y{at}" for at in range(len(kinds))]
        columns = pd.MultiIndex.from_product([["all"], names]) if levels else names
        return pd.DataFrame(rows, range(10, 10 + len(rows)) if labelled else None, columns, object).infer_objects()

    folder = tmp_path_factory.mktemp("pinned")
    assert problems(folder, frame(rows), frame(rows)) == []
    assert len(problems(folder, frame(rows), frame(changed))) == 1
    assert problems(folder, frame(rows), frame(rows[:row] + rows[row + 1 :]))


def test_no_change_hides_in_a_long_whole_number_or_a_long_array(tmp_path):
    assert problems(tmp_path, {"y": [123456789]}, {"y": [123456790.2]})
    assert problems(tmp_path, {"y": [1234567890.3]}, {"y": [1234567890.3 + 1e-6]}) == []
    assert problems(tmp_path, {"y": [np.zeros(2000)]}, {"y": [np.eye(1, 2000, 1000)[0]]})
