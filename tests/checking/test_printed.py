"""A researcher's own table, as pasted from a PDF or saved from a spreadsheet."""

import cProfile
import math
import pstats
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError
from pmlib.checking import exercises, published
from pmlib.checking.printed import read_printed
from pmlib.checking.report import Report
from pmlib.checking.scoreboard import problems_in, with_unchecked
from pmlib.handouts import export

HEADER = "table,row,column,printed,ours,status,reason\n"


def save(data, text, entry=""):
    (data / "published/mine_1.csv").write_text(text, encoding="utf-8")
    (data / "papers.toml").write_text(f"[mine.tables.mine_1]\n{entry}\n", encoding="utf-8")


def problems(**columns):
    return published.judge(published.load("mine_1"), pd.DataFrame(columns)).problems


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
    assert read_printed("t", path, {"decimal": marks[1]}).values == {(0, "y"): (number, decimals, False)}


def test_dashes_infinity_repeated_labels_and_spelt_keys(data):
    save(data, "kind;p;y\nA;−0,5;—\n;5%;∞\n2a;1 000;n/a\n;0;7\n", 'keys = ["kind", "p"]\nvalues = 2')
    assert problems(kind=["A", "2a"], p=[0.05, -0.0], y=[math.inf, 7]) == []
    assert published.printed_table("mine_1").p.tolist() == [-0.5, 0.05, 1000, 0]


def test_a_table_pasted_with_spaces_may_have_commas_in_its_numbers_and_headings_that_differ_in_case(data):
    save(data, "n N y\n1 1,234.5 –\n2 −3.50 0.1*\n")
    assert problems(n=[1, 2], N=[1234.5, -3.5], y=[9, 0.1]) == []


