"""What every kind of file is turned into: rows of trimmed cells."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

MAX_ROWS = 5_000_000
Cell: TypeAlias = str | float
"""A date cell is text in ISO form, such as `2024-01-31 00:00:00`."""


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

    columns: list[list[Cell]]
    lines: list[int]


class Rows(Iterator[Row]):
    """A source's rows one at a time, with shortcuts for a long file."""

    def __init__(self, rows: Iterator[Row]) -> None:
        self._rows = rows

    def __next__(self) -> Row:
        return next(self._rows)

    @abstractmethod
    def more_than(self, count: int) -> bool:
        """Whether the whole source has more than so many rows that are not empty."""

    def below(self, header: Row) -> Body | None:
        """The rows below the header in one go, or None if they must be read one at a time."""
        return None

    def column_number(self, position: int) -> int:
        """The number in the file of the column that is at this position in a row."""
        return position + 1


def too_long(max_rows: int) -> str:
    """The message for a table past its limit."""
    return f"the table is longer than the limit of {max_rows:,} rows"


def visible(text: str) -> str:
    """Without the characters that no editor shows: stray byte-order marks, zero-width spaces and end-of-file marks."""
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\x1a", "")
