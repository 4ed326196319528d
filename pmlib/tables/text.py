"""From the bytes of a CSV or TSV file to rows of cells."""

import codecs
import csv
import io
import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, islice
from typing import Any, Literal

import numpy as np
import pandas as pd

from pmlib.errors import InputError
from pmlib.tables import dates, numbers
from pmlib.tables.rows import Body, Row, Rows, Source, plain_spaces, visible

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_PIECE = re.compile(r"(?s:.){1,2000000}[^\n]*\n*")  # about two megabytes of whole lines
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"  # what str.strip removes from a line of ASCII
# Before 3.1, pandas reads a number's last digit right only on request. From then on the request is deprecated.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def delimited(data: bytes, encoding: str | None) -> list[tuple[Source, Rows]]:
    """The rows for each delimiter that the file might have."""
    text, guessed = _decode(data, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    plain = plain_spaces(text)
    texts = dict.fromkeys(declared[1] if declared else "\t,;|", plain)
    first_line = text[:1000].partition("\n")[0]
    spaced = text if " " in first_line or plain.startswith(first_line) else plain  # or no-break spaces separate cells
    if not declared and (certainty := _is_spaced(spaced)):
        texts = ({} if certainty == "surely" else texts) | {" ": re.sub(r"(?m) +$", "", spaced)}
    return [(Source(each, guessed=guessed), TextRows(content, each)) for each, content in texts.items()]


def _is_spaced(text: str) -> Literal["surely", "perhaps", ""]:
    """Whether the rows are like `799 0`, and not single cells such as `1 000`, `31 Jan 2024` or `Pump A`.

    Rows like `10 100 120` may be either, if they have as many parts as their header has words, or are numbered.
    """
    lines = [re.sub(r'"[^"]*"', "x", line).strip() for line in text[:100_000].split("\n")[:50] if line.strip()]
    body = [line.rstrip("+") for line in lines[len(lines) // 3 + 1 :]]  # below any title and the header
    only_in_numbers = not re.search(r"\D,|,\D", "\n".join(lines))  # as in 2,50 or 1,234.5
    if any(" " not in line or re.search(r"[\t;|]" if only_in_numbers else r"[\t,;|]", line) for line in body):
        return ""
    if not all(numbers.is_number(numbers.split_currency(line)[1]) or dates.is_date(line) for line in body):
        return "surely" if any(map(numbers.is_number, " ".join(body).split())) else ""
    header = next((line for line in reversed(lines) if not numbers.is_number(line.rstrip("+"))), "")
    grid = all(len(line.split()) == len(header.split()) and not re.search(r" [^1-9 ]", line) for line in body)
    row_names = len(lines) > 3 and all(line.startswith(f"{number} ") for number, line in enumerate(lines[1:], 1))
    return "perhaps" if body and (grid or row_names) else ""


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
        self.quotes_row_names = bool(re.match(r'.*\n"\d+"', text))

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

    def below(self, header: Row, numeric: Collection[int], mark: str) -> Body | None:
        """With pandas' parser, provided that each row is one line and none is wider than the header."""
        if not self.delimiter.isascii() or self.delimiter in ' "' or "\n" in "".join(map(str, header.cells)):
            return None
        width, start = len(header.cells), sum(len(line[0]) for line in islice(_LINE.finditer(self.text), header.line))
        columns = self._columns(start, width, numeric, mark) if numeric else None
        if columns is None:
            columns, numeric = self._columns(start, width, (), "."), ()
        if columns is None:
            return None
        lines: Sequence[int] = range(header.line + 1, header.line + 1 + len(columns[0]))
        spaced = any(self.text.find(space, start) >= 0 for space in _SPACES.replace(self.delimiter, ""))
        if spaced or not self.text.isascii():
            columns = [cells if at in numeric else list(map(str.strip, cells)) for at, cells in enumerate(columns)]
        if not numeric and not any(map(all, columns)):  # no column is full, so some rows may be empty
            filled = np.any([np.array(cells, dtype=object) != "" for cells in columns], axis=0).tolist()
            columns, lines = [list(compress(cells, filled)) for cells in columns], list(compress(lines, filled))
        return Body(columns, lines)

    def _columns(self, start: int, width: int, numeric: Collection[int], mark: str) -> list[Any] | None:
        """The text from `start` on, parsed in pieces so that a long file needs little fresh memory, which is slow."""
        columns: list[Any] = [array("d") if at in numeric else [] for at in range(width)]
        for piece in _PIECE.finditer(self.text, start):
            rows = piece[0].rstrip("\n") if piece.end() == len(self.text) else piece[0]
            data = f"{self.delimiter.join('0' * width)}\n{rows}".encode()  # the first row sets the width for pandas
            frame = self._parse(data, width, numeric, mark)
            if frame is None or frame.shape != (data.count(b"\n") + (not data.endswith(b"\n")), width):
                return None
            if not np.isfinite(frame[list(numeric)].to_numpy(float)).all():
                return None
            for at, cells in enumerate(columns):
                values = frame[at].to_numpy()[1:]
                cells.extend(array("d", values.tobytes()) if at in numeric else values.tolist())
        return columns

    def _parse(self, data: bytes, width: int, numeric: Collection[int], mark: str) -> pd.DataFrame | None:
        try:
            return pd.read_csv(
                io.BytesIO(data),
                sep=self.delimiter,
                decimal=mark,
                header=None,
                dtype={at: float if at in numeric else object for at in range(width)},
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=b" " in data,  # only if need be, since it slows the parser
                low_memory=False,  # in pieces of its own, it lets a row that is too wide through at the start of each
                **_EXACT,
            )
        except ValueError:
            return None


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
                spaced = map(plain_spaces, cells) if delimiter == " " else cells  # any other text is plain already
                yield Row(line, [cell.strip() for cell in spaced], problem, doubt)
            line = reader.line_num + 1
    except csv.Error:
        yield Row(line, [""], "a cell is too long: is a quotation mark never closed?")


def _swallowed_rows(cells: list[str], delimiter: str) -> str:
    """A stray quotation mark, such as a ditto mark, makes one cell of all the lines up to the next."""
    inner_lines = (line for cell in cells for line in cell.splitlines()[1:])
    if any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in inner_lines):
        return "a quoted cell holds lines that look like rows, and they are not read. Is a quotation mark out of place?"
    return ""
