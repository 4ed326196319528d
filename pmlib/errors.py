"""The one error that bad input raises, and helpers for raising and wording it."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from pmlib.names import name_key


class InputError(ValueError):
    """Input that pmlib refuses. The message names the parameter, or the file and row."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows. The fault is in the input, so a traceback would only bury the message."""
        return [f"InputError: {self}"]


def require(holds: bool, message: str) -> None:
    """Refuse the input unless the condition holds."""
    if not holds:
        raise InputError(message)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with the one that it misspells or else with all that do."""
    known = list(known)
    meant = misspelt(name, known)
    hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(known)}"
    return f"unknown {kind} {name!r}: {hint}"


def misspelt(name: str, known: Iterable[str], *, likeness: float = 0.75) -> str | None:
    """The known name that this is most like, in any order of its words. A word or a number more or less is no slip."""
    typed, words, alike = name_key(name), name_key(name).split("_"), {}
    for each in known:
        key, others = name_key(each), name_key(each).split("_")
        if sorted(others) == sorted(words) or "".join(others) == "".join(words):
            return each
        same_digits = re.findall(r"\d", key) == re.findall(r"\d", typed)
        if len(others) == len(words) and same_digits and typed[:1] in key[:2]:  # `cm_cost` is not `pm_cost`
            alike[key] = each
    found = get_close_matches(typed, alike, n=1, cutoff=likeness)
    return alike[found[0]] if found else None
