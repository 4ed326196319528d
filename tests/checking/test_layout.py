import re

import pandas as pd
import pytest

from pmlib.checking import layout, published


def verdicts(table):
    """Ours are the printed values, but for the known deviations."""
    ours = published.printed_table(table)
    labels = published.row_labels(ours, published.layout(table)["keys"])
    ours = ours.astype(dict.fromkeys(published.layout(table)["decimals"], float))
    for entry in published.deviations().query("table == @table").itertuples():
        ours.loc[labels.index(entry.row), entry.column] = float(entry.ours)
    return published.judge(published.load(table), ours)[0]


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
    grid = layout.arrange(published.load(table), verdicts(table), lambda verdict, ours: verdict.printed)
    assert grid.shape == shape and " ".join(grid.iloc[0]) == first_row


def test_differences_are_paired_with_ours_and_only_a_matching_table_is_folded():
    differing, matching = (
        layout.as_html(published.load(t), verdicts(t), "") for t in ("periodic_table_5_1", "periodic_table_5_2")
    )
    pairs = re.findall(r">([^<>]+)</mark><br><b [^>]+>\[(.+?)\]", differing)
    assert pairs == [("3‡", "2"), ("17.4469†", "17.446983"), ("21.7812†", "21.781288")]
    assert 'class="dataframe"' in differing
    assert "<details>" not in differing and "<details>" in matching and "<mark" not in matching


def test_text_is_escaped_for_latex():
    latex = layout.as_latex(pd.DataFrame({"early δ, r₁ (%)": ["[a_b] & c"]}))
    assert r"early $\delta $, r${}_{1}$ (\%)" in latex and r"{[}a\_b{]} \& c" in latex
