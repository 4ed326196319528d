"""The one reader of users' tables: CSV, TSV and workbooks, as people really save them."""

from pmlib.tables.reading import HEADER_WITHIN, Hints, read_table
from pmlib.tables.rows import MAX_ROWS
from pmlib.tables.table import Table, column_key

__all__ = ["HEADER_WITHIN", "MAX_ROWS", "Hints", "Table", "column_key", "read_table"]
