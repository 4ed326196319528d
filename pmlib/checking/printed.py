"""A paper's table as it was printed: its entry in papers.toml, its cells, and the digits that each one shows."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from pmlib.checking import cells
from pmlib.checking.cells import Number
from pmlib.checking.pasted import SHAPE, Heading, Pasted, read_pasted
from pmlib.errors import InputError, require, unknown_name
from pmlib.tables import Table, numbers

Place = tuple[int, str]
"""A row's position, and a column."""
_KINDS = {"title": str, "keys": list, "decimals": dict, "values": int, "headings": int, "across": str, "stacked": bool}
_KINDS |= {"tex": dict, "decimal": str, "encoding": str, "sheet": str}


@dataclass(frozen=True)
class PrintedTable:
    """A table with a row for each case. Under two lines of headings, a printed line has a case for each of `groups`.

    `texts` has every cell as printed, by column, and `numbers` those that are numbers. `values` has all that is to be
    compared, a number or a word. `mark` is the table's decimal mark.
    """

    name: str
    path: Path
    spec: dict[str, Any]
    texts: dict[str, list[str]]
    numbers: dict[Place, Number]
    values: dict[Place, Number | str]
    mark: str
    headings: list[Heading]
    groups: list[str]
    notes: list[str]

    @property
    def columns(self) -> list[str]:
        """The headings that are not keys."""
        return [heading for heading in self.texts if heading not in self.spec["keys"]]

    def key(self, name: str) -> list[Decimal | str]:
        """A key column, with the value of each cell that is a number."""
        found = (self.numbers.get((at, name), text) for at, text in enumerate(self.texts[name]))
        return [each if isinstance(each, str) else each.value for each in found]

    def labels(self) -> list[str]:
        """The name of each row."""
        return row_labels({key: self.key(key) for key in self.spec["keys"]}, self.spec["keys"])


def row_labels(table: Mapping[str, Any], keys: list[str]) -> list[str]:
    """Names such as `C_re=3 x=0.5`, with one spelling for 0.1, `0.10`, `0,1` and `10%`."""

    def spelt(value: Any) -> str:
        return str(value) if (number := cells.exact(value)) is None else cells.in_digits(number, 12)

    rows = zip(*(table[key] for key in keys), strict=True)
    return [" ".join(f"{key}={spelt(value)}" for key, value in zip(keys, row, strict=True)) for row in rows]


def read_printed(name: str, path: Path, spec: dict[str, Any]) -> PrintedTable:
    """Read a table as it was pasted or saved, given its entry in papers.toml. Its first column is the default key."""
    _check_entry(f"papers.toml, table {name}", spec)
    try:
        pasted = read_pasted(path, spec, [*spec.get("keys", ()), *spec.get("decimals", ())])
        table = Table.from_grid(pasted.grid, key=str)
        by_label = {label: [cells.tidy(text) for text in table.texts(label)] for label in table.columns}
    except InputError as error:  # here the reader's options are settings
        problem = re.sub(r"--(sheet|encoding)\b", r"the table's \1 in papers.toml", str(error))
        needs_advice = re.search("head|is missing|twice", problem) and SHAPE not in problem
        raise InputError(f"{problem}. {SHAPE}" if needs_advice else problem) from None
    headings = [heading for heading in pasted.headings if heading.label]
    groups = list(dict.fromkeys(heading.group for heading in headings if heading.group))
    spec = _as_printed(name, path, spec, headings, groups)
    _require_values(pasted, table, by_label, spec["keys"])
    for key in set(spec["keys"]) & set(by_label):  # a repeated label is printed once
        for at, text in enumerate(by_label[key]):
            by_label[key][at] = text or by_label[key][max(at - 1, 0)]
    texts, origins = _by_case(by_label, headings, groups, spec)
    read, mark = _numbers_in(table, texts, origins, spec)
    columns = [column for column in texts if column not in spec["keys"]]
    filled = ((at, column) for at in range(len(texts[spec["keys"][0]])) for column in columns)
    values = {
        (at, column): read.get((at, column), texts[column][at])
        for at, column in filled
        if not cells.NO_VALUE.fullmatch(texts[column][at])
    }
    require(bool(values), f"{path} has no values besides its keys, {', '.join(spec['keys'])}. {SHAPE}")
    printed = PrintedTable(name, path, spec, texts, read, values, mark, headings, groups, pasted.notes)
    for label, count in Counter(printed.labels()).items():
        require(count == 1, f"{path} has two rows with {label}: the keys in papers.toml must tell its rows apart")
    return printed


