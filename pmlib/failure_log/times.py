"""The numbers of a log: whether its times are ages, gaps or dates, and their values."""

import math

import numpy as np

from pmlib.arrays import Floats
from pmlib.errors import require
from pmlib.failure_log import vocabulary
from pmlib.failure_log.file import LogFile, flag
from pmlib.failure_log.options import ROLES
from pmlib.tables import dates
from pmlib.tables.date_columns import read_days
from pmlib.tables.numbers import is_number, read_plain


def settle_kind(file: LogFile) -> None:
    """Set `file.times`, and refuse options that do not go with it."""
    options, time = file.options, file.roles["time"]
    in_service = options.in_service is not None or "in_service" in options.headings.keys() & file.roles
    limits = [str(limit).strip() for limit in (options.since, options.until)]
    serials = (in_service or any(map(dates.is_date, limits))) and all(map(dates.is_date, time.sample))
    dated = vocabulary.DATED.search(time.name) or time.kind == "date" or serials
    file.times = options.times or ("date" if dated else "gap" if vocabulary.GAP.fullmatch(time.name) else "age")
    if file.times == "date":
        if not in_service and "in_service" not in file.roles:
            question = (
                f"the column {time} holds calendar dates, and a unit's age needs the date on which it was new. "
                "`first` is right only if each unit was new on its first date; no event on it is counted"
            )
            columns = [flag("in_service", each) for each in file.unused if each.kind == "date"]
            file.stop(question, [*columns, "--in-service first", "--in-service YYYY-MM-DD"])
        return
    require(
        not in_service and not any(dates.is_date(limit) and not is_number(limit) for limit in limits),
        f"{file.table.path}: dates for since, in_service and until go with dates in the log, but {time} is read as "
        f"{file.times}s. If it holds dates, add --times date",
    )
    file.roles.pop("in_service", None)
    for role in ("entry", "until"):
        if role in file.roles and role not in options.headings and file.roles[role].kind == "date":
            column = file.roles.pop(role)
            file.warn(f"the column {column} is unused, since it holds dates and the times are {file.times}s")
    if options.dayfirst is not None:
        file.warn(f"the order of day and month is not used, since the times are {file.times}s")


def read_values(file: LogFile) -> dict[str, Floats]:
    """By role, the columns of numbers and dates that the log has, with dates as days. Sets `file.stated`."""
    columns = {role: file.roles[role] for role in ROLES if role in file.roles.keys() - {"unit", "event"}}
    dated = [column.key for role, column in columns.items() if file.times == "date" and role != "count"]
    numbers = file.table.floats([column.key for column in columns.values() if column.key not in dated])
    days, dayfirst, remarks = read_days(file.table, dated, file.options.dayfirst)
    file.notes += filter(None, [file.table.about_durations(numbers), *remarks])
    values = {role: (numbers | days)[column.key] for role, column in columns.items()}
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


def _option_time(file: LogFile, name: str, word: str, dayfirst: bool | None) -> float:
    """The day or age that an option gives. It may give the `word` instead."""
    value = getattr(file.options, name)
    text = str(value).strip()
    if file.times == "date":
        readings = dates.read(text)
        allowed = {True: readings[:1], False: readings[1:2], None: readings[:2]}[dayfirst]
        days = {day for day in allowed if not math.isnan(day)}
        require(len(days) == 1, f"{name} must be a date such as 2024-01-31, or {word} (got {value!r})")
        return days.pop()
    require((name, file.times) != ("since", "gap"), "since: gaps add up from an entry column, so give the age there")
    is_age = read_plain([text], ".", "") is not None and 0 <= float(text) < math.inf
    require(is_age, f"{name} must be an age, or {word} (got {value!r})")
    return float(text)
