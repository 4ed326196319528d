"""A researcher's own table, as pasted from a PDF or saved from a spreadsheet."""

import math
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.checking import exercises, layout, published
from pmlib.checking import report as reports
from pmlib.checking.printed import read_printed
from pmlib.checking.report import Report
from pmlib.checking.scoreboard import unchecked
from pmlib.handouts import export
from pmlib.paths import DATA

HEADER = "table,row,column,printed,ours,status,reason\n"


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data/published").mkdir(parents=True)
    return tmp_path / "data"


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(reports, "show_record", lambda *output: outputs.append(output))
    return outputs


def save(data, text, entry=""):
    (data / "published/mine_1.csv").write_text(text, encoding="utf-8")
    (data / "papers.toml").write_text(f"[mine.tables.mine_1]\n{entry}\n", encoding="utf-8")


def problems(**columns):
    return published.judge(published.load("mine_1"), pd.DataFrame(columns))[1]


@pytest.mark.parametrize(
    ("text", "value", "last_digit"),
    [
        ("2.50", 2.5, 0.01),
        ("−0.25", -0.25, 0.01),
        ("– 3", -3, 1),
        (".05", 0.05, 0.01),
        ("0.000", 0, 0.001),
        ("2,50", 2.5, 0.01),
        ("1,234.5", 1234.5, 0.1),
        ("1.234,50", 1234.5, 0.01),
        ("1,234,500", 1234500, 1),
        ("12\u2009345", 12345, 1),
        ("12.5%", 0.125, 0.001),
        ("12,0 %", 0.12, 0.001),
        ("1.20e-3", 0.0012, 1e-5),
        ("1.2E−03", 0.0012, 1e-4),
        ("1.20 × 10⁻³", 0.0012, 1e-5),
        ("1.2×10−3", 0.0012, 1e-4),
        ("4.5 x 10^6", 4.5e6, 1e5),
        ("4,5·10^{6}", 4.5e6, 1e5),
        ("10⁻⁴", 1e-4, 1e-4),
        ("0.31**", 0.31, 0.01),
        ("0.31†", 0.31, 0.01),
        ("0.31ᵃ", 0.31, 0.01),
        ("0.31 b", 0.31, 0.01),
        ("0.31²", 0.31, 0.01),
        ("$1,234.50", 1234.5, 0.01),
    ],
)
def test_the_printed_digits_set_the_tolerance(data, text, value, last_digit):
    save(data, f"n\ty\n1\t{text}\n")
    for off, expected in ((-0.49, 0), (0.49, 0), (-0.51, 1), (0.51, 1)):
        assert len(problems(n=[1], y=[value + off * last_digit])) == expected


@given(st.integers(-(10**9), 10**9), st.integers(0, 6), st.sampled_from([",.", ".,", " ,"]))
def test_any_spelling_of_a_number_keeps_its_value_and_digits(tmp_path_factory, whole, decimals, marks):
    number, path = Decimal(whole).scaleb(-decimals), tmp_path_factory.mktemp("table") / "t.csv"
    path.write_text("n;y\n1;" + f"{number:,f}".translate(str.maketrans(",.-", marks + "−")), encoding="utf-8")
    assert read_printed("t", path, {"decimal": marks[1]}).values == {(0, "y"): (float(number), decimals)}


def test_dashes_infinity_repeated_labels_and_spelt_keys(data):
    save(data, "kind;p;y\nA;−0,5;—\n;5%;∞\n2a;1 000;n/a\n;0;7\n", 'keys = ["kind", "p"]\nvalues = 2')
    assert problems(kind=["A", "2a"], p=[0.05, -0.0], y=[math.inf, 7]) == []
    assert published.printed_table("mine_1").p.tolist() == [-0.5, 0.05, 1000, 0]


def test_a_table_pasted_with_spaces_may_have_commas_in_its_numbers_and_headings_that_differ_in_case(data):
    save(data, "n N y\n1 1,234.5 –\n2 −3.50 0.1*\n")
    assert problems(n=[1, 2], N=[1234.5, -3.5], y=[9, 0.1]) == []