def _check_entry(where: str, spec: dict[str, Any]) -> None:
    keys, decimals, tex = spec.get("keys", [""]), spec.get("decimals", {}), spec.get("tex", {})
    if not (keys and isinstance(keys, list) and all(isinstance(key, str) for key in keys)):
        raise InputError(f'{where}: keys must list the columns that tell the rows apart, as in keys = ["n"]')
    valid = isinstance(decimals, dict) and all(type(places) is int for places in decimals.values())
    require(valid, f"{where}: decimals must give a whole number for each column, as in decimals = {{ cost = 2 }}")
    valid = isinstance(tex, dict) and all(isinstance(form, str) for form in tex.values())
    require(valid, f"{where}: tex must give the TeX for a heading, as in tex = {{ cost = '$C^*$' }}")
    for setting, value in spec.items():
        require(setting in _KINDS, f"{where}: {unknown_name('setting', setting, _KINDS)}")
        wanted = {str: "text in quotes", int: "a whole number", bool: "true or false"}.get(_KINDS[setting])
        require(type(value) is _KINDS[setting], f"{where}: {setting} must be {wanted} (got {value!r})")
    require(spec.get("decimal") in (None, ".", ","), f'{where}: decimal must be "." or ","')
    require(spec.get("headings", 1) in (1, 2), f"{where}: headings must be 1 or 2")
    if spec.get("headings") == 2:
        advice = 'the key whose values the first line gives, as in across = "b"'
        require("across" in spec, f"{where}: headings = 2 needs across, {advice}")
    elif "across" in spec:
        require(spec["across"] in keys and len(keys) > 1, f"{where}: across must be one of two or more keys")


def _as_printed(name: str, path: Path, spec: dict[str, Any], headings: list[Heading], groups: list[str]) -> Any:
    """The entry with its default key, and with each heading spelt as the file spells it."""
    names, first = list(dict.fromkeys(heading.name for heading in headings)), headings[0].name
    if spec.get("headings") == 2:
        require(bool(groups), f"{path}: its first line heads no group of columns. {SHAPE}")
        require(spec["across"] not in names, f"papers.toml, table {name}: across must not be a column's heading")
        keys = spec.get("keys", [])
        keys = keys if set(keys) - {spec["across"]} else [first]
        spec, names = spec | {"keys": list(dict.fromkeys([*keys, spec["across"]]))}, [*names, spec["across"]]
    # A row that is taken for the headings would go unchecked.
    require(first in spec.get("keys", ()) or not cells.split_number(first), f"{path}: {first} heads it. {SHAPE}")
    spec = {"keys": [first]} | spec
    named = [*spec["keys"], *spec.get("decimals", ()), *spec.get("tex", ())]
    found = cells.pair_up({each: cells.lone_number(each) for each in [*groups, *names]}, named, ".")
    for each in named:
        if each not in found or (each in spec["keys"] and found[each] not in names):
            raise InputError(f"papers.toml, table {name}: in {path}, {unknown_name('column', each, names)}")
    respelt = {part: {found[each]: value for each, value in spec.get(part, {}).items()} for part in ("decimals", "tex")}
    across = {"across": found[spec["across"]]} if "across" in spec else {}
    return spec | respelt | across | {"keys": [found[key] for key in spec["keys"]]}


