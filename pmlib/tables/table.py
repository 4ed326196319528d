"""A table that has been read, and its columns as numbers or as text."""

import re
import warnings
from collections.abc import Collection, Mapping, MutableSequence, Sequence
from dataclasses import dataclass

import numpy as np

from pmlib.arrays import Floats
from pmlib.errors import InputError
from pmlib.tables import numbers
from pmlib.tables.rows import Cell, Source


def column_key(heading: Cell) -> str:
    """A heading without its case and spacing: `Repair cost` is `repair_cost`."""
    return re.sub(r"[\s-]+", "_", str(heading).strip().casefold())


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column key. `lines` holds each row's number in the file."""

    path: str
    headings: dict[str, str]
    columns: Mapping[str, MutableSequence[Cell]]
    lines: Sequence[int]
    source: Source
    decimal: str | None

    def where(self, index: int) -> str:
        """The file and row, for a message."""
        return f"{self.path}, row {self.lines[index]}"

    def values(self, keys: Collection[str]) -> dict[str, list[Cell]]:
        """These columns, with numbers and sums of money as floats however they are spelt. Other text stays as it is."""
        amounts = {key: self._amounts(key) for key in keys}
        signs = {sign: key for key, (sign, _) in amounts.items() if sign}
        if len(signs) > 1:
            listed = " and ".join(f"{key} is in {sign}" for sign, key in signs.items())
            warnings.warn(f"{self.path}: {listed}, and nothing is converted", stacklevel=2)
        if note := self.about_durations(keys):
            warnings.warn(f"{self.path}: {note}", stacklevel=2)
        return self._with_numbers({key: cells for key, (_, cells) in amounts.items()})

    def about_durations(self, keys: Collection[str]) -> str:
        """What to tell the user, if these columns begin with durations, whose unit the file does not give."""
        cells = (str(cell) for key in keys for cell in self.columns[key][:1000])
        duration = next(filter(numbers.DURATION.fullmatch, cells), "")
        return duration and f"Durations such as {duration!r} are read as hours."

    def floats(self, keys: Collection[str]) -> dict[str, Floats]:
        """These columns as arrays, with NaN for each cell that is not a number."""
        plain = {key: numbers.read_plain(self.columns[key], self.decimal, self.source.delimiter) for key in keys}
        read = {key: values for key, values in plain.items() if values is not None}
        if len(read) == len(plain):
            return read
        columns = self._with_numbers({key: self.columns[key] for key in keys})
        return {
            key: np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
            for key, cells in columns.items()
        }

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

    def _with_numbers(self, chosen: dict[str, Sequence[Cell]]) -> dict[str, list[Cell]]:
        try:
            read, guess = numbers.read_all(chosen.values(), self.decimal, self.source.delimiter)
        except numbers.Ambiguous as error:
            key = next(key for key, cells in chosen.items() if error.text in cells)
            raise InputError(f"{self.where(chosen[key].index(error.text))}, column {key}: {error}") from None
        if guess:
            advice = "If its mark separates thousands, name the decimal mark with --decimal"
            warnings.warn(f"{self.path}: read {guess!r} as {read[guess]:g}. {advice}", stacklevel=3)
        return {key: [read.get(cell, cell) for cell in cells] for key, cells in chosen.items()}
