"""Finding the table in a file, by its content and not its name: its delimiter or sheet, and its header."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pmlib.errors import InputError, require
from pmlib.names import name_key
from pmlib.tables import text, workbooks
from pmlib.tables.numbers import is_number
from pmlib.tables.rows import Grid, Row, Source
from pmlib.tables.table import Key, Table

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
HEADER_WITHIN = 50
"""The header must be among this many rows that are not empty."""


class _Header(NamedTuple):
    """A row's position, and how many of its cells are known headings and likely ones."""

    at: int
    known: int
    likely: int

    @property
    def score(self) -> int:
        return 3 * self.known + 2 * self.likely


class _Headings(NamedTuple):
    """What the caller expects in a header."""

    known: Collection[str]
    key: Key
    likely: Callable[[str], bool] | None = None

    def find(self, rows: list[Row]) -> _Header:
        """The row with the best score. With none, the first that is full but for a heading over row numbers."""
        found = []
        for at, row in enumerate(rows[:HEADER_WITHIN]):
            cells = {self.key(cell): str(cell) for cell in row.cells}
            others = [cell for key, cell in cells.items() if key not in self.known and not is_number(cell)]
            found.append(
                _Header(at, len(cells.keys() & self.known), sum(map(self.likely, others)) if self.likely else 0)
            )
        if any(each.score for each in found):
            return max(found, key=lambda each: each.score)
        return max(found, key=lambda each: len(rows[each.at].cells) - rows[each.at].cells[1:].count(""))


