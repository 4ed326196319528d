"""Columns for results whose names are known only once the cases have run, and may differ between them."""

from collections.abc import Collection
from typing import Any, NamedTuple

from pmlib.records import parameter_column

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
    headings = []
    for position, name in enumerate(given):
        renamed = parameter_column(name, [name])  # as "Your scenario" records one that shares a result's name
        heading = renamed if renamed in names else name
        if all(row[-3].get(heading, row[position]) == row[position] for row in rows):
            names.pop(heading, None)
        while heading in names or (heading != name and heading in given):
            heading = parameter_column(heading, [heading])
        headings.append(heading)
    return Layout(headings, {name: f"recorded_{name}" if name in _ENDING else name for name in names})
