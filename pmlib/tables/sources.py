"""The ways in which a file might be read, going by its content and not its name."""

from pathlib import Path

from pmlib.errors import InputError
from pmlib.tables import text
from pmlib.tables.rows import MAX_ROWS, XLS, ZIP, Cell, Row, Rows, Source

__all__ = ["MAX_BYTES", "Cell", "Row", "Source", "candidates"]

MAX_BYTES = 500_000_000


def candidates(
    path: Path, encoding: str | None, sheet: str | None, max_rows: int = MAX_ROWS
) -> list[tuple[Source, Rows]]:
    """Each way to read the file, with the rows that it gives."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    data = path.read_bytes()
    if data.startswith((ZIP, XLS)):
        from pmlib.tables import workbooks  # which a text file need not wait for

        return workbooks.sheets(data, sheet, max_rows)
    return text.delimited(data, encoding)