@pytest.mark.parametrize(
    "text", ['"1,234"', "(0.5)", "<0.001", "1.2 ± 0.3", "0.5-0.7", "2³", "2·101", "12k", "1.2.3", "6.58S1"]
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
    record, _, html, _ = shown[-1]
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
    latex = shown[-1][0]["tex"]
    assert r"\textbackslash{}input\{x\} & 2\%" in latex and r"y\_\$" in latex


def test_a_table_beside_the_notebook_that_was_skipped_fails_it(data, shown):
    save(data, "n,y\n1,5\n")
    (data / "published/mine_too_1.csv").touch()
    (data.parent / "mine_too.ipynb").touch()
    assert problems_in(with_unchecked([], data.parent, "mine")) == ["mine_1: the table went unchecked"]
    with pytest.raises(AssertionError, match="mine_1: the table went unchecked"):
        Report("mine").finish()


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
        "0    9.9\nn\ta\n1\t0.91\n",
        ",a\n1,0.91\n2,1.75\n",
        "Some annuity factors here\nn a b\n1 0.91 0.90\n",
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
        "Yours has the columns ['p', 0.1, 5], and its first rows are [['1.0%'], ['2a']]"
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


def test_an_export_keeps_every_printed_digit_and_an_empty_key(data, shown):
    save(data, "kind,x,sine\n,1,0.841470984807897\n", 'keys = ["kind", "x"]')
    Report("mine").compare("mine_1", pd.DataFrame({"kind": [""], "x": [1], "sine": [math.sin(1)]}))
    latex = dict(export.tables_in([shown[-1][0]]))["mine_1.tex"].decode()
    assert "841470984807897" in latex.replace(".", "") and "differs" not in latex


GROUPED = 'headings = 2\nacross = "b"\n'
LONG_FORM = {"n": [1, 1, 2, 2], "b": [2, 3, 2, 3], "T": [1.5, 2.5, 3.5, 4.5], "C": [10, 20, 30, 40]}
ROWS = "1,1.5,10,2.5,20\n2,3.5,30,4.5,40\n"


@pytest.mark.parametrize(
    "text",
    [
        ",b=2,,b=3,\nn,T,C,T,C\n" + ROWS,
        "Table 4: Optima\nn,2,,3\n,T,C,T,C\n" + ROWS,
        "b,2,2,3,3\nn,T,C,T,C\n" + ROWS,
        ",,β = 2,,β = 3\nn,T,C,T,C\n" + ROWS,
        "Table 4. Optima, by shape\nb = 2 b = 3\nn T C T C\n" + ROWS.replace(",", " ") + "Note: exact, we hope",
        "Table A-1 Optima\n(in two shapes)\nn\nb = 2\nb = 3\nT\nC\nT\nC\n" + ROWS.replace(",", " "),
        "Optima of the model\nin two shapes\nn b = 2 b = 3\nT C T C\n" + ROWS.replace(",", " "),
        " & b=2 & & b=3 & \nn & T & C & T & C\n" + ROWS.replace(",", " & "),
        "n b=2 b=3\nT C T C\n" + ROWS.replace(",", " "),
        "b=2\tb=3\nn\tT\tC\tT\tC\n" + ROWS.replace(",", "\t"),
        "| | b=2 | | b=3 | |\n|--|:-:|--|--|--:|\n|*n*|T|C|T|C|\n|1|**1.5**|10|2.5|20|\n|2|3.5|30|4.5|$40$|",
        r"""\begin{table}\caption{Optima & more}  % 1 & 2 \\
        \begin{tabular}{@{}l*{4}{r}@{}} \toprule
        \multirow{2}{*}{$n$} & \multicolumn{2}{c}{$\beta=2$} & \multicolumn{2}{c|}{$\beta = 3$} \\
        \cmidrule(lr){2-3} \cline{4-5} & $T$ & \makecell{C} & $T$ & $C$ \\[2pt] \midrule
        1 & \textbf{1.5}\tnote{1} & \texttt{10} & 2.5$^{**}$ & \cellcolor{red}20 \\
        2 & \phantom{1}3.5 & {\bf 30} &
            4.5\textsuperscript{a} & $4.0\times10^{1}$
        \end{tabular}\end{table}""",
    ],
)
def test_two_lines_of_headings_in_any_dress(data, text):
    save(data, text, GROUPED + "values = 8")
    assert published.printed_table("mine_1").to_dict("list") == LONG_FORM
    assert problems(**LONG_FORM) == []
    assert problems(**LONG_FORM | {"C": [10, 20, 31, 40]}) == ["mine_1, row n=2 b=2, column C: printed 30, computed 31"]


def test_groups_may_differ_and_the_computed_table_may_have_two_levels_too(data, shown):
    save(data, ",,60%,,80%,all\nn,mean,T,C,T,\n1,7,1.5,10,2.5,9\n", GROUPED)
    table = published.printed_table("mine_1")
    assert table.b.tolist() == [0.6, 0.8] and table.count().to_dict() == {
        "n": 2,
        "b": 2,
        "T": 2,
        "C": 1,
        "mean": 1,
        "all": 1,
    }
    save(data, ",b=2,,b=3,\nn,T,C,T,C\n" + ROWS, GROUPED)
    wide = pd.DataFrame(LONG_FORM).pivot(index="n", columns="b")
    for ours in (wide, wide.swaplevel(axis=1).rename_axis(columns=[None, None])):
        Report("mine").compare("mine_1", ours)
        record, _, html, _ = shown[-1]
        assert record["problems"] == [] and record["csv"] == ",b=2,,b=3,\nn,T,C,T,C\n" + ROWS
    assert html.count('colspan="2"') == 2 and r"\multicolumn{2}{c}{b=3} \\ \cmidrule(lr){2-3}" in record["tex"]


def test_two_lines_of_headings_are_asked_about(data):
    save(data, ",b=2,,b=3,\nn,T,C,T,C\n" + ROWS)
    with pytest.raises(InputError, match="headings = 2"):
        published.printed_table("mine_1")


@pytest.mark.parametrize(
    "row", ["2    9.9", "2,9.9", "2;9.9", "Pump B 9.9", "2", "Source pump 9.9", "2 9.9\t", "B best"]
)
@pytest.mark.parametrize("after", ["", "\n3\t7.0", "\n* Rounded up"])
def test_a_row_with_another_separator_is_refused(data, row, after):
    save(data, f"n\ty\n0\t4.0\n1\t5.0\n{row}{after}")
    with pytest.raises(InputError, match="row 4"):
        published.printed_table("mine_1")


def test_what_is_not_compared_is_shown(data, shown):
    save(data, "n\ty\n1\t5.0\nn\ty\n3\t7.0\nAll costs are in dollars\n* p < 0.05")
    Report("mine").compare("mine_1", pd.DataFrame({"n": [1, 2, 3], "y": [5, 6, 7]}))
    lines = shown[-1][1].splitlines()
    assert lines[0] == "mine_1: 2 match" and lines[2].endswith("* p < 0.05") and "1 of your values have no" in lines[3]


@pytest.mark.parametrize(
    ("heading", "ours"),
    [
        ('"repair\ncost"', "repair cost"),
        ("repair\ncost", "repair cost"),
        ('"main-\ntenance"', "maintenance"),
        ("efﬁciency", "efficiency"),
        ("µ", "μ"),
        ("μ", "µ"),
        ("1,000", 1000),
        ("1/3", 1 / 3),
    ],
)
def test_headings_out_of_a_pdf(data, heading, ours):
    save(data, f"n\t{heading}\tz\n1\t5.5\t1\n2\t6.5\t2\n")
    frame = pd.DataFrame({"n": [1, 2], ours: [5.5, 6.5], "z": [1, 2], 1: [0, 0]})
    assert published.judge(published.load("mine_1"), frame).problems == []


def test_labels_and_numbers_with_spaces_out_of_a_pdf(data):
    save(data, "Table 2 Rates of the pumps\nunit rate share\nPump A 1.2 × 10−3 12 %\nB 0.5 7%\n")
    assert problems(unit=["Pump A", "B"], rate=[0.0012, 0.5], share=[0.12, 0.07]) == []
    save(data, "unit\nrate\nshare\nA 0.1 2%\nB 0.5 7%\n")
    assert problems(unit=["A", "B"], rate=[0.1, 0.5], share=[0.02, 0.07]) == []


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("0.1", np.float32(0.1), 0.1001),
        ("True", True, False),
        ("no", np.False_, True),
        ("1", True, 1.4),
        ("1/3", 1 / 3, 0.33),
        ("⅓", Fraction(1, 3), 1),
        ("0.333", 1 / 3, 0.3331),
        ("0", np.arange(-0.3, 0.1, 0.1)[3], 1e-7),
        ("1234567890123456", 1234567890123456, 1234567890123457),
        ("1e-15", 1e-15, 0),
        ("2024-01-31", pd.Timestamp("2024-01-31"), pd.Timestamp("2024-01-31 12:00")),
    ],
)
def test_keys_match_despite_noise_and_no_further(data, printed, right, wrong):
    save(data, f"k\ty\n{printed}\t5\n")
    assert [len(problems(k=[key], y=[5])) for key in (right, wrong)] == [0, 1]


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("block", "block", "age"),
        ("Case 2", "Case 2", "Case 3"),
        ("2-out-of-3", "2-out-of-3", "2-out-of-4"),
        ("(2, 3)", "(2, 3)", (2, 4)),
        ("never", "never", math.inf),
        ("yes", True, False),
        ("2432902008176640000", math.factorial(20), math.factorial(20) + 1),
        ("51090942171709440001", math.factorial(21) + 1, float(math.factorial(21))),
        ("3.14159265358979323846", Decimal("3.141592653589793238462"), math.pi),
        ("3e-15", 3.2e-15, 8e-13),
    ],
)
def test_words_are_compared_as_words_and_long_numbers_to_their_last_digit(data, printed, right, wrong):
    save(data, f"n\ty\n1\t{printed}\n")
    assert [len(problems(n=[1], y=[value])) for value in (right, wrong)] == [0, 1]
    if isinstance(right, str | int) and right is not True:
        assert published.printed_table("mine_1").y[0] == right


