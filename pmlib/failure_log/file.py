"""A log file while it is being read: its table, what each column is for, and what has been noticed so far."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np
from oslex import quote

from pmlib.arrays import Bools, Floats, Ints
from pmlib.errors import InputError, unknown_name
from pmlib.failure_log.columns import Column
from pmlib.failure_log.log import FAILURE, OTHER_FAILURE
from pmlib.failure_log.options import LogOptions
from pmlib.failure_log.vocabulary import COLUMNS, INEXACT
from pmlib.names import name_key
from pmlib.tables import Table


class Records(NamedTuple):
    """Rows of a log as arrays, in the file's order. An empty cell is NaN, and one that cannot be read is inf."""

    row: Ints
    """Each one's position in the table."""
    unit: Ints
    event: Ints
    repeats: Floats
    time: Floats
    entry: Floats
    origin: Floats
    """Where times are dates, the day on which the unit was new, and otherwise 0."""
    until: Floats
    """When the unit's watching ended: a column's day or age, and in the end the age that it or the option gives."""

    @property
    def failed(self) -> Bools:
        """The rows that hold at least one failure, of any mode."""
        return ((self.event == FAILURE) | (self.event == OTHER_FAILURE)) & (self.repeats > 0)

    def take(self, chosen: Bools | Ints) -> "Records":
        """Some of the rows."""
        return Records._make(column[chosen] for column in self)

    def by_unit(self, combine: np.ufunc, values: Floats) -> Floats:
        """For each row, the `np.fmin` or `np.fmax` of the values of its unit's rows."""
        combined = np.full(self.unit.max(initial=0) + 1, np.nan)
        combine.at(combined, self.unit, values)
        return combined[self.unit]

    def one_row_each(self) -> bool:
        """Whether no unit has a second row."""
        return bool(np.bincount(self.unit).max(initial=0) <= 1)


@dataclass
class LogFile:
    """`columns` goes by key, `roles` has the column of each role that has one, and `notes` tell how it was read."""

    table: Table
    options: LogOptions
    columns: dict[str, Column]
    roles: dict[str, Column] = field(default_factory=dict)
    by: Column | None = None
    notes: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    """What must be settled about its dates, to be asked together with whatever else is missing."""
    times: str = "age"
    repairable: bool = False
    """Whether any group shows that the units are repaired, by giving one of them several rows."""
    stated: dict[str, float] = field(default_factory=dict)
    """The day or age that each of the options `in_service`, `since` and `until` gives, or NaN."""
    span: tuple[float, float] = np.nan, np.nan
    """The least and the greatest time in the file, whatever the row's event or group."""
    names: list[str] = field(default_factory=list)
    """The units' names, by number."""
    unknown_events: dict[int, str] = field(default_factory=dict)
    """What to say about each negative event code."""
    other_codes: str = ""
    """If 1 was taken for a failure under a heading that does not say so, a sentence on how to reverse that."""

    @property
    def one_life_each(self) -> bool:
        """Whether each row is a unit of its own, for want of a unit column."""
        return "unit" not in self.roles and self.options.headings.get("unit", "").lower() != "one"

    @property
    def unused(self) -> list[Column]:
        """The columns that hold something and have no role."""
        taken = {*self.roles.values(), self.by}
        return [each for key, each in self.columns.items() if each not in taken and (key in COLUMNS or each.sample)]

    def headed(self, pattern: re.Pattern[str]) -> list[Column]:
        """The unused columns with such a heading."""
        return [each for each in self.unused if pattern.fullmatch(each.name)]

    def find(self, option: str, heading: str) -> Column:
        """The column that an option names."""
        if name_key(heading) in self.columns:
            return self.columns[name_key(heading)]
        problem = unknown_name("column", heading, self.table.headings.values())
        raise InputError(f"{self.table.path}: {option}: {problem}")

    def warn(self, message: str) -> None:
        """Note something that deserves a look. A doubt under which a default may be wrong must `stop` instead."""
        self.notes.append(f"Warning: {' '.join(message.splitlines())}.")

    def stop(self, question: str, choices: Iterable[str]) -> NoReturn:
        """Refuse a file that has two readings, with the options that settle it."""
        raise InputError(f"{self.table.path}: {one_of(question, choices)}")

    def refuse(self, rows: Ints, problem: str | Callable[[int], str]) -> None:
        """Refuse the first of these rows of the table, if there are any. `problem` may depend on the row."""
        if rows.size:
            row = int(rows.min())
            unit = f" (unit {self.roles['unit'].cells[row]!r})" if "unit" in self.roles else ""
            raise InputError(f"{self.table.where(row)}{unit}: {problem if isinstance(problem, str) else problem(row)}")

    def require(self, holds: object, problem: str) -> None:
        """Refuse the file unless this holds."""
        if not holds:
            raise InputError(f"{self.table.path}: {problem}")

    def refuse_inexact(self, sign: str, remedy: str) -> None:
        """Refuse a file whose failure times seem to be only bounds."""
        self.require(False, f"{sign}. {INEXACT}. If the times are exact, {remedy}")


def flag(role: str, column: Column) -> str:
    """The option that gives the column this role, quoted for a shell."""
    return f"--column {quote(f'{role}={column.heading}')}"


def flags(role: str, columns: Iterable[Column]) -> list[str]:
    """That option for each of these columns."""
    return [flag(role, column) for column in columns]


def event_flag(meaning: str, *words: str) -> str:
    """The option that gives these words a meaning, quoted for a shell."""
    listed = ('"' + word.replace('"', '""') + '"' if {",", '"'} & set(word) else word for word in words)
    return f"--event {quote(meaning + '=' + ','.join(listed))}"


def one_of(question: str, choices: Iterable[str]) -> str:
    """A message that ends in the options that settle it, each on its own line to be copied."""
    return "\n    ".join([f"{question}. Add one of:", *choices])


def counted(number: int, noun: str) -> str:
    """Such as `1 row` or `1,200 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
