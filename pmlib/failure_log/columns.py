"""One column of a log, and what it looks like, going by its first cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd

from pmlib.arrays import Ints
from pmlib.failure_log.vocabulary import words
from pmlib.names import name_key
from pmlib.tables.dates import is_date
from pmlib.tables.numbers import is_number
from pmlib.tables.rows import Cell

_label_key = partial(name_key, keep_marks=True)


def code_key(code: object) -> str:
    """The key of an event's word, in which a number such as 1.0 or 1,00 is 1."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", _label_key(code))


@dataclass(eq=False)
class Column:
    """In a message, a column is its heading in quotes."""

    key: str
    heading: str
    cells: list[Cell]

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
        """Times of day, calendar dates, numbers, or anything else, going by its first 20 different cells."""
        cells = [cell for cell in islice(dict.fromkeys(self.cells), 21) if cell != ""]
        if cells and all(re.fullmatch(r"[012]?\d:[\d:.]+ ?([AaPp][Mm])?", str(cell)) for cell in cells):
            return "clock"
        spelt = sum(not is_number(cell) and is_date(cell) for cell in cells)  # which could not be ages
        packed = all(re.fullmatch(r"\d{8}(\.0)?", str(cell)) and is_date(cell) for cell in cells)
        if cells and (packed or 2 * spelt >= len(cells)):
            return "date"
        return "number" if 2 * sum(is_number(str(cell).rstrip(" +")) for cell in cells) >= len(cells) else "text"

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

    def labels(self, key: Callable[[Cell], str] = _label_key) -> tuple[Ints, list[str]]:
        """A number for each row, the same for cells with the same key, and each number's first spelling."""
        codes, spellings = pd.factorize(np.array(self.cells, object))
        merged, _ = pd.factorize(np.array(list(map(key, spellings)), object))
        return merged[codes], list(map(str, spellings[np.unique(merged, return_index=True)[1]]))