def test_a_word_can_be_a_known_deviation(data):
    save(data, "n,best\n1,block\n")
    (data / "deviations.csv").write_text(HEADER + "mine_1,n=1,best,block,age,erratum,A slip")
    assert [len(problems(n=[1], best=[word])) for word in ("age", "block", "none")] == [0, 1, 1]


def test_a_difference_past_ten_digits_is_shown(data, shown):
    save(data, "n,y\n1,1.234567890123\n")
    Report("mine").compare("mine_1", pd.DataFrame({"n": [1], "y": [1.2345678901299]}))
    assert "computed 1.2345678901299" in shown[-1][1] and "[1.234567890130]" in shown[-1][2]


def test_decimals_hold_for_percentages(data):
    save(data, "n,y\n1,12%\n", "decimals = { y = 1 }")
    assert [len(problems(n=[1], y=[y])) for y in (0.1204, 0.1206)] == [0, 1]


def test_the_work_grows_linearly_with_the_cells(data, shown):
    def calls(width):
        ours = pd.DataFrame(1.5, pd.Index([1, 2], name="n"), range(10, 10 + width))
        save(data, ours.to_csv())
        with cProfile.Profile() as profile:
            Report("mine").compare("mine_1", ours)
        assert shown[-1][0]["counts"] == {"match": 2 * width}
        return pstats.Stats(profile).total_calls

    assert calls(50) and calls(400) < 4.2 * calls(100)


