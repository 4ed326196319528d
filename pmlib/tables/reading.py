"""Finding the table in a file: its delimiter or sheet, its header, and the rows below."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Iterable
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from pmlib.errors import InputError, require
from pmlib.tables import numbers, sources
from pmlib.tables.rows import MAX_ROWS, Body, Cell, Row, Rows, Source, too_long
from pmlib.tables.table import Table, column_key

HEADER_WITHIN = 50
"""The header must be among this many rows that are not empty."""


class Hints(NamedTuple):
    """What a caller can tell from a heading alone, and what it tells the user."""

    likely: Callable[[str], bool] = lambda heading: False
    """Whether it marks a row as the header."""
    numeric: Callable[[str], bool] = lambda heading: False
    """Whether only the values of its numbers matter, not their spelling. A long file is then read much faster."""
    names_sheet: bool = False
    """Whether the caller tells the user which sheet was read, so that choosing one needs no warning."""
    key: Callable[[Cell], str] = column_key
    """The key of its column. By default `N` and `n` are the same column."""
    compact: bool = False
    """Whether the table may hold an `array` or a `range` in place of a list, which is quicker for a long file."""


class _Start(NamedTuple):
    """The first rows of one source, the position of the header among them, and the headings that speak for it."""

    source: Source
    top: list[Row]
    rest: Rows
    at: int
    known: int
    likely: int

    @property
    def header(self) -> Row:
        return self.top[self.at]


def read_table(
    path: str | os.PathLike[str],
    known: Collection[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
    ignore_others: bool = False,
    hints: Hints | None = None,
) -> Table:
    """Read a table whose header is the row with most of the `known` column keys. Empty rows are skipped.

    With `ignore_others`, a column that is not known may be unnamed or repeated, and is then called `column 3` or the
    like.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a CSV file, a TSV file or a workbook (got a {type(path).__name__})")
    require(decimal in (None, ".", ","), f"decimal must be '.' or ',' (got {decimal!r})")
    hints = hints or Hints()
    try:
        candidates = sources.candidates(Path(path).expanduser(), encoding, sheet, max_rows)
        starts = [_start(source, rows, set(known), hints) for source, rows in candidates]
        start = _choose(starts)
        if sum(bool(each.source.sheet and each.top) for each in starts) > 1:
            if not hints.names_sheet:
                warnings.warn(f"{path}: read the sheet {start.source.sheet!r}. --sheet chooses another", stacklevel=2)
            path = f"{path}, sheet {start.source.sheet!r}"
        names = _names(start, known if ignore_others else None, hints)
        require(not start.rest.more_than(start.at + 1 + max_rows), too_long(max_rows))
        body = _body(start, hints, decimal)
        require(len(body.lines) <= max_rows, too_long(max_rows))
        body = body if hints.compact else Body(list(map(list, body.columns)), list(body.lines))
        headings, columns = {}, {}
        for number, name, cells in zip(start.rest.column_numbers, names, body.columns, strict=False):
            if not name and cells.count("") < len(cells):
                if not ignore_others:
                    index = next(index for index, cell in enumerate(cells) if cell != "")
                    raise _no_heading(body.lines[index], number, cells[index])
                name = f"column {number}"
            if name:
                headings[hints.key(name)], columns[hints.key(name)] = name, cells
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('row') else ': '}{error}") from None
    return Table(str(path), headings, columns, body.lines, start.source, decimal)


def _start(source: Source, rows: Rows, known: set[str], hints: Hints) -> _Start:
    top = list(islice(rows, HEADER_WITHIN))
    _head_row_names(top, source.delimiter, rows.quotes_row_names)
    starts = []
    for at, row in enumerate(top):
        keys = {hints.key(cell): cell for cell in row.cells}
        others = [cell for key, cell in keys.items() if key not in known and isinstance(cell, str)]
        starts.append(_Start(source, top, rows, at, len(known & set(keys)), sum(map(hints.likely, others))))
    if any(map(_score, starts)):
        return max(starts, key=_score)
    # With no name to go by, take the first row that is full, but for the heading that a column of row numbers lacks.
    filled = [len(row.cells) - row.cells[1:].count("") for row in top]
    return starts[filled.index(max(filled))] if top else _Start(source, top, rows, 0, 0, 0)


def _head_row_names(top: list[Row], delimiter: str, quoted: bool) -> None:
    """R writes no heading over its row names, so give the header an empty one.

    Between commas or semicolons, one cell too many is more likely a number that was split, unless it is `quoted`.
    """
    at = max((at for at, row in enumerate(top) if len(row.cells) != len(top[-1].cells)), default=-1)
    if not (quoted or delimiter in (" ", "\t")) or at < 0 or len(top[at].cells) != len(top[-1].cells) - 1:
        return
    names = {str(row.cells[0]) for row in top[at + 1 :] if row.cells[-1] != ""}
    is_header = not any(map(numbers.is_number, top[at].cells))
    if is_header and len(names) == len(top) - at - 1 and (quoted or delimiter == " " or all(map(str.isdecimal, names))):
        joined = [f"{row.cells[0]} {row.cells[1]}" for row in top[at + 1 :]]
        in_order = names == set(map(str, range(1, len(names) + 1)))
        doubt = f"{joined[0]!r} is read as a row's name and a cell. If it is one number, take the spaces out of each"
        split = delimiter == " " and not in_order and all(map(numbers.is_number, joined))
        top[at] = top[at]._replace(cells=["", *top[at].cells], doubt=doubt if split else top[at].doubt)


