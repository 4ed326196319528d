"""Tables for people: a printed table in its paper's own layout, and any table as HTML."""

import re
from collections.abc import Callable, Iterator, Mapping
from html import escape
from itertools import groupby
from typing import NamedTuple

from pmlib.checking.cells import Number
from pmlib.checking.printed import Place, PrintedTable
from pmlib.checking.published import MARKS, MATCH, TRUNCATED, Verdict

LONG = 12
"""A table with more rows than this is folded if all its values match."""

# Both colours are set, so a theme cannot make one unreadable. Where styles are stripped, <mark> is still coloured.
_PAPERS = '<mark style="background-color: #ffd9a8; color: #1a1a1a">{}</mark>'
_OURS = '<b style="background-color: #cfe8f9; color: #1a1a1a">[{}]</b>'
_GREEK = {"alpha": "α", "beta": "β", "eta": "η", "pi": "π"}


class Sheet(NamedTuple):
    """A table's cells in HTML or in LaTeX. The first `keys` columns name the rows.

    A heading is given over every column that it spans. If `grouped`, a repeated label is shown only once.
    """

    head: list[list[str]]
    rows: list[list[str]]
    keys: int = 0
    grouped: bool = False

    def spans(self, line: int) -> Iterator[tuple[str, int]]:
        """The headings in one line of the head, each with the number of columns under it."""
        is_last = line == len(self.head) - 1
        columns = enumerate(zip(*self.head[: line + 1], strict=True))
        for _, run in groupby(columns, lambda each: each[0] if is_last or each[0] < self.keys else each[1]):
            over = [levels[-1] for _, levels in run]
            yield over[0], len(over)

    def repeats(self, row: int, key: int) -> bool:
        """Whether this label is left out, because the row above has it too."""
        is_outer = self.grouped and row > 0 and key < self.keys - 1
        return is_outer and self.rows[row][: key + 1] == self.rows[row - 1][: key + 1]


def arrange(printed: PrintedTable, cells: Mapping[Place, str], label: Callable[[str], str]) -> Sheet:
    """The paper's rows and columns, filled with these cells. `label` sets a heading or a key."""
    spec, texts, columns = printed.spec, printed.texts, printed.columns
    across = spec.get("across")
    keys = [key for key in spec["keys"] if key != across]
    names, lines = [label(key) for key in keys], dict[tuple[str, ...], dict[str, int]]()
    for at in range(len(texts[keys[0]])):  # each printed line, with its case for each value of `across`
        lines.setdefault(tuple(label(texts[key][at]) for key in keys), {})[texts[across][at] if across else ""] = at
    levels = list(dict.fromkeys(texts[across])) if across else [""]

    def fill(cases: dict[str, int], order: list[tuple[str, str]]) -> list[str]:
        return [cells.get((cases.get(level, -1), column), "") for level, column in order]

    if printed.groups:
        level_of = dict(zip(printed.groups, levels, strict=True))
        over = [heading for heading in printed.headings if heading.label not in keys]
        order = [(level_of.get(group, levels[0]), name) for group, name in over]
        corner = [""] * (len(keys) - 1) + [label(across) if printed.groups == levels else ""]  # type: ignore[arg-type]
        head = [corner + [label(group) for group, _ in over], names + [label(name) for _, name in over]]
    elif across and spec.get("stacked"):  # a grid whose cells hold their values one above the other
        head = [[""] * len(keys) + [label(across), *map(label, levels)], names + [""] * (len(levels) + 1)]
        rows = [
            [*line, label(column), *fill(cases, [(level, column) for level in levels])]
            for line, cases in lines.items()
            for column in columns
        ]
        return Sheet(head, rows, len(keys) + 1, grouped=True)
    else:
        order = [(level, column) for column in columns for level in levels]
        head = [names + [label(column) for _, column in order]]
        if across:
            corner = [""] * (len(keys) - 1) + [label(across)]
            above = [""] * len(keys) + head[0][len(keys) :]
            head = [above, corner + [label(level) for level, _ in order], names + [""] * len(order)]
    rows = [[*line, *fill(cases, order)] for line, cases in lines.items()]
    return Sheet(head, rows, len(keys), grouped=bool(printed.groups) or not across)


