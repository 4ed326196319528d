"""Reading a log as its owner keeps it: the steps in order, and the account of how it was read."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pmlib.errors import InputError, require
from pmlib.failure_log import ages, doubts, events, footers, groups, roles, times, windows
from pmlib.failure_log.file import LogFile, Records, counted
from pmlib.failure_log.log import END, START, FailureLog
from pmlib.failure_log.options import ROLES, LogOptions
from pmlib.failure_log.vocabulary import COLUMNS
from pmlib.tables import Table, read_grid
from pmlib.tables.text import NAME_THE_ENCODING

LogSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_log(path: LogSource, **options: Any) -> FailureLog:
    """Read and check a log, from a file or a DataFrame. The result's `reading` says how.

    The options are those of `LogOptions`. `column` gives headings by role, as `{"time": "Hours"}`, and `event` gives
    words by meaning, as `{"failure": ["PM01", "PM03"]}`. docs/log-layouts.md has the rest.
    """
    with _opened(path, LogOptions(**options), None) as file:
        return _to_log(file, _records(file))


def read_groups(path: LogSource, by: str, **options: Any) -> dict[str, FailureLog | InputError]:
    """A log for each group of units or mode of failure in the column `by`, or else what is wrong with its rows."""
    logs: dict[str, FailureLog | InputError] = {}
    with _opened(path, LogOptions(**options), str(by)) as file:
        parts = dict(groups.split(file, _records(file), file.find("--by", str(by))))
        file.repairable = not all(rows.one_row_each() for rows in parts.values())
        for name, rows in parts.items():
            try:
                logs[name] = _to_log(replace(file, notes=file.notes.copy()), rows)
            except InputError as error:
                logs[name] = _with_encoding(error, file.table)
        problems = [log for log in logs.values() if isinstance(log, InputError)]
    if len(problems) == len(logs):  # the fault is the file's
        raise problems[0]
    return logs


@contextmanager
def _opened(source: LogSource, options: LogOptions, by: str | None) -> Iterator[LogFile]:
    """Read the table, and settle what its columns are."""
    require(by is not None or options.renews != "part", "renews part needs by, to name the column of parts")
    if isinstance(source, pd.DataFrame):
        require(options.encoding is None and options.sheet is None, "a DataFrame has no encoding or sheet")
        table = Table.from_frame(source, options.decimal)
    else:
        table = _read_table(source, options)
    try:
        file = footers.without_footers(table, options, by)
        times.settle_kind(file)
        file.notes.insert(0, _describe(file))
        yield file
    except InputError as error:
        raise _with_encoding(error, table) from None


def _read_table(path: str | os.PathLike[str], options: LogOptions) -> Table:
    likely, collecting = partial(roles.is_likely_heading, options), gc.isenabled()
    gc.disable()  # or it would search the rows again and again as they pile up, for cycles that they cannot have
    try:
        grid = read_grid(path, COLUMNS, encoding=options.encoding, sheet=options.sheet, likely=likely)
        return Table.from_grid(grid, options.decimal, needed=COLUMNS)
    finally:
        if collecting:
            gc.enable()


def _with_encoding(error: InputError, table: Table) -> InputError:
    """A foreign file can pass as cp1252, and then the words that a message quotes are garbled."""
    first, *rest = str(error).split("\n")
    if not table.source.encoding or str(error).replace(table.path, "").isascii():
        return error
    advice = f"the file is not UTF-8, and was read as {table.source.encoding}. If words look wrong, {NAME_THE_ENCODING}"
    return InputError("\n".join([f"{table.path}: {advice}.", first.removeprefix(f"{table.path}: "), *rest]))


def _records(file: LogFile) -> Records:
    """The rows of the whole file, unchecked."""
    size = len(file.table.lines)
    if "unit" in file.roles:
        unit, file.names = file.roles["unit"].labels()
        _check_names(file)
    elif file.one_life_each:
        unit, file.names = np.arange(size), [f"row {line}" for line in file.table.lines]
    else:
        unit, file.names = np.zeros(size, np.intp), ["the machine"]
    event, values, absent = events.read_events(file), times.read_values(file), np.full(size, np.nan)
    time, entry, origin, until = (values.get(role, absent) for role in ("time", "entry", "in_service", "until"))
    repeats = values.get("count", np.ones(size))
    if not file.one_life_each:  # a start or end row needs no count
        repeats = np.where(np.isnan(repeats) & ((event == END) | (event == START)), 0.0, repeats)
    origin = origin if file.times == "date" else np.zeros(size)
    records = Records(np.arange(size), unit, event, repeats, time, entry, origin, until)
    readable = np.where(np.isinf(time), np.nan, time)
    file.span = np.fmin.reduce(readable), np.fmax.reduce(readable)
    doubts.question_time(file, records._replace(time=readable))
    records = _close_undated(file, _without_dropped(file, records))
    _ask_together(file, records)
    return records


def _check_names(file: LogFile) -> None:
    """Names that are garbled alike do no harm, unless one unit becomes two or two become one."""
    if file.table.source.encoding:
        spellings = [name for name in dict.fromkeys(map(str, file.roles["unit"].cells)) if not name.isascii()]
        for name in spellings:
            file.require(not re.search("Ã[\xa0-\xbf]", name), f"the unit {name!r} is in UTF-8, but other rows are not")
            foreign = re.search(r"[^\x00-\x7f]{3}|[\u0192\u201a]", name)  # the last two begin Japanese letters
            file.require(not foreign or name in file.names, f"the unit {name!r} may or may not be another, in capitals")
        if spellings:
            file.notes.append(f"Read as cp1252, as in {spellings[0]!r}. If that is wrong, {NAME_THE_ENCODING}.")


def _ask_together(file: LogFile, records: Records) -> None:
    """Ask in one message for all that a dated log lacks: its events' meanings, its dates', and what was watched."""
    unknown = records.take(records.event < 0)
    if file.times != "date" or not (file.questions or (unknown.row.size and file.by is None)):
        return
    asked = file.questions.copy()
    if unknown.row.size:
        asked.insert(0, f"In row {file.table.lines[unknown.row[0]]}, {file.unknown_events[unknown.event[0]]}")
    if not windows.is_table_of_lives(file, records):
        until = records.by_unit(np.fmax, records.until)
        running = records._replace(until=until).take(~np.isin(records.unit, records.unit[records.event == END]))
        asked += windows.questions(file, records, running).values()
    raise InputError("\n".join([f"{file.table.path} cannot be fitted until this is settled.", *asked]))


def _without_dropped(file: LogFile, records: Records) -> Records:
    kept = records.event >= 0
    if kept.all() or not file.options.drop_other_events:
        return records
    file.require(kept.any(), "every row is dropped. Say which are failures with --event failure=WORD")
    if (lost := np.setdiff1d(records.unit, records.unit[kept])).size and not file.options.all_units:
        question = f"dropping leaves out {counted(lost.size, 'unit')}, such as {file.names[lost[0]]!r}"
        file.stop(f"{question}. Give an end row to each that ran without failing, or confirm the list", ["--all-units"])
    if file.times == "gap":
        file.notes.append("The gaps of dropped rows still add to the age.")
        return records
    return records.take(kept)


def _close_undated(file: LogFile, records: Records) -> Records:
    """Given an end of watching, a row with no time is a unit that still ran, unless it says that it failed."""
    if not np.isnan(records.time).any():
        return records
    until = records.by_unit(np.fmax, records.until)
    until = np.where(np.isnan(until), file.stated["until"], until)
    running = np.isnan(records.time) & np.isfinite(until) & ((records.event == END) | ("event" not in file.roles))
    if running.any():
        file.notes.append(f"Still running, having no time: {counted(running.sum(), 'row')}.")
    return records._replace(time=np.where(running, until, records.time), event=np.where(running, END, records.event))


def _describe(file: LogFile) -> str:
    kinds = {"age": "ages", "gap": "gaps since the unit's previous row", "date": "dates, giving ages in days"}
    used = {role: f"{role} is {file.roles[role]}" for role in ROLES if role in file.roles}
    used["time"] += f" ({kinds[file.times]})"
    sheet = f" of the sheet {file.table.source.sheet!r}" if file.table.source.sheet else ""
    lines = [f"Read {counted(len(file.table.lines), 'row')}{sheet}: {', '.join(used.values())}."]
    if file.one_life_each:
        lines.append(f"Each row is {'so many identical units' if 'count' in file.roles else 'a unit'} with one life.")
    elif "unit" not in file.roles:
        lines.append("All rows are one machine.")
    if "in_service" in file.roles and file.options.in_service is not None:
        lines.append(f"--in-service holds only where a unit has no {file.roles['in_service']}.")
    if file.unused:
        lines.append(f"Unused columns: {', '.join(map(str, file.unused))}.")
    return "\n".join(lines)


def _to_log(file: LogFile, records: Records) -> FailureLog:
    """Check these rows, and build their log."""
    ages.check_cells(file, records)
    doubts.question_rows(file, records)
    records = ages.to_ages(file, records)
    file.require(records.row.size, "no row is left to fit")
    log = windows.watch(file, records)
    doubts.question_twins(file, log)
    if not file.one_life_each and (grouped := log.unit_weights[log.unit_weights > 1]).size:
        file.notes.append(f"Counts on end rows stand for {counted(round(grouped.sum()), 'unit')} that never failed.")
    return replace(log, reading="\n".join(sorted(file.notes, key=lambda note: note.startswith("Warning"))))
