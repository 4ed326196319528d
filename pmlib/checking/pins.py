"""A notebook's own tables, and where they differ from the copies that data/pinned holds."""

import cmath
import csv
import io
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pmlib.errors import InputError, require
from pmlib.parameters import EXACT
from pmlib.records import spell

TOLERANCE = 1e-7
"""How far (relative) one of our own recorded values may move before it counts as drift."""


class OwnTable(NamedTuple):
    """A table as a pin holds it: a line of `head` for each level of columns, and then `rows`, which spell `values`.

    `optional` has the positions of row labels that pmlib 0.3.0 did not store, so that a pin may lack them.
    """

    head: list[list[str]]
    rows: list[list[str]]
    values: list[list[Any]]
    optional: list[int]


def with_labels(computed: Any) -> tuple[pd.DataFrame, list[int]]:
    """A table whose row labels have become its first columns, and which of those are numbers or repeat a heading.

    Only the labels 0, 1, 2, ... and those that a column repeats are left out.
    """
    try:
        frame = pd.DataFrame(computed)
    except (TypeError, ValueError) as error:
        raise InputError(f"the computed table must be a DataFrame, or something that makes one ({error})") from None
    index, names = frame.index, list(frame.columns.get_level_values(0))
    is_numbered = not any(index.names) and index.dtype.kind == "i"
    if is_numbered and index.equals(pd.RangeIndex(len(index))):
        return frame, []
    labels = {}
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        if name is None:
            name = "index" if index.nlevels == 1 and "index" not in names else f"level_{level}"
        if name not in names or frame.iloc[:, names.index(name)].tolist() != values.tolist():
            labels[f"{name} (index)" if name in names else name] = values
    was_dropped = is_numbered or set(index.names) <= set(names)
    if not labels:
        return frame.reset_index(drop=True), []
    frame = frame.set_axis(pd.MultiIndex.from_arrays(list(labels.values()), names=list(labels))).reset_index()
    return frame, list(range(len(labels))) if was_dropped else []


def own_table(computed: Any) -> OwnTable:
    """Any table, with each cell as text."""
    frame, optional = with_labels(computed)
    require(frame.shape[1] > 0, "the computed table has no columns")
    with np.printoptions(threshold=sys.maxsize):  # or a cell that holds a long array would lose its middle
        lines = read_csv(frame.to_csv(index=False, float_format=_stored, lineterminator="\n"))
    rows = lines[len(lines) - len(frame) :]
    return OwnTable(lines[: frame.columns.nlevels], rows, frame.to_numpy(object).tolist(), optional)


def as_csv(rows: Iterable[Iterable[str]]) -> str:
    """The text of a pin or a record."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def read_csv(text: str) -> list[list[str]]:
    """The rows of a text that `as_csv` wrote."""
    return list(csv.reader(io.StringIO(text)))


def pin_problems(table: OwnTable, path: Path) -> list[str]:
    """Where a table differs from its pin. Rows are named by the first column."""
    try:
        pinned = [row for row in read_csv(path.read_text("utf-8-sig")) if row]
    except (UnicodeError, csv.Error):
        return [f"{path.stem}: its pin is not a CSV file in UTF-8"]
    lacks = len(table.optional) if pinned and len(pinned[0]) < len(table.head[0]) else 0
    head, rows, values = ([row[lacks:] for row in part] for part in table[:3])
    stored = pinned[len(head) :]
    if pinned[: len(head)] != head or list(map(len, stored)) != list(map(len, rows)):
        return [f"{path.stem}: its rows or columns differ from the pinned table's"]
    columns = [" ".join(filter(None, levels)) for levels in zip(*head, strict=True)]
    return [
        f"{path.stem}, row {number} ({columns[0]}={row[0][0]}), column {column}: pinned {old}, computed {new}"
        for number, row in enumerate(zip(stored, rows, values, strict=True), 1)
        for column, old, new, value in zip(columns, *row, strict=True)
        if old != new and not is_as_stored(old, value)
    ]


def is_as_stored(stored: str, value: Any) -> bool:
    """Text must be the same text, and a whole number the same number. Any other may move by the tolerance."""
    if isinstance(value, str) or re.match(r"-?0\d", stored):
        return stored == value
    with suppress(TypeError, ValueError, ArithmeticError):
        if isinstance(value, Integral):
            return Decimal(stored) == int(value)
        old, new = complex(stored), complex(value)
        if re.fullmatch(r"-?\d+", stored) and int(stored) != round(value.real):
            return False
        return bool(old.imag) == bool(new.imag) and cmath.isclose(old, new, rel_tol=TOLERANCE)
    return False


def _stored(value: float) -> str:
    return str(int(value)) if abs(value) < EXACT and value % 1 == 0 else spell(float(value), 10)
