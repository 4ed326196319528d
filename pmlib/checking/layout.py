"""Tables for people: a printed table in its paper's own layout, as HTML or LaTeX."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from pmlib.checking import published
from pmlib.checking.published import MARKS, MATCH, TRUNCATED, Verdict

if TYPE_CHECKING:
    from pmlib.checking.printed import Number, PrintedTable

LONG = 12
"""A table with more rows than this is folded if all its values match."""

# Both colours are set, so a theme cannot make one unreadable. Where styles are stripped, <mark> is still coloured.
_PAPERS = '<mark style="background-color: #ffd9a8; color: #1a1a1a">{}</mark>'
_OURS = '<b style="background-color: #cfe8f9; color: #1a1a1a">[{}]</b>'
_GREEK = {"alpha": "α", "beta": "β", "eta": "η", "pi": "π"}
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}",
    "<": "$<$", ">": "$>$", "|": "$|$", "†": r"$^\dagger$", "‡": r"$^\ddagger$", "≠": r"$^{\neq}$",
    "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$", "∞": r"$\infty$", "≈": r"$\approx$", "→": r"$\to$",
    "×": r"$\times$", "✗": r"$^\times$", "\n": " ",
}  # fmt: skip


def arrange(printed: PrintedTable, verdicts: list[Verdict], cell: Callable[[Verdict, str], str]) -> pd.DataFrame:
    """The paper's rows and columns, filled with `cell(verdict, our value as the paper would print it)`."""
    spec, places = printed.spec, {label: at for at, label in enumerate(published.labels_of(printed))}
    texts = pd.DataFrame("", index=printed.texts.index, columns=printed.columns)
    for verdict in verdicts:
        place = places[verdict.row], verdict.column
        texts.at[place] = cell(verdict, _in_print(verdict, printed.values[place]))
    texts.index = pd.MultiIndex.from_frame(printed.texts[spec["keys"]])
    if "across" not in spec:
        return texts
    groups = {level: group.droplevel(spec["across"]) for level, group in texts.groupby(spec["across"], sort=False)}
    if spec.get("stacked"):  # a grid whose cells hold their values one above the other
        return (
            pd.DataFrame({level: group.stack() for level, group in groups.items()})
            .rename_axis(columns=spec["across"])
            .fillna("")
        )
    columns = {(name, level): group[name] for name in texts for level, group in groups.items()}
    return pd.DataFrame(columns).rename_axis(columns=[None, spec["across"]]).fillna("")


def as_html(table: PrintedTable, verdicts: list[Verdict], caption: str) -> str:
    """The table as printed, with our value under each that differs."""

    def cell(verdict: Verdict, ours: str) -> str:
        if verdict.status == MATCH:
            return _for_html(verdict.printed)
        return f"{_PAPERS.format(_for_html(verdict.printed) + MARKS[verdict.status])}<br>{_OURS.format(ours)}"

    caption = _for_html(caption)
    grid = _with_symbols(arrange(table, verdicts, cell), "<i>{}</i>", "<i>{}</i><sub>{}</sub>", _GREEK, _for_html)
    body = grid.style.to_html(sparse_index=_is_grouped(table), exclude_styles=True)
    body = body.replace("<table>", '<table border="0" class="dataframe">')  # the class that viewers have a style for
    if any(verdict.status != MATCH for verdict in verdicts):
        pair = f"{_PAPERS.format('the paper’s value')} stands above {_OURS.format('ours')}"
        return f"<p>{caption}. Where they differ, {pair}.</p>\n{body}"
    if len(grid) > LONG:
        return f"<details><summary>✓ {caption}. Show the table</summary>\n{body}\n</details>"
    return f"<p>✓ {caption}</p>\n{body}"


def recomputed_as_latex(table: PrintedTable, verdicts: list[Verdict]) -> str:
    """Our values in the paper's layout, marked where the paper prints another."""
    grid = arrange(table, verdicts, lambda verdict, ours: for_latex(ours + MARKS[verdict.status]))
    grid = _with_symbols(grid, "${}$", "${}_{{{}}}$", {name: f"\\{name}" for name in _GREEK}, for_latex)
    found = {verdict.status for verdict in verdicts} - {MATCH}
    legend = "".join(
        f"% {for_latex(MARKS[status])} differs from the printed value: {status}\n" for status in sorted(found)
    )
    return legend + _tabular(grid, index=True, grouped=_is_grouped(table))


def as_latex(texts: pd.DataFrame) -> str:
    """Any table of text."""
    return _tabular(texts.map(for_latex).rename(columns=for_latex), index=False)


def for_latex(text: str) -> str:
    """Text that plain pdflatex can set."""
    return "".join(_LATEX.get(character) or _greek_or_script(character) for character in text).replace("$$", "")


def _for_html(text: str) -> str:
    """Text that stays text. MathJax pairs no dollar signs that are in elements of their own."""
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _in_print(verdict: Verdict, printed: Number) -> str:
    """Our value in the form of the printed one, with two more digits if that one was cut off."""
    decimals = printed.decimals + 2 * (verdict.status == TRUNCATED)
    if "%" in verdict.printed:
        return f"{verdict.ours:.{max(decimals - 2, 0)}%}"
    if 0 <= decimals <= 8 or not 0 < abs(printed.value) < math.inf:
        return f"{verdict.ours:.{max(decimals, 0)}f}"
    return f"{verdict.ours:.{max(decimals + math.floor(math.log10(abs(printed.value))), 0)}e}"


def _greek_or_script(character: str) -> str:
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").lower()
    if name.startswith("greek"):
        return f"$\\{name.split()[-1].capitalize() if 'capital' in name else name.split()[-1]} $"
    if "subscript" in name or "superscript" in name:
        return f"${{}}{'_' if 'subscript' in name else '^'}{{{unicodedata.normalize('NFKC', character)}}}$"
    return character


def _is_grouped(table: PrintedTable) -> bool:
    """Whether the paper prints a repeated row label only once."""
    return bool(table.spec.get("stacked") or "across" not in table.spec)


def _with_symbols(
    grid: pd.DataFrame, plain: str, subscripted: str, greek: dict[str, str], as_text: Callable[[str], str]
) -> pd.DataFrame:
    """Set headings such as `C_re`, `K1` and `eta` as symbols, and any other as text."""

    def symbol(name: str | None) -> str | None:
        if name in greek:
            return plain.format(greek[name])
        parts = re.fullmatch(r"([A-Za-z][A-Z]?)(?:_([A-Za-z\d]+)|(\d))?", name or "")
        if not parts:
            return name and as_text(name)
        letters, subscript = parts[1], parts[2] or parts[3]
        return subscripted.format(letters, subscript) if subscript else plain.format(letters)

    return grid.rename(index=symbol, columns=symbol).rename_axis(
        index=[symbol(name) for name in grid.index.names], columns=[symbol(name) for name in grid.columns.names]
    )


def _tabular(texts: pd.DataFrame, *, index: bool, grouped: bool = False) -> str:
    columns = "l" * index * texts.index.nlevels + "r" * texts.shape[1]
    style = texts.style if index else texts.style.hide()
    options = {"hrules": True, "multirow_align": "naive", "multicol_align": "c", "sparse_index": grouped}
    return "% Needs \\usepackage{booktabs}\n" + style.to_latex(column_format=columns, **options)