def write_in(form, lines):
    if form == "markdown":
        lines = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)
    if form == "latex":
        return "\\hline\n".join(" & ".join(line).replace("%", "\\%") + " \\\\" for line in lines)
    return "\n".join(form.join(filter(None, line) if form == " " else line) for line in lines)


@st.composite
def random_cells(draw, kind):
    """A cell as printed, its value, and the cell after a change of more than its rounding."""
    whole = draw(st.integers(-(10**6), 10**6) if kind != "long" else st.integers(10**17, 10**22))
    changed, decimals = whole + draw(st.sampled_from([-1, 1, 10])), draw(st.sampled_from([1, 2, 4, 7]))
    if kind == "word":
        return f"P{whole}", f"P{whole}", f"P{changed}"
    if kind == "long":
        return str(whole), whole, str(changed)
    ending, shift = {"plain": ("", 0), "percent": ("%", -2), "small": ("e-15", -15)}[kind]
    value = float((whole + draw(st.decimals(-0.375, 0.375, places=3))).scaleb(shift - decimals))
    return f"{Decimal(whole).scaleb(-decimals):f}{ending}", value, f"{Decimal(changed).scaleb(-decimals):f}{ending}"


@given(st.data(), st.sampled_from([",", ";", "\t", " ", "markdown", "latex"]), st.integers(0, 3), st.integers(2, 4))
def test_a_random_table_passes_until_a_cell_changes_or_a_row_goes(tmp_path_factory, random, form, groups, height):
    kinds = random.draw(
        st.lists(st.sampled_from(["plain", "percent", "small", "long", "word"]), min_size=1, max_size=3)
    )
    names, levels = [f"y{at}" for at in range(len(kinds))], range(2, 2 + max(groups, 1))
    keys = random.draw(st.sampled_from([[1, 2, 5, 10], [0.1, 0.25, 0.5, 1.5], ["A", "B", "C", "D"]]))[:height]
    cells = {(key, b): [random.draw(random_cells(kind)) for kind in kinds] for key in keys for b in levels}
    ours = pd.DataFrame(
        [[*case, *(cell[1] for cell in row)] for case, row in cells.items()], columns=["n", "b", *names], dtype=object
    )
    upper = [["", *(text for b in levels for text in [f"b={b}"] + [""] * (len(names) - 1))]] if groups else []
    head = [*upper, ["n", *names * len(levels)]]
    body = [[str(key), *(cell[0] for b in levels for cell in cells[key, b])] for key in keys]
    spec = {"values": len(cells) * len(names)} | ({"headings": 2, "across": "b"} if groups else {})
    path = tmp_path_factory.mktemp("data") / "published/t.csv"
    path.parent.mkdir()

    def passes(rows):
        path.write_text(write_in(form, head + rows), encoding="utf-8")
        with suppress(InputError):
            return not published.judge(read_printed("t", path, spec), ours[::-1]).problems

    row, column = random.draw(st.integers(0, height - 1)), random.draw(st.integers(0, len(body[0]) - 1))
    changed = [list(line) for line in body]
    changed[row][column] = ["7", *(cell[2] for b in levels for cell in cells[keys[row], b])][column]
    assert passes(body) and not passes(changed) and not passes(body[:row] + body[row + 1 :])


