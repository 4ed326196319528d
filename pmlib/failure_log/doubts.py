"""Signs in the values themselves that a log means something other than what it is being read as."""

import numpy as np
import pandas as pd

from pmlib.arrays import Floats, Ints
from pmlib.failure_log import vocabulary
from pmlib.failure_log.file import LogFile, Records, flag, flags
from pmlib.failure_log.log import END, PM, START

_AGE_OR_GAP = ["--times gap", "--times age"]
_SURE_STEPS = 6
"""Unrelated numbers go one way so many times in at most 1 case in 32."""


def question_time(file: LogFile, records: Records) -> None:
    """Beside unused dates, numbers that behave like neither a meter nor a table of lives may be the hours worked."""
    time, dated = file.roles["time"], [each for each in file.unused if each.kind == "date"]
    settled = "time" in file.options.headings or "entry" in file.roles or vocabulary.GAP.fullmatch(time.name)
    if not dated or settled or file.times == "date":
        return
    steps, ends = _steady_steps(records.unit, records.time), (records.event == END).any()
    if steps < _SURE_STEPS and not (ends and (steps or records.one_row_each())):
        question = (
            f"{time} is the time only if it is the unit's age or the gap since its last row. If it is the time "
            f"spent on the job, the time is the date in {dated[0]}"
        )
        file.doubt(question, flags("time", [*dated, time]))


def _steady_steps(units: Ints, times: Floats) -> int:
    """How often the time changes within a unit, if it only rises or only falls as a meter's would. Otherwise 0."""
    order = np.argsort(units, kind="stable")
    steps = np.diff(times[order])[np.diff(units[order]) == 0]
    return int(np.count_nonzero(steps)) if (steps >= 0).all() or (steps <= 0).all() else 0


def question_rows(file: LogFile, records: Records) -> None:
    """Before the times are turned into ages."""
    if file.one_life_each:
        _one_machine(file, records)
        if "entry" in file.roles:
            _intervals(file, records.take(records.failed), records.time)
    elif "count" in file.roles:
        _counts(file, records)
    if file.times == "age" and file.options.times is None:
        _gaps(file, records)


def question_ages(file: LogFile, records: Records) -> None:
    """After the times are turned into ages, if nothing says when watching began."""
    if "entry" in file.roles or (records.event == START).any() or file.times == "gap":
        return
    if file.one_life_each:
        _one_meter(file, records)
    if file.times == "age" and not file.options.times:
        _dates_as_ages(file, records)


def _one_machine(file: LogFile, records: Records) -> None:
    """With no unit column, the rows may be the history of one machine."""
    problem = "a start row needs a unit column, or --column unit=one if all rows are one machine"
    file.refuse(records.row[records.event == START], problem)
    both = ["--column unit=one", "--column unit=none"]
    one_calendar = file.times == "date" and "in_service" not in file.roles
    if one_calendar and file.options.says("in_service", "first"):
        file.stop("with no unit column each row is a unit, which --in-service first leaves with no age", both[:1])
    chained = np.array_equal(records.entry[1:], records.time[:-1])
    history = file.times == "gap" or chained or one_calendar or (records.event == PM).any()
    if history and len(records.row) > 1 and "unit" not in file.options.headings:
        file.stop("with no unit column, the rows may be one machine's history (one) or one life each (none)", both)


def _one_meter(file: LogFile, records: Records) -> None:
    """Rows that are read as separate lives, but run like one machine's ages, or like those of each machine named."""
    for column in file.headed(vocabulary.SURE["unit"]):
        if _steady_steps(column.distinct[0][records.row], records.time):
            file.warn(
                f"each row is read as a life from new, but the times of each {column} run like one meter's. If so, "
                f"the fit is wrong: use {flag('unit', column)}, and keep only each unit's last end row"
            )
    lives = "count" in file.roles or vocabulary.LIFE.fullmatch(file.roles["time"].name)
    if not ("unit" in file.options.headings or lives) and _steady_steps(np.zeros_like(records.unit), records.time) > 1:
        advice = "If the rows are the history of one machine, add --column unit=one"
        if (records.event[records.time < records.time.max()] == END).any():  # lives are often sorted
            file.notes.append(f"{advice}, and keep only its last end row.")
        else:
            file.warn(f"each row is read as one life. {advice}")