@pytest.mark.parametrize(
    "text", ['"1,234"', "(0.5)", "<0.001", "1.2 ± 0.3", "0.5-0.7", "2³", "2·101", "12k", "1.2.3", "high"]
)
def test_what_is_ambiguous_is_refused_with_its_place(data, text):
    save(data, f"n,y\n1,5\n2,{text}\n")
    with pytest.raises(InputError, match=r"mine_1.csv, row 3, column y: "):
        published.printed_table("mine_1")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('keys = ["m"]', "unknown column 'm'"),
        ('keys = "n"', "keys must list"),
        ("decimals = 2", "decimals must give"),
        ("decimls = { y = 2 }", "did you mean 'decimals'"),
        ('keys = ["y"]', "two rows with y=5"),
        ("keys = [", "not valid TOML"),
    ],
)
def test_a_wrong_entry_is_named(data, entry, message):
    save(data, "n,y\n1,5\n2,5\n", entry)
    with pytest.raises(InputError, match=message):
        problems(n=[1, 2], y=[5, 5])


def test_a_workbook_needs_its_decimals(data):
    book = openpyxl.Workbook()
    for row in (["n", "y"], [1, 2.5]):
        book.active.append(row)
    book.save(data / "published/mine_1.xlsx")
    with pytest.raises(InputError, match="row 2, column y: '2.5' may have lost trailing zeros"):
        problems(n=[1], y=[2.5])
    (data / "papers.toml").write_text("[mine.tables.mine_1]\ndecimals = { y = 2 }")
    assert [len(problems(n=[1], y=[y])) for y in (2.504, 2.506)] == [0, 1]


def test_the_offered_rows_pass_once_they_have_a_reason(data, shown):
    save(data, 'n,y\n1,−2.49\n2,"1,200.5"\n3,7.0\n')
    ours = pd.DataFrame({"y": [-2.497, 1300, 7]}, index=pd.Index([1, 2, 3], name="n"))
    Report("mine").compare("mine_1", ours)
    record, _, html = shown[-1]
    rows = record["offer"].splitlines()[-2:]
    assert rows == ["mine_1,n=1,y,−2.49,-2.497,truncated,", 'mine_1,n=2,y,"1,200.5",1300,not reproduced,']
    assert html.count("✗</mark>") == 2 and "[1300.0]" in html
    for reason, expected in (("", ["its reason is still empty"] * 2), ("A slip", [])):
        (data / "deviations.csv").write_text(HEADER + "".join(f"{row}{reason}\n" for row in rows), encoding="utf-8")
        assert [problem[-25:] for problem in published.judge(published.load("mine_1"), ours)[1]] == expected


def test_a_tables_text_stays_text(data, shown):
    save(data, "<b>n</b>,y_$\n<script>$x$,1\n\\input{x},2%\n", 'title = "<img src=x>"')
    ours = pd.DataFrame({"<b>n</b>": ["<script>$x$", "\\input{x}"], "y_$": [5, 0.02]})
    Report("mine").compare("mine_1", ours)
    page = shown[-1][2]
    assert not [tag for tag in ("<script", "<img", "<b>n") if tag in page] and "&lt;script&gt;<span>$</span>" in page
    latex = layout.recomputed_as_latex(published.load("mine_1"), published.judge(published.load("mine_1"), ours)[0])
    assert r"\textbackslash{}input\{x\} & 2\%" in latex and r"y\_\$" in latex


def test_a_table_beside_the_notebook_that_was_skipped_fails_it(data, shown):
    save(data, "n,y\n1,5\n")
    (data / "published/mine_too_1.csv").touch()
    (data.parent / "mine_too.ipynb").touch()
    assert unchecked("mine", [], data) == ["mine_1: the table went unchecked"]
    with pytest.raises(AssertionError, match="mine_1: the table went unchecked"):
        Report("mine").finish()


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


def test_exercises_beside_the_notebook_are_marked_but_cannot_replace_ours_in_grading(data, capsys):
    (data / "exercises").mkdir()
    name, exercise = next(iter(exercises.answer_key("lease").items()))
    answers = dict.fromkeys(exercise["answers"], -77)
    key = "\n".join(f"answers.{variable}.value = -77" for variable in answers)
    (data / "exercises/lease.toml").write_text(f"[{name}]\npoints = 1\n{key}")
    Report("lease").exercise(name, **answers)
    assert "✓" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="✗"):
        exercises.require_right("lease", name, **answers)


