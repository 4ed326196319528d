"""What every kind of file is turned into: rows of trimmed cells."""

import datetime
import re
from typing import NamedTuple, TypeAlias

import numpy as np

Cell: TypeAlias = str | float
"""A date cell is text in ISO form, such as `2024-01-31 00:00:00`, and a duration is text such as `51:30:00`."""
_TOTAL = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sum|summe|gesamt|average|avg|mean|result)(\W*|[:(].*| (of|for) .*| \(.*)|"
    r"((grand|sub)\W?)?(totals?|sum|average|mean(?= (time|life|age|hours|days)\b)) [a-z ]+\W*|.+\Wtotal\W*"
)


class Row(NamedTuple):
    """A row that is not empty, and its number in the file."""

    line: int
    cells: list[Cell]


class Source(NamedTuple):
    """How a file was read: by a delimiter or as a sheet. `encoding` is the code page, if that is a guess."""

    delimiter: str = ""
    sheet: str = ""
    encoding: str = ""


class Grid(NamedTuple):
    """All the rows of a text or a sheet, and the position among them of the likeliest header."""

    path: str
    rows: list[Row]
    header: int
    source: Source


def is_total(cell: object) -> bool:
    """Whether the cell labels a row of totals or averages."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.casefold()))


def visible(text: str) -> str:
    """Without the characters that no editor shows: stray byte-order marks, zero-width spaces and end-of-file marks."""
    return re.sub("[\ufeff\u200b\x1a]", "", text)


def plain_spaces(text: str) -> str:
    """With an ordinary space for each no-break or thin one."""
    return re.sub("[\u00a0\u2000-\u200a\u202f]", " ", text)


def as_cell(value: object) -> Cell:
    """A workbook's or a DataFrame's value as a cell."""
    if isinstance(value, np.number):
        value = value.item()
    if type(value) is int or type(value) is float:
        return int(value) if abs(value) < 2**53 and value % 1 == 0 else value  # so that the label 7 is not "7.0"
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    if type(value) is datetime.datetime and value.year < 1920:  # more than a day in the format h:mm
        value -= datetime.datetime(1899, 12, 31 if value < datetime.datetime(1900, 3, 1) else 30)  # as Excel counts
    if type(value) is datetime.timedelta and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return plain_spaces(visible(str(value))).strip()
