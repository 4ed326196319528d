"""From the bytes of a CSV or TSV file to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator

import charset_normalizer

from pmlib.errors import InputError, require
from pmlib.tables import dates, numbers
from pmlib.tables.rows import Row, plain_spaces, visible

NAME_THE_ENCODING = "name its code page with --encoding (such as cp1251 or shift_jis), or save it as CSV UTF-8"
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # in which a table always has NUL bytes
_END = "\x1a"  # a last line of our own, which an open quotation mark swallows


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its code page if that is a guess."""
    guess = ""
    if encoding:
        try:
            text = data.decode(encoding)
        except (LookupError, UnicodeError):
            raise InputError(f"the file cannot be read in the encoding {encoding!r}: {NAME_THE_ENCODING}") from None
    else:
        tried = ["utf_8", "cp1252", *(_WIDE if b"\0" in data else ())]
        found = charset_normalizer.from_bytes(data, cp_isolation=tried, threshold=100, preemptive_behaviour=False)
        require(bool(found), f"the file is not Unicode or cp1252 text: {NAME_THE_ENCODING}")
        # The library's own favourite is the one most like prose, which for a short table may be any of them.
        best = min(found, key=lambda it: (not re.search("[\r\n]", str(it)), "\0" in str(it), it.encoding != "utf_8"))
        text, guess = str(best), "cp1252" * (best.encoding == "cp1252")
    require("\0" not in text, "the file holds NUL bytes: it is damaged, or is not a CSV file, a TSV file or a workbook")
    return re.sub(r"\r\n?", "\n", visible(text)), guess


def by_delimiter(text: str) -> dict[str, str]:
    """Each delimiter that the text might have, and the text to split at it."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        return {declared[1]: plain_spaces(text[declared.end() :])}
    plain, first_line = plain_spaces(text), text.partition("\n")[0]
    spaced = text if " " in first_line or plain.startswith(first_line) else plain  # or no-break spaces separate cells
    lines = [re.sub(r'"[^"]*"', "x", line).strip() for line in spaced[:100_000].split("\n")[:50] if line.strip()]
    body = [line.rstrip("+") for line in lines[len(lines) // 3 + 1 :]]  # below any title and the header
    commas = "," if re.search(r"\D,|,\D", "\n".join(lines)) else ""  # unless all are in numbers, as in 2,50
    others = {each: plain for each in "\t,;|" if each in plain or each == "\t"}  # tabs also serve for one column
    if not body or any(" " not in line or re.search(f"[\t;|{commas}]", line) for line in body):
        return others
    spaces = {" ": re.sub(r"(?m) +$", "", spaced)}
    if not all(numbers.is_number(numbers.split_currency(line)[1]) or dates.is_date(line) for line in body):
        return spaces if any(map(numbers.is_number, " ".join(body).split())) else others
    # A row such as `10 100 120` is one number, unless the header has a word for each part or the rows are numbered.
    header = next((line for line in reversed(lines) if not numbers.is_number(line.rstrip("+"))), "")
    grid = all(len(line.split()) == len(header.split()) and not re.search(r" [^1-9 ]", line) for line in body)
    numbered = len(lines) > 3 and all(line.startswith(f"{number} ") for number, line in enumerate(lines[1:], 1))
    return others | spaces if grid or numbered else others


def split(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader, line = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line:
                _check_quotes(line, cells, delimiter)
            if "".join(cells).strip():
                yield Row(line, list(map(str.strip, map(plain_spaces, cells) if delimiter == " " else cells)))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {line}: a cell is too long: is a quotation mark never closed?") from None


def _check_quotes(line: int, cells: list[str], delimiter: str) -> None:
    """A stray quotation mark, such as a ditto mark, makes one cell of all the lines up to the next."""
    require(not cells[-1].endswith(_END), f"row {line}: a quotation mark is never closed")
    for cell in cells:
        lines = [each.split(delimiter) for each in cell.split("\n")]
        like_rows = any(len(each) >= max(len(cells), 2) and any(map(numbers.is_number, each)) for each in lines[1:])
        advice = "take out the stray quotation mark, or the cell's line breaks"
        require(not like_rows, f"row {line}: a quoted cell holds lines that look like rows: {advice}")
