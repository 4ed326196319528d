"""The one error that bad input raises, and helpers for raising and wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that pmlib refuses. The message names the parameter, or the file and row."""


def require(holds: bool, message: str) -> None:
    """Refuse the input unless the condition holds."""
    if not holds:
        raise InputError(message)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with the nearest one that does."""
    known = list(known)
    nearest = get_close_matches(name.lower(), known, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
    return f"unknown {kind} {name!r}: {hint}"