def read_table(
    path: str | os.PathLike[str],
    known: Collection[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
    ignore_others: bool = False,
    key: Key = name_key,
) -> Table:
    """Read a table whose header is the row with most of the `known` column keys. Empty rows are skipped.

    With `ignore_others`, a column that is not known may be unnamed or repeated, and is then called `column 3` or the
    like. `key` turns a heading into its column's key.
    """
    grid = read_grid(path, known, encoding=encoding, sheet=sheet, max_rows=max_rows, key=key)
    if grid.path != str(path) and not sheet:
        warnings.warn(f"{path}: read the sheet {grid.source.sheet!r}. --sheet chooses another", stacklevel=2)
    return Table.from_grid(grid, decimal, key, known if ignore_others else None)


def read_grid(
    path: str | os.PathLike[str],
    known: Collection[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
    key: Key = name_key,
    likely: Callable[[str], bool] | None = None,
) -> Grid:
    """All the rows of a text file or a workbook. Headings that are `known`, or else `likely`, mark the header."""
    headings, too_long = _Headings(known, key, likely), f"the table is longer than the limit of {max_rows:,} rows"
    with _bytes_of(path) as data:
        if data.startswith((workbooks.ZIP, workbooks.XLS)):
            grid = _best_sheet(str(path), workbooks.sheets(data, sheet), headings)
        else:
            content, guess = text.decode(data, encoding)
            if content.count("\n") > max_rows:  # then count the lines with something in them, which is quick
                filled = re.finditer(r'(?m)^[^\w\n]*\w[^"\n]*("[^"]*"[^"\n]*)*', content)
                require(not any(islice(filled, max_rows + HEADER_WITHIN, None)), too_long)
            grid = _best_delimiter(content, headings)
            grid = grid._replace(path=str(path), source=grid.source._replace(encoding=guess))
        require(len(grid.rows) - grid.header - 1 <= max_rows, too_long)
    return grid


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A text file's content, with plain line ends."""
    with _bytes_of(path) as data:
        return text.decode(data, encoding)[0]


def split_text(content: str, known: Collection[str] = (), key: Key = name_key) -> Grid:
    """The rows of a text, split at the delimiter that suits it best."""
    return _best_delimiter(content, _Headings(known, key))


@contextmanager
def _bytes_of(path: str | os.PathLike[str]) -> Iterator[bytes]:
    """The file's content. A refusal of it names the file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a CSV file, a TSV file or a workbook (got a {type(path).__name__})")
    try:
        file = Path(path).expanduser()
        require(file.stat().st_size <= MAX_BYTES, f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
        yield file.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('row') else ': '}{error}") from None


def _best_sheet(path: str, sheets: dict[str, list[Row]], headings: _Headings) -> Grid:
    headers = {name: headings.find(rows) for name, rows in sheets.items() if rows}
    require(bool(headers), "the file is empty")
    sure = max(header.known for header in headers.values()) >= 3
    tables = [name for name, header in headers.items() if header.known or (header.likely > 1 and not sure)]
    require(len(tables) < 2, f"the sheets {', '.join(map(repr, tables))} each hold a table: choose one with --sheet")
    name = max(tables or headers, key=lambda name: (headers[name].score, len(sheets[name])))
    if unsaved := [row.line for row in sheets[name][headers[name].at :] if workbooks.NO_VALUE in row.cells]:
        raise InputError(f"row {unsaved[0]}: a formula has no stored value: open the workbook and save it")
    path += f", sheet {name!r}" * (len(headers) > 1)
    return Grid(path, sheets[name], headers[name].at, Source(sheet=name))


def _best_delimiter(content: str, headings: _Headings) -> Grid:
    """The one that gives the best header or, with no name to go by, the most rows that fit; then the most cells."""
    texts, ranks, headers = text.by_delimiter(content), {}, {}
    for delimiter, each in texts.items():
        top: list[Row] = []
        with suppress(InputError):  # which matters only if this is the delimiter
            top.extend(islice(text.split(each, delimiter), HEADER_WITHIN))
        if top:
            header = headers[delimiter] = headings.find(_head_row_names(top, delimiter, each))
            fitting = 0 if header.score else _rows_that_fit(top[header.at :], delimiter)
            ranks[delimiter] = header.score, fitting, len(top[header.at].cells)
    best = max(ranks, key=ranks.__getitem__, default=next(iter(texts)))
    if best == " " and "\t" in headers and headers["\t"].score and headers[" "].known < 2:  # as under `engine hours`
        doubt = "the header may be one heading over numbers such as 1 200, or a heading for each part"
        both = headers[" "].known + headers[" "].likely > 1
        require(not both, f"{doubt}: put commas between the columns, or take the spaces out of the numbers")
        best = " " if top[headers[" "].at].cells[0] == "" else "\t"  # unless each row begins with its name
    rows = _head_row_names(list(text.split(texts[best], best)), best, texts[best])
    require(bool(rows), "the file is empty")
    return Grid("the text", rows, headings.find(rows).at, Source(best))


def _rows_that_fit(rows: list[Row], delimiter: str) -> int:
    """Rows such as `1,5;2,5` have as many commas as one another, but do not fit them if the header is the same."""
    width = len(rows[0].cells)
    mixed = [delimiter == "," and re.search("[\t;|]", "".join(map(str, row.cells))) for row in rows]
    fits = (len(row.cells) == width and not (each and mixed[0]) for row, each in zip(rows, mixed, strict=True))
    return sum(fits) if width > 1 else 0


def _head_row_names(rows: list[Row], delimiter: str, content: str) -> list[Row]:
    """R writes no heading over its row names, so give the header an empty one.

    Between commas or semicolons, one cell too many is more likely a number that was split, unless it is in quotes.
    """
    top, quoted = rows[:HEADER_WITHIN], re.match(r'.*\n"\d+"', content)
    at = max((at for at, row in enumerate(top) if len(row.cells) != len(top[-1].cells)), default=-1)
    if at >= 0 and len(top[at].cells) == len(top[-1].cells) - 1 and not any(map(is_number, top[at].cells)):
        names = {str(row.cells[0]) for row in top[at + 1 :] if row.cells[-1] != ""}
        numbered = delimiter == "\t" and all(map(str.isdecimal, names))
        full = (row.cells for row in top[:at] if len(row.cells) == len(top[-1].cells))
        within_table = any(delimiter != " " or is_number(cells[-1]) for cells in full)  # so it is a short row of data
        if len(names) == len(top) - at - 1 and not within_table and (quoted or numbered or delimiter == " "):
            rows[at].cells.insert(0, "")
    return rows
