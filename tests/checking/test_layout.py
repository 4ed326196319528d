import re

import pandas as pd
import pytest

from pmlib.checking import latex, layout, published
from pmlib.checking.report import Report


def ours_for(table):
    """The printed values, but for the known deviations."""
    printed, ours = published.load(table), published.printed_table(table)
    ours = ours.astype(dict.fromkeys(printed.columns, float))
    for entry in published.deviations().query("table == @table").itertuples():
        ours.loc[printed.labels().index(entry.row), entry.column] = float(entry.ours)
    return ours


@pytest.mark.parametrize(
    ("table", "shape", "first_row"),
    [
        ("periodic_table_5_1", (14, 5), "12 4 3 2 2"),
        ("periodic_table_5_3", (14, 7), "1.7321 2.2361 2.6458 3.0000 3.3166 3.6056 3.8730"),
        ("warranty_table_1", (18, 10), "2 1 2 3.33 1 1.67 1 1 29.62 70.44"),
        ("warranty2d_table_1", (9, 7), "6.7394 0.9383 2.9172 6.7573 0.9364 8.0017 0.9347"),
    ],
)
def test_a_table_is_laid_out_as_its_paper_prints_it(table, shape, first_row):
    printed = published.load(table)
    sheet = layout.arrange(printed, layout.filled(printed, {}, str, str), str)
    values = sheet.rows[0][sheet.keys :]
    assert (len(sheet.rows), len(values)) == shape and " ".join(values) == first_row


def test_differences_are_paired_with_ours_and_only_a_matching_table_is_folded(shown):
    for table in ("periodic_table_5_1", "periodic_table_5_2"):
        Report("periodic").compare(table, ours_for(table))
    (_, _, differing, pdf), (_, _, matching, matching_pdf) = shown
    pairs = re.findall(r">([^<>]+)</mark><br><b [^>]+>\[(.+?)\]", differing)
    assert pairs == [("3‡", "2"), ("17.4469†", "17.446983"), ("21.7812†", "21.781288")]
    assert 'class="dataframe"' in differing and "Table 5.1: 67 match" in differing.partition("<caption")[2]
    assert "<details>" not in differing and "<details>" in matching and "<mark" not in matching
    assert r"3$^\ddagger$\\\textbf{[2]}" in pdf and "Table 5.1: 67 match" in pdf and "checkmark" not in pdf
    assert r"17.4470$^\dagger$" in shown[0][0]["tex"]  # an export keeps the column's decimals
    assert "checkmark" in matching_pdf and matching_pdf.count(" & ") > 70


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("early δ, r₁ (%)", r"early \ensuremath{\delta}, r\ensuremath{_{1}} (\%)"),
        ("[a_b] & *c", r"{[}a\_b{]} \& {*}c"),
        ("ϵϕΑ", r"\ensuremath{\epsilon}\ensuremath{\phi}A"),
        (r"\input{x} $", r"\textbackslash{}input\{x\} \$"),
        ("-2.5e-3, a--b", "$-$2.5e-3, a-{}-b"),
    ],
)
def test_text_is_escaped_for_latex(text, tex):
    assert latex.for_latex(text) == tex


def test_a_check_has_its_tick_or_cross_in_a_pdf(shown):
    Report("mine").check("50% of #1", True)
    Report("mine").check("<b>", False)
    assert "checkmark" in shown[0][3] and r"50\% of \#1" in shown[0][3] and r"$\times$ FAILED" in shown[1][3]
    assert "✗ FAILED: &lt;b&gt;</pre>" in shown[1][2]


def test_an_own_table_keeps_its_decimals_and_levels_and_may_have_tex_headings(data, shown):
    columns = pd.MultiIndex.from_product([["low", "$high$"], ["cost", "risk"]])
    table = pd.DataFrame([[1300, 0.5, 3, 1e-15], [1541.25, 0.125, 4, 2.5]], pd.Index(["a", "b"], name="unit"), columns)
    Report("mine").pin("t", table, title="Costs", tex={"cost": "$C^*$"})
    record, _, html, pdf = shown[0]
    assert record["tex"].splitlines()[3:8] == [
        r"unit & \multicolumn{2}{c}{low} & \multicolumn{2}{c}{\$high\$} \\ \cmidrule(lr){2-3}\cmidrule(lr){4-5}",
        r" & $C^*$ & risk & $C^*$ & risk \\",
        r"\midrule",
        r"a & 1300.00 & 0.500 & 3 & 1.0e-15 \\",
        r"b & 1541.25 & 0.125 & 4 & 2.5e+00 \\",
    ]
    assert record["csv"].startswith("unit,low,low,$high$,$high$\n,cost,risk,cost,risk\na,1300,")
    assert "Costs</caption>" in html and "Costs" in pdf


def test_a_wide_and_long_table_is_cut_into_pages_that_lose_no_cell(data, shown):
    Report("mine").pin(
        "t", pd.DataFrame({f"c{column}": range(1000 * column, 1000 * column + 100) for column in range(10, 50)})
    )
    parts = re.findall(r"\\midrule\n(.*?)\\bottomrule", shown[0][3], re.DOTALL)
    assert all(part.count("\n") <= latex.PAGE_LINES and part.count("&") < 20 * part.count("\n") for part in parts)
    assert len(set(re.findall(r"\d{5}", "".join(parts)))) == 4000
