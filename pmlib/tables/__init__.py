"""The one reader of users' tables: CSV, TSV and workbooks, as people really save them."""

from pmlib.tables.reading import HEADER_WITHIN, MAX_ROWS, read_table
from pmlib.tables.table import Table, column_key

__all__ = ["HEADER_WITHIN", "MAX_ROWS", "Table", "column_key", "read_table"]
