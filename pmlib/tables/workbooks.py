"""From the bytes of an xlsx, xls or ods workbook to rows of cells. calamine does the reading."""

import io
import zlib
from collections.abc import Iterator
from zipfile import BadZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from pmlib.errors import InputError, require
from pmlib.tables import repairs
from pmlib.tables.rows import XLS, Row, Rows, Source, as_cell

# What zipfile, ElementTree and calamine raise between them for a broken file.
_DAMAGE = (CalamineError, BadZipFile, zlib.error, EOFError, OSError, LookupError, SyntaxError, ValueError, RuntimeError)


def sheets(data: bytes, wanted: str | None, max_rows: int) -> list[tuple[Source, Rows]]:
    """The rows of the wanted sheet, or of each visible one."""
    try:
        if data.startswith(XLS):
            changes = repairs.for_xls(data)
        else:
            data, changes = repairs.for_archive(data, wanted, max_rows)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = {
            sheet.name: changes.get(position, repairs.Changes())
            for position, sheet in enumerate(book.sheets_metadata)
            if sheet.typ == SheetTypeEnum.WorkSheet and (wanted or sheet.visible == SheetVisibleEnum.Visible)
        }
        require(not wanted or wanted in found, f"there is no sheet {wanted!r}: choose from {', '.join(found)}")
        names = [wanted] if wanted else found
        return [(Source(sheet=name), SheetRows(book.get_sheet_by_name(name), found[name])) for name in names]
    except InputError:
        raise
    except PasswordError:
        raise InputError("the workbook has a password: save a copy without one") from None
    except BaseException as error:
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":  # Rust's, which has no module
            raise
        raise InputError("the file is damaged, or is not a readable xlsx, .xls or .ods workbook") from None


class SheetRows(Rows):
    """The rows of one sheet. All have the width of the area that holds values."""

    def __init__(self, sheet: CalamineSheet, changes: repairs.Changes) -> None:
        self.sheet, self.changes = sheet, changes
        self.first_column = sheet.start[1] if sheet.start else 0
        self.column_numbers = (changes.columns or self.column_numbers)[self.first_column :]
        super().__init__(self._read() if sheet.height else iter(()))

    def _read(self) -> Iterator[Row]:
        empty, first_column = [""] * self.sheet.width, self.first_column
        for at, values in enumerate(self.sheet.iter_rows()):
            errors = self.changes.errors.get(at, {})
            if values == empty and not errors:
                continue
            cells = [as_cell(value) for value in values]
            for column, error in errors.items():
                if 0 <= column - first_column < len(cells):
                    cells[column - first_column] = error
            line = self.changes.lines[at] if self.changes.lines else at + 1
            if repairs.NO_VALUE in cells:
                yield Row(line, cells, "a formula has no stored value: open the workbook in a spreadsheet and save it")
            elif cells != empty:
                yield Row(line, cells)
