import csv
import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.tables import Table, read_grid, read_table, read_text, split_text

KNOWN = ["asset", "shape", "pm_cost"]
CLEAN = "asset,shape,pm_cost\nPümp,2.5,1200\nFan,3,\n"
EXPECTED = {"shape": [2.5, 3], "pm_cost": [1200, ""]}


def read(tmp_path, content, **options):
    path = tmp_path / "cases.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, KNOWN, **options)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "cases.xlsx")
    return tmp_path / "cases.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n", "\n\n , ,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", "|", " , ")),
        "asset;shape;pm_cost\nPümp;2,5;1.200\nFan;3;\n",
        "asset;shape;pm_cost\nPümp;2,5;1\u00a0200,00\nFan;3\n",
        'asset,shape,pm_cost\n"Pümp","2.5","1,200"\nFan,3,',
        'asset shape "PM cost"\n"Pümp" 2.5 1200\nFan 3 ""\n',
        'Plant 7, north\n\n  asset  shape  pm_cost \n   Pümp    2.5     1200 \n    Fan      3       ""\n',
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Pumps, fans; and their shape\n\n" + CLEAN,
        CLEAN.replace("asset,shape,pm_cost", " Asset ,SHAPE,PM cost"),
    ],
)
def test_every_way_of_saving_gives_the_clean_result(tmp_path, content):
    table = read(tmp_path, content)
    assert table.values(EXPECTED) == EXPECTED and table.texts("asset") == ["Pümp", "Fan"]


@pytest.mark.parametrize(
    "content",
    [
        '"shape" "other"\n"a b" 250 1\n"c" 300 0\n"d" 400 0',
        "  other shape\n1     1   250\n5     0   300\n9     0   400",
        "shape\tother\n1\t250\t1\n2\t300\t0\n3\t400\t0",
        "shape\n1 250\n2 300\n3 400",
    ],
)
def test_row_names_need_no_heading(tmp_path, content):
    assert read(tmp_path, content, ignore_others=True).values(["shape"]) == {"shape": [250, 300, 400]}


@pytest.mark.parametrize(
    "cells",
    [["1 200", "2 300+", "7 000"], ["1 Jan 2024", "2 May 2024"], ["100 EUR", "200 EUR"], ["a b.csv", "c d.csv"]],
)
def test_one_column_is_not_split_at_its_spaces(tmp_path, cells):
    assert read(tmp_path, "\n".join(["PM cost", *cells])).columns == {"pm_cost": cells}


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize("note", ["", "\nCosts, in euros, per day"])
def test_a_grid_with_decimal_commas_and_no_known_heading_is_not_split_at_them(tmp_path, delimiter, note):
    table = read(tmp_path, "n;0,1;0,2\n1;2,5;3,5\n2;4,5;5,5".replace(";", delimiter) + note)
    assert list(table.columns) == ["n", "0,1", "0,2"] and table.values(["0,2"])["0,2"][:2] == [3.5, 5.5]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("n a b\n10 100 120\n20 200 240", {"n": [10, 20], "a": [100, 200], "b": [120, 240]}),
        ("Plant 7\nasset shape\n7 100\n7 250\n9 300", {"asset": [7, 7, 9], "shape": [100, 250, 300]}),
        ("PM cost\n1 200\n2 300\n3 400", {"pm_cost": [1200, 2300, 3400]}),
        ("list price\n1 200\n15 000", {"list_price": [1200, 15000]}),
        ("list price\n1\u00a0200\n2\u00a0300", {"list_price": [1200, 2300]}),
        ("price\n10 100 120\n20 200 240", {"price": [10100120, 20200240]}),
    ],
)
def test_the_header_says_whether_spaces_separate_cells_or_thousands(tmp_path, content, values):
    table = read(tmp_path, content)
    assert table.values(table.columns) == values


def test_a_short_row_of_data_is_not_taken_for_a_header_over_row_names():
    assert split_text("n\ty\n0\t4.0\nPump B 9.9\n3\t7.0").rows[2].cells == ["Pump B 9.9"]


def test_between_commas_row_names_are_told_from_a_split_number_by_their_quotes(tmp_path):
    text = '"shape","other"\n"1",250,1\n"2",300,0'
    assert read(tmp_path, text, ignore_others=True).values(["shape"]) == {"shape": [250, 300]}
    with pytest.raises(InputError, match="has no heading"):
        read(tmp_path, text.replace('"', ""), ignore_others=True)


@pytest.mark.parametrize(
    "content",
    [
        "asset,shape\nPump~A,1~200\nFan~B,~2.5~",
        'asset,shape\n"Pump A",~"1,200"\nFan B,2.5',
        "asset shape\nPump~A 1~200\nFan~B 2.5",
        'asset~shape\n"Pump A"~1200\n"Fan B"~~2.5'.replace(" ", "~"),
    ],
)
@pytest.mark.parametrize("space", "\u00a0\u202f\u2009")
def test_a_no_break_space_is_a_space(tmp_path, content, space):
    table = read(tmp_path, content.replace("~", space))
    assert table.texts("asset") == ["Pump A", "Fan B"] and table.values(["shape"]) == {"shape": [1200, 2.5]}
    assert read_table(workbook(tmp_path, data=[["asset"], [f"Pump{space}A"]]), KNOWN).columns == {"asset": ["Pump A"]}


