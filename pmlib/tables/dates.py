"""Calendar dates in the usual spellings, as days since the spreadsheets' day 0.

A general parser guesses the order of day and month cell by cell. Here one order must fit all the cells.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pmlib.arrays import Floats
from pmlib.tables.rows import Cell

_DAY_0, _DAY = pd.Timestamp("1899-12-30"), pd.Timedelta(days=1)
_UNMISTAKABLE = "%Y %m %d", "%Y%m%d", "%d %b %Y", "%b %d %Y", "%Y %b %d"
_ORDERS = (  # the day first, the month first, and the year first
    ("%d %m %Y", "%d %m %y", "%d %b %y", "%b %d %y"),
    ("%m %d %Y", "%m %d %y", "%d %b %y", "%b %d %y"),
    ("%y %m %d", "%y %b %d"),
)
_CLOCK = re.compile(r"(?:(?<![A-Z])T|,? AT |[\s,:]+)(?=\d\d?:\d\d(?!\d))")
_FILLER = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*|(?<=\d)(ST|ND|RD|TH)\b|\bOF\b|[年月日]")
_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d|\d{4} (\d\d?|\D{3}) \d\d?|(\d\d? (\d\d?|\D{3})|\D{3} \d\d?) \d\d(\d\d)?")


class Readings(NamedTuple):
    """Each cell's day under each order of its parts, or NaN. A date such as 2024-01-31 is the same under all."""

    day_first: Floats
    month_first: Floats
    year_first: Floats


def read(cells: Sequence[Cell]) -> Readings:
    """Dates as text, with or without a time of day, or as numbers: serials, 20240131, or Unix seconds."""
    texts, clocks = np.array([_parts(cell) for cell in cells], object).reshape(-1, 2).T
    days = _by_formats(texts, _UNMISTAKABLE, np.array([_from_number(cell) for cell in cells], float))
    stamps = [f"1899-12-30 {clock}".replace("-30 24:", "-31 00:") for clock in clocks]
    moments = pd.to_datetime(stamps, format="mixed", utc=True, errors="coerce")
    time_of_day = np.asarray((moments.tz_localize(None) - _DAY_0) / _DAY)
    return Readings(*(_by_formats(texts, formats, days.copy()) + time_of_day for formats in _ORDERS))


def is_date(cell: Cell) -> bool:
    """Whether the cell has the form of a date."""
    return bool(_DATE.fullmatch(_parts(cell)[0]) or _from_number(cell) > 0)


def spell(day: float) -> str:
    """The date on which this moment falls, such as 2024-01-31."""
    return (_DAY_0 + np.floor(day) * _DAY).date().isoformat()


def _parts(cell: Cell) -> tuple[str, str]:
    """The date, with single spaces between its parts and three letters for a month, and the time of day."""
    date, *clock = _CLOCK.split(str(cell).upper().removesuffix(".0"), maxsplit=1)
    parts = re.findall(r"\d+|[^\s\d,./'-]+", _FILLER.sub(" ", date))
    text = " ".join(part if part.isdecimal() else part[:3] for part in parts)
    return text, re.sub(r"GMT|UTC|(?<=[APM])\.", "", clock[0]) if clock else "00:00"


def _from_number(cell: Cell) -> float:
    number = float(str(cell).replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", str(cell)) else np.nan
    if 3e8 < number < 4e9:  # Unix seconds
        return 25_569 + number / 86_400
    return number if 10_000 <= number <= 80_000 else np.nan  # a serial, from 1927 to 2119


def _by_formats(texts: np.ndarray, formats: Sequence[str], days: Floats) -> Floats:
    """Fill in each missing day by the first format that fits its text."""
    for each in formats:
        if (missing := np.isnan(days)).any():
            found = pd.to_datetime(texts[missing], format=each, errors="coerce")
            if "%y" in each:  # which runs from 1950 to 2049
                found = found.where(found.year < 2050, found - pd.DateOffset(years=100))
            days[missing] = (found.where((found.year > 1800) & (found.year < 2190)) - _DAY_0) / _DAY
    return days
