"""From the bytes of a text file or workbook to rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

from pmlib.errors import InputError

MAX_BYTES = 500_000_000
Cell = str | float
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


class Row(NamedTuple):
    """A row that is not empty. Should it be in the table, a `problem` is an error and a `doubt` a warning."""

    line: int
    cells: list[Any]
    problem: str = ""
    doubt: str = ""


class Source(NamedTuple):
    """One way to read a file: a delimiter, or a sheet. `guessed` says that the code page is a guess."""

    delimiter: str = ""
    sheet: str = ""
    guessed: bool = False


def candidates(path: Path, encoding: str | None, sheet: str | None) -> list[tuple[Source, Iterator[Row]]]:
    """Each way to read the file, with the rows that it gives."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a password-protected workbook: save it as .xlsx or CSV")
    text, guessed = _decode(data, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiters = declared[1] if declared else "\t,;|"
    return [(Source(each, guessed=guessed), _text_rows(text, each)) for each in delimiters]


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:100].count(0) > len(data[:100]) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1:100:2].count(0) > data[:100:2].count(0) else "utf-16-be"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"encoding {encoding!r} is unknown: try cp1252, cp1251 or shift_jis") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding} text") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("the file holds NUL bytes: it is damaged, or is not a CSV, TSV or xlsx file")
    return _INVISIBLE.sub("", text), guessed


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    ended = []

    def lines() -> Iterator[str]:
        yield from (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n|[\r\n])|[^\r\n]+", text))
        ended.append(True)  # a row that arrives after this was still inside quotes

    reader, line = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            doubt = _swallowed_rows(cells, delimiter) if reader.line_num > line else ""
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(line, cells, "a quotation mark is never closed" if ended else "", doubt)
            line = reader.line_num + 1
    except csv.Error:
        yield Row(line, [""], "a cell is too long: is a quotation mark never closed?")


def _swallowed_rows(cells: list[str], delimiter: str) -> str:
    """A stray quotation mark, such as a ditto mark, makes one cell of all the lines up to the next."""
    inner_lines = (line for cell in cells for line in cell.splitlines()[1:])
    if any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in inner_lines):
        return "a quoted cell holds lines that look like rows, and they are not read. Is a quotation mark out of place?"
    return ""


def _sheets(data: bytes, wanted: str | None) -> list[tuple[Source, Iterator[Row]]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False))
    except (BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError("this is not a readable xlsx workbook: save it as .xlsx or CSV") from None
    names = [sheet.title for sheet in values.worksheets if wanted or sheet.sheet_state == "visible"]
    if wanted and wanted not in names:
        raise InputError(f"there is no sheet {wanted!r}: choose from {', '.join(names)}")
    return [(Source(sheet=name), _sheet_rows(values[name], formulas[name])) for name in ([wanted] if wanted else names)]


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record them wrongly
    try:
        for line, (shown, typed) in enumerate(zip(values.iter_rows(), formulas.values, strict=False), 1):
            cells = [_cell(cell.value) for cell in shown]
            pairs = zip(shown, typed, strict=False)
            if any(cell.value is None and cell.data_type != "str" and formula for cell, formula in pairs):
                yield Row(line, cells, "a formula has no stored value: open the workbook in a spreadsheet and save it")
            elif any(cell != "" for cell in cells):
                yield Row(line, cells)
    except (BadZipFile, SyntaxError, ValueError):
        raise InputError("the workbook is damaged") from None


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return value
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()
