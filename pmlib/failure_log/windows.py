"""When each unit was watched: what the file and the options state, and what to ask if they leave it open."""

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.failure_log import roles, vocabulary
from pmlib.failure_log.file import LogFile, Records, flags, one_of
from pmlib.failure_log.log import END, PM, START, FailureLog, in_order, open_windows, run_ends, run_starts
from pmlib.tables import dates


def watch(file: LogFile, records: Records) -> FailureLog:
    """The log of these rows, with the start and end rows that entries, `since` and `until` imply."""
    lives, copies, given = is_table_of_lives(file, records), _copies(file, records), records
    if "entry" in file.roles:
        records = _open_at_entries(file, records)
    records = records.take(in_order(records.unit, records.time, records.event))
    before, after = open_windows(records.unit, records.time, records.event)
    _check(file, records, after)
    from_new = records.take(run_starts(records.unit) & (before > 0))
    running = records.take(run_ends(records.unit) & (after > 0) & (not lives))
    if not running.row.size and not np.isnan(records.until).all():
        reason = "one row, so a failure ends its life" if lives else "an end row,"
        file.notes.append(f"Each unit has {reason} and --until does not extend it.")
    late = file.stated["since"] - from_new.origin  # the age of a unit that was already in service then
    starts, ends = _marks(from_new, START, np.where(late > 0, late, np.nan)), _marks(running, END, running.until)
    rows = _joined(records, starts, ends)
    return FailureLog.from_events(
        rows.unit,
        rows.time,
        rows.event,
        count=None if file.one_life_each else rows.repeats,
        copies=copies[rows.unit],
        names=file.names,
        dated=file.times == "date",
        unstated="" if lives else _unstated(file, questions(file, given, running)),
        all_units=file.options.all_units,
        no_earlier_work=file.options.no_earlier_work,
    )


def is_table_of_lives(file: LogFile, records: Records) -> bool:
    """Whether each row is a life. Named units that each failed once may as well be a few rows of a log."""
    shown = (records.event == END).any() or vocabulary.LIFE.fullmatch(file.roles["time"].name)
    return file.one_life_each or (records.one_row_each() and bool(shown) and not file.repairable)


def questions(file: LogFile, records: Records, running: Records) -> dict[str, str]:
    """For each end of the watching that is not stated, what we assume and what to ask. `running` have no end row."""
    options, asked = file.options, {}
    first, last = (records.time.min(), records.time.max()) if file.times == "gap" else file.span
    kind = "a date" if file.times == "date" else "an age"
    new_on_first_date = options.says("in_service", "first") and "in_service" not in file.roles
    if options.since is None and not ("entry" in file.roles or (records.event == START).any() or new_on_first_date):
        question = "The start is not stated. `new` is right if the log holds each unit's whole life"
        choices = ["--since new"]
        if file.times != "gap":
            question += f", and {kind} if the records began then: put the true one in place of the log's earliest"
            choices.append(f"--since {_spell(file, first)}")
        question += ". If units were first watched at different ages, give those in an entry column"
        asked["from new"] = one_of(question, choices)
    if options.until is None and (unended := running.unit[np.isnan(running.until)]).size:
        question = (
            f"The end is not stated for the units with no end row, such as {file.names[unended[0]]!r}. `last` is "
            f"right if each left service at its last row, and {kind} if they all ran on to it: put the true one in "
            "place of the log's latest. If they ran to different ages, give each an end row"
        )
        choices = ["--until last", f"--until {_spell(file, last)}"]
        asked["only up to its last row"] = one_of(question, choices + flags("until", roles.possible(file, "until")))
    if asked and records.one_row_each():
        lives = "Or, if each row is the whole life of a unit that is not repaired, add only:"
        asked[list(asked)[-1]] += f"\n{lives}\n    --column unit=none"
    return asked


def _unstated(file: LogFile, asked: dict[str, str]) -> str:
    """The text of `FailureLog.unstated`."""
    assumed = f"These estimates assume that each unit was watched {', and '.join(asked)}."
    why = f"{file.table.path} does not say when its units were watched, and a wrong guess invents wear-out."
    return "\n".join([assumed, why, *asked.values()]) if asked else ""


def _spell(file: LogFile, time: float) -> str:
    if file.times != "date":
        return repr(float(time)).removesuffix(".0")
    return dates.spell(time) if np.isfinite(time) else "YYYY-MM-DD"


def _copies(file: LogFile, records: Records) -> Floats:
    """By unit, how many identical units it stands for: the count on its end row, or on the row of a life."""
    counted = records if file.one_life_each else records.take(records.event == END)
    copies = np.ones(len(file.names))
    np.maximum.at(copies, counted.unit, counted.repeats)
    if not file.one_life_each:
        rule, advice = "a count on an end row stands for so many units", "If it is no count, add --column count=none"
        failed = records.row[records.failed & (copies[records.unit] > 1)]
        file.refuse(failed, f"{rule} that never failed, but this one did: give them a name of their own. {advice}")
        marks = records.take(np.isin(records.event, (START, END)) & (records.repeats > 1))
        file.refuse(marks.row[marks.repeats != copies[marks.unit]], f"{rule}, and this count differs. {advice}")
    return copies


def _joined(*parts: Records) -> Records:
    return Records._make(map(np.concatenate, zip(*parts, strict=True)))


def _marks(records: Records, event: int, time: Floats) -> Records:
    """A start or end row for each of these rows that is given an age."""
    return records._replace(event=np.full(len(time), event), time=time).take(~np.isnan(time))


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

    lives = ". Only if each row's time counts from a new part of its own, add --column unit=none"
    lives *= "unit" in file.roles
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
