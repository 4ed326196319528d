"""Splitting a log by a column, which sorts either its units into groups or its failures into modes."""

from collections.abc import Iterator

import numpy as np

from pmlib.arrays import Bools, Ints
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import Column
from pmlib.failure_log.file import LogFile, Records, event_flag, flag
from pmlib.failure_log.log import END, OTHER_FAILURE, PM

BLANK = "(blank)"
MAX_GROUPS = 10_000


def split(file: LogFile, records: Records, by: Column) -> Iterator[tuple[str, Records]]:
    """Each group's name and rows, in the order in which the groups first appear."""
    codes, names = by.labels()
    file.require(len(names) <= MAX_GROUPS, f"--by {by} gives more than the limit of {MAX_GROUPS:,} groups")
    group, failures = codes[records.row], records.failed
    ended = np.array([vocabulary.meaning(name) == END for name in names])
    no_mode = ended | [vocabulary.words(name) in vocabulary.NO_MODE for name in names]
    survivors = np.compress(no_mode if vocabulary.MODE.search(by.name) else ended, names).tolist()
    if survivors and "event" not in {*file.roles, *file.options.headings}:  # so every row would be a failure
        modes = [name for name in names if name not in survivors]
        as_event = f"{flag('event', by)} {event_flag('failure', *modes)} {event_flag('end', *survivors)}"
        question = f"there is no event column, but rows whose {by} is {survivors[0]!r} may not be failures"
        file.stop(question, [as_event, "--column event=none"])
    batch = [code for code in np.unique(group[failures]) if names[code] == "0"]  # 0 is no blank if it has failures
    if not _holds_modes(file, records, by, group, no_mode[group] & ~np.isin(group, batch)):
        file.notes.append(f"{by} is read as a group of units: each group is fitted to its own rows.")
        order = np.argsort(group, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            yield names[group[rows[0]]] or BLANK, records.take(rows)
        return
    parts = file.options.renews == "part" and not file.one_life_each
    file.notes.append(f"{by} is read as the mode of failure: each mode is fitted to all the units.")
    if parts:
        file.notes.append("A failure or PM renews only the part that it names. A PM that names none renews all.")
    elif not file.one_life_each:
        file.notes.append("Under renewal any failure renews the unit. If it renews only its part, add --renews part.")
    of_one_part = parts & (failures | ((records.event == PM) & ~no_mode[group]))
    for code in np.unique(group[failures]) if failures.any() else [0]:
        event = np.where(failures & (group != code), OTHER_FAILURE, records.event)
        repeats = np.where(of_one_part & (group != code), 0.0, records.repeats)  # the row still shows watched time
        yield names[code] or BLANK, records._replace(event=event, repeats=repeats)


def _holds_modes(file: LogFile, records: Records, by: Column, group: Ints, blank: Bools) -> bool:
    if "mode" in file.options.headings:
        return by is file.roles.get("mode")
    ends, named_as_mode = records.event == END, bool(vocabulary.MODE.search(by.name))
    if by is file.roles.get("event") or (ends.any() and blank[ends].all() and not blank[records.failed].all()):
        return True
    pairs = records.unit * MAX_GROUPS + group
    if np.unique(pairs).size == np.unique(records.unit).size:
        return named_as_mode and not ends.any()
    if np.isin(pairs, pairs[ends]).all():
        return False  # each group numbers its own units, and has its own end rows
    if not (named_as_mode or vocabulary.PART.search(by.name) or file.options.renews == "part"):
        question = (
            f"{by} differs between a unit's rows: it may be the mode of failure, or groups may reuse names (none)"
        )
        file.stop(question, [flag("mode", by), "--column mode=none"])
    return True