def _intervals(file: LogFile, failures: Records, times: Floats) -> None:
    """Failures that share a few spans, one after another, are a table of inspections, and not of late entries."""
    spans = np.unique([failures.entry, failures.time], axis=1)
    follows, apart = np.isin(spans[0], times), (spans[0, 1:] >= spans[1, :-1]).all()
    shared = (failures.repeats > 1).any() or (apart and failures.row.size > spans.shape[1])
    if shared and follows.any() and (follows | (spans[0] == 0)).all():
        sign = f"the rows count failures from {file.roles['entry']} to {file.roles['time']}"
        file.refuse_inexact(f"{sign}, somewhere between the two", "name each row's unit in a column")


def _counts(file: LogFile, records: Records) -> None:
    """With a unit column a count is of events, so it should not look like one of units, or like a running total."""
    given, count, several = file.options.headings, file.roles["count"], records.repeats > 1
    if "unit" not in given and records.one_row_each() and several.any():
        choices = ["--column unit=none", flag("unit", file.roles["unit"])]
        file.stop(f"each unit has one row, so {count} may count identical units (unit=none) or events", choices)
    choices = [flag("count", count), "--column count=none"]
    if several[(records.event == END) | (records.event == START)].any():
        if "count" not in given:
            file.stop(f"{count} is above 1 on a start or end row, so it may not be a count of events", choices)
        file.warn(f"{count} is not used on start and end rows, where it is sometimes above 1")
    failures = records.take(records.failed)
    so_far = pd.Series(failures.unit).groupby(failures.unit).cumcount().to_numpy() + 1
    if "count" not in given and so_far.max(initial=0) >= 3 and np.array_equal(so_far, failures.repeats):
        file.stop(f"{count} runs 1, 2, 3 in each unit, so it may number the failures and not count them", choices)


def _gaps(file: LogFile, records: Records) -> None:
    """Ages rise from row to row and end rows come last, while gaps are in no order."""
    time, several, ends = file.roles["time"], not records.one_row_each(), records.event == END
    if (several and vocabulary.LIFE.fullmatch(time.name)) or (time.name == "duration" and "entry" in file.roles):
        file.stop(f"{time} may be the unit's age, or the time since its previous row or entry", _AGE_OR_GAP)
    failures = np.flatnonzero(records.failed)
    failures = failures[np.argsort(records.unit[failures], kind="stable")]
    same_window = (np.diff(records.unit[failures]) == 0) & (np.diff(np.nan_to_num(records.entry[failures])) == 0)
    falls = failures[1:][same_window & (np.diff(records.time[failures]) < 0)]
    if not falls.size or (records.row < records.by_unit(np.fmax, records.row.astype(float)))[ends].any():
        return  # in order, or else shuffled or newest first, so that gaps would make no sense
    # A gap is the longest of its unit's n with chance 1 / n, so many end rows that all are, are ages.
    if np.log(np.bincount(records.unit)[records.unit[ends]]).sum() < np.log(100):
        where = f"row {file.table.lines[records.row[falls.min()]]}"
        file.doubt(f"a unit's {time} falls in {where}, so these may be gaps between failures and not ages", _AGE_OR_GAP)


def _dates_as_ages(file: LogFile, records: Records) -> None:
    """Date serials, Unix times and years each lie in a narrow range, far from 0."""
    least, most = records.time.min(), records.time.max()
    serials, unix, years = 25_569 < least <= most < 55_000, 3e8 < least <= most < 4e9, 1900 < least <= most < 2100
    if serials or unix or years:
        remedy = "subtract the year in which each unit was new" if years else "add --times date and --in-service"
        file.warn(
            f"the times all lie between {least:.10g} and {most:.10g}, so they look like dates or a late entry, and not "
            f"like ages from new. For dates, {remedy}. For a late entry, add an entry column. If they are ages, "
            "--times age says so"
        )
