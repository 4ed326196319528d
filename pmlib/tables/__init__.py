"""The one reader of users' tables: CSV, TSV and workbooks, as people really save them."""

from pmlib.tables.reading import MAX_BYTES, MAX_ROWS, read_grid, read_table, read_text, split_text
from pmlib.tables.rows import Grid, Row
from pmlib.tables.table import Table

__all__ = ["MAX_BYTES", "MAX_ROWS", "Grid", "Row", "Table", "read_grid", "read_table", "read_text", "split_text"]