def _score(start: _Start) -> int:
    return 3 * start.known + 2 * start.likely


def _choose(starts: list[_Start]) -> _Start:
    """The best header over all delimiters or sheets: most names or, with none, most rows that fit; then most cells."""
    starts = [start for start in starts if start.top]
    require(bool(starts), "the file is empty")
    if len(starts) > 1 and starts[-1].source.delimiter == " " and _holds_thousands(starts[0], starts[-1]):
        return starts[0]
    sure = max(start.known for start in starts) >= 3
    tables = [start for start in starts if start.source.sheet and (start.known or (start.likely > 1 and not sure))]
    sheets = ", ".join(repr(start.source.sheet) for start in tables)
    require(len(tables) < 2, f"the sheets {sheets} each hold a table: choose one with --sheet")
    return max(tables or starts, key=lambda start: (_score(start), _rows_that_fit(start), len(start.header.cells)))


def _holds_thousands(whole: _Start, split: _Start) -> bool:
    """Under one known heading such as `PM cost`, `1 200` is one number, unless it begins with a row's name."""
    if not _score(whole) or split.known > 1 or not split.header.cells[0]:
        return False
    if split.known + split.likely == len(split.header.cells):  # as in `engine hours`
        doubt = f"{whole.header.cells[0]!r} is read as one heading. If each word has a column, put commas between them"
        _check(whole.header._replace(doubt=doubt))
    return True


def _rows_that_fit(start: _Start) -> int:
    """Rows such as `1,5;2,5` have as many commas as one another, but do not fit them if the header is the same."""
    width, rows = len(start.header.cells), start.top[start.at :]
    others = [start.source.delimiter == "," and re.search("[\t;|]", "".join(map(str, row.cells))) for row in rows]
    fits = (len(row.cells) == width and not (other and others[0]) for row, other in zip(rows, others, strict=True))
    return 0 if _score(start) or width == 1 else sum(fits)


def _names(start: _Start, needed: Collection[str] | None, hints: Hints) -> list[str]:
    """Each column's heading. A repeated one is refused if it is needed, and is otherwise blank after its first use."""
    _check(start.header)
    names, seen = [], set[str]()
    for cell in start.header.cells:
        key = hints.key(cell)
        if key and key in seen and (needed is None or key in needed):
            raise InputError(f"row {start.header.line}: the column {key!r} appears twice")
        names.append("" if key in seen else str(cell))
        seen.add(key)
    return names


def _body(start: _Start, hints: Hints, decimal: str | None) -> Body:
    header, first_rows = start.header, start.top[start.at + 1 :]
    marks = {}
    for at, heading in enumerate(header.cells):
        if len(start.top) == HEADER_WITHIN and hints.numeric(str(heading)):
            sample = [cell for row in first_rows for cell in row.cells[at : at + 1]]
            marks[at] = numbers.plain_mark(sample, decimal, start.source.delimiter)
    mark = next(filter(None, marks.values()), ".")
    body = start.rest.below(header, [at for at in marks if marks[at] == mark], mark)
    body = body or _row_by_row(chain(first_rows, start.rest), len(header.cells), start.source.delimiter)
    require(bool(body.lines), f"there are no rows below the header in row {header.line}")
    return body


def _row_by_row(rows: Iterable[Row], width: int, delimiter: str) -> Body:
    flat: list[Cell] = []
    lines = []
    for row in rows:
        _check(row)
        if delimiter == " " and len(row.cells) < width:
            raise InputError(f"row {row.line}: a cell is missing, and between spaces there is no telling which")
        for number, cell in enumerate(row.cells[width:], width + 1):
            if cell != "":
                raise _no_heading(row.line, number, cell)
        flat += row.cells[:width] + [""] * (width - len(row.cells))
        lines.append(row.line)
    return Body([flat[at::width] for at in range(width)], lines)


def _check(row: Row) -> None:
    if row.problem:
        raise InputError(f"row {row.line}: {row.problem}")
    if row.doubt:
        warnings.warn(f"row {row.line}: {row.doubt}", stacklevel=5)


def _no_heading(line: int, column: int, cell: Cell) -> InputError:
    hint = "name it, or put quotes round a cell that holds the separator"
    return InputError(f"row {line}: column {column} holds {cell!r} but has no heading: {hint}")
