"""A fleet's log of failures and PMs, read from a `unit,time,event` table."""

import os
import re

import numpy as np
import pandas as pd

from pmlib.errors import InputError, unknown_name
from pmlib.failure_log.log import END, EVENTS, FAILURE, FailureLog
from pmlib.hazards import Values
from pmlib.tables import Table, read_table

COLUMNS = ("unit", "time", "event")

_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE
)
_AGES = "time must be the unit's age, not a calendar date: subtract the date on which each unit entered service"


def read_log(
    path: str | os.PathLike[str], *, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> FailureLog:
    """Read and check a log. A unit with no `end` row is observed up to its last row. Other columns are ignored."""
    table = read_table(path, COLUMNS, ignore_others=True, encoding=encoding, decimal=decimal, sheet=sheet)
    for name in COLUMNS:
        if name not in table.columns:
            hint = f"; {_AGES}" if name == "time" and any("date" in key for key in table.headings) else ""
            found = ", ".join(table.headings.values())
            raise InputError(f"{path}: there is no column {name!r}. A log needs unit, time, event (got {found}){hint}")
    unit, names = _codes(table, "unit")
    _refuse(table, unit == names.get_indexer([""])[0], "the unit is missing")
    codes, words = _codes(table, "event")
    event = pd.Index(EVENTS).get_indexer(words)[codes]
    if (event < 0).any():
        _refuse(table, event < 0, unknown_name("event", words[codes[np.argmax(event < 0)]], EVENTS))
    time = _times(table)
    _refuse(table, time < 0, "time must not be negative")
    is_end = event == END
    _refuse(table, is_end & pd.Series(np.where(is_end, unit, -1)).duplicated().values, "a second end row")
    end = np.full(len(names), np.inf)
    end[unit[is_end]] = time[is_end]
    _refuse(table, time > end[unit], "this event comes after the unit's end row")
    _refuse(table, (event == FAILURE) & (time == 0), "a failure at age 0 leaves no finite estimate; give its true age")
    return FailureLog.from_events(unit, time, event)


def _codes(table: Table, column: str) -> tuple[Values, pd.Index]:
    """A number for each row, and the distinct values, whatever their case and spacing."""
    return pd.factorize(pd.Index([" ".join(str(cell).casefold().split()) for cell in table.columns[column]]))


def _times(table: Table) -> Values:
    cells = table.values(["time"])["time"]
    time = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
    if not np.isfinite(time).all():
        cell = str(cells[np.argmax(~np.isfinite(time))])
        problem = _AGES if _DATE.search(cell) else "time must be a finite number"
        _refuse(table, ~np.isfinite(time), f"{problem} (got {cell!r})")
    month, day = time // 100 % 100, time % 100
    if ((time > 1.9e7) & (time < 2.1e7) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
        _refuse(table, time > 0, f"{_AGES} (got {time[0]:.0f})")
    return time


def _refuse(table: Table, bad: Values, problem: str) -> None:
    if bad.any():
        index = int(np.argmax(bad))
        raise InputError(f"{table.where(index)} (unit {table.columns['unit'][index]!r}): {problem}")
