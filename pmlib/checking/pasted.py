"""Which lines of a pasted table are its title, its headings, its rows and its notes. No line goes unaccounted for."""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from statistics import median_high
from typing import Any, NamedTuple

from pmlib.checking.cells import NO_VALUE, loosely, split_number, tidy
from pmlib.checking.markup import rows_in_markup
from pmlib.errors import InputError, require
from pmlib.tables import Grid, Row, read_grid, read_text, split_text
from pmlib.tables.rows import Source

MAX_ROWS = 10_000
SHAPE = (
    "Give it one line of headings, one over every column, and then only rows; for two lines, set headings = 2 and "
    "across in papers.toml. Tabs are the safest separator"
)
_TITLE = re.compile(r"\W*(?i:table|tab\.) ?(\d|[IVX]+\b)")
_RULE = re.compile(r"([-_=─━]{3,} ?)+|```\w*")  # or Markdown's fence round a block of text
_CONTINUED = re.compile(r"(?i)(table \S+)?\W*continued( on next page)?\W*")
_NOTE = re.compile(r"[*∗†‡§¶ᵃᵇᶜᵈ^]|\W*(?i:notes?|sources?|key)\W*[:.]")


class Heading(NamedTuple):
    """What stands over a column. `group` is empty unless a first line of headings spans it."""

    group: str
    name: str

    @property
    def label(self) -> str:
        return f"{self.name} under {self.group}" if self.group else self.name


class Pasted(NamedTuple):
    """A table's parts. The first row of `grid` has each heading's label, and the others are to be compared."""

    headings: list[Heading]
    grid: Grid
    notes: list[str]


def read_pasted(path: Path, spec: dict[str, Any], named: Collection[str]) -> Pasted:
    """`named` holds the headings that papers.toml mentions."""
    grid = _grid(path, spec, named)
    rows = [row for row in grid.rows if not _RULE.fullmatch(_text(row))]
    require(len(rows) > 1, f"{path} has no rows below its headings. {SHAPE}")
    require(len(rows) <= MAX_ROWS + 50, f"{path}: the table is longer than the limit of {MAX_ROWS:,} rows")
    is_spaced, lines = grid.source.delimiter == " ", spec.get("headings", 1)
    rows = [_rejoined(row) for row in rows] if is_spaced else rows
    width = median_high([len(row.cells) for row in rows[lines:] if len(row.cells) > 1] or [1])
    start = next((at for at, row in enumerate(rows) if not _is_title(row)), 0)
    if is_spaced and (gathered := _gathered(rows, width, spec)):
        rows, start = gathered, 0
    elif lines == 1 and _is_broken(*rows[start : start + 2], width=width):
        first, second = rows[start].cells, rows.pop(start + 1).cells
        rows[start] = rows[start]._replace(cells=[*first[:-1], f"{first[-1]} {second[0]}", *second[1:]])
    elif lines == 1 and (named or not is_spaced):  # the reader also knows a title that holds a separator
        start = max(start, sum(row.line < grid.rows[grid.header].line for row in rows[:-1]))
    elif lines == 2 and is_spaced:  # the second line ends in headings that repeat, as a title does not
        repeats = (at for at, row in enumerate(rows[:-1]) if re.search(r"(?:^| )(\S.*?) \1$", _text(row)[-200:]))
        start = max(start, next(repeats, 0) - 1)
    top, body = rows[start : start + lines], rows[start + lines :]
    require(bool(body), f"{path} has no rows below its headings. {SHAPE}")
    for row in rows[:start]:
        words = _words(row)
        is_data = len(words) >= width > 1 and all(map(split_number, words[1:])) and not _TITLE.match(_text(row))
        require(not is_data, f"{path}, row {row.line} stands above the headings. {SHAPE}")
    texts = [[tidy(str(cell)) for cell in row.cells] for row in top]
    headings = [Heading("", name) for name in texts[0]] if lines == 1 else _grouped(texts, width, spec, is_spaced)
    body = [row for row in body if row.cells not in [each.cells for each in top]]  # they recur on each page
    body = [row for row in body if not _CONTINUED.fullmatch(_text(row))]
    notes: list[str] = []
    while len(body) > 1 and _is_note(body[-1], body[0], len(headings)):
        notes.insert(0, _text(body.pop()))
    body = [_with_whole_label(row, len(headings)) for row in body] if is_spaced else body
    header = Row(top[-1].line, [heading.label for heading in headings])
    return Pasted(headings, grid._replace(rows=[header, *body], header=0), notes)


def _grid(path: Path, spec: dict[str, Any], named: Collection[str]) -> Grid:
    text = ""
    with suppress(InputError):  # for a workbook; any other fault comes up again below
        text = read_text(path, spec.get("encoding"))
    if rows := rows_in_markup(text):
        return Grid(str(path), rows, 0, Source("|"))
    options: Any = {"encoding": spec.get("encoding"), "sheet": spec.get("sheet"), "max_rows": MAX_ROWS + 50}
    grid = read_grid(path, [loosely(name) for name in named], key=lambda cell: loosely(str(cell)), **options)
    if text and median_high(len(row.cells) for row in grid.rows) == 1 and not re.search("[\t|]", text):
        spaced = split_text("sep= \n" + re.sub(r"(?m) +$", "", text))  # a comma in the title or a note misled it
        rows = [row._replace(line=row.line - 1) for row in spaced.rows]
        grid = grid._replace(rows=rows, header=0, source=grid.source._replace(delimiter=" "))
    lines, empty = text.split("\n"), (grid.source.delimiter.strip(" ") or '""', '""')
    for row in grid.rows if text else ():  # the reader makes room for R's row names, which no printed table has
        if row.cells[0] == "" and not lines[row.line - 1].lstrip(" \xa0").startswith(empty):
            del row.cells[0]
    return grid