def test_a_failed_agree_gives_both_values_and_their_position(shown):
    Report("mine").agree("claim", [[1, 2], [3, 4]], [[1, 2], [3.5, 4]])
    assert shown[0][1] == "✗ FAILED: claim: 3.0 against 3.5 at position [1, 0] (1 of 4 values differ)"


@pytest.mark.parametrize(
    "text",
    [
        "0.10 0.05\n1 3.078 6.314\n2 1.886 2.920\n",
        "n,a,\n1,0.91,0.90\n2,1.75,1.73\n",
        ",a\n1,0.91\n2,1.75\n",
        "Table 3 Annuity factors\nn a b\n1 0.91 0.90\n",
    ],
)
def test_no_row_is_lost_to_headings_that_do_not_fit(data, text):
    save(data, text)
    with pytest.raises(InputError, match="one over every column"):
        published.printed_table("mine_1")


def test_notes_below_a_table_are_not_rows(data):
    save(data, "Table 3,\nn,y\n1,0.5*\n2,–\n\n* Rounded up\nSource: ours,\n")
    assert published.printed_table("mine_1").n.tolist() == [1, 2]


def test_headings_and_keys_match_by_value(data):
    save(data, "p\t0.10\t5%\n1%\t3.1\t6.3\n2a\t1.9\t2.9\n")
    ours = pd.DataFrame({"p": ["1.0%", "2a"], 0.1: [3.1, 1.9], 0.05: [6.3, 2.9]})
    assert published.judge(published.load("mine_1"), ours.set_index("p", drop=False))[1] == []
    assert published.judge(published.load("mine_1"), ours.rename(columns={0.05: 5}))[1] == [
        "mine_1, row p=0.01, column 5%: not computed (2 in all). "
        "Yours has the columns ['p', 0.1, 5], and its first rows are ['p=0.01', 'p=2a']"
    ]
    with pytest.raises(InputError, match="the column '0.10' twice"):
        published.judge(published.load("mine_1"), ours.assign(**{"10%": 0}))
    with pytest.raises(InputError, match="must be numbers"):
        problems(**{"p": [0.01], "5%": [6.3 + 1j]})


@pytest.mark.parametrize(
    ("printed", "saved", "changed"),
    [("1,50", "1,5", "1,6"), ("12.5%", "12,50%", "12,5"), ("1,200.50", "1200.5", "1200")],
)
def test_deviations_may_be_saved_by_a_spreadsheet(data, printed, saved, changed):
    save(data, f"n\t0.10\n1\t{printed}\n")
    for text, expected in ((saved, 0), (changed, 1)):
        (data / "deviations.csv").write_text(HEADER.replace(",", ";") + f"mine_1;n=1;0,1;{text};7,5;erratum;A slip")
        assert len(problems(**{"n": [1], "0.10": [7.5]})) == expected


@pytest.mark.parametrize("text", [HEADER.strip() + "{0}", "{0}", HEADER + "{0}{0}"])
def test_no_row_of_deviations_is_ignored(data, text):
    save(data, "n,y\n1,5\n")
    (data / "deviations.csv").write_text(text.format("mine_1,n=1,y,5,7,erratum,A slip\n"))
    with pytest.raises(InputError, match="deviations.csv"):
        problems(n=[1], y=[7])


def test_an_export_keeps_every_printed_digit_and_an_empty_key(data, shown, monkeypatch):
    save(data, "kind,x,sine\n,1,0.841470984807897\n", 'keys = ["kind", "x"]')
    Report("mine").compare("mine_1", pd.DataFrame({"kind": [""], "x": [1], "sine": [math.sin(1)]}))
    monkeypatch.setattr(export, "records_in", lambda notebook: [shown[-1][0]])
    latex = dict(export.tables_in(data.parent, None))["mine_1.tex"].decode()
    assert "841470984807897" in latex.replace(".", "") and "differs" not in latex
