"""The numbers of a log: whether its times are ages, gaps or dates, and their values."""

import math
import re

import numpy as np

from pmlib.arrays import Bools, Floats
from pmlib.errors import require
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import Column
from pmlib.failure_log.file import LogFile, flags, one_of
from pmlib.parameters import NUMBER
from pmlib.tables import dates
from pmlib.tables.numbers import is_number

_ORDERS = "--dayfirst", "--monthfirst"


def settle_kind(file: LogFile) -> None:
    """Set `file.times`, and refuse options that do not go with it."""
    options, time = file.options, file.roles["time"]
    in_service = options.in_service is not None or "in_service" in options.headings.keys() & file.roles
    limits = [limit for limit in (options.since, options.until) if limit and dates.is_date(limit)]
    limits = [limit for limit in limits if not is_number(limit)]
    serials = (in_service or limits) and all(map(dates.is_date, time.sample))
    dated = vocabulary.DATED.search(time.name) or time.kind == "date" or serials
    file.times = options.times or ("date" if dated else "gap" if vocabulary.GAP.fullmatch(time.name) else "age")
    if file.times != "date":
        problem = f"dates for since, in_service and until go with dates in the log, but {time} is read as {file.times}s"
        file.require(not (in_service or limits), f"{problem}. If it holds dates, add --times date")
        for role in {"in_service", "entry", "until"} & file.roles.keys():  # dates say nothing about these times
            if role == "in_service" or (role not in options.headings and file.roles[role].kind == "date"):
                del file.roles[role]
    elif not in_service and "in_service" not in file.roles:
        question = (
            f"The column {time} holds calendar dates, and a unit's age needs the date on which it was new. "
            "`first` is right only if each unit was new on its first date; no event on it is counted"
        )
        columns = flags("in_service", [each for each in file.unused if each.kind == "date"])
        file.questions.append(one_of(question, [*columns, "--in-service first", "--in-service YYYY-MM-DD"]))


def read_values(file: LogFile) -> dict[str, Floats]:
    """By role, the columns of numbers and dates that the log has, with dates as days. Sets `file.stated`."""
    columns = {
        role: file.roles[role] for role in ("time", "count", "entry", "in_service", "until") if role in file.roles
    }
    dated = [column for role, column in columns.items() if file.times == "date" and role != "count"]
    ages = [] if dated else [cell for role, column in columns.items() if role != "count" for cell in column.cells]
    ages += [limit for limit in (file.options.since, file.options.until) if limit and len(limit) > 3]  # in thousands
    numbers, remarks = file.table.floats([column.key for column in columns.values() if column not in dated], ages)
    file.notes += remarks
    days, dayfirst = _read_days(file, dated) if dated else ({}, None)
    values: dict[str, Floats] = {role: (numbers | days)[column.key] for role, column in columns.items()}
    for role, column in columns.items():
        unread = np.flatnonzero(np.isnan(values[role])).tolist()
        values[role][[row for row in unread if column.cells[row] != ""]] = np.inf
    for name, word in (("since", "new"), ("until", "last"), ("in_service", "first")):
        is_stated = getattr(file.options, name) is not None and not file.options.says(name, word)
        file.stated[name] = _option_time(file, name, word, dayfirst) if is_stated else math.nan
    if dated:  # a bare date takes in its own rows
        until = file.stated["until"]
        file.stated["until"] = values["time"][np.floor(values["time"]) == until].max(initial=until)
    return values


def _read_days(file: LogFile, columns: list[Column]) -> tuple[dict[str, Floats], bool | None]:
    """These columns as days or NaN. All their cells together settle whether the day or the month comes first."""
    cells, dayfirst = list(dict.fromkeys(cell for column in columns for cell in column.cells)), file.options.dayfirst
    day_first, month_first, year_first = dates.read(cells)
    only_day, only_month = np.isnan(month_first) > np.isnan(day_first), np.isnan(day_first) > np.isnan(month_first)
    shown, either = only_day | only_month, np.abs(day_first - month_first) > 0
    chosen = month_first if dayfirst is False or (dayfirst is None and only_month.any()) else day_first

    def example(among: Bools) -> str:
        cell = cells[among.argmax()]
        row = next(column.cells.index(cell) for column in columns if cell in column.cells)
        return f"{cell!r} in row {file.table.lines[row]}"

    if dayfirst is None:
        both = f"{example(only_day)} has the day first, but {example(only_month)} the month. Write all dates one way"
        file.require(not (only_day.any() and only_month.any()), both)
        dated, doubt = ~np.isnan(chosen) | ~np.isnan(year_first), ""
        typed = [int(day[1]) for cell in cells if (day := re.match(r"\d{4}-\d\d-(\d\d) ", str(cell)))]  # date cells
        # 24-01-31 and 24-02-05 are days apart if the year comes first, and 26 years apart if it comes last.
        if dated.any() and np.ptp(year_first[dated]) < np.nan_to_num(np.ptp(chosen[dated]), nan=np.inf):
            doubt = f"{example(year_first != chosen)} may begin with the year: if so, write years with four digits"
        elif either.any() and not shown.any():
            doubt = f"{example(either)} may have the day or the month first"
        elif file.table.source.sheet and shown.any() and not either.any() and max(typed, default=13) <= 12:
            doubt = (
                "Only dates that fit both orders are date cells: check that the spreadsheet did not swap their parts"
            )
        if doubt:
            file.questions.append(one_of(doubt, _ORDERS))
            chosen = np.where(day_first == month_first, chosen, np.nan)
        elif shown.any():
            dayfirst = bool(only_day.any())
            file.notes.append(f"The {'day' if dayfirst else 'month'} comes first in dates, as {example(shown)} shows.")
    days = dict(zip(cells, chosen.tolist(), strict=True))
    return {column.key: np.array([days[cell] for cell in column.cells]) for column in columns}, dayfirst


def _option_time(file: LogFile, name: str, word: str, dayfirst: bool | None) -> float:
    """The day or age that an option gives. It may give the `word` instead."""
    text = getattr(file.options, name).strip()
    if file.times == "date":
        readings = np.ravel(dates.read([text]))
        allowed = {True: readings[:1], False: readings[1:2], None: readings[:2]}[dayfirst]
        days = set(allowed[~np.isnan(allowed)].tolist())
        require(len(days) == 1, f"{name} must be a date such as 2024-01-31, or {word} (got {text!r})")
        return days.pop()
    require((name, file.times) != ("since", "gap"), "since: gaps add up from an entry column, so give the age there")
    is_age = bool(NUMBER.fullmatch(text)) and 0 <= float(text) < math.inf
    require(is_age, f"{name} must be an age, or {word} (got {text!r})")
    return float(text)