def _text(row: Row) -> str:
    return tidy(" ".join(map(str, row.cells)))


def _words(row: Row) -> list[str]:
    """A row's parts, whatever separates them."""
    return re.findall(r"[^\s,;|&\\]+", _text(row)) or [""]


def _gathered(rows: list[Row], width: int, spec: dict[str, Any]) -> list[Row]:
    """A PDF may give each heading a line of its own. If so, the rows with those as one line, or two, at the top."""
    end = next((at for at in range(1, len(rows)) if len(rows[at - 1].cells) == 1 < width <= len(rows[at].cells)), 0)
    begin = max((at + 1 for at in range(end) if len(rows[at].cells) > 1), default=0)
    names = [row.cells[0] for row in rows[begin:end]]
    if len(names) < width:
        return []
    keys = len(set(spec.get("keys", ())) - {spec.get("across")}) or 1
    lines = [names[: keys - width], names[keys - width :]] if spec.get("headings") == 2 else [names[-width:]]
    return [Row(rows[begin].line, line) for line in lines] + rows[end:]


def _is_title(row: Row) -> bool:
    return bool(_TITLE.match(_text(row))) or not any(cell != "" for cell in row.cells[1:])


def _is_broken(*rows: Row, width: int) -> bool:
    """Whether two short lines are one line of headings, of which one heading had a line break in the PDF."""
    sizes = [len(row.cells) for row in rows]
    return len(rows) == 2 and sum(sizes) - 1 == width and not re.search(r"\d", str(rows[1].cells[0]))


def _rejoined(row: Row) -> Row:
    """Between spaces, `b = 2`, `1.2 × 10⁻³` and `12 %` are one cell each."""
    cells: list[Any] = []
    for cell in row.cells:
        if cells and (cell in ("=", "×", "%") or cells[-1].endswith(("=", "×"))):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return row._replace(cells=cells)


def _with_whole_label(row: Row, width: int) -> Row:
    """Between spaces, a row that is too long and begins with a word has a label such as `Pump A`."""
    words = len(row.cells) - width + 1
    if words < 2 or not str(row.cells[0])[:1].isalpha():
        return row
    return row._replace(cells=[" ".join(map(str, row.cells[:words])), *row.cells[words:]])


def _is_note(row: Row, first: Row, width: int) -> bool:
    """Whether a line below the table is prose. One that might be a row, with whatever separator, is not."""
    cells, text = [str(cell) for cell in row.cells if cell != ""], _text(row)
    if len(row.cells) == width and len(cells) > 1 and (split_number(cells[-1]) or NO_VALUE.fullmatch(cells[-1])):
        return bool(_NOTE.match(text) and re.search(r"[<=:]", text) and not split_number(cells[1]))  # as `* p < 0.05`
    words = _words(row)
    if _NOTE.match(text):
        is_prose = len(cells) == 1 and not all(map(split_number, words[1:] or words))  # unlike `*3 9.9 1.2`
        return is_prose or bool(re.search(r"[<=:]", text)) or not re.search(r"\d", text)
    values = [str(cell) for cell in first.cells[1:]]
    only_numbers = all(split_number(cell) or NO_VALUE.fullmatch(cell) for cell in values)
    ends = [words[0], *words[-max(width - 1, 1) :]]
    return only_numbers and len(words) > 2 and len(cells) != width and not re.search(r"[\d∞]", " ".join(ends))


def _grouped(lines: list[list[str]], width: int, spec: dict[str, Any], is_spaced: bool) -> list[Heading]:
    """Each column's headings, from two lines. A key's may be in either line."""
    upper, lower = lines
    keys = {loosely(key) for key in spec.get("keys", ()) if key != spec["across"]}
    has_keys = keys <= set(map(loosely, lower)) if keys else lower.count(lower[0]) == 1 < lower.count(lower[-1])
    if len(lower) < width and len(upper) < width and not (is_spaced and has_keys):  # a PDF has no empty cells
        lower = [""] * (width - len(lower)) + lower
    size = max(len(upper), len(lower))
    upper, lower = upper + [""] * (size - len(upper)), lower + [""] * (size - len(lower))
    columns = list(zip(upper, lower, strict=True))
    spanned = [at for at, low in enumerate(lower) if low and (loosely(low) not in keys if keys else at > 0)]
    names = [lower[at] for at in spanned]
    corner = {loosely(spec["across"]), *keys, *(loosely(up) for up, low in columns if not low)}
    groups, block = [up for up in upper if up and loosely(up) not in corner], list(dict.fromkeys(names))
    if is_spaced and (words := len(groups) * len(block) // max(len(names), 1)) > 1:  # as in `Case 1 Case 2`
        groups = [" ".join(dict.fromkeys(groups[at : at + words])) for at in range(0, len(groups), words)]
    if names == block * len(groups):  # then it does not matter whether a heading is left, right or centre
        spans = [group for group in groups for _ in block]
    else:
        over = [upper[at] for at in spanned]
        spans = list(accumulate(over, lambda left, up: up or left, initial=""))[1:]
    group_of = dict(zip(spanned, spans, strict=True))
    return [Heading(group_of.get(at, ""), low or up) for at, (up, low) in enumerate(columns)]
