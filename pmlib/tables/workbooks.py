"""From the bytes of an xlsx, xls or ods workbook to rows of cells. calamine does the reading.

It gives an empty cell for an error such as #N/A and for a formula with no stored value, and it holds a sheet as a full
rectangle, so that one far-off cell can take gigabytes. So we look for those in the file first.
"""

import io
import re
import struct
from functools import reduce
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from pmlib.errors import InputError, require
from pmlib.tables.rows import Row, as_cell

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How the two kinds of workbook begin."""
MAX_UNPACKED = 2_000_000_000
NO_VALUE = "#NO-STORED-VALUE!"
"""The text that stands in for a formula with no stored value."""

_PLACE = re.compile(rb' r="([A-Z]+)(\d+)"[^>]*(?<!/)>')  # of an xlsx cell that holds something
_UNREAD = re.compile(  # an xlsx cell with an error, or with a formula and no value
    rb'<(?:\w+:)?c\b(?:[^>]* t="e"[^>]*>.*?(?P<error>#[^<]+)</(?:\w+:)?v>|'
    rb'(?![^>]*t="str")[^>]*>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)\s*(?:<[\w:]+ ?/>|<[\w:]+></[\w:]+>)?\s*</)'
)
_UNREAD_IN_ODS = re.compile(rb'value-type="error"|<table:table-cell(?![^>]*value-type)[^>]*table:formula=[^>]*/>')
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"  # the record that begins a worksheet
_XLS_ERROR = re.compile(  # the row and column of an error that was typed in, or that a formula gives
    rb"(?s)(?:\x05\x02\x08\x00(?=...\x00...\x01)|\x06\x00..(?=...\x00..\x02.....\xff\xff))(....)"
)
_MEND = "has an error such as #N/A, or a formula with no stored value: correct it in a spreadsheet, or save it as CSV"


def sheets(data: bytes, wanted: str | None) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or of each visible one."""
    try:
        parts = _unpack(data) if data.startswith(ZIP) else {}
        _check_ods(parts.get("content.xml", b""))
        book, xml = CalamineWorkbook.from_filelike(io.BytesIO(data)), _xlsx_sheets(parts)
        found = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in found if wanted or each.visible == SheetVisibleEnum.Visible]
        require(not wanted or wanted in names, f"there is no sheet {wanted!r}: choose from {', '.join(names)}")
        errors = map(_xls_errors, [] if parts else data.split(_XLS_SHEET)[1:])
        xls = {each.name: cells for each, cells in zip(found, errors, strict=False)}
        unread = {name: xls.get(name) or _unread_cells(xml.get(name, b"")) for name in ([wanted] if wanted else names)}
        return {name: _rows(book.get_sheet_by_name(name), cells) for name, cells in unread.items()}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except PasswordError:
        raise InputError("the workbook has a password: save a copy without one") from None
    except BaseException:  # a broken file gets all kinds from zipfile and calamine, and even a panic from Rust
        raise InputError("the file is damaged, or is not a readable xlsx, .xls or .ods workbook") from None


def _rows(sheet: CalamineSheet, unread: dict[tuple[int, int], str]) -> list[Row]:
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    values = sheet.iter_rows() if sheet.height else ()
    rows = {line: [*margin, *map(as_cell, row)] for line, row in enumerate(values, 1)}
    for (line, column), text in unread.items():
        cells = rows.setdefault(line, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = text
    return [Row(line, cells) for line, cells in sorted(rows.items()) if cells.count("") < len(cells)]


def _unpack(data: bytes) -> dict[str, bytes]:
    with ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        require(size <= MAX_UNPACKED, f"the workbook unpacks to more than the limit of {MAX_UNPACKED // 10**6:,} MB")
        require("xl/workbook.bin" not in archive.namelist(), "this is a binary .xlsb workbook: save it as .xlsx or CSV")
        return {name.replace("\\", "/"): archive.read(name) for name in archive.namelist()}


def _xlsx_sheets(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Each sheet's XML by its name."""
    if "xl/workbook.xml" not in parts:
        return {}
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    members = {link.attrib["Id"]: "xl/" + link.attrib["Target"].lstrip("/").removeprefix("xl/") for link in links}
    listed = ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet")
    ids = {sheet.attrib["name"]: value for sheet in listed for key, value in sheet.items() if key.endswith("}id")}
    return {name: parts.get(members.get(link, ""), b"") for name, link in ids.items()}


def _unread_cells(xml: bytes) -> dict[tuple[int, int], str]:
    """A text for each cell of an xlsx sheet that would pass for empty, by row and column."""
    places, unread = _PLACE.findall(xml), {}
    width = max(map(_column_number, {letters for letters, _ in places}), default=0)
    _require_compact(width * max((int(line) for _, line in places), default=0), len(places))
    for cell in _UNREAD.finditer(xml):
        if not (place := _PLACE.search(cell[0])):
            raise InputError(f"a cell {_MEND}")
        unread[int(place[2]), _column_number(place[1])] = cell["error"].decode() if cell["error"] else NO_VALUE
    return unread


def _xls_errors(sheet: bytes) -> dict[tuple[int, int], str]:
    places = (struct.unpack("<HH", place) for place in _XLS_ERROR.findall(sheet))
    return {(row + 1, column + 1): "#ERROR!" for row, column in places}


def _check_ods(xml: bytes) -> None:
    require(not _UNREAD_IN_ODS.search(xml), f"a cell {_MEND}")
    for sheet in xml.split(b"<table:table ")[1:]:
        used = sheet[: sheet.rfind(b"value-type") + len(b"value-type")]
        height = used.count(b"<table:table-row") + sum(map(int, re.findall(rb'rows-repeated="(\d+)"', used)))
        gaps = re.findall(rb'columns-repeated="(\d+)"[^>]*/>\s*<table:table-cell [^>]*value-type', used)
        _require_compact(height * max(map(int, gaps), default=1), used.count(b"office:value-type"))


def _require_compact(area: int, filled: int) -> None:
    advice = "delete them (Ctrl+End goes to the last), or save the table as CSV"
    require(area <= 10 * filled + 5_000_000, f"a sheet has cells far away from its table: {advice}")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
