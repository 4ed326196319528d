"""From the bytes of a CSV or TSV file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import compress, islice

import numpy as np
import pandas as pd

from pmlib.errors import InputError
from pmlib.tables.rows import Body, Row, Rows, Source, visible

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"  # what str.strip removes from a line of ASCII


def delimited(data: bytes, encoding: str | None) -> list[tuple[Source, Rows]]:
    """The rows for each delimiter that the file might have."""
    text, guessed = _decode(data, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiters = declared[1] if declared else "\t,;|"
    return [(Source(each, guessed=guessed), TextRows(text, each)) for each in delimiters]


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
        raise InputError("the file holds NUL bytes: it is damaged, or is not a CSV file, a TSV file or a workbook")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return visible(text), guessed


class TextRows(Rows):
    """The rows of a text, split at one delimiter."""

    def __init__(self, text: str, delimiter: str) -> None:
        super().__init__(_rows(text, delimiter))
        self.text, self.delimiter = text, delimiter

    def more_than(self, count: int) -> bool:
        if self.text.count("\n") < count:
            return False
        lines = io.TextIOWrapper(io.BytesIO(self.text.encode()), encoding="utf-8")
        rows = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        filled = filter(str.strip, map("".join, rows))  # built-ins only, so that no Python runs for each row
        try:
            return any(islice(filled, count, None))
        except csv.Error:
            return False

    def below(self, header: Row) -> Body | None:
        """With pandas' parser, provided that each row is one line and none is wider than the header."""
        text = self.text.split("\n", header.line - 1)[-1].rstrip("\n")
        if not self.delimiter.isascii() or self.delimiter in ' "':
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=self.delimiter,
                header=None,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,  # in pieces, it lets a row that is too wide through at the start of each
            )
        except (pd.errors.ParserError, pd.errors.EmptyDataError):
            return None
        if frame.shape != (text.count("\n") + 1, len(header.cells)):
            return None
        columns = [frame[name].to_numpy()[1:].tolist() for name in frame]
        lines = list(range(header.line + 1, header.line + len(frame)))
        inside = self.text.partition("\n")[2]  # spaces in the headings alone are common
        if not inside.isascii() or any(space in inside for space in _SPACES):
            columns = [list(map(str.strip, column)) for column in columns]
        if not any(map(all, columns)):  # no column is full, so some rows may be empty
            filled = np.any([np.array(column, dtype=object) != "" for column in columns], axis=0).tolist()
            columns, lines = [list(compress(column, filled)) for column in columns], list(compress(lines, filled))
        return Body(columns, lines)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    ended = []

    def lines() -> Iterator[str]:
        yield from (match[0] for match in _LINE.finditer(text))
        ended.append(True)  # a row that arrives after this was still inside quotes

    reader, line = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            doubt = _swallowed_rows(cells, delimiter) if reader.line_num > line else ""
            if "".join(cells).strip():
                problem = "a quotation mark is never closed" if ended else ""
                yield Row(line, [cell.strip() for cell in cells], problem, doubt)
            line = reader.line_num + 1
    except csv.Error:
        yield Row(line, [""], "a cell is too long: is a quotation mark never closed?")


def _swallowed_rows(cells: list[str], delimiter: str) -> str:
    """A stray quotation mark, such as a ditto mark, makes one cell of all the lines up to the next."""
    inner_lines = (line for cell in cells for line in cell.splitlines()[1:])
    if any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in inner_lines):
        return "a quoted cell holds lines that look like rows, and they are not read. Is a quotation mark out of place?"
    return ""
