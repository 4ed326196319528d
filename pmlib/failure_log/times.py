"""The numbers of a log: whether its times are ages, gaps or dates, and their values."""

import math
import re

import numpy as np

from pmlib.arrays import Floats
from pmlib.errors import InputError, require
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import unused
from pmlib.failure_log.file import LogFile
from pmlib.failure_log.options import column_flag
from pmlib.tables import dates
from pmlib.tables.rows import Cell

_DAY_OR_MONTH = ["--dayfirst", "--monthfirst"]


def settle_kind(file: LogFile) -> None:
    """Set `file.times`, and refuse options that do not go with it."""
    options, path = file.options, file.table.path
    dating = options.in_service is not None or options.until is not None or "in_service" in options.headings
    file.times = options.times or _kind(file, dating)
    if file.times == "date":
        if options.in_service is None and "in_service" not in file.roles:
            dated = [heading for key, heading in unused(file).items() if dates.holds_dates(file.sample(key))]
            question = (
                f"the column {file.heading('time')!r} holds calendar dates, and a unit's age needs the date on which "
                "it was new. With `first`, that is its first date, and no event on it is counted"
            )
            columns = [column_flag("in_service", heading) for heading in dated]
            file.stop(question, [*columns, "--in-service first", "--in-service YYYY-MM-DD"])
        return
    named = "in_service" in options.headings and "in_service" in file.roles
    require(
        options.in_service is None and options.until is None and not named,
        f"{path}: in_service and until go with dates, but {file.heading('time')!r} is read as {file.times}s. "
        "If it holds dates, add --times date",
    )
    file.roles.pop("in_service", None)
    if (
        "entry" in file.roles
        and "entry" not in options.headings
        and dates.holds_dates(file.sample(file.roles["entry"]))
    ):
        heading = file.table.headings[file.roles.pop("entry")]
        file.warn(f"the column {heading!r} is unused, since it holds dates and the times are {file.times}s")
    if options.dayfirst is not None:
        file.warn(f"the order of day and month is not used, since the times are {file.times}s")


def _kind(file: LogFile, dating: bool) -> str:
    heading, cells = vocabulary.words(file.heading("time")), file.sample(file.roles["time"])
    serials = dating and all(map(dates.is_date, cells))
    if vocabulary.DATED.search(heading) or dates.holds_dates(cells) or serials:
        return "date"
    return "gap" if vocabulary.GAP.fullmatch(heading) else "age"


def read_values(file: LogFile) -> dict[str, Floats]:
    """The time, entry, in_service and count columns that the log has, with dates as days. Sets `file.until`."""
    dated: list[str] = [role for role in ("time", "entry", "in_service") if role in file.roles and file.times == "date"]
    numeric = [role for role in ("time", "entry", "count") if role in file.roles and role not in dated]
    floats = file.table.floats([file.roles[role] for role in numeric])
    values: dict[str, Floats] = {role: floats[file.roles[role]] for role in numeric}
    if not dated:
        return values
    readings = {cell: dates.read(cell) for role in dated for cell in dict.fromkeys(file.cells(role))}
    dayfirst = _day_comes_first(file, readings, dated)
    days = {cell: each.month_first if dayfirst is False else each.day_first for cell, each in readings.items()}
    values |= {role: np.array([days[cell] for cell in file.cells(role)]) for role in dated}
    if file.options.until is not None:
        file.until = _option_day("until", file.options.until, dayfirst)
        that_day = values["time"][np.floor(values["time"]) == file.until]  # a bare date takes in its own rows
        file.until = float(that_day.max(initial=file.until))
    if file.options.in_service is not None and not from_first_date(file):
        day = _option_day("in_service", file.options.in_service, dayfirst)
        values["in_service"] = values.get("in_service", np.full(len(file.table.lines), day))
        if "in_service" in file.roles:
            values["in_service"][[cell == "" for cell in file.cells("in_service")]] = day
    return values


def from_first_date(file: LogFile) -> bool:
    """Whether a unit with no date of entering service was new on its first date."""
    return str(file.options.in_service).strip().lower() == "first"


def _day_comes_first(file: LogFile, readings: dict[Cell, dates.Readings], roles: list[str]) -> bool | None:
    """The order that the user gave or that the dates allow, or None if it makes no difference to them."""
    if file.options.dayfirst is not None:
        return bool(file.options.dayfirst)
    cells = list(readings)
    day_first, month_first, year_first = np.array(list(readings.values())).T
    only_day, only_month = np.isnan(month_first) > np.isnan(day_first), np.isnan(day_first) > np.isnan(month_first)
    either = np.abs(day_first - month_first) > 0

    def example(position: np.intp) -> str:
        column = next(file.cells(role) for role in roles if cells[position] in file.cells(role))
        return f"{cells[position]!r} in row {file.table.lines[column.index(cells[position])]}"

    if only_day.any() and only_month.any():
        both = f"{example(only_day.argmax())} has the day first, but {example(only_month.argmax())} the month"
        raise InputError(f"{file.table.path}: {both}. Write all dates one way")
    chosen = month_first if only_month.any() else day_first
    dated = ~np.isnan(chosen) | ~np.isnan(year_first)
    # 24-01-31 and 24-02-05 are days apart if the year comes first, and 26 years apart if it comes last.
    if dated.any() and not np.isnan(year_first[dated]).any() and not np.ptp(year_first[dated]) >= np.ptp(chosen[dated]):
        odd = example(np.argmax(dated & (year_first != chosen)))
        file.stop(f"{odd} may begin with the year. If so, write years with four digits; if not", _DAY_OR_MONTH)
    if not only_day.any() and not only_month.any():
        if either.any():
            file.stop(f"{example(either.argmax())} may have the day or the month first", _DAY_OR_MONTH)
        return None
    shown = example((only_day | only_month).argmax())
    file.notes.append(f"The {'day' if only_day.any() else 'month'} comes first in dates, as {shown} shows.")
    if file.table.source.sheet and not either.any() and any(re.match(r"\d{4}-\d\d-(0|1[012])", str(c)) for c in cells):
        file.warn("some dates are cells and some are text. Check that the spreadsheet did not swap days and months")
    return bool(only_day.any())


def _option_day(name: str, value: object, dayfirst: bool | None) -> float:
    readings = dates.read(str(value).strip())
    allowed = {True: readings[:1], False: readings[1:2], None: readings[:2]}[dayfirst]
    days = {day for day in allowed if not math.isnan(day)}
    wanted = "a date such as 2024-01-31" + (", or first" if name == "in_service" else "")
    require(len(days) == 1, f"{name} must be {wanted} (got {value!r})")
    return days.pop()
