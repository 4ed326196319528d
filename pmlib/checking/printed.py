"""A paper's table as it was printed: its entry in papers.toml, its cells, and the digits that each one shows."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pmlib.errors import InputError, require, unknown_name
from pmlib.tables import numbers
from pmlib.tables.reading import read_table
from pmlib.tables.table import Table

MAX_ROWS = 10_000

_SETTINGS = ("title", "keys", "decimals", "values", "across", "stacked", "decimal", "encoding", "sheet")
_SHAPE = "Give it one line of headings, one over every column, and then only rows. Tabs are the safest separator"
_NO_VALUE = re.compile(r"[-‐‑‒–—―−….]*|n\.?/?a\.?", re.IGNORECASE)
_MINUS = str.maketrans("−‐‑‒–⁻", "------")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺", "0123456789+")
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\ ?
    (?: (?P<infinite>∞|(?i:inf))
      | 10 (?: \^[{(]? | (?=-?[⁰¹²³⁴-⁹]) ) (?P<bare_power>[-+]?[\d⁰¹²³⁴-⁹]{1,3}) [})]?      # 10^-3
      | (?P<digits>[\d.,][\d.,'’\ ]*?)
        (?: (?: [eE] | \ ?[×xX·⋅*]\ ?10\ ?(?:\^|\*\*)?[{(]? ) (?P<power>[-+⁺]?[\d⁰¹²³⁴-⁹]{1,3}) [})]? )?  # 2×10⁻³
    ) \ ?(?P<percent>%?)
    (?P<mark> (?: \ ?(?: [*∗⋆★†‡§¶\#ᵃᵇᶜᵈᵉᶠ] | \^?[a-d] | [\[(][a-z][\])] ) )* | [¹²³⁴-⁹] )  # a star or footnote""",
    re.VERBOSE,
)


class Number(NamedTuple):
    """A printed value. One unit in its last digit is 10 ** -decimals."""

    value: float
    decimals: int


@dataclass(frozen=True)
class PrintedTable:
    """`texts` has every cell as printed, `keys` the value of each row's keys, and `values` the others that are filled.

    `values` is by row position and column.
    """

    name: str
    path: Path
    spec: dict[str, Any]
    texts: pd.DataFrame
    keys: pd.DataFrame
    values: dict[tuple[int, str], Number]

    @property
    def columns(self) -> list[str]:
        """The headings that are not keys."""
        return [heading for heading in self.texts if heading not in self.keys]


def read_printed(name: str, path: Path, spec: dict[str, Any]) -> PrintedTable:
    """Read a table as it was pasted or saved, given its entry in papers.toml. Its first column is the default key."""
    _check_entry(name, spec)
    named = [*spec.get("keys", ()), *spec.get("decimals", ())]
    try:
        table = read_table(
            path, named, encoding=spec.get("encoding"), sheet=spec.get("sheet"), max_rows=MAX_ROWS, key=str
        )
        texts = pd.DataFrame({heading: table.texts(heading) for heading in table.columns}, dtype=object)
    except InputError as error:  # here the reader's options are settings
        problem = re.sub(r"--(sheet|encoding)\b", r"the table's \1 in papers.toml", str(error))
        raise InputError(f"{problem}. {_SHAPE}" if re.search("head|is missing", problem) else problem) from None
    first = texts.columns[0]  # a row that is taken for the headings would go unchecked
    require(first in named or not _split(first), f"{path}: the first heading is the number {first}. {_SHAPE}")
    spec = {"keys": [first]} | spec
    for heading in named:
        require(heading in texts, f"papers.toml, table {name}: in {path}, {unknown_name('column', heading, texts)}")
    filled = texts.index[texts.drop(columns=spec["keys"]).ne("").any(axis=1)]
    texts = texts.loc[: max(filled, default=0)].copy()  # without the notes below
    texts[spec["keys"]] = texts[spec["keys"]].mask(texts == "").ffill().fillna("")  # a repeated label is printed once
    read = _numbers_in(table, texts, spec)
    keys = {
        key: [read[at, key].value if (at, key) in read else text for at, text in texts[key].items()]
        for key in spec["keys"]
    }
    values = {place: number for place, number in read.items() if place[1] not in keys}
    require(bool(values), f"{path} has no values besides its keys, {', '.join(keys)}. {_SHAPE}")
    return PrintedTable(name, path, spec, texts, pd.DataFrame(keys), values)


def value_of(text: str) -> float | str:
    """The number that one cell spells, or else its text. A lone comma is a decimal one."""
    found = _split(text)
    if not found or _is_label(found):
        return text
    digits = found["digits"] or "1"
    sizes, _ = numbers.read_all([[digits]], None, ";" if "," in digits else ",")
    return _number(found, sizes[digits], None).value