@pytest.mark.parametrize(
    "text",
    [
        "n,y\n1,1.5\n*2 9.9\n",
        "n,y\n1,1.5\n| 2 | 9.9 |\n",
        "| n | y |\n|---|---|\n| 1 | 1.5 |\nTotal & 9.9 \\\\\n",
        "n & y \\\\\n1 & 1.5 \\\\\n2 & \\minus2.5 \\\\",
        "n & y \\\\\n1 & 1.5 \\\\\n2 & \\textminus 2.5 \\\\",
        "n & y \\\\\n1 & 1.5 \\\\\n2 & \\ourvalue{} \\\\",
        "\\begin{tabular}{cc}\nn & y \\\\\n1 & 1.5 \\\\\n\\end{tabular}\n2 & 9.9 \\\\",
        "2 & 9.9 \\\\\n\\begin{tabular}{cc}\nn & y \\\\\n1 & 1.5 \\\\\n\\end{tabular}",
    ],
)
def test_no_row_or_sign_vanishes_as_a_note_or_as_markup(data, text):
    save(data, text)
    with suppress(InputError):
        assert problems(n=[1, 2], y=[1.5, 2.5])


@pytest.mark.parametrize(
    "text",
    [
        "n y\n1 1·5\n2 2·5\n",
        "n\ty\n1\t1.5\nTable 1 (continued)\nn\ty\n2\t2.5\n",
        "n & y \\\\ \\hdashline\n1 & \\bfseries 1.5 \\\\\n2 & {\\small\\it 2.5} \\\\",
    ],
)
def test_raised_points_page_breaks_and_styles_do_not_matter(data, text):
    save(data, text, "values = 2")
    assert problems(n=[1, 2], y=[1.5, 2.5]) == []


@pytest.mark.parametrize(("line", "groups"), [("Case 1 Case 2", ["Case 1", "Case 2"]), ("2 2 3 3", [2, 3])])
def test_between_spaces_a_group_may_have_several_words(data, line, groups):
    save(data, f"{line}\nn T C T C\n1 1.5 10.2 1.2 12.7\n", 'headings = 2\nacross = "b"\nvalues = 4')
    assert problems(n=[1, 1], b=groups, T=[1.5, 1.2], C=[10.2, 12.7]) == []


def test_between_spaces_a_label_may_have_several_words_under_groups_too(data):
    save(data, "b=2 b=3\nn T C T C\nPump A 1.5 10.2 1.2 12.7\n", 'headings = 2\nacross = "b"\nvalues = 4')
    assert problems(n=["Pump A"] * 2, b=[2, 3], T=[1.5, 1.2], C=[10.2, 12.7]) == []


def test_a_table_with_no_count_says_how_to_give_one(data, shown):
    for entry in ("", "values = 1"):
        save(data, "n,y\n1,1.5\n", entry)
        Report("mine").compare("mine_1", pd.DataFrame({"n": [1], "y": [1.5]}))
    assert "values = 1 under [mine.tables.mine_1]" in shown[0][1] and shown[1][1] == "mine_1: 1 match"


def test_a_table_may_stand_in_markdowns_fence(data):
    (data / "published/t.csv").write_text("```csv\nn,x\n1,0.5\n2,0.25\n```\n")
    assert published.printed_table("t").to_dict("list") == {"n": [1, 2], "x": [0.5, 0.25]}
