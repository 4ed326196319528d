"""The options that say how to read a log, and how a message shows one."""

import csv
import datetime
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from pmlib.errors import InputError, require, unknown_name

ROLES = ("unit", "time", "event", "count", "entry", "in_service")
MEANINGS = ("failure", "pm", "end", "start")
TIMES = ("age", "gap", "date")

Assignments: TypeAlias = Mapping[str, object] | Sequence[str] | str | None
"""A dict, or the command line's `NAME=VALUE` texts."""
Date: TypeAlias = str | datetime.date | int | None


@dataclass(frozen=True)
class LogOptions:
    """What a log leaves open. Each field is the command-line option of its name; see docs/log-layouts.md."""

    column: Assignments = None
    event: Assignments = None
    drop_other_events: bool = False
    times: str | None = None
    in_service: Date = None
    until: Date = None
    dayfirst: bool | None = None
    """False means that the month comes first."""
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        require(self.times in (None, *TIMES), f"times must be age, gap or date (got {self.times!r})")
        for name in ("drop_other_events", "dayfirst"):
            value = getattr(self, name)
            require(value in (None, True, False), f"{name} must be True or False (got {value!r})")

    @cached_property
    def headings(self) -> dict[str, str]:
        """The heading that was given for each role."""
        given: dict[str, str] = {}
        for role, heading in _pairs("column", self.column, "role", ROLES):
            require(role not in given, f"column: {role} is given twice")
            given[role] = str(heading).strip()
        return given

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The meaning that was given for each word, by its `word_key`."""
        given: dict[str, str] = {}
        for meaning, words in _pairs("event", self.event, "meaning", MEANINGS):
            if isinstance(words, str):
                words = next(csv.reader([" ".join(words.splitlines())], skipinitialspace=True)) or [""]
            for word in map(word_key, words if isinstance(words, Iterable) else [words]):
                earlier = given.setdefault(word, meaning)
                require(earlier == meaning, f"event: {word!r} cannot mean both {earlier} and {meaning}")
        return given


def _pairs(option: str, given: Assignments, kind: str, known: Collection[str]) -> list[tuple[str, object]]:
    pairs: list[tuple[str, object]] = list(given.items()) if isinstance(given, Mapping) else []
    if given is not None and not isinstance(given, Mapping):
        for text in given if isinstance(given, list | tuple) else [given]:
            name, equals, value = str(text).partition("=")
            require(bool(equals), f"{option} must be {kind.upper()}=..., where {kind} is one of {', '.join(known)}")
            pairs.append((name, value))
    pairs = [(str(name).strip().lower().replace("-", "_"), value) for name, value in pairs]
    for name, _ in pairs:
        if name not in known:
            raise InputError(f"{option}: {unknown_name(kind, name, known)}")
    return pairs


def word_key(word: object) -> str:
    """An event word without its case and spacing, and a code such as 1.0 or 1,00 as 1."""
    text = " ".join(str(word).casefold().split())
    whole, _, fraction = text.replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdecimal() and not fraction.strip("0") else text


def column_flag(role: str, heading: str) -> str:
    """The option, quoted for a shell."""
    return f"--column {shlex.quote(f'{role}={heading}')}"


def event_flag(meaning: str, *words: str) -> str:
    """The option, quoted for a shell."""
    listed = ('"' + word.replace('"', '""') + '"' if {",", '"'} & set(word) else word for word in words)
    return f"--event {shlex.quote(meaning + '=' + ','.join(listed))}"


def one_of(question: str, choices: Iterable[str]) -> str:
    """A message that ends in the options that settle it, each on its own line to be copied."""
    return "\n    ".join([f"{question}. Add one of:", *choices])
