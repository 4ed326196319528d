"""When each unit was watched: what the file and the options state, and the other readings of what they do not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, combinations

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.failure_log.file import LogFile, Records
from pmlib.failure_log.log import END, PM, START, FailureLog, OtherReading, in_order, open_windows, run_ends, run_starts
from pmlib.tables import dates


def watch(file: LogFile, records: Records) -> FailureLog:
    """The log of these rows, with the start and end rows that entries, `since` and `until` imply."""
    options, dated, one_row_each = file.options, file.times == "date", records.one_row_each()
    one_life = file.one_life_each or (one_row_each and (records.event == END).any())
    if "entry" in file.roles:
        records = _open_at_entries(file, records)
    records = records.take(in_order(records.unit, records.time, records.event))
    before, after = open_windows(records.unit, records.time, records.event)
    _check(file, records, after)
    from_new = records.take(run_starts(records.unit) & (before > 0))
    running = records.take(run_ends(records.unit) & (after > 0) & (not one_life))
    if not running.row.size and not np.isnan(records.until).all():
        reason = "one row, so a failure ends its life" if one_life else "an end row,"
        file.notes.append(f"Each unit has {reason} and --until does not extend it.")

    changes = []  # the start or end rows that make another reading, and the texts of its `OtherReading`
    first, last = np.floor(file.span[0]), records.time.max() if file.times == "gap" else file.span[1]
    limits = last - running.origin  # a failure that sets the limit still ends its unit's record
    ends = _marks(running, END, np.where(np.isnan(running.until) & (running.time < limits), limits, np.nan))
    if ends.row.size and options.until is None and (dated or not one_row_each):  # one undated row is one life
        limit, shown = ("last date", dates.spell(last)) if dated else ("greatest age", str(last).removesuffix(".0"))
        phrase = f"the units with no end row ran on to the log's {limit}, {shown}"
        changes.append((ends, phrase, f"--until {shown}", "--until last"))
    stated = options.since is not None or "entry" in options.headings or (records.event == START).any()
    if dated and not stated and (starts := _starts(from_new, first)).row.size:  # ages count from new
        phrase = f"nothing was recorded before the log's first date, {dates.spell(first)}"
        changes.append((starts, phrase, f"--since {dates.spell(first)}", "--since new"))

    marks = _joined(_marks(running, END, running.until), _starts(from_new, file.stated["since"]))
    build = partial(_build, records, file.names, file.one_life_each, marks)
    others = partial(_other_readings, build, changes) if changes else None
    return replace(build(), start_is_stated=bool(stated), _others=others)


def _other_readings(
    build: Callable[..., FailureLog], changes: list[tuple[Records, str, str, str]]
) -> Iterator[OtherReading]:
    for chosen in chain(combinations(changes, 1), combinations(changes, 2)):
        marks, phrases, choices, confirmations = zip(*chosen, strict=True)
        yield OtherReading(build(*marks), ", and ".join(phrases), " ".join(choices), " ".join(confirmations))


def _build(records: Records, names: Sequence[str], one_life_each: bool, *marks: Records) -> FailureLog:
    """Start rows go in before their units' sorted rows and end rows after them, which spares sorting them again."""
    added = _joined(*marks)
    places = np.searchsorted(records.unit, added.unit + (added.event == END))
    pairs = ((getattr(records, name), getattr(added, name)) for name in ("unit", "time", "event", "repeats"))
    unit, time, event, repeats = (np.insert(old, places, new) if new.size else old for old, new in pairs)
    count, copies = (None, repeats) if one_life_each else (repeats, None)
    return FailureLog.from_events(unit, time, event, count=count, copies=copies, names=names)


def _joined(*parts: Records) -> Records:
    return Records._make(map(np.concatenate, zip(*parts, strict=True)))


def _marks(records: Records, event: int, time: Floats) -> Records:
    """A start or end row for each of these rows that is given an age."""
    return records._replace(event=np.full(len(time), event), time=time).take(~np.isnan(time))


def _starts(units: Records, since: float) -> Records:
    """A start row for each of these units that was already in service at that time."""
    return _marks(units, START, np.where(units.origin < since, since - units.origin, np.nan))


def _open_at_entries(file: LogFile, records: Records) -> Records:
    """A unit's rows with one entry form a window, which runs to the latest of them. The last window is left open."""
    problem = "a log with an entry column has no start rows. To go by these, add --column entry=none"
    file.refuse(records.row[records.event == START], problem)
    ordered = records.take(np.lexsort((records.time, records.entry, records.unit)))
    last_rows = run_ends(ordered.unit) | run_ends(ordered.entry)
    windows = ordered.take(last_rows)
    ends_so_far = np.cumsum(ordered.event == END)[last_rows]
    closed = np.diff(ends_so_far, prepend=0) > 0
    final = run_ends(windows.unit)
    runs_on = ~final & ~closed & (np.roll(windows.entry, -1) == windows.time)
    opening, closing = windows.take(~np.roll(runs_on, 1)), windows.take(~(final | closed | runs_on))
    return _joined(records, _marks(opening, START, opening.entry), _marks(closing, END, closing.time))


def _check(file: LogFile, records: Records, after: Ints) -> None:
    """Sorted rows at one age are judged together, since a window may close and another open there, in either order."""
    starts, ends = records.event == START, records.event == END
    last_at_age = run_ends(records.unit) | run_ends(records.time)
    moment: Ints = np.cumsum(last_at_age) - last_at_age
    open_after, closed_now = after[last_at_age][moment], np.bincount(moment, ends)[moment] > 0

    lives = ". Only if each row's time counts from a new part of its own, add --column unit=none" * (
        "unit" in file.roles
    )
    overlap = "this window opens before the unit's previous one has closed"
    if "entry" in file.roles:
        overlap += f". If {file.roles['entry']} is not when watching began, add --column entry=none"
    file.refuse(records.row[(open_after > 1) & starts], overlap + lives)
    second = "a second end row. If these are readings of a meter, keep only each unit's last"
    file.refuse(records.row[(open_after < 0) & (after < 0) & ends], second + file.other_codes + lives)

    outside = ~(starts | ends | closed_now) & (open_after <= 0)
    if starts.any():  # a PM before the last window has its effect, watched or not
        last_mark = records.by_unit(np.fmax, np.where(starts | ends, records.time, 0))
        outside &= (records.event != PM) | (records.time > last_mark)
        file.refuse(records.row[outside], "this event lies outside the windows in which the unit was watched")
    gaps = ". If the times are gaps between rows, add --times gap" * (file.times == "age")
    file.refuse(records.row[outside], f"this event comes after the unit's end row{gaps}{file.other_codes}{lives}")
