"""Numbers with a decimal point or a decimal comma, and with or without thousands marks or a currency sign."""

import re
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from pmlib.tables.rows import Cell


def _spelling(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d++|[1-9]\d{{0,2}}(?:[{thousands} '’\u00a0\u202f]\d{{3}})+)"
    return re.compile(rf"[+\-−]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_CLEAN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + " '’\u00a0\u202f"))
    for mark, other in (".,", ",.")
}
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
"""Such as `1234:30`, which is read as 1234.5 hours."""
_SIGN = r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|kr\.?|zł|Kč"
_MONEY = re.compile(rf"([+\-−]?)(?:({_SIGN})\s*(.+)|(.+?)\s*({_SIGN}))")


class Ambiguous(ValueError):
    """A cell that reads as two different values."""

    def __init__(
        self, text: str, reason: str = "say which mark is the decimal one with --decimal . or --decimal ,"
    ) -> None:
        super().__init__(f"{text!r} is ambiguous: {reason}")
        self.text = text


def read_all(
    columns: Iterable[Sequence[Cell]], decimal: str | None, delimiter: str
) -> tuple[dict[Cell, float], list[str]]:
    """The value of every text cell that is a number, and those whose reading is a guess.

    `1,234` alone could be either. The other cells decide, and failing that the delimiter's convention: semicolons go
    with decimal commas, and other delimiters with decimal points.
    """
    texts = list(dict.fromkeys(cell for column in columns for cell in column if isinstance(cell, str)))
    point, comma = (_read_with(mark, texts) if (decimal or mark) == mark else {} for mark in ".,")
    doubtful = [str(text) for text, value in comma.items() if point.get(text, value) != value]
    seen = "." * (not point.keys() <= comma.keys()) + "," * (not comma.keys() <= point.keys())
    mark = seen or ("," if delimiter == ";" else ".")
    for text in doubtful:
        if len(seen) == 2 or not (seen or mark in text):
            raise Ambiguous(text)
    read = point | comma if mark == "," else comma | point
    for text in filterfalse(read.__contains__, texts):
        if duration := _DURATION.fullmatch(text):
            read[text] = sum(float(part) / 60**place for place, part in enumerate(duration.groups("0")))
        elif text.startswith(("[", "(")) and ", " in text and re.search(r"\d,\d", text):
            raise Ambiguous(text, "write a list with decimal points, such as [0, 10.5]")
    return read, doubtful if not seen and delimiter != "," else []


def _read_with(mark: str, texts: list[str]) -> dict[Cell, float]:
    """The texts that are numbers if this is the decimal mark."""
    return {text: float(text.translate(_CLEAN[mark])) for text in filter(_SPELLINGS[mark].fullmatch, texts)}


def split_currency(cell: Cell) -> tuple[str, Cell]:
    """The sign and the amount of `$100` or `100 €`. Any other cell comes back with no sign."""
    if isinstance(cell, str) and (match := _MONEY.fullmatch(cell)):
        minus, sign_before, amount_after, amount_before, sign_after = match.groups()
        if is_number(amount := minus + (amount_after or amount_before)):
            return sign_before or sign_after, amount
    return "", cell


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return not isinstance(cell, str) or any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())
