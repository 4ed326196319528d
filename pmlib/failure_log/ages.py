"""From a log's cells to checked rows whose times are ages."""

import re
from functools import partial

import numpy as np
import pandas as pd

from pmlib.arrays import Floats
from pmlib.failure_log import vocabulary
from pmlib.failure_log.file import LogFile, Records, counted
from pmlib.failure_log.log import PM
from pmlib.tables import dates
from pmlib.tables.numbers import is_number
from pmlib.tables.rows import is_total


def check_cells(file: LogFile, records: Records) -> None:
    """Refuse a row with a cell that cannot be read."""
    if "unit" in file.roles and "" in file.names:
        file.refuse(records.row[records.unit == file.names.index("")], "the unit is missing")
    unknown = (records.event < 0) & (not file.options.drop_other_events)
    if unknown.any():
        file.refuse(records.row[unknown], file.unknown_events.get(records.event[unknown][0], "unknown event"))
    file.refuse(records.row[~np.isfinite(records.time)], partial(_unreadable, file, "time"))
    for role, values in (("entry", records.entry), ("in_service", records.origin), ("until", records.until)):
        file.refuse(records.row[np.isinf(values)], partial(_unreadable, file, role))
    file.refuse(records.row[records.time < 0], "time must not be negative")
    file.refuse(records.row[records.entry < 0], "entry must not be negative")
    whole = np.isfinite(records.repeats) & (records.repeats >= 0) & (records.repeats == records.repeats.round())
    problem = "the count must be a whole number, 0 or more. If it is no count, add --column count=none"
    file.refuse(records.row[~whole], problem)
    if "unit" in file.roles and "event" not in file.roles:  # elsewhere, its empty event gives such a row away
        totals = [unit for unit in np.flatnonzero(np.bincount(records.unit) == 1) if is_total(file.names[unit])]
        problem = "this looks like a row of totals: delete it, or if it is a unit, rename it"
        file.refuse(records.row[np.isin(records.unit, totals)], problem)


def _unreadable(file: LogFile, role: str, row: int) -> str:
    cell = file.roles[role].cells[row]
    if file.times != "date":
        advice = ". For calendar dates, add --times date" if dates.is_date(cell) else ""
        if re.fullmatch(r"[<≤].+|[\d., ]+(-|–|to)[\d., ]*", str(cell)):
            advice = f". {vocabulary.INEXACT}"
        return f"{role} must be a finite number (got {cell!r}){advice}"
    if cell == "":
        return "the date is missing. If the unit is still running, say until when with --until YYYY-MM-DD"
    order = {True: " with the day first", False: " with the month first", None: ""}[file.options.dayfirst]
    advice = ". If these numbers are ages, add --times age" if is_number(cell) and role == "time" else ""
    return f"{role} must be a date{order}, such as 2024-01-31 or, in English, 31 Jan 2024 (got {cell!r}){advice}"


def to_ages(file: LogFile, records: Records) -> Records:
    """The rows with `time`, `entry` and `until` as ages, and with no entry before `since`."""
    if file.times == "date":
        records = _from_dates(file, records)
    if "entry" in file.roles:
        records = _fill_entries(file, records)
    if file.times == "gap":
        records = _from_gaps(file, records)
    problem = f"{file.roles['time']} is earlier than {file.roles.get('entry')}, when watching began"
    file.refuse(records.row[records.time < records.entry], f"{problem}. If it counts from then, add --times gap")
    at_birth = records.failed & (records.time == 0)
    file.refuse(records.row[at_birth], "a failure at age 0 leaves no finite estimate; give its true age")
    return _within_limits(file, records.take(records.repeats > 0) if file.one_life_each else records)


def _for_each_unit(file: LogFile, records: Records, role: str, values: Floats, problem: str) -> Floats:
    """A cell holds for all the rows of its unit, and the option of the same name for the units that have none."""
    if role in file.roles:
        cells, values = values, records.by_unit(np.fmax, values)
        file.refuse(records.row[cells < values], problem)
    return np.where(np.isnan(values), file.stated[role], values)


def _from_dates(file: LogFile, records: Records) -> Records:
    problem = "the unit has two dates of entering service. If each row is a new part's life, add --column unit=none"
    origin, repeats = _for_each_unit(file, records, "in_service", records.origin, problem), records.repeats
    if file.options.says("in_service", "first"):
        undated = np.isnan(origin)
        origin = np.where(undated, records.by_unit(np.fmin, np.fmin(records.time, records.entry)), origin)
        uncounted = undated & (records.time == origin) & (records.failed | (records.event == PM))
        repeats = np.where(uncounted, 0.0, repeats)
        file.notes.append(f"Not counted, being on a unit's first date: {counted(uncounted.sum(), 'row')}.")
    file.refuse(records.row[np.isnan(origin)], "the date of entering service is missing: give one with --in-service")
    file.refuse(records.row[records.time < origin], "this date is before the unit entered service")
    entry = np.maximum(records.entry - origin, 0)  # a unit that is younger than the log was watched from new
    return records._replace(time=records.time - origin, entry=entry, origin=origin, repeats=repeats)


def _fill_entries(file: LogFile, records: Records) -> Records:
    """An entry that is given on one of a unit's rows holds for its rows with none. With none at all, it is 0."""
    missing, earliest = np.isnan(records.entry), records.by_unit(np.fmin, records.entry)
    several = records.by_unit(np.fmax, records.entry) > earliest
    too_late = (records.time <= earliest) & (file.times != "gap")
    file.refuse(records.row[missing & (several | too_late)], "the entry is missing")
    return records._replace(entry=np.where(missing, np.nan_to_num(earliest), records.entry))


def _from_gaps(file: LogFile, records: Records) -> Records:
    """Gaps add up from the entry. The time up to a dropped row still passed, so such rows go only now."""
    entry = np.nan_to_num(records.entry)
    ages = entry + pd.Series(records.time).groupby([records.unit, entry]).cumsum().to_numpy()
    if entry.any():  # so that 0.1 + 0.2 meets a window that opens at 0.3
        ages = np.maximum(ages.round(13 - int(np.log10(ages.max()))), entry)
    undated = np.array(file.roles["time"].cells, object)[records.row] == ""  # these have the age of `until` already
    return records._replace(time=np.where(undated, records.time, ages)).take(records.event >= 0)


def _within_limits(file: LogFile, records: Records) -> Records:
    column, advice = file.roles.get("until"), "If the column is not when watching ended, add --column until=none"
    until = _for_each_unit(file, records, "until", records.until, f"the unit has two values of {column}. {advice}")
    that_day = (file.times == "date") & (until % 1 == 0) & (records.time < until + 1 - records.origin)
    since, until = file.stated["since"] - records.origin, until - records.origin
    # A bare date takes in its unit's rows of that day.
    until = np.fmax(until, records.by_unit(np.fmax, np.where(that_day, records.time, np.nan)))
    kind, source = "date" if file.times == "date" else "age", f"{column} or --until. {advice}" if column else "--until"
    file.refuse(records.row[records.time < since], f"this {kind} is before the one given with --since")
    file.refuse(records.row[records.time > until], f"this {kind} is after the one given with {source}")
    return records._replace(entry=np.fmax(records.entry, since), until=until)
