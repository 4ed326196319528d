import datetime
import re
import subprocess
import sys
from zipfile import ZipFile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.tables import read_table
from tests.helpers import ROOT

CASES = ROOT / "tests/cases"
KNOWN = ["asset", "shape", "pm_cost"]
TABLE = {"A1": "asset", "B1": "shape", "A2": "a", "B2": 2, "A3": "b", "B3": 3}


def xlsx(tmp_path, cells, edit=lambda xml: xml):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    book.save(tmp_path / "saved.xlsx")
    with ZipFile(tmp_path / "saved.xlsx") as saved, ZipFile(tmp_path / "cases.xlsx", "w") as edited:
        for name in saved.namelist():
            edited.writestr(name, edit(saved.read(name).decode()) if "sheet1" in name else saved.read(name))
    return tmp_path / "cases.xlsx"


def ods(tmp_path, *rows):
    """Each cell is a text, a number, or its XML. A row that is a number stands for so many empty rows."""

    def cell(value):
        if isinstance(value, str):
            text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
            return value if value.startswith("<") else text
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def row(cells):
        if isinstance(cells, int):
            return f'<table:table-row table:number-rows-repeated="{cells}"><table:table-cell/></table:table-row>'
        return f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"

    sheet = f'<table:table table:name="data">{"".join(map(row, rows))}</table:table>'
    with ZipFile(tmp_path / "cases.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        file.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return tmp_path / "cases.ods"


@pytest.mark.parametrize("name", ["empty_fill_style", "styled_far_column"])
def test_formatting_does_not_matter(name):
    assert read_table(CASES / f"{name}.xlsx", KNOWN).columns == {"asset": ["a", "b"], "shape": [2, 3]}


def test_rows_stored_out_of_order_are_all_read():
    table = read_table(CASES / "rows_out_of_order.xlsx", KNOWN)
    assert table.columns["shape"] == [2, 3, 5, 4] and table.lines == [2, 3, 5, 9]


def test_a_damaged_workbook_is_called_that():
    with pytest.raises(InputError, match="damaged.xlsx: the file is damaged"):
        read_table(CASES / "damaged.xlsx", KNOWN)


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml[: xml.index('<row r="3"')],
        lambda xml: xml.replace('r="B3" t="n"', 'r="B3" t="s"'),
    ],
    ids=["cut short", "a text that does not exist"],
)
def test_damage_inside_a_sheet_loses_no_row_in_silence(tmp_path, edit):
    with pytest.raises(InputError, match="the file is damaged"):
        read_table(xlsx(tmp_path, TABLE, edit), KNOWN)


@given(st.integers(0, 4800), st.integers(1, 255))
def test_a_changed_byte_gives_the_same_table_or_a_refusal(tmp_path, position, change):
    data = bytearray((CASES / "empty_fill_style.xlsx").read_bytes())
    data[position] ^= change
    (tmp_path / "cases.xlsx").write_bytes(data)
    try:
        assert read_table(tmp_path / "cases.xlsx", KNOWN).columns == {"asset": ["a", "b"], "shape": [2, 3]}
    except InputError as error:
        assert "cases.xlsx" in str(error)