def test_a_long_file_gives_each_number_to_its_last_digit(tmp_path):
    values = (np.random.default_rng(0).random(200) * 1000).tolist()
    table = read(tmp_path, "shape,asset\n" + "".join(f"{value},a\n" for value in values))
    assert table.values(["shape"]) == {"shape": values}


def test_durations_are_hours_in_a_workbook_and_in_its_export(tmp_path):
    rows = [["shape"], [datetime.timedelta(hours=1234, minutes=30)], [datetime.timedelta(seconds=9)], [7]]
    for table in (read_table(workbook(tmp_path, data=rows), KNOWN), read(tmp_path, "shape\n1234:30\n0:00:09\n7")):
        with pytest.warns(UserWarning, match="'1234:30.*read as hours"):
            assert table.values(["shape"]) == {"shape": [1234.5, 0.0025, 7]}


def test_a_guessed_code_page_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="row 2: read 'Pümp' as cp1252"):
        assert read(tmp_path, CLEAN.encode("cp1252")).texts("asset")[0] == "Pümp"
    russian = CLEAN.replace("Pümp", "Насос").encode("cp1251")
    with pytest.raises(InputError, match="row 2, column asset.*--encoding"):
        read(tmp_path, russian).texts("asset")
    assert read(tmp_path, russian, encoding="cp1251").texts("asset")[0] == "Насос"


@pytest.mark.parametrize(
    ("content", "mark", "value"), [('shape,pm_cost\n2,"1,234"', ",", 1.234), ("shape;pm_cost\n2;1.234", ",", 1234)]
)
def test_an_ambiguous_number_needs_the_decimal_option(tmp_path, content, mark, value):
    with pytest.raises(InputError, match="row 2, column pm_cost: '1.234' is ambiguous.*--decimal"):
        read(tmp_path, content).values(EXPECTED)
    assert read(tmp_path, content, decimal=mark).values(EXPECTED)["pm_cost"] == [value]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("shape\n", "no rows"),
        ("shape,Shape\n1,2", "row 1.*twice"),
        ("shape,pm_cost\n2,1\n2,5,1", "row 3: column 3.*no heading"),
        ('asset,shape\n"Pump,2\nFan,3\n', "row 2.*never closed"),
        ('shape,pm_cost,asset\n2,1,"\n3,1,"\n', "row 2: a quoted cell holds lines that look like rows"),
        ("asset,shape\nポンプー,2\n".encode("shift_jis"), "--encoding"),
        ("asset shape pm_cost\na 2 1\nb 3\nc 4 1", "row 3: a cell is missing"),
        ("asset,shape\n1,2,5\n2,3,5", "row 2: column 3.*no heading"),
        (b"\xd0\xcf\x11\xe0....", r"\.xls"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (bytes(range(256)), "not"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=f"cases.csv.*{words}"):
        read(tmp_path, content)


def test_a_table_past_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(tmp_path, CLEAN, max_rows=1)


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    rows = [["Plant 7", datetime.date(2024, 1, 1)], [], [None, *KNOWN], [None, 7, 2.5, 1200], [None, "Fan", "3"]]
    with pytest.warns(UserWarning, match="read the sheet 'data'"):
        table = read_table(workbook(tmp_path, notes=[["hello"]], data=rows), KNOWN)
    assert table.where(0).endswith("cases.xlsx, sheet 'data', row 4")
    assert table.values(EXPECTED) == EXPECTED and table.texts("asset") == ["7", "Fan"] and table.lines == [4, 5]


def test_two_sheets_with_tables_need_a_choice(tmp_path):
    path = workbook(tmp_path, old=[["shape"], [2]], new=[["shape"], [3]])
    with pytest.raises(InputError, match="'old', 'new'.*--sheet"):
        read_table(path, KNOWN)
    assert read_table(path, KNOWN, sheet="new").columns == {"shape": [3]}


def test_a_formula_with_no_stored_value_is_not_taken_for_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="row 2: a formula has no stored value"):
        read_table(workbook(tmp_path, data=[["shape", "pm_cost"], [2, "=1+1"]]), KNOWN)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5), st.text('a",;\t\n', min_size=1), st.sampled_from(",;\t"))
def test_what_a_csv_writer_wrote_reads_back(tmp_path, numbers, label, delimiter):
    mark, label = "," if delimiter == ";" else ".", f"x{label}x"
    with (tmp_path / "t.csv").open("w", newline="") as file:
        rows = [["asset", "shape"], *([label, repr(number).replace(".", mark)] for number in numbers)]
        csv.writer(file, delimiter=delimiter).writerows(rows)
    table = read_table(tmp_path / "t.csv", KNOWN)
    assert table.values(["shape"])["shape"] == numbers and set(table.texts("asset")) == {label}


