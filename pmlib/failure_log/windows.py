"""When each unit was watched: entries and `--until` as start and end rows, and a check that the windows make sense."""

import numpy as np

from pmlib.arrays import Bools, Floats, Ints
from pmlib.failure_log.file import LogFile, Records
from pmlib.failure_log.log import END, PM, START
from pmlib.failure_log.options import column_flag


def watch(file: LogFile, records: Records) -> Records:
    """The rows, with the start and end rows that entries and `--until` imply."""
    one_life = file.one_life_each or (records.one_row_each() and (records.event == END).any())
    if "entry" in file.roles:
        problem = f"a log with an entry column has no start rows. To go by these, add {column_flag('entry', 'none')}"
        file.refuse(records.row[records.event == START], problem)
        records = _open_at_entries(records)
    if (records.event == START).any():
        _check_windows(file, records)
    else:
        _check_ends(file, records)
    if file.until is None:
        return records
    if one_life:
        file.notes.append("Each unit has one row, so a failure ends its life and --until does not extend it.")
        return records
    return _close_at(records, file.until)


def _joined(*parts: Records) -> Records:
    return Records._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def _marks(records: Records, event: int, time: Floats) -> Records:
    """A start or end row for each of these rows."""
    return records._replace(event=np.full(len(time), event), time=time)


def _run_ends(*keys: Floats | Ints) -> Bools:
    """In sorted rows, those that are the last with their keys."""
    return np.append(np.any([key[1:] != key[:-1] for key in keys], axis=0), True)


def _open_at_entries(records: Records) -> Records:
    """A unit's rows with one entry form a window, which runs to the latest of them. The last window is left open."""
    ordered = records.take(np.lexsort((records.time, records.entry, records.unit)))
    last_rows = _run_ends(ordered.unit, ordered.entry)
    windows = ordered.take(last_rows)
    ends_so_far = np.cumsum(ordered.event == END)[last_rows]
    closed = np.diff(ends_so_far, prepend=0) > 0
    final = _run_ends(windows.unit)
    runs_on = ~final & ~closed & (np.roll(windows.entry, -1) == windows.time)
    opening, closing = windows.take(~np.roll(runs_on, 1)), windows.take(~(final | closed | runs_on))
    return _joined(records, _marks(opening, START, opening.entry), _marks(closing, END, closing.time))


def _change(records: Records) -> Floats:
    """How each row changes the number of open windows."""
    return (records.event == START).astype(float) - (records.event == END)


def _open_from_new(records: Records) -> Bools:
    """For each row, whether its unit has no start row, or an end row before its first."""
    first_start, first_end = (
        records.by_unit(np.minimum, np.where(records.event == event, records.time, np.inf), np.inf)
        for event in (START, END)
    )
    return np.isinf(first_start) | (first_end < first_start)


def _check_ends(file: LogFile, records: Records) -> None:
    """For a log with no start rows, which needs no sorting."""
    ends = records.take(records.event == END)
    repeated = np.ones(len(ends.row), bool)
    repeated[np.unique(ends.unit, return_index=True)[1]] = False
    file.refuse(ends.row[repeated], f"a second end row{_advice(file)}")
    end = records.by_unit(np.minimum, np.where(records.event == END, records.time, np.inf), np.inf)
    advice = ". If the times are gaps between rows, add --times gap" if file.times == "age" else ""
    file.refuse(records.row[records.time > end], f"this event comes after the unit's end row{advice}{_advice(file)}")


def _advice(file: LogFile) -> str:
    return f". If each row is a life of its own, add {column_flag('unit', 'none')}" if "unit" in file.roles else ""


def _check_windows(file: LogFile, records: Records) -> None:
    """Rows at one age are judged together, since a window may close and another open there, in either order."""
    ordered = records.take(np.lexsort((records.time, records.unit)))
    change = _change(ordered)
    total = np.cumsum(change)
    first_rows, last_at_age = np.roll(_run_ends(ordered.unit), 1), _run_ends(ordered.unit, ordered.time)
    moment: Ints = np.cumsum(last_at_age) - last_at_age
    from_earlier_units = (total - change)[first_rows][np.cumsum(first_rows) - 1]
    open_after = (total - from_earlier_units + _open_from_new(ordered))[last_at_age][moment]
    closed_now = np.bincount(moment, ordered.event == END)[moment]

    overlap = "this window opens before the unit's previous one has closed"
    if "entry" in file.roles:
        overlap += f". If {file.heading('entry')!r} is not when watching began, add {column_flag('entry', 'none')}"
    file.refuse(ordered.row[(open_after > 1) & (ordered.event == START)], overlap + _advice(file))
    file.refuse(ordered.row[(open_after < 0) & (ordered.event == END)], "a second end row, with no start row between")
    last_mark = ordered.by_unit(np.maximum, np.where(change != 0, ordered.time, 0), 0)
    known_pm = (ordered.event == PM) & (ordered.time < last_mark)  # it has its effect, watched or not
    outside = (change == 0) & (open_after + closed_now == 0) & ~known_pm
    file.refuse(ordered.row[outside], "this event lies outside the windows in which the unit was watched")


def _close_at(records: Records, until: float) -> Records:
    """An end row on that day for each unit that is still watched after its last row."""
    still_open = _open_from_new(records) + records.by_unit(np.add, _change(records), 0) > 0
    watched = records.take(still_open)
    units = watched.take(np.unique(watched.unit, return_index=True)[1])
    return _joined(records, _marks(units, END, until - units.origin))
