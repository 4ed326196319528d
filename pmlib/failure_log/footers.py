"""Rows of totals and closing remarks below a log."""

from dataclasses import replace

from pmlib.failure_log import roles
from pmlib.failure_log.columns import Column, code_key
from pmlib.failure_log.file import LogFile
from pmlib.failure_log.options import LogOptions
from pmlib.failure_log.vocabulary import FOOTER, REMARK, meaning, words
from pmlib.tables import Table
from pmlib.tables.dates import is_date
from pmlib.tables.numbers import is_number
from pmlib.tables.rows import Cell, is_total


def without_footers(table: Table, options: LogOptions, by: str | None) -> LogFile:
    """The file with its roles, less any last rows that look like totals or remarks and cannot be read as data."""

    def up_to(size: int) -> LogFile:
        columns = {key: cells[:size] for key, cells in table.columns.items()}
        head = replace(table, columns=columns, lines=table.lines[:size])
        file = LogFile(head, options, {key: Column(key, head.headings[key], head.columns[key]) for key in head.columns})
        roles.assign_roles(file, by)
        return file

    size = total = len(table.lines)
    while size > max(1, total - 20) and _looks_like_footer(table, size - 1):
        size -= 1
    file = up_to(size)
    if data := [row for row in range(size, total) if _is_data(file, table, row)]:
        file = up_to(size := data[-1] + 1)
    for row in range(size, total):
        text = " ".join(str(cells[row]) for cells in table.columns.values() if cells[row] != "")[:60]
        file.warn(f"row {table.lines[row]} looks like a footer or a row of totals, and is not read: {text!r}")
    return file


def _looks_like_footer(table: Table, row: int) -> bool:
    """Whether the row has no event word, and is a total, a remark or a lone text, under a label that no other has."""
    filled = [cells for cells in table.columns.values() if cells[row] != ""]
    if not filled or filled[0].count(label := filled[0][row]) > 1 or any(meaning(it[row]) is not None for it in filled):
        return False
    lone = len(filled) == 1 < len(table.columns) and not _is_time(label)
    return lone or _is_remark(label) or bool(FOOTER.match(words(label)))


def _is_data(file: LogFile, table: Table, row: int) -> bool:
    """Whether a row below the file's has an event like theirs or, with none, a time or a unit that may be running."""
    cells = {role: table.columns[column.key][row] for role, column in file.roles.items()}
    time, unit = cells["time"], cells.get("unit", "")
    if "event" in cells:
        known = {*map(code_key, set(file.roles["event"].cells)), *file.options.meanings, "0", "1"}
        return code_key(cells["event"]) in known and not _is_remark(time)
    may_run = time == "" and unit != "" and not _is_remark(unit) and (file.options.until or "until" in cells)
    return _is_time(time) or bool(may_run)


def _is_remark(cell: Cell) -> bool:
    return is_total(cell) or bool(REMARK.fullmatch(str(cell)))


def _is_time(cell: Cell) -> bool:
    return is_number(str(cell).rstrip(" +")) or is_date(cell)
