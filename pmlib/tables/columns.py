"""One column of a table, and what it looks like, going by its first cells."""

import re
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal
from unicodedata import normalize

import numpy as np
import pandas as pd

from pmlib.arrays import Ints
from pmlib.tables import dates
from pmlib.tables.numbers import is_number
from pmlib.tables.rows import Cell


def words(text: object) -> str:
    """A heading or a word in the form in which it is matched: `AssetID` is `asset id`, and `Time (h)` is `time h`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def name_key(cell: Cell) -> str:
    """A name without its case and spacing."""
    return normalize("NFC", " ".join(str(cell).casefold().split()))


@dataclass(eq=False)
class Column:
    """In a message, a column is its heading in quotes."""

    key: str
    heading: str
    cells: MutableSequence[Cell]

    def __str__(self) -> str:
        return repr(self.heading)

    @cached_property
    def name(self) -> str:
        """The heading in the form in which it is matched."""
        return words(self.heading)

    @cached_property
    def sample(self) -> list[Cell]:
        """The first 1,000 cells that are not empty."""
        return list(islice((cell for cell in self.cells if cell != ""), 1000))

    @cached_property
    def kind(self) -> Literal["clock", "date", "number", "text"]:
        """Times of day, calendar dates, numbers, or anything else."""
        if self.sample and all(re.fullmatch(r"[012]?\d:[\d:.]+ ?([AaPp][Mm])?", str(cell)) for cell in self.sample):
            return "clock"
        first = self.sample[:100]  # most are dates that could not be ages, or all are of the form 20240131
        spelt = sum(dates.is_date(cell) and not is_number(cell) for cell in first)
        packed = all(re.fullmatch(r"\d{8}(\.0)?", str(cell)) and dates.is_date(cell) for cell in first)
        if first and (packed or 2 * spelt >= len(first)):
            return "date"
        further = self.cells[:100_000] if len(set(self.sample)) < 20 else ()
        cells = [cell for cell in dict.fromkeys([*self.sample, *further]) if cell != ""][:20]
        values = sum(is_number(str(cell).rstrip(" +")) or dates.is_date(cell) for cell in cells)
        return "number" if 2 * values >= len(cells) else "text"

    @property
    def has_values(self) -> bool:
        """Whether it holds numbers or dates, and not remarks."""
        return self.kind in ("number", "date")

    @property
    def is_flag(self) -> bool:
        """Whether it holds nothing but 0 and 1."""
        return all(str(cell) in ("", "0", "1") for cell in self.cells)

    @property
    def holds_amounts(self) -> bool:
        """Whether it holds more different numbers than a status code would."""
        return len(set(self.sample)) > 3 and all(map(is_number, self.sample))

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it runs 1, 2, 3 and so on."""
        return len(self.sample) > 4 and all(str(cell) == str(number) for number, cell in enumerate(self.sample, 1))

    @cached_property
    def distinct(self) -> tuple[Ints, np.ndarray]:
        """A number for each row, and the cell that each number stands for."""
        return pd.factorize(np.fromiter(self.cells, object, len(self.cells)), size_hint=1000)

    def labels(self, simplify: Callable[[Cell], str] = name_key) -> tuple[Ints, list[str]]:
        """Likewise, but cells with the same simplified text get one number, and the spelling of the first."""
        codes, spellings = self.distinct
        merged, _ = pd.factorize(np.fromiter(map(simplify, spellings), object, len(spellings)))
        return merged[codes], list(map(str, spellings[np.unique(merged, return_index=True)[1]]))
