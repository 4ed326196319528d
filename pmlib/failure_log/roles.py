"""Which column plays which role. What the user says comes first, then a role's own name, then its other names."""

import re

import numpy as np

from pmlib.errors import require
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import Column, code_key
from pmlib.failure_log.file import LogFile, flag, flags
from pmlib.failure_log.options import LogOptions
from pmlib.failure_log.vocabulary import COLUMNS, DOUBTFUL, SURE, meaning, words
from pmlib.names import name_key
from pmlib.tables import dates
from pmlib.tables.numbers import is_number

_IF_MISSING = {
    "entry": "the column {} is unused, but may be when watching began",
    "count": "the column {} is unused, but may be a count of identical events or units",
    "event": "no column is known to be the event, and some are unused. With event=none, every row is a failure",
    "unit": "no column is known to be the unit, and some are unused. With unit=none, each row is a unit with one "
    "life, counted from new; with unit=one, all rows are one machine",
}
"""A log may lack these roles, but if an unused column could play one, this is asked."""


def is_likely_heading(options: LogOptions, heading: str) -> bool:
    """Whether a cell marks its row as the header of a log."""
    name = words(heading)
    sure = any(pattern.fullmatch(name) for pattern in SURE.values())
    return name_key(heading) in map(name_key, options.headings.values()) or (sure and meaning(heading) is None)


def assign_roles(file: LogFile, by: str | None) -> None:
    """Fill in `file.roles` and `file.by`, or stop and ask."""
    given, grouping = file.options.headings, None if by is None else file.find("--by", by)
    for role, heading in given.items():
        no_column = heading.lower() == "none" or (role, heading.lower()) == ("unit", "one")
        if not no_column or role == "time" or name_key(heading) in file.columns:
            column = file.find(f"--column {role}", heading)
            require(column not in file.roles.values(), f"column: {heading!r} is given for two roles")
            file.roles[role] = column
    for role in ("in_service", "until", "entry", "count", "time", "unit", "event"):
        found = [] if role in given else _recognised(file, role)
        if len(found) == 1:
            file.roles[role] = found[0]
        elif found:
            meant = ": the unit's age or the date at each event, not the time that a job took" * (role == "time")
            absent = [f"--column {role}=none"] * (role not in COLUMNS)
            file.stop(f"more than one column could be the {role}{meant}", flags(role, found) + absent)
    file.by = grouping  # only now, since it may have a role too
    _refuse_inexact(file)
    _question_time_and_unit(file)
    for role, question in _IF_MISSING.items():
        if role not in file.roles and role not in given and (found := _candidates(file, role)):
            absent = [f"--column {role}=none", *["--column unit=one"] * (role == "unit")]
            file.stop(question.format(found[0]), [*flags(role, found), *absent])
    for column in file.unused:
        _question_unused(file, column)


def _recognised(file: LogFile, role: str) -> list[Column]:
    """The column that surely has the role, if there is one, and its rivals."""
    sure = file.headed(SURE[role])
    if role == "time":  # beside a date, `time` may be the time of day
        sure = [each for each in sure if each.kind != "clock"] or sure
    if role == "entry":
        sure += [each for each in file.headed(vocabulary.OPENS) if "0" in map(code_key, each.sample)]
    if role not in COLUMNS:  # `entry` may number the rows, and `retired` may be a flag
        sure = [each for each in sure if each.has_values and not each.numbers_the_rows]
        sure = [each for each in sure if role != "until" or not each.is_flag]
    if own := [each for each in sure if each.key == role]:
        return own
    if role == "time":  # `age` may be a covariate and `hours` may be labour, so any other times or dates are rivals
        closing = file.headed(vocabulary.CLOSES)
        sure += closing if "entry" in file.roles else []
        entries = [each for each in file.headed(DOUBTFUL["entry"]) if each.kind != "date"]
        rivals = [each for each in file.headed(DOUBTFUL["time"]) if each not in entries] + closing
        return list(dict.fromkeys(sure + [each for each in rivals if each.has_values])) if sure else []
    if role == "unit" and all(np.array_equal(sure[0].labels()[0], each.labels()[0]) for each in sure[1:]):
        return sure[:1]  # a number and a name for the same machines are no choice
    if role == "event":  # failing a known heading, a column that holds nothing but event words
        tallies = [] if file.options.meanings else file.headed(vocabulary.TALLY) + file.headed(vocabulary.SURVIVORS)
        sure = [each for each in sure if not (each in tallies and each.holds_amounts)]
        return sure or [each for each in file.unused if each.sample and None not in map(meaning, each.sample)]
    return sure


def _candidates(file: LogFile, role: str) -> list[Column]:
    """The unused columns that could play the role, and would change the fit: an entry of 0 or a count of 1 does not."""
    if role == "entry":
        return possible(file, role)
    if role == "count":
        named = file.headed(DOUBTFUL[role]) + [each for each in file.headed(vocabulary.TALLY) if each.holds_amounts]
        whole = re.compile(r"\d+(\D\d{3})*").fullmatch
        return [each for each in named if _values(each) - {"1"} and all(map(whole, _values(each)))]
    indexes = [each for each in file.headed(vocabulary.INDEX) if len(set(each.cells)) == len(each.cells)]
    indexes += file.headed(SURE["unit"]) if role == "event" else []
    return [each for each in file.unused if each not in indexes and each.kind != "clock"]


