"""What every kind of file is turned into: rows of trimmed cells."""

import datetime
import re
from collections.abc import Collection, Iterator, MutableSequence, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

MAX_ROWS = 5_000_000
ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How the two kinds of workbook begin."""
Cell: TypeAlias = str | float
"""A date cell is text in ISO form, such as `2024-01-31 00:00:00`, and a duration is text such as `51:30:00`."""
_TOTAL = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sum|summe|gesamt|average|avg|mean|result)(\W*|[:(].*| (of|for) .*| \(.*)|"
    r"((grand|sub)\W?)?(totals?|sum|average|mean(?= (time|life|age|hours|days)\b)) [a-z ]+\W*|.+\Wtotal\W*"
)


class Row(NamedTuple):
    """A row that is not empty. Should it be in the table, a `problem` is an error and a `doubt` a warning."""

    line: int
    cells: list[Cell]
    problem: str = ""
    doubt: str = ""


class Source(NamedTuple):
    """One way to read a file: a delimiter, or a sheet. `guessed` says that the code page is a guess."""

    delimiter: str = ""
    sheet: str = ""
    guessed: bool = False


class Body(NamedTuple):
    """The cells below a header, by column, and each row's number in the file."""

    columns: Sequence[MutableSequence[Cell]]
    lines: Sequence[int]


class Rows(Iterator[Row]):
    """A source's rows one at a time, with shortcuts for a long file."""

    column_numbers: Sequence[int] = range(1, 2**31)
    """For each position in a row, the number of its column in the file."""
    quotes_row_names = False
    """Whether the second line begins with a whole number in quotes, as R writes a row's name."""

    def __init__(self, rows: Iterator[Row]) -> None:
        self._rows = rows

    def __next__(self) -> Row:
        return next(self._rows)

    def more_than(self, count: int) -> bool:
        """Whether the source can be seen, without reading it, to have more than so many rows that are not empty."""
        return False

    def below(self, header: Row, numeric: Collection[int], mark: str) -> Body | None:
        """The rows below the header in one go, or None if they must be read one at a time.

        A column at a `numeric` position may come as an `array`, if all its cells are numbers with this decimal mark.
        """
        return None


def is_total(cell: object) -> bool:
    """Whether the cell labels a row of totals or averages."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.casefold()))


def too_long(max_rows: int) -> str:
    """The message for a table past its limit."""
    return f"the table is longer than the limit of {max_rows:,} rows"


def visible(text: str) -> str:
    """Without the characters that no editor shows: stray byte-order marks, zero-width spaces and end-of-file marks."""
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\x1a", "")


def plain_spaces(text: str) -> str:
    """With an ordinary space for each no-break or thin one."""
    return text if text.isascii() else re.sub("[\u00a0\u2000-\u200a\u202f]", " ", text)


def as_cell(value: object) -> Cell:
    """A workbook's or a DataFrame's value as a cell."""
    if isinstance(value, np.number):
        value = value.item()
    if type(value) is int:
        return value
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 2**53 else value  # so that the label 7 is not "7.0"
    if type(value) is datetime.timedelta and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    return plain_spaces(visible(str(value))).strip()
