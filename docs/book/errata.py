"""The errata page: each paper's differences by cause, from data/deviations.csv."""

import re
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from pmlib.checking import layout, published
from pmlib.paths import notebook_paths

from .links import with_book_anchors

FEW = 3
"""A cause with at most this many values shows them. The others are in the chapter and the download."""

OPENING = """# Errata

Where a paper's printed values differ from ours, by cause. We read machine transcriptions and have not seen the papers'
pages, so a difference may be our copy's and not the authors'. Any cause that we give is our inference.
[Statuses](data/README.md#statuses) defines *truncated*, *erratum* and *not reproduced*.

{download}`Download the full list <data/deviations.csv>` as CSV: a line for each value, with ours and the reason."""


def page() -> str:
    papers = {name: paper for name, paper in published.catalogue().items() if "tables" in paper}
    unseen = [link(name, name) for name in published.catalogue() if name not in papers]
    parts = [OPENING, f"We have no printed tables to check for {' or '.join(unseen)}."]
    for name, paper in papers.items():
        parts += about_paper(name, paper)
    return "\n\n".join(parts) + "\n"


def about_paper(name: str, paper: dict[str, Any]) -> list[str]:
    listed = published.deviations()
    listed = listed[listed.table.isin(paper["tables"])]
    printed = sum(spec["values"] for spec in paper["tables"].values())
    tally = f"{len(listed)} of the {printed} printed values differ from ours."
    evidence = f"{link('The chapter', name)} has the evidence, and each table with our values beside the paper's."
    parts = [f"## {name}", f"{paper['title']}.", f"> {verdict(notebook_paths()[name])}", f"{tally} {evidence}"]
    for (status, reason), values in listed.groupby(["status", "reason"], sort=False):
        count = f"{len(values)} value{'s' * (len(values) > 1)}"
        parts += [f"### {status.capitalize()}: {count}", f"{reason}.", places(values, paper["tables"])]
    return parts


def link(text: str, name: str) -> str:
    return f"[{text}](notebooks/{notebook_paths()[name].name})"


def verdict(path: Path) -> str:
    """The paragraph in which a notebook gives its verdict, with the limits of that verdict."""
    opening = "\n\n".join(cell.source for cell in nbformat.read(path, 4).cells[:2])
    for paragraph in with_book_anchors(opening).split("\n\n"):
        if paragraph.startswith("**Our verdict"):
            paragraph = paragraph.replace("](#", f"]({path.name}#")
            return re.sub(r"\]\((?=\d\d_)", "](notebooks/", paragraph).replace("\n", "\n> ")
    raise SystemExit(f"{path.name}: its opening needs a paragraph that starts with **Our verdict")


def places(values: pd.DataFrame, tables: dict[str, Any]) -> str:
    """A Markdown table of where these values stand in the paper."""
    singly = len(values) <= FEW
    heading = ["table", "row", "column", "printed", "ours"] if singly else ["table", "rows", "columns", "values"]
    lines = [heading, ["---"] * 3 + ["--:"] * (len(heading) - 3)]
    for table, listed in values.groupby("table", sort=False):
        spec = tables[table]
        keys = pd.DataFrame([dict(pair.split("=") for pair in row.split()) for row in listed.row], listed.index)
        across = spec.get("across")  # this key runs along the top of the paper's table, so it names columns
        under = f" under {symbol(across)}&nbsp;=&nbsp;" + keys.pop(across) if across else pd.Series("", keys.index)
        for _, part in listed.groupby(listed.index if singly else under, sort=False):
            columns = ", ".join(symbol(column) for column in spec["decimals"] if column in set(part.column))
            place = [
                spec["title"].removeprefix("Table "),
                row_names(keys.loc[part.index]),
                columns + under[part.index[0]],
            ]
            first = part.iloc[0]
            lines.append(place + ([first.printed, f"{float(first.ours):.8g}"] if singly else [str(len(part))]))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def row_names(keys: pd.DataFrame) -> str:
    """Rows by their keys, as in `(a, b) = (1, 0), (1, 2)`. Under a key that is a word: `normal: α = 0.1, 0.2`."""
    first = keys.columns[0]
    if keys[first].str.isalpha().all():
        groups = keys.groupby(first, sort=False)
        return "<br>".join(f"{word}: {row_names(rows.drop(columns=first))}" for word, rows in groups)
    rows = ", ".join(bracketed(list(row)) for row in keys.drop_duplicates().itertuples(index=False))
    return f"{bracketed([symbol(key) for key in keys])}&nbsp;= {rows}"


def bracketed(items: list[str]) -> str:
    return f"({',&nbsp;'.join(items)})" if len(items) > 1 else items[0]


def symbol(name: str) -> str:
    """A heading such as `C_re` or `eta`, set as the chapters' tables set it."""
    return layout.html_symbol(name)