def filled(
    printed: PrintedTable, verdicts: Mapping[Place, Verdict], text: Callable[[str], str], pair: Callable[..., str]
) -> dict[Place, str]:
    """Every cell as printed, but `pair(the paper's, its mark, ours)` for each that differs."""
    cells = {(at, column): text(each) for column in printed.columns for at, each in enumerate(printed.texts[column])}
    for place, verdict in verdicts.items():
        if verdict.status != MATCH:
            ours = in_print(printed, place, verdict, more=2 * (verdict.status == TRUNCATED))  # to show what was cut off
            cells[place] = pair(cells[place], MARKS[verdict.status], text(ours))
    return cells


def in_print(printed: PrintedTable, place: Place, verdict: Verdict, more: int = 0) -> str:
    """Our value in the form of the printed one, with so many `more` digits."""
    number, ours = printed.values[place], verdict.ours
    if ours is None or isinstance(ours, str):
        return "not computed" if ours is None else ours
    if not isinstance(number, Number) or number.value.is_infinite() or ours.is_infinite():
        return f"{float(ours):.6g}".replace("inf", "∞")
    ours = number.value if verdict.status == MATCH else ours  # which settles a tie
    decimals = number.decimals + more
    if "%" in printed.texts[place[1]][place[0]]:
        return f"{ours:.{max(decimals - 2, 0)}%}"
    if number.has_power and ours:
        return f"{ours:.{max(decimals + number.value.adjusted(), 0)}e}"
    return f"{ours:.{max(decimals, 0)}f}"


def symbol(name: str, plain: str, subscripted: str, text: Callable[[str], str]) -> str:
    """A heading such as `C_re`, `K1` or `eta` in one of these two forms for a symbol, and any other as text."""
    if name in _GREEK:
        return plain.format(text(_GREEK[name]))
    if not (parts := re.fullmatch(r"([A-Za-z][A-Z]?)(?:_([A-Za-z\d]+)|(\d))?", name)):
        return text(name)
    subscript = parts[2] or parts[3]
    return subscripted.format(parts[1], subscript) if subscript else plain.format(parts[1])


def html_symbol(name: str) -> str:
    """A heading as the notebooks' printed tables show it."""
    return symbol(name, "<i>{}</i>", "<i>{}</i><sub>{}</sub>", for_html)


def for_html(text: str) -> str:
    """Text that stays text. MathJax pairs no dollar signs that are in elements of their own."""
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def lines_as_html(text: str) -> str:
    """Lines that look like a cell's plain output."""
    return f'<div class="output text_plain jp-RenderedText"><pre style="margin: 0">{escape(text)}</pre></div>'


def printed_as_html(printed: PrintedTable, verdicts: Mapping[Place, Verdict], caption: str, holds: bool) -> str:
    """The table as printed, with our value under each that differs."""

    def pair(papers: str, mark: str, ours: str) -> str:
        return f"{_PAPERS.format(papers + mark)}<br>{_OURS.format(ours)}"

    sheet, caption = arrange(printed, filled(printed, verdicts, for_html, pair), html_symbol), for_html(caption)
    if any(verdict.status != MATCH for verdict in verdicts.values()):
        legend = f"{_PAPERS.format('the paper’s value')} stands above {_OURS.format('ours')}"
        return as_html(sheet, f"{caption}. Where they differ, {legend}.")
    if holds and len(sheet.rows) > LONG:
        table = as_html(sheet, for_html(printed.spec["title"]))
        return f"<details><summary>✓ {caption}. Show the table</summary>\n{table}\n</details>"
    return as_html(sheet, f"{'✓' if holds else '✗'} {caption}")


def as_html(sheet: Sheet, caption: str) -> str:
    """A table with the class that viewers have a style for."""
    lines = ['<table border="0" class="dataframe">']
    lines += [f'<caption style="caption-side: top; text-align: left">{caption}</caption>'] if caption else []
    lines.append("<thead>")
    for line in range(len(sheet.head)):
        wide = '<th colspan="{}" style="text-align: center">'
        cells = (f"{wide.format(span) if span > 1 else '<th>'}{text}</th>" for text, span in sheet.spans(line))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</thead><tbody>")
    for at, row in enumerate(sheet.rows):
        labels = "".join(f"<th>{'' if sheet.repeats(at, key) else row[key]}</th>" for key in range(sheet.keys))
        lines.append(f"<tr>{labels}{''.join(f'<td>{cell}</td>' for cell in row[sheet.keys :])}</tr>")
    return "\n".join([*lines, "</tbody></table>"])
