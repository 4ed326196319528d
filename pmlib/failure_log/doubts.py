"""Signs in the values themselves that a log means something other than what it is being read as."""

import numpy as np
import pandas as pd

from pmlib.arrays import Floats, Ints
from pmlib.failure_log import vocabulary
from pmlib.failure_log.file import LogFile, Records, counted, flag, flags
from pmlib.failure_log.log import END, PM, START, FailureLog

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
        file.stop(question, flags("time", [*dated, time]))


def _steady_steps(units: Ints, times: Floats) -> int:
    """How often the time changes within a unit, if it only rises or only falls as a meter's would. Otherwise 0."""
    order = np.argsort(units, kind="stable")
    steps = np.diff(times[order])[np.diff(units[order]) == 0]
    return int(np.count_nonzero(steps)) if (steps >= 0).all() or (steps <= 0).all() else 0


def question_rows(file: LogFile, records: Records) -> None:
    """Before the times are turned into ages."""
    _bins(file, records)
    if file.one_life_each:
        _one_machine(file, records)
    elif "count" in file.roles:
        _counts(file, records)
    if file.times == "age" and file.options.times is None:
        _gaps(file, records)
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
    # Sorted lives run like a meter too, but one machine has no end row before its last.
    in_order = _steady_steps(np.zeros_like(records.unit), records.time) > 1
    ends = records.take(records.event == END)
    one_end = ends.repeats.sum() <= 1 and (ends.time == records.time.max()).all()
    one_entry = np.ptp(np.nan_to_num(records.entry)) == 0
    meter = in_order and one_end and one_entry and not vocabulary.LIFE.fullmatch(file.roles["time"].name)
    history = meter or chained or one_calendar or file.times == "gap" or (records.event == PM).any()
    if history and len(records.row) > 1 and "unit" not in file.options.headings:
        file.stop("with no unit column, the rows may be one machine's history (one) or one life each (none)", both)
    for column in file.headed(vocabulary.SURE["unit"]):  # which only the user's own choice leaves unused
        if "entry" not in file.roles and _steady_steps(column.labels()[0][records.row], records.time):
            file.warn(
                f"each row is read as a life from new, but the times of each {column} run like one meter's. If so, "
                f"the fit is wrong: use {flag('unit', column)}, and keep only each unit's last end row"
            )


def _bins(file: LogFile, records: Records) -> None:
    """Failures that share a few spans, or a few evenly spaced times, were counted in bins or found at inspections."""
    failures = records.take(records.failed)
    if file.one_life_each and "entry" in file.roles:  # the spans of late entries would overlap
        spans = np.unique([failures.entry, failures.time], axis=1)
        follows, apart = np.isin(spans[0], records.time), spans.shape[1] > 1 and (spans[0, 1:] >= spans[1, :-1]).all()
        chained = (failures.repeats > 1).any() and follows.any() and (follows | (spans[0] == 0)).all()
        if chained or (apart and failures.repeats.sum() > spans.shape[1]):
            sign = f"the rows count failures from {file.roles['entry']} to {file.roles['time']}"
            file.refuse_inexact(f"{sign}, somewhere between the two", "name each row's unit in a column")
    steps = np.diff(np.unique(records.time[records.event != END]))
    if steps.size > 2 and 2 * np.sum(failures.repeats > 1) > failures.row.size and not file.options.times:
        bins = steps / steps.min()  # an empty bin may have no row, and months differ in length
        if np.median(bins) < 1.15 and np.allclose(bins, bins.round(), rtol=0.15 if file.times == "date" else 0.02):
            sign = f"{file.roles['count']} counts failures at evenly spaced times, as if in bins"
            file.refuse_inexact(sign, f"add --times {file.times}")


def _counts(file: LogFile, records: Records) -> None:
    """With a unit column, a failure's count is of events. It should not look like one of units, or a running total."""
    given, count = file.options.headings, file.roles["count"]
    if "unit" not in given and records.one_row_each() and (records.repeats[records.failed] > 1).any():
        choices = ["--column unit=none", flag("unit", file.roles["unit"])]
        file.stop(f"each unit has one row, so {count} may count identical units (unit=none) or events", choices)
    choices = [flag("count", count), "--column count=none"]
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
    # With rows after an end row, they are shuffled or newest first, and gaps would make no sense.
    shuffled = (records.row < records.by_unit(np.fmax, records.row.astype(float)))[ends].any()
    if not falls.size or shuffled:
        return
    # A gap is the longest of its unit's n with chance 1 / n, so many end rows that all are, are ages.
    if np.log(np.bincount(records.unit)[records.unit[ends]]).sum() < np.log(100):
        where = f"row {file.table.lines[records.row[falls.min()]]}"
        file.stop(f"a unit's {time} falls in {where}, so these may be gaps between failures and not ages", _AGE_OR_GAP)


def _dates_as_ages(file: LogFile, records: Records) -> None:
    """Date serials, Unix times and years each lie in a narrow range, far from 0."""
    least, most = records.time.min(), records.time.max()
    serials, unix, years = 25_569 < least <= most < 55_000, 3e8 < least <= most < 4e9, 1900 < least <= most < 2100
    late = "entry" in file.roles or (records.event == START).any() or np.isfinite(file.stated["since"])
    if (serials or unix or years) and not late:
        question = f"the times all lie between {least:.10g} and {most:.10g}, so they may be dates and not ages"
        question += ". If they are years, subtract the year in which each unit was new" * bool(years)
        file.stop(question, ["--times age"] if years else ["--times date", "--times age"])


def question_twins(file: LogFile, log: FailureLog) -> None:
    """Two failures on one day are real enough, but not if every row has its twin."""
    repeats = (np.diff(log.failure_units) == 0) & (np.diff(log.failure_times) == 0)
    if repeats.any():
        all_twins = repeats.sum() > 2 and (np.append(repeats, False) | np.append(False, repeats)).all()
        advice = "If the rows were exported twice, delete the copies; if not, give them one row with a count"
        file.require(not all_twins, f"every failure row has the unit and time of another. {advice}")
        text = counted(repeats.sum(), "failure row")
        file.notes.append(f"The log has {text} with the unit and time of another, each counted.")