def _check_entry(name: str, spec: dict[str, Any]) -> None:
    where, keys, decimals = f"papers.toml, table {name}", spec.get("keys", [""]), spec.get("decimals", {})
    for setting in spec:
        require(setting in _SETTINGS, f"{where}: {unknown_name('setting', setting, _SETTINGS)}")
    if not (keys and isinstance(keys, list) and all(isinstance(key, str) for key in keys)):
        raise InputError(f'{where}: keys must list the columns that tell the rows apart, as in keys = ["n"]')
    valid = isinstance(decimals, dict) and all(type(places) is int for places in decimals.values())
    require(valid, f"{where}: decimals must give a whole number for each column, as in decimals = {{ cost = 2 }}")
    require(spec.get("decimal") in (None, ".", ","), f'{where}: decimal must be "." or ","')
    require(
        "across" not in spec or (spec["across"] in keys and len(keys) > 1),
        f"{where}: across must be one of two or more keys",
    )


def _numbers_in(table: Table, texts: pd.DataFrame, spec: dict[str, Any]) -> dict[tuple[int, str], Number]:
    """Every cell that is a number. Outside the keys, any other cell must say that there is no value."""

    def refuse(place: tuple[int, str], problem: str) -> InputError:
        return InputError(f"{table.where(place[0])}, column {place[1]}: {texts.loc[place]!r} {problem}")

    parts, column_decimals = {}, spec.get("decimals", {})
    for at, row in enumerate(texts.to_dict("records")):
        for heading, text in row.items():
            found, is_key = _split(text), heading in spec["keys"]
            if found and not (is_key and _is_label(found)):
                parts[at, heading] = found
            elif not is_key and not _NO_VALUE.fullmatch(text):
                raise refuse((at, heading), "is not one plain number. Leave only the value, or a dash if there is none")
            stored_as_number = not isinstance(table.columns[heading][at], str)
            if stored_as_number and not is_key and heading not in column_decimals:
                raise refuse(
                    (at, heading),
                    "may have lost trailing zeros in the workbook. Save it as CSV, or give decimals in papers.toml",
                )
    try:
        digits: list[Any] = [found["digits"] or "1" for found in parts.values()]
        sizes, _ = numbers.read_all([digits], spec.get("decimal"), table.source.delimiter)
    except numbers.Ambiguous as error:
        advice = 'could be either of two numbers. Give the table decimal = "." or decimal = "," in papers.toml'
        raise refuse(list(parts)[digits.index(error.text)], advice) from None
    for place, text in zip(parts, digits, strict=True):
        if text not in sizes:
            raise refuse(place, f"is not a number with the decimal mark {spec['decimal']!r}")
    return {
        place: _number(found, sizes[found["digits"] or "1"], column_decimals.get(place[1]))
        for place, found in parts.items()
    }


def _split(text: str) -> re.Match[str] | None:
    """A number in its parts, or None for anything else."""
    text = " ".join(text.split()).translate(_MINUS)
    found = _NUMBER.fullmatch(str(numbers.split_currency(text)[1]))
    if not found or not numbers.is_number(found["digits"] or "1"):
        return None
    could_be_a_power = found["mark"].isdigit() and found["digits"] and found["digits"].isdecimal()  # as in 2³
    return None if could_be_a_power or re.match(r"-?\d+·10\d", text) else found  # 2·101 may be 2.101


def _is_label(found: re.Match[str]) -> bool:
    """As a key, 2a is a label, and not the number 2 with a footnote."""
    return found["mark"].strip().isalpha()


def _number(found: re.Match[str], size: float, column_decimals: int | None) -> Number:
    """`size` is what the digits alone come to. A column's decimals restore the zeros that a plain number dropped."""
    digits, sign = found["digits"] or "1", -1 if found["sign"] == "-" else 1
    if found["infinite"]:
        return Number(sign * math.inf, 0)
    is_whole = not {".", ","} & set(digits) or 0 < size == int(re.sub(r"\D", "", digits))  # as in 1,200
    decimals = 0 if is_whole else len(re.split("[.,]", digits)[-1])
    power = int((found["power"] or found["bare_power"] or "0").translate(_RAISED)) - 2 * len(found["percent"])
    if power == 0 and column_decimals is not None:
        decimals = max(decimals, column_decimals) if decimals else column_decimals
    return Number(sign * float(f"{size:.{max(decimals, 0)}f}e{power}"), decimals - power)
