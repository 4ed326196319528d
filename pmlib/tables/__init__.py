"""The one reader of users' tables: CSV, TSV and xlsx, as people really save them."""

import os
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from pmlib.errors import InputError
from pmlib.tables import numbers, sources
from pmlib.tables.sources import Cell, Row, Source

MAX_ROWS = 5_000_000
HEADER_WITHIN = 50
"""The header must be among this many rows that are not empty."""


def column_key(heading: Cell) -> str:
    """A heading without its case and spacing: `Repair cost` is `repair_cost`."""
    return re.sub(r"[\s-]+", "_", str(heading).strip().casefold())


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column key. `lines` holds each row's number in the file."""

    path: str
    headings: dict[str, str]
    columns: dict[str, list[Cell]]
    lines: list[int]
    source: Source
    decimal: str | None

    def where(self, index: int) -> str:
        """The file and row, for a message."""
        return f"{self.path}, row {self.lines[index]}"

    def values(self, keys: Collection[str]) -> dict[str, list[Cell]]:
        """These columns, with numbers as floats however they are spelt. Other text is left as it is."""
        chosen = {key: self.columns[key] for key in keys}
        try:
            read, guess = numbers.read_all(chosen.values(), self.decimal, self.source.delimiter)
        except numbers.Ambiguous as error:
            key = next(key for key in keys if error.text in chosen[key])
            raise InputError(f"{self.where(chosen[key].index(error.text))}, column {key}: {error}") from None
        if guess:
            advice = "If its mark separates thousands, name the decimal mark with --decimal"
            warnings.warn(f"{self.path}: read {guess!r} as {read[guess]:g}. {advice}", stacklevel=2)
        return {key: [read.get(cell, cell) for cell in cells] for key, cells in chosen.items()}

    def texts(self, key: str) -> list[str]:
        """A column whose exact letters matter, so a guessed code page is reported."""
        cells = [str(cell) for cell in self.columns[key]]
        accented = [index for index, cell in enumerate(cells) if not cell.isascii()] if self.source.guessed else []
        advice = "the file is not UTF-8; name its code page with --encoding (such as cp1251), or save it as CSV UTF-8"
        for index in accented:
            if re.search(r"[^\x00-\x7f]{3}|\ufffd", cells[index]):  # not a Western language
                raise InputError(f"{self.where(index)}, column {key}: {advice}")
        if accented:
            example = f"{self.where(accented[0])}: read {cells[accented[0]]!r} as cp1252"
            warnings.warn(f"{example}. If that is wrong: {advice}", stacklevel=2)
        return cells


def read_table(
    path: str | os.PathLike[str],
    known: Collection[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
    ignore_others: bool = False,
) -> Table:
    """Read a table whose header is the row with most of the `known` column keys. Empty rows are skipped.

    With `ignore_others`, a column that is not known may be unnamed or repeated.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a CSV, TSV or xlsx file (got a {type(path).__name__})")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',' (got {decimal!r})")
    try:
        source, header, rows = _find_header(sources.candidates(Path(path).expanduser(), encoding, sheet), known)
        headings, columns, lines = _collect(header, rows, max_rows, known if ignore_others else None)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('row') else ': '}{error}") from None
    return Table(str(path), headings, columns, lines, source, decimal)


def _find_header(
    candidates: list[tuple[Source, Iterator[Row]]], known: Collection[str]
) -> tuple[Source, Row, Iterator[Row]]:
    """The best header over all delimiters or sheets: most known names, then most cells."""
    found = []
    for source, rows in candidates:
        top = list(islice(rows, HEADER_WITHIN))
        scores = [(len({column_key(cell) for cell in row.cells} & set(known)), len(row.cells)) for row in top]
        if top:
            names, widths = zip(*scores, strict=True)
            ranks = names if any(names) else widths  # with no known name, the widest row gives the best message
            at = ranks.index(max(ranks))
            found.append((scores[at], source, top[at], chain(top[at + 1 :], rows)))
    if not found:
        raise InputError("the file is empty")
    sheets = [repr(source.sheet) for (names, _), source, *_ in found if names and source.sheet]
    if len(sheets) > 1:
        raise InputError(f"the sheets {', '.join(sheets)} each hold a table: choose one with --sheet")
    return max(found, key=lambda entry: entry[0])[1:]


def _collect(
    header: Row, rows: Iterator[Row], max_rows: int, only: Collection[str] | None
) -> tuple[dict[str, str], dict[str, list[Cell]], list[int]]:
    keys = [column_key(cell) for cell in header.cells]
    for key in filter(None, keys):
        if keys.count(key) > 1 and (only is None or key in only):
            raise InputError(f"row {header.line}: the column {key!r} appears twice")
    unnamed = [at for at, key in enumerate(keys) if not key and only is None]
    flat: list[Cell] = []
    lines, width = [], len(keys)
    for line, cells, problem, doubt in chain([header], rows):
        if problem:
            raise InputError(f"row {line}: {problem}")
        if doubt:
            warnings.warn(f"row {line}: {doubt}", stacklevel=3)
        if len(cells) != width or unnamed:
            cells = cells + [""] * (width - len(cells))
            for at in chain(unnamed, range(width, len(cells))):
                if cells[at] != "":
                    hint = "name it, or put quotes round a cell that holds the separator"
                    raise InputError(f"row {line}: column {at + 1} holds {cells[at]!r} but has no heading: {hint}")
        flat += cells[:width]
        lines.append(line)
        if len(lines) > max_rows + 1:
            raise InputError(f"the table is longer than the limit of {max_rows:,} rows")
    if len(lines) == 1:
        raise InputError(f"there are no rows below the header in row {header.line}")
    headings = {key: str(cell) for key, cell in zip(keys, header.cells, strict=True) if key}
    return headings, {key: flat[width + at :: width] for at, key in enumerate(keys) if key}, lines[1:]