def _require_values(pasted: Pasted, table: Table, by_label: dict[str, list[str]], keys: list[str]) -> None:
    """A row with nothing to compare may be one that was typed with another separator."""
    others = [texts for label, texts in by_label.items() if label not in keys]
    for at, row in enumerate(pasted.grid.rows[1:] if others else ()):
        if not any(texts[at] for texts in others):
            text = " ".join(map(str, row.cells)).strip()
            is_whole = len(row.cells) >= len(by_label) and not re.search(r"[\s,;|]\W?\d", str(row.cells[0]))
            advice = "Separate it as the other rows are. If it is a note, put it last and begin it with Note:"
            require(is_whole, f"{table.where(at)}: {text!r} has no values. {advice}")


def _by_case(
    by_label: dict[str, list[str]], headings: list[Heading], groups: list[str], spec: dict[str, Any]
) -> tuple[dict[str, list[str]], dict[Place, Place]]:
    """The cells with a row for each line and group, and where in the file each one that is filled stands."""
    lines, step = len(by_label[headings[0].label]), len(groups) or 1
    offsets = {group: offset for offset, group in enumerate(groups)}
    texts: dict[str, list[str]] = {key: [] for key in spec["keys"] if groups}
    origins: dict[Place, Place] = {}
    for heading in headings:
        column = texts[heading.name] = texts.get(heading.name) or [""] * (lines * step)
        # A column outside the groups goes with the first, unless it is a key.
        for offset in range(step) if heading.label in spec["keys"] else [offsets.get(heading.group, 0)]:
            column[offset::step] = by_label[heading.label]
            origins |= {(line * step + offset, heading.name): (line, heading.label) for line in range(lines)}
    if groups:
        parts = [group.rpartition("=") for group in groups]
        is_named = len({name.strip() for name, _, _ in parts} - {""}) == 1  # as in b=2
        texts[spec["across"]] = ([value.strip() for _, _, value in parts] if is_named else groups) * lines
    return texts, origins


def _numbers_in(
    table: Table, texts: dict[str, list[str]], origins: dict[Place, Place], spec: dict[str, Any]
) -> tuple[dict[Place, Number], str]:
    """Every cell that is a number, and the decimal mark. Any other value must be a word, or say that there is none."""

    def refuse(place: Place, problem: str) -> InputError:
        line, label = origins[place]
        return InputError(f"{table.where(line)}, column {label}: {texts[place[1]][place[0]]!r} {problem}")

    parts, decimals, keys = {}, spec["decimals"], spec["keys"]
    for at, column in origins:
        if found := cells.split_number(texts[column][at], is_label=column in keys):
            parts[at, column] = found
    numeric = {column for _, column in parts}
    for (at, column), (line, label) in origins.items():
        if column in keys:
            continue
        text = texts[column][at]
        is_word = text[:1].isalpha() or not re.search(r"\d" if column in numeric else r"\d[.,]\d|[±<>≤≥]", text)
        if (at, column) not in parts and not is_word:
            raise refuse((at, column), "is not one plain number. Leave only the value, or a dash if there is none")
        if not isinstance(table.columns[label][line], str) and column not in decimals:
            advice = "Save it as CSV, or give decimals in papers.toml"
            raise refuse((at, column), f"may have lost trailing zeros in the workbook. {advice}")
    digits: dict[Place, Any] = {place: found["digits"] or "1" for place, found in parts.items()}
    try:
        sizes, _ = numbers.read_all([list(digits.values())], spec.get("decimal"), table.source.delimiter)
    except numbers.Ambiguous as error:
        advice = 'could be either of two numbers. Give the table decimal = "." or decimal = "," in papers.toml'
        raise refuse(next(place for place, text in digits.items() if text == error.text), advice) from None
    for place, text in digits.items():
        if text not in sizes:
            raise refuse(place, f"is not a number with the decimal mark {spec['decimal']!r}")
    read = {place: cells.to_number(parts[place], sizes[text], decimals.get(place[1])) for place, text in digits.items()}
    marks = (re.sub(r"[^.,]", "", str(text))[-1] for text, size in sizes.items() if size % 1 > 0)
    mark = spec.get("decimal") or next(marks, "," if table.source.delimiter == ";" else ".")
    for column in set(texts) - {column for _, column in origins}:  # the key that the groups' headings give
        read |= {(at, column): each for at, text in enumerate(texts[column]) if (each := cells.lone_number(text, mark))}
    return read, mark
