"""A DataFrame as a table, so that it is read by the same rules as a file."""

import datetime

import numpy as np
import pandas as pd

from pmlib.errors import require
from pmlib.tables.rows import Cell, Source, as_cell
from pmlib.tables.table import Table, column_key


def from_frame(frame: pd.DataFrame, decimal: str | None = None) -> Table:
    """A named index counts as a column, and a time span as days. Rows go by the index if it is whole numbers."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    if not pd.api.types.is_integer_dtype(frame.index) or not frame.index.is_unique:
        frame = frame.reset_index(drop=True)
    frame = frame.dropna(how="all")
    require(not frame.empty, "the DataFrame has no rows")
    headings = {column_key(str(name)): str(name) for name in frame.columns}
    require(len(headings) == frame.shape[1], "two of the DataFrame's columns have the same name")
    columns = {key: _cells(column) for key, (_, column) in zip(headings, frame.items(), strict=True)}
    return Table("the DataFrame", headings, columns, frame.index.tolist(), Source(), decimal)


def _cells(column: pd.Series) -> list[Cell]:
    codes, values = pd.factorize(column)
    day = datetime.timedelta(days=1)
    cells = [as_cell(value / day if isinstance(value, datetime.timedelta) else value) for value in values.tolist()]
    return np.array([*cells, ""], dtype=object)[codes].tolist()  # a missing value has the code -1
