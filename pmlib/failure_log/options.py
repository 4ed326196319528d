"""The options that say how to read a log."""

import csv
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal, Self, TypeAlias

from pydantic import Field, ValidationInfo, field_validator, model_validator

from pmlib.errors import InputError, require, unknown_name
from pmlib.failure_log.columns import code_key
from pmlib.names import name_key
from pmlib.parameters import Parameters, parse_value

ROLES = ("unit", "time", "event", "count", "entry", "in_service", "until", "mode")
MEANINGS = ("failure", "pm", "end", "start")

Pairs: TypeAlias = dict[str, Any] | tuple[str, ...] | None
"""A dict, or the command line's `NAME=VALUE` texts."""


class LogOptions(Parameters):
    """What a log leaves open. `pmlib fit`, `fit`, `read_log` and `Settings` take these; see docs/log-layouts.md."""

    OPTIONAL = frozenset({"all_units", "no_earlier_work"})

    column: Pairs = Field(default=None, description="your headings, as after --column, with ; between them")
    event: Pairs = Field(default=None, description="your event words, as after --event, with ; between them")
    drop_other_events: bool = Field(default=False, description="whether to drop the rows with any other event word")
    times: Literal["age", "gap", "date"] | None = Field(
        default=None, description="what the times are: age, gap or date"
    )
    in_service: str | None = Field(default=None, description="date on which the units were new, or first")
    until: str | None = Field(
        default=None, description="date or age at which watching ended, or last: at each unit's last row"
    )
    dayfirst: bool | None = Field(default=None, description="whether 03/04 is 3 April, if the dates leave it open")
    encoding: str | None = Field(default=None, description="code page of a log that is not Unicode, such as cp1251")
    decimal: Literal[".", ","] | None = Field(default=None, description="decimal mark, if the log leaves it open")
    sheet: str | None = Field(default=None, description="sheet to read, if a workbook holds several logs")
    since: str | None = Field(
        default=None, description="date or age at which the log begins, or new: it has each whole life"
    )
    renews: Literal["unit", "part"] = Field(
        default="unit", description="what a failure renews when modes are fitted apart: unit or part"
    )
    all_units: bool = Field(default=False, description="whether the log lists every unit, even those that never failed")
    no_earlier_work: bool = Field(default=False, description="whether late entrants had no unlogged PM or new part")

    @field_validator("*", mode="before")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        """As for any parameters, except that headings, words and dates stay as they were typed."""
        name = str(info.field_name)
        if name not in LogOptions.model_fields:
            return super()._read(value, info)
        if parse_value(value) is None or LogOptions.model_fields[name].annotation in (bool, bool | None):
            return parse_value(value)
        if name in ("column", "event"):
            return tuple(filter(None, map(str.strip, value.split(";")))) if isinstance(value, str) else value
        return value if isinstance(value, str) else str(value)

    @model_validator(mode="after")
    def _has_valid_pairs(self) -> Self:
        _ = self.headings, self.meanings
        return self

    def check_repair(self, repair: str) -> None:
        """Refuse a choice of what is renewed where nothing is."""
        require(self.renews != "part" or repair == "renewal", "renews part needs repair renewal")

    def says(self, name: str, word: str) -> bool:
        """Whether an option that takes a date was given this word in its place."""
        return name_key(getattr(self, name)) == word

    @property
    def headings(self) -> dict[str, str]:
        """The heading that was given for each role."""
        given: dict[str, str] = {}
        for role, heading in _pairs("column", self.column, "role", ROLES):
            require(role not in given, f"column: {role} is given twice")
            given[role] = str(heading).strip()
        return given

    @property
    def meanings(self) -> dict[str, str]:
        """The meaning that was given for each word, by its `code_key`."""
        given: dict[str, str] = {}
        for meaning, words in _pairs("event", self.event, "meaning", MEANINGS):
            if isinstance(words, str):
                words = next(csv.reader([" ".join(words.splitlines())], skipinitialspace=True)) or [""]
            for word in map(code_key, words if isinstance(words, Iterable) else [words]):
                earlier = given.setdefault(word, meaning)
                require(earlier == meaning, f"event: {word!r} cannot mean both {earlier} and {meaning}")
        return given


def _pairs(option: str, given: Pairs, kind: str, known: Collection[str]) -> list[tuple[str, object]]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        usage = f"{option} must be {kind.upper()}=..., where {kind} is one of {', '.join(known)}"
        require(all("=" in text for text in given or ()), usage)
        pairs = [text.partition("=")[::2] for text in given or ()]
    for name, _ in pairs:
        if name_key(name) not in known:
            raise InputError(f"{option}: {unknown_name(kind, name, known)}")
    return [(name_key(name), value) for name, value in pairs]