def _refuse_inexact(file: LogFile) -> None:
    """A column of bounds on the failure times, or words that mark some of them as left- or interval-censored."""
    for column in file.columns.values():
        bounds = vocabulary.BOUND.fullmatch(column.name) and not column.is_flag and _is_like_time(file, column)
        flags = vocabulary.CENSORED_BEFORE.search(column.name) and _values(column) - {"0", "false", "no", "n"}
        if bounds or flags:
            file.refuse_inexact(f"the column {column} suggests that failures were found afterwards", "rename it")
        is_event = column is file.roles.get("event")
        if is_event or (column not in file.roles.values() and len(set(column.sample)) <= 20):  # more are remarks
            of_events = is_event or SURE["event"].fullmatch(column.name) or "cens" in column.name
            for cell in dict.fromkeys(column.cells):
                later = vocabulary.FOUND_LATER.fullmatch(words(cell)) and code_key(cell) not in file.options.meanings
                if vocabulary.CENSORED_BEFORE.search(words(cell)) or (of_events and later):
                    file.refuse_inexact(f"the column {column} holds {cell!r}", "use another word")


def _question_time_and_unit(file: LogFile) -> None:
    """The time may be missing, and either may not be what its heading suggests."""
    table, given, time, unit = file.table, file.options.headings, file.roles.get("time"), file.roles.get("unit")
    if time is None:
        numbered = any(is_number(heading.rstrip("+")) or dates.is_date(heading) for heading in table.headings.values())
        from_file = table.source.delimiter or table.source.sheet
        file.require(not (numbered and from_file), "there is no header, such as unit,time,event")
        question = f"there is no column 'time' among {', '.join(map(str, file.columns.values()))}"
        file.require(spare := _candidates(file, "time"), question)
        file.stop(question, flags("time", [each for each in spare if each.has_values] or spare))
    closing = [each for each in file.headed(vocabulary.CLOSES) if _is_like_time(file, each)]
    if closing and "time" not in given:
        entry, later = file.roles.get("entry", time), closing[0]
        question = f"the unused {later} may end each row's watching, begun at {entry}, or each unit's (until)"
        file.stop(question, [f"{flag('entry', entry)} {flag('time', later)}", flag("time", time), flag("until", later)])
    if unit and "unit" not in given and _measures(unit):
        choices = [*flags("unit", [*file.unused, unit]), "--column unit=none"]
        file.stop(f"the column {unit} seems to hold a unit of measure, not machines", choices)


def _question_unused(file: LogFile, column: Column) -> None:
    """An unused column may say something about the events or their times."""
    name, given, kinds = column.name, file.options.headings, set(column.sample)
    survivors = vocabulary.SURVIVORS.fullmatch(name) and column.holds_amounts
    file.require(not survivors, f"if {column} lists units that did not fail, give them end rows; if not, rename it")
    mixed = len(_measures(column)) > 1
    file.require(not mixed, f"{column} names several units of measure: convert the times to one, and delete it")
    with_digits = column.kind == "text" and any(re.match(r"\d", str(cell)) for cell in kinds)
    if with_digits and column.key in {"entry", "count"} - given.keys():
        file.stop(f"{column} does not hold plain numbers. Correct it, or leave it out", [f"--column {column.key}=none"])
    qualifies = vocabulary.QUALIFIES_EVENT.search(name) and len(kinds) < 3 and _values(column) & vocabulary.YES
    if "event" not in given and (qualifies or len(set(map(meaning, kinds)) - {None}) > 1):
        question = f"the column {column} is unused, but may say which rows are failures"
        file.stop(question, flags("event", filter(None, [column, file.roles.get("event")])))
    if vocabulary.MODE.search(name):
        file.notes.append(f"All failures count alike, whatever their {column}; --by fits each kind.")


def possible(file: LogFile, role: str) -> list[Column]:
    """The unused columns whose heading and values could be those of an `entry` or an `until`."""
    return [each for each in file.headed(DOUBTFUL[role]) if _is_like_time(file, each) and _values(each) - {"0"}]


def _is_like_time(file: LogFile, column: Column) -> bool:
    """Whether the column holds dates if the time column does, and otherwise numbers."""
    return column.kind == ("date" if file.roles.get("time", column).kind == "date" else "number")


def _measures(column: Column) -> set[str]:
    """If the column holds only words such as `hours` and `km`, their initials, so that `hrs` is the same as `hours`."""
    names = set(map(words, set(column.sample)))
    only = all(len(name) > 1 and vocabulary.MEASURE.fullmatch(name) for name in names)
    return {name[0] for name in names} if only else set()


def _values(column: Column) -> set[str]:
    """Its different cells, with 1.0 as 1."""
    return set(map(code_key, dict.fromkeys(column.cells))) - {""}