def test_a_guess_at_a_decimal_mark_is_reported_and_refused_where_it_could_change_a_fit(tmp_path):
    with pytest.warns(UserWarning, match="read '1,200' as 1.2.*--decimal"):
        read(tmp_path, "shape;pm_cost\n2;1,200").values(EXPECTED)
    values, (remark,) = read(tmp_path, "shape\tasset\n1.200\ta\n3.500\tb").floats(["shape"])
    assert values["shape"].tolist() == [1.2, 3.5] and "--decimal" in remark
    with pytest.raises(InputError, match="row 2, column shape: '1.200' is ambiguous"):
        read(tmp_path, "shape\tasset\n1.200\ta\n950\tb").floats(["shape"])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$100", "$1,200.50", "", "-$3"], [100, 1200.5, "", -3]),
        (["100 €", "1.200,50\u00a0€", "€7"], [100, 1200.5, 7]),
        (["CHF 1'200", "50"], [1200, 50]),
        (["$", "$ lots", "5 kg"], ["$", "$ lots", "5 kg"]),
    ],
)
def test_a_column_with_one_currency_sign_is_read_as_numbers(tmp_path, cells, values):
    content = "asset|pm_cost\n" + "".join(f"a|{cell}\n" for cell in cells)
    assert read(tmp_path, content).values(["pm_cost"])["pm_cost"] == values


def test_currencies_are_not_mixed_in_silence(tmp_path):
    with pytest.raises(InputError, match=r"row 3, column pm_cost: '100 €' is in €, but an earlier row is in \$"):
        read(tmp_path, "pm_cost\n$100\n100 €").values(["pm_cost"])
    with pytest.warns(UserWarning, match="nothing is converted"):
        read(tmp_path, "shape,pm_cost\n$100,100 €").values(EXPECTED)


def test_empty_rows_and_lines_inside_a_cell_do_not_count_towards_the_limit(tmp_path):
    assert read(tmp_path, 'Title\nasset,shape\n\n , \n"a\nb",2\n,\nc,3\n', max_rows=2).lines == [5, 8]


@settings(max_examples=150)
@given(
    st.sampled_from(["Pümp", "é", "€ 100", "’A’ – °C", "Насос", "泵", "😀 ✅", "±§¶©", "ÅÄÖ", "a"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["{}\n1", "unit,time\n{},5\n", "unit,time\n" + "a,1\n" * 900 + "{},5", "a;b\n" + "{0};2\n" * 50]),
)
def test_a_short_table_is_decoded_however_little_it_is_like_prose(tmp_path, word, encoding, layout):
    if word.encode(encoding, "ignore").decode(encoding) == word:
        (tmp_path / "t.csv").write_bytes(layout.format(word).encode(encoding))
        assert read_text(tmp_path / "t.csv") == layout.format(word)


def test_a_remark_of_several_lines_is_one_cell(tmp_path):
    assert read(tmp_path, 'asset,shape\n"seal,\ncleaned, tested, ok",2\nb,3').lines == [2, 4]


@pytest.mark.parametrize("hours", [12, 24, 51.5, 51.5 * 24, 70 * 24 + 0.25, 30_000])
def test_a_time_of_day_cell_that_holds_more_than_a_day_is_a_duration(tmp_path, hours):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "shape", hours / 24
    book.active["A2"].number_format = "h:mm"
    book.save(tmp_path / "cases.xlsx")
    values, (remark,) = read_table(tmp_path / "cases.xlsx", KNOWN).floats(["shape"])
    assert values["shape"] == [hours] and "read as hours" in remark


def test_a_grid_has_every_row_before_a_header_is_chosen(tmp_path):
    content = "Table 1\n\n\tb=2\t\nn\tx\tC\n1\t0.5\t7"
    (tmp_path / "t.txt").write_text(content)
    for grid in (read_grid(tmp_path / "t.txt"), split_text(content)):
        assert grid.rows == [(1, ["Table 1"]), (3, ["", "b=2", ""]), (4, ["n", "x", "C"]), (5, ["1", "0.5", "7"])]
        assert Table.from_grid(grid, key=str).columns == {"n": ["1"], "x": ["0.5"], "C": ["7"]}


def test_a_table_far_past_the_limit_is_refused_before_it_is_parsed(tmp_path):
    with pytest.raises(InputError, match="limit of 10 rows"):
        read(tmp_path, "shape,asset\n" + "2,a\n" * 100 + '2,"never closed', max_rows=10)


def test_a_guess_that_could_change_a_fit_is_refused_in_any_column(tmp_path):
    with pytest.raises(InputError, match="row 2, column pm_cost: '1.100' is ambiguous"):
        read(tmp_path, "shape\tpm_cost\n1.200\t1.100\n3.500\t950").floats(["shape", "pm_cost"])
