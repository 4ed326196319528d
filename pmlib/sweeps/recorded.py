"""Columns for results whose names are known only once the cases have run, and may differ between them."""

from collections.abc import Collection
from typing import Any, NamedTuple

Row = list[Any]
"""Cells as JSON holds them."""

_ENDING = ("status", "error")


class Layout(NamedTuple):
    """The headings of the labels and parameters, and of each recorded name that gets a column."""

    given: list[str]
    results: dict[str, str]

    @property
    def headings(self) -> list[str]:
        """The whole header."""
        return [*self.given, *self.results.values(), *_ENDING]

    def spread(self, row: Row) -> Row:
        """A row of the journal, with its one cell of recorded values spread over these columns."""
        return [*row[:-3], *map(row[-3].get, self.results), *row[-2:]]


def lay_out(given: list[str], rows: Collection[Row]) -> Layout:
    """Results come in the order of their first appearance. One that only repeats a parameter gets no column."""
    names = dict.fromkeys(name for row in rows for name in row[-3])
    clashing = [name for name in given if f"given_{name}" in names]  # as "Your scenario" records such a parameter
    given = [f"given_{name}" if name in clashing else name for name in given]
    for position, name in enumerate(given):
        if name in names and all(row[-3].get(name, row[position]) == row[position] for row in rows):
            del names[name]
    given = [_unused(name, "given_", {*names, *given} if name in names else ()) for name in given]
    return Layout(given, {name: _unused(name, "recorded_", _ENDING) for name in names})


def _unused(name: str, prefix: str, taken: Collection[str]) -> str:
    return _unused(prefix + name, prefix, taken) if name in taken else name
