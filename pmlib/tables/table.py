"""A table that has been read, and its columns as numbers or as text."""

import datetime
import re
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from pmlib.arrays import Floats
from pmlib.errors import InputError, require
from pmlib.names import name_key
from pmlib.tables import numbers
from pmlib.tables.rows import Cell, Grid, Source, as_cell
from pmlib.tables.text import NAME_THE_ENCODING

Key: TypeAlias = Callable[[Cell], str]
"""From a heading to the key of its column."""


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column key. `lines` holds each row's number in the file."""

    path: str
    headings: dict[str, str]
    columns: dict[str, list[Cell]]
    lines: list[int]
    source: Source
    decimal: str | None

    def __post_init__(self) -> None:
        require(self.decimal in (None, ".", ","), f"decimal must be '.' or ',' (got {self.decimal!r})")

    @classmethod
    def from_grid(
        cls, grid: Grid, decimal: str | None = None, key: Key = name_key, needed: Collection[str] | None = None
    ) -> Self:
        """The rows below the header. If only some columns are `needed`, the others may be unnamed or repeated."""
        header, *rows = grid.rows[grid.header :]
        require(bool(rows), f"{grid.path}: there are no rows below the header in row {header.line}")
        width, lines = len(header.cells), [row.line for row in rows]
        if grid.source.delimiter == " " and (short := [row.line for row in rows if len(row.cells) < width]):
            problem = "a cell is missing, and between spaces there is no telling which"
            raise InputError(f"{grid.path}, row {short[0]}: {problem}")
        headings, columns = dict[str, str](), {}
        by_column = zip_longest(header.cells, *(row.cells for row in rows), fillvalue="")
        for number, (heading, *cells) in enumerate(by_column, 1):
            if key(heading) in headings:
                twice = f"{grid.path}, row {header.line}: the column {key(heading)!r} appears twice"
                require(needed is not None and key(heading) not in needed, twice)
                heading = ""
            if heading == "" and (filled := [at for at, cell in enumerate(cells) if cell != ""]):
                problem = f"row {lines[filled[0]]}: column {number} holds {cells[filled[0]]!r} but has no heading"
                advice = "name it, or put quotes round a cell that holds the separator"
                require(needed is not None and number <= width, f"{grid.path}, {problem}: {advice}")
                heading = f"column {number}"
            if heading != "":
                headings[key(heading)], columns[key(heading)] = str(heading), cells
        return cls(grid.path, headings, columns, lines, grid.source, decimal)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, decimal: str | None = None) -> Self:
        """A named index counts as a column, and a time span as days. Rows go by the index if it is whole numbers."""
        levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
        if not pd.api.types.is_integer_dtype(frame.index) or not frame.index.is_unique:
            frame = frame.reset_index(drop=True)
        frame = frame.dropna(how="all")
        require(not frame.empty, "the DataFrame has no rows")
        headings, columns, day = {name_key(name): str(name) for name in frame}, {}, datetime.timedelta(days=1)
        require(len(headings) == frame.shape[1], "two of the DataFrame's columns have the same name")
        for name, column in frame.items():
            codes, values = pd.factorize(column)
            cells = [as_cell(each / day if isinstance(each, datetime.timedelta) else each) for each in values.tolist()]
            columns[name_key(name)] = np.array([*cells, ""], object)[codes].tolist()  # a missing value has the code -1
        return cls("the DataFrame", headings, columns, frame.index.tolist(), Source(), decimal)

    def where(self, index: int) -> str:
        """The file and row, for a message."""
        return f"{self.path}, row {self.lines[index]}"

    def values(self, keys: Collection[str]) -> dict[str, list[Cell]]:
        """These columns, with numbers and sums of money as floats however they are spelt. Other text stays as it is."""
        amounts = {key: self._amounts(key) for key in keys}
        signs = {sign: key for key, (sign, _) in amounts.items() if sign}
        values, remarks = self._with_numbers({key: cells for key, (_, cells) in amounts.items()})
        if len(signs) > 1:
            listed = " and ".join(f"{key} is in {sign}" for sign, key in signs.items())
            remarks.append(f"{listed}, and nothing is converted")
        for remark in remarks:
            warnings.warn(f"{self.path}: {remark}", stacklevel=2)
        return values

    def floats(self, keys: Collection[str], alike: Sequence[Cell] = ()) -> tuple[dict[str, Floats], list[str]]:
        """These columns as arrays, with NaN for each cell that is not a number, and what to tell the user.

        `alike` are any other values in the same unit, which a guess at `1.234` must not put out of scale.
        """
        values, remarks = self._with_numbers({key: self.columns[key] for key in keys}, alike)
        floats = {key: [np.nan if isinstance(cell, str) else cell for cell in values[key]] for key in keys}
        return {key: np.array(floats[key], float) for key in keys}, remarks

    def texts(self, key: str) -> list[str]:
        """A column whose exact letters matter, so a guessed code page is reported."""
        cells = [str(cell) for cell in self.columns[key]]
        accented = [index for index, cell in enumerate(cells) if not cell.isascii()] if self.source.encoding else []
        for index in accented:
            foreign = re.search(r"[^\x00-\x7f]{3}", cells[index])  # as no Western language has
            require(not foreign, f"{self.where(index)}, column {key}: the file is not UTF-8; {NAME_THE_ENCODING}")
        if accented:
            example = f"{self.where(accented[0])}: read {cells[accented[0]]!r} as {self.source.encoding}"
            warnings.warn(f"{example}. If that is wrong, {NAME_THE_ENCODING}", stacklevel=2)
        return cells

    def _amounts(self, key: str) -> tuple[str, Sequence[Cell]]:
        """The column's currency sign, if it has one, and its cells without the sign."""
        cells = self.columns[key]
        money = {cell: numbers.split_currency(cell) for cell in dict.fromkeys(cells)}
        first = next((sign for sign, _ in money.values() if sign), "")
        for cell, (sign, _) in money.items():
            if sign not in ("", first):
                problem = f"{cell!r} is in {sign}, but an earlier row is in {first}: use one currency"
                raise InputError(f"{self.where(cells.index(cell))}, column {key}: {problem}")
        return first, [money[cell][1] for cell in cells] if first else cells

    def _with_numbers(
        self, chosen: dict[str, Sequence[Cell]], alike: Sequence[Cell] | None = None
    ) -> tuple[dict[str, list[Cell]], list[str]]:
        """The columns with their numbers read, and remarks on what the file left open.

        Given `alike`, a guess at `1.234` is allowed only where it can change no more than the unit.
        """
        try:
            read, guesses = numbers.read_all(chosen.values(), self.decimal, self.source.delimiter)
            for cells in map(set, chosen.values()) if alike is not None and guesses else ():
                guess = next(filter(cells.__contains__, guesses), None)
                if guess and any(str(cell).isdecimal() and int(cell) for cell in chain(cells, alike or ())):
                    raise numbers.Ambiguous(guess)
        except numbers.Ambiguous as error:
            key = next(key for key, cells in chosen.items() if error.text in cells)
            raise InputError(f"{self.where(chosen[key].index(error.text))}, column {key}: {error}") from None
        remarks = [f"Durations such as {text!r} are read as hours." for text in read if ":" in str(text)][:1]
        for guess in guesses[:1]:
            advice = "If its mark separates thousands, name the decimal mark with --decimal"
            remarks.append(f"We read {guess!r} as {read[guess]:g}. {advice}.")
        return {key: [read.get(cell, cell) for cell in cells] for key, cells in chosen.items()}, remarks
