"""Which column plays which role. What the user says comes first, then a role's own name, then its other names."""

import re
from typing import NoReturn

import numpy as np

from pmlib.errors import InputError, require, unknown_name
from pmlib.failure_log import vocabulary
from pmlib.failure_log.file import LogFile, name_key
from pmlib.failure_log.options import LogOptions, column_flag
from pmlib.failure_log.vocabulary import DOUBTFUL, SURE, words
from pmlib.tables import Hints, column_key, dates
from pmlib.tables.numbers import is_number

COLUMNS = ("unit", "time", "event")
"""The headings of a plain log."""


def hints(options: LogOptions, by: str | None) -> Hints:
    """How the table reader can tell a log's header, and its columns of times."""
    given = {column_key(heading): role for role, heading in options.headings.items()}

    def likely(heading: str) -> bool:
        sure = any(pattern.fullmatch(words(heading)) for pattern in SURE.values())
        return column_key(heading) in given or (sure and vocabulary.meaning(heading) is None)

    def numeric(heading: str) -> bool:
        role = given.get(column_key(heading)) or ("time" if SURE["time"].fullmatch(words(heading)) else "")
        return role in ("time", "entry") and column_key(heading) != column_key(by or "")

    return Hints(likely, numeric)


def find_column(file: LogFile, option: str, heading: str) -> str:
    """The key of the column that an option names."""
    if column_key(heading) not in file.table.headings:
        raise InputError(
            f"{file.table.path}: {option}: {unknown_name('column', heading, file.table.headings.values())}"
        )
    return column_key(heading)


def assign_roles(file: LogFile, by: str | None) -> None:
    """Fill in `file.roles`, or stop and ask."""
    for role, heading in file.options.headings.items():
        no_column = heading.lower() == "none" or (role, heading.lower()) == ("unit", "one")
        if not no_column or role == "time" or column_key(heading) in file.table.headings:
            key = find_column(file, f"--column {role}", heading)
            require(key not in file.roles.values(), f"column: {heading!r} is given for two roles")
            file.roles[role] = key
    for role in ("in_service", "entry", "count", "time", "unit", "event"):
        if role not in file.options.headings and (found := _recognise(file, role)):
            file.roles[role] = found
    if "time" not in file.roles:
        _ask_for_time(file, by)
    _question_lookalikes(file, by)
    _ask_for_missing(file, by)
    _remark_on_unused(file, by)


def unused(file: LogFile, by: str | None = None) -> dict[str, str]:
    """The headings, by key, of the columns that hold something and have no role."""
    taken = {*file.roles.values(), by}
    left = ((key, cells) for key, cells in file.table.columns.items() if key not in taken)
    filled = (key for key, cells in left if key in COLUMNS or cells[0] != "" or cells.count("") < len(cells))
    return {key: file.table.headings[key] for key in filled}


def _matching(file: LogFile, pattern: re.Pattern[str]) -> list[str]:
    return [key for key, heading in unused(file).items() if pattern.fullmatch(words(heading))]


def _choices(file: LogFile, role: str, keys: list[str]) -> list[str]:
    return [column_flag(role, file.table.headings[key]) for key in keys]


def _recognise(file: LogFile, role: str) -> str | None:
    sure, rivals = _matching(file, SURE[role]), []
    if role == "time" and len(sure) > 1:  # beside a date, `time` may be the time of day
        sure = [key for key in sure if not _is_clock(file, key)] or sure
    if role in COLUMNS and role in sure:
        return role
    if role == "entry":
        sure += [key for key in _matching(file, vocabulary.OPENS) if _has_zero(file, key)]
    if role in ("entry", "count", "in_service"):
        sure = [key for key in sure if _has_values(file, key) and not _numbers_the_rows(file, key)]
        sure = [role] if role in sure else sure
    elif role == "time":
        closing = _matching(file, vocabulary.CLOSES)
        sure += closing if "entry" in file.roles else []
        entries = [key for key in _matching(file, DOUBTFUL["entry"]) if not dates.holds_dates(file.sample(key))]
        rivals = [key for key in _matching(file, DOUBTFUL["time"]) if key not in entries] + closing
        rivals = [key for key in rivals if _has_values(file, key)]
    elif role == "unit" and len(sure) > 1:  # a number and a name for the same machines are no choice
        first, *others = (file.labels(key, name_key).codes for key in sure)
        sure = sure[:1] if all(np.array_equal(first, other) for other in others) else sure
    elif role == "event" and not sure:
        sure = [key for key in unused(file) if _meanings(file, key) and None not in _meanings(file, key)]
    candidates = list(dict.fromkeys(sure + rivals))
    if sure and len(candidates) > 1:
        if role not in COLUMNS and all(name in file.table.columns for name in COLUMNS):
            return None  # a plain log is fitted as it stands, with a warning
        file.stop(f"more than one column could be the {role}", _choices(file, role, candidates))
    return sure[0] if sure else None


def _has_values(file: LogFile, key: str) -> bool:
    """Whether the column holds numbers or dates, and not remarks."""
    cells = [cell for cell in dict.fromkeys(file.table.columns[key][:100_000]) if cell != ""][:20]
    return 2 * sum(is_number(cell) or dates.is_date(cell) for cell in cells) >= len(cells)


def _is_clock(file: LogFile, key: str) -> bool:
    cells = file.sample(key)
    return bool(cells) and all(re.fullmatch(r"[012]?\d:[\d:.]+ ?([AaPp][Mm])?", str(cell)) for cell in cells)