def with_prefix(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize("edit", [str, with_prefix])
def test_errors_and_bare_formulas_are_not_empty_cells_however_the_sheet_is_written(tmp_path, edit):
    assert read_table(xlsx(tmp_path, TABLE | {"B3": "#N/A"}, edit), KNOWN).columns["shape"] == [2, "#N/A"]
    with pytest.raises(InputError, match="row 3: a formula has no stored value"):
        read_table(xlsx(tmp_path, TABLE | {"B3": "=1+2"}, edit), KNOWN)


def test_an_error_in_a_sheet_whose_cells_have_no_addresses_is_refused(tmp_path):
    with pytest.raises(InputError, match="a cell has an error such as #N/A"):
        read_table(xlsx(tmp_path, TABLE | {"B3": "#N/A"}, lambda xml: re.sub(r' r="\w+"', "", xml)), KNOWN)


def test_a_last_row_of_nothing_but_bare_formulas_is_not_lost(tmp_path):
    with pytest.raises(InputError, match="row 4: a formula has no stored value"):
        read_table(xlsx(tmp_path, TABLE | {"A4": "=A3", "B4": "=B3+1"}), KNOWN)


@pytest.mark.parametrize(("kind", "stored", "value"), [("n", "3", 3), ("str", "", "")])
def test_a_formula_gives_its_stored_value(tmp_path, kind, stored, value):
    cell = f'<c r="B3" t="{kind}"><f>B2+1</f><v>{stored}</v></c>'
    path = xlsx(tmp_path, TABLE, lambda xml: re.sub('<c r="B3".*?</c>', cell, xml))
    assert read_table(path, KNOWN).columns["shape"] == [2, value]


def test_date_cells_become_iso_text(tmp_path):
    cells = {"C4": "asset", "C5": datetime.date(2024, 2, 1), "C6": datetime.datetime(2024, 2, 1, 13, 30)}
    table = read_table(xlsx(tmp_path, cells), KNOWN)
    assert table.columns["asset"] == ["2024-02-01 00:00:00", "2024-02-01 13:30:00"] and table.lines == [5, 6]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_far_off_cell_is_refused_under_a_memory_cap(tmp_path):
    script = """if True:
        import resource, sys, psutil
        from pmlib.tables import read_table
        cap = psutil.Process().memory_info().vms + 200 * 2**20
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        for path in sys.argv[1:]:
            try:
                print(read_table(path, ["shape"]).columns)
            except ValueError as error:
                print(error)
    """
    cells = [{"XFD1048576": "x"}, {"CA1000000": "x"}, {"CA1000000": " "}]
    paths = [xlsx(tmp_path, TABLE | far).rename(tmp_path / f"{k}.xlsx") for k, far in enumerate(cells)]
    gap = '<table:table-cell table:number-columns-repeated="80"/>'
    paths.append(ods(tmp_path, ["shape"], [2], 1_000_000, [gap, "x"]))
    lines = subprocess.check_output([sys.executable, "-c", script, *paths], text=True, cwd=ROOT).splitlines()
    assert len(lines) == 4 and all("far away from its table" in line for line in lines)


def test_only_rows_with_values_count_towards_the_limit(tmp_path):
    path = xlsx(tmp_path, {"B2": "Plant 7", "B4": "shape", "B5": 2, "B9": 3})
    assert read_table(path, KNOWN, max_rows=2).lines == [5, 9]
    with pytest.raises(InputError, match="limit of 1 rows"):
        read_table(path, KNOWN, max_rows=1)


@pytest.mark.filterwarnings("ignore:.*read the sheet")
def test_an_xls_workbook():
    table = read_table(CASES / "old_format.xls", KNOWN)
    assert table.lines == [3, 4, 5] and table.columns == {
        "asset": ["Pümp", "Fan", "Belt"],
        "shape": [2.5, 3, 2],
        "pm_cost": [1200, "", "#ERROR!"],
        "bought": ["2024-01-31 00:00:00", "", ""],
    }


def test_an_ods_workbook(tmp_path):
    error = 'table:formula="of:=1/0" office:value-type="string" office:string-value="" calcext:value-type="error"'
    failed = f"<table:table-cell {error}><text:p>#DIV/0!</text:p></table:table-cell>"
    table = read_table(ods(tmp_path, 2, ["asset", "shape"], ["Pümp", 2.5], [7, 3], 1_048_000), KNOWN)
    assert table.columns == {"asset": ["Pümp", 7], "shape": [2.5, 3]} and table.lines == [4, 5]
    for cell in (failed, '<table:table-cell table:formula="of:=1+1"/>'):
        with pytest.raises(InputError, match="an error such as #N/A, or a formula with no stored value"):
            read_table(ods(tmp_path, ["asset", "shape"], ["a", cell]), KNOWN)