def _numbers_the_rows(file: LogFile, key: str) -> bool:
    cells = file.sample(key)
    return len(cells) > 4 and all(str(cell) == str(number) for number, cell in enumerate(cells, 1))


def _has_zero(file: LogFile, key: str) -> bool:
    return any(not str(cell).strip("0.,") for cell in file.sample(key))


def _meanings(file: LogFile, key: str) -> set[int | None]:
    return set(map(vocabulary.meaning, set(file.sample(key))))


def _spare(file: LogFile, by: str | None) -> list[str]:
    """The unused columns that could play a role: not the index that R and pandas write, nor a time of day."""
    keys = []
    for key in unused(file, by):
        cells = file.table.columns[key]
        index = key in ("column_1", "rownames", "unnamed:_0") and len(set(cells)) == len(cells)
        if not index and not _is_clock(file, key):
            keys.append(key)
    return keys


def _ask_for_time(file: LogFile, by: str | None) -> NoReturn:
    headings, spare = list(file.table.headings.values()), _spare(file, by)
    numbered = any(is_number(heading) or dates.is_date(heading) for heading in headings)
    from_file = file.table.source.delimiter or file.table.source.sheet
    require(not (numbered and from_file), f"{file.table.path}: there is no header, such as unit,time,event")
    question = f"there is no column 'time' among {', '.join(map(repr, headings))}"
    if _matching(file, vocabulary.BOUND):
        question += ". If these are bounds on when each unit failed, pmlib cannot fit them"
    require(bool(spare), f"{file.table.path}: {question}")
    file.stop(question, _choices(file, "time", [key for key in spare if _has_values(file, key)] or spare))


def _ask_for_missing(file: LogFile, by: str | None) -> None:
    """A missing unit or event has a meaning of its own, but only if no column is left that might be it."""
    for role, default in (("event", "every row is a failure"), ("unit", "each row is a unit with one life")):
        if role not in file.roles and role not in file.options.headings and (spare := _spare(file, by)):
            choices = [*_choices(file, role, spare), column_flag(role, "none")]
            question = f"no column is known to be the {role}, and some are unused. With {role}=none, {default}"
            if role == "unit":
                question += "; with unit=one, all rows are one machine"
                choices.append(column_flag(role, "one"))
            file.stop(question, choices)


def _question_lookalikes(file: LogFile, by: str | None) -> None:
    """A column that may have a role that would change the fit, or may not have the one that its heading suggests."""
    given, left = file.options.headings, unused(file, by)
    for role, what in (("entry", "when watching began"), ("count", "a count of identical events or units")):
        if role in file.roles or role in given:
            continue
        keys = [key for key in _matching(file, DOUBTFUL[role]) if key in left and _would_matter(file, role, key)]
        if keys:
            question = f"the column {left[keys[0]]!r} is unused, but may be {what}"
            file.doubt(question, [*_choices(file, role, keys), column_flag(role, "none")])
    closing = [key for key in _matching(file, vocabulary.CLOSES) if key in left and _is_like_time(file, key)]
    if closing and "time" not in given:
        time, later = file.heading("time"), left[closing[0]]
        both = f"{column_flag('entry', time)} {column_flag('time', later)}"
        file.doubt(f"each row may be watched from {time!r} to the unused {later!r}", [both, column_flag("time", time)])
    if "unit" in file.roles and "unit" not in given and _holds_measure(file, file.roles["unit"]):
        choices = [*_choices(file, "unit", [*left, file.roles["unit"]]), column_flag("unit", "none")]
        file.doubt(f"the column {file.heading('unit')!r} seems to hold a unit of measure, not machines", choices)


def _remark_on_unused(file: LogFile, by: str | None) -> None:
    for key, heading in unused(file, by).items():
        name = words(heading)
        tells_events = vocabulary.QUALIFIES_EVENT.search(name) or len(_meanings(file, key) - {None}) > 1
        if vocabulary.BOUND.fullmatch(name) and _is_like_time(file, key):
            file.warn(f"the column {heading!r} is unused. If it bounds when a unit failed, pmlib cannot fit this log")
        elif tells_events and "event" not in file.options.headings:
            flag = column_flag("event", heading)
            file.warn(f"the column {heading!r} is unused. If it says which rows are failures, add {flag}")
        elif vocabulary.MODE.search(name):
            file.notes.append(f"All failures count alike, whatever their {heading!r}; --by fits each kind.")


def _is_like_time(file: LogFile, key: str) -> bool:
    """Whether the column holds numbers if the time column does, or dates if that does."""
    dated, time_dated = (dates.holds_dates(file.sample(each)) for each in (key, file.roles["time"]))
    return _has_values(file, key) and dated == time_dated


def _would_matter(file: LogFile, role: str, key: str) -> bool:
    """Entries of 0 and counts of 1 change nothing, and a count is a whole number."""
    cells = {re.sub(r"[.,]0*$", "", str(cell)) for cell in set(file.table.columns[key])} - {""}
    if role == "count":
        return bool(cells - {"1"}) and all(re.fullmatch(r"\d+(\D\d{3})*", cell) for cell in cells)
    return bool(cells - {"0"}) and _is_like_time(file, key)


def _holds_measure(file: LogFile, key: str) -> bool:
    names = set(map(words, set(file.sample(key))))
    return bool(names) and all(len(name) > 1 and vocabulary.MEASURE.fullmatch(name) for name in names)
