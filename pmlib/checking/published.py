"""Finding a paper's printed tables, and the status of each printed value against ours.

All that is read comes from data/ in the folder `beside` (by default the notebook's), or failing that from pmlib's.
"""

import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pmlib.checking import cells
from pmlib.checking.cells import Number
from pmlib.checking.pins import as_csv, is_as_stored, with_labels
from pmlib.checking.printed import Place, PrintedTable, read_printed
from pmlib.errors import InputError, require, unknown_name
from pmlib.parameters import EXACT
from pmlib.paths import DATA, data_folders, is_plain_name, read_toml
from pmlib.tables import read_table

MATCH, TRUNCATED, ERRATUM, NOT_REPRODUCED, DRIFT = "match", "truncated", "erratum", "not reproduced", "drift"
MARKS = {MATCH: "", TRUNCATED: "†", ERRATUM: "‡", NOT_REPRODUCED: "≠", DRIFT: "✗"}
ENDINGS = (".csv", ".tsv", ".txt", ".md", ".tex", ".xlsx", ".xls", ".ods")
DEVIATION_COLUMNS = ("table", "row", "column", "printed", "ours", "status", "reason")


class Verdict(NamedTuple):
    """The status of one printed value. `ours` is None if it was not computed. `problem` explains a drift."""

    ours: Decimal | str | None
    status: str
    problem: str = ""


class Judgement(NamedTuple):
    """A verdict on every printed value, and all the problems that should fail a run.

    `offer` has lines for deviations.csv, and `unprinted` counts the computed values that met no printed one.
    """

    verdicts: dict[Place, Verdict]
    problems: list[str]
    offer: str
    unprinted: int


def catalogue(beside: Path | None = None) -> dict[str, Any]:
    """Each paper's title, verdict and printed tables, from data/papers.toml."""
    papers: dict[str, Any] = {}
    for folder in reversed(data_folders(beside)):
        papers |= papers_in(folder)
    return papers


def papers_in(folder: Path) -> dict[str, Any]:
    """The papers that one data folder describes."""
    papers = read_toml(folder / "papers.toml")
    for name, paper in papers.items():
        tables = paper.get("tables", {}) if isinstance(paper, dict) else None
        valid = isinstance(tables, dict) and all(isinstance(entry, dict) for entry in tables.values())
        require(valid, f"{folder / 'papers.toml'}: {name} must be a paper, with a [{name}.tables.NAME] for each table")
    return papers


def locate(table: str, beside: Path | None = None) -> tuple[Path, dict[str, Any]]:
    """A printed table's file, and its entry in papers.toml."""
    valid = isinstance(table, str) and is_plain_name(table)
    require(valid, f"table must be the name of a file in data/published (got {table!r:.60})")
    folders = data_folders(beside)
    papers = [paper for folder in reversed(folders) for paper in papers_in(folder).values()]
    entries = {name: entry for paper in papers for name, entry in paper.get("tables", {}).items()}
    for folder in folders:
        if files := [path for ending in ENDINGS if (path := folder / "published" / f"{table}{ending}").is_file()]:
            require(len(files) == 1, f"{' and '.join(map(str, files))} are the same table: keep one")
            return files[0], {"title": table} | entries.get(table, {})
    place = folders[0] / "published"
    require(table not in entries, f"{place / table}.csv: there is no such file")
    raise InputError(f"{unknown_name('table', table, entries)} (a table of your own goes in {place})")


def load(table: str, beside: Path | None = None) -> PrintedTable:
    """The printed table of this name."""
    return read_printed(table, *locate(table, beside))


def basis(table: str, beside: Path) -> object:
    """All that the files say about this table, to tell later whether that has changed."""
    path, entry = locate(table, beside)
    return path, path.read_bytes(), entry, _listed(table, path)


def printed_table(table: str, *, as_text: bool = False) -> pd.DataFrame:
    """A table exactly as printed. Under two lines of headings, it has a row for each printed line and group."""
    printed = load(table)
    if as_text:
        return pd.DataFrame(printed.texts, dtype=object)
    return pd.DataFrame({column: _column(printed, column) for column in printed.texts})


def _column(printed: PrintedTable, column: str) -> pd.Series:
    """Whole numbers if all are printed so, and floats otherwise, but for one that is too long for a float."""
    texts, is_key = printed.texts[column], column in printed.spec["keys"]
    all_whole = all(re.fullmatch(r"-?\d+", text) for text in texts)
    values: list[Any] = []
    for at, text in enumerate(texts):
        if number := printed.numbers.get((at, column)):
            is_long = not number.has_power and number.decimals <= 0 and EXACT <= abs(number.value) < math.inf
            values.append(int(number.value) if all_whole or is_long else float(number.value))
        else:
            values.append(text if is_key or (at, column) in printed.values else math.nan)
    return pd.Series(values, dtype=object if not all_whole and int in map(type, values) else None)


def deviations(folder: Path = DATA) -> pd.DataFrame:
    """Every printed value that is known to differ from ours, with our value and the reason."""
    path = folder / "deviations.csv"
    if not path.is_file() or re.sub(rb"\W", b"", path.read_bytes()).decode() in ("", "".join(DEVIATION_COLUMNS)):
        return pd.DataFrame(columns=DEVIATION_COLUMNS)
    table = read_table(path, DEVIATION_COLUMNS)
    require(set(DEVIATION_COLUMNS) <= set(table.columns), f"{path} needs the columns {', '.join(DEVIATION_COLUMNS)}")
    listed = pd.DataFrame({key: table.texts(key) for key in DEVIATION_COLUMNS})
    listed["ours"] = listed["ours"].str.replace(r"^(-?\d+),(?=\d)", r"\1.", regex=True)  # as a spreadsheet may save it
    for at in listed.index[listed["ours"] == ""]:
        raise InputError(f"{table.where(at)}, column ours is empty. Is the row separated as the first line is?")
    for at in listed.index[listed.duplicated(["table", "row", "column"])]:
        raise InputError(f"{table.where(at)}: an earlier row lists the same value. Keep one")
    return listed


def _listed(table: str, path: Path) -> list[Any]:
    listed = deviations(path.parent.parent)
    return list(listed[listed["table"] == table].itertuples(index=False))


def judge(printed: PrintedTable, computed: pd.DataFrame) -> Judgement:
    """Compare every printed value with the computed one that has the same keys and heading."""
    name, labels, frame = printed.name, printed.labels(), _by_case(printed, computed)
    ours, unprinted = _by_place(printed, frame)
    listed = _listed(name, printed.path)
    columns = _headings(printed, [each.column for each in listed])
    known = {(cells.tidy(each.row), columns.get(each.column, each.column)): each for each in listed}
    verdicts, problems, absent, offer = {}, [], [], []
    for (at, column), value in printed.values.items():
        text, where = printed.texts[column][at], f"{name}, row {labels[at]}, column {column}"
        mine = _comparable(ours.get((at, column)), text, value, where)
        entry = known.pop((labels[at], column), None)
        verdict = verdicts[at, column] = _verdict(text, value, mine, entry, printed.mark)
        if mine is None:
            absent.append(where)
        elif verdict.problem:
            problems.append(f"{where}: {verdict.problem}")
            status = TRUNCATED if _is_truncated(value, mine) else NOT_REPRODUCED
            offer += [] if entry else [[name, labels[at], column, text, in_full(mine, value), status, ""]]
    if absent:  # as a rule they have one cause
        rows = frame[[key for key, heading in _headings(printed, frame).items() if heading in printed.spec["keys"]]]
        yours = f"Yours has the columns {list(frame)[:12]}, and its first rows are {rows[:5].to_numpy(object).tolist()}"
        problems.insert(0, f"{absent[0]}: not computed ({len(absent)} in all). {yours}")
    problems += [f"{name}, row {row}, column {column}: listed as a deviation but not printed" for row, column in known]
    if len(verdicts) != (stated := printed.spec.get("values", len(verdicts))):
        problems.append(f"{name}: the file holds {len(verdicts)} values, and papers.toml says that it has {stated}")
    return Judgement(verdicts, problems, as_csv(offer), unprinted)


def in_full(ours: Decimal | str, printed: Number | str) -> str:
    """Our value, to ten digits or to two more than the paper prints."""
    if isinstance(ours, str) or isinstance(printed, str):
        return cells.in_digits(ours)
    return cells.in_digits(ours, max(10, printed.value.adjusted() + printed.decimals + 3))


def _headings(printed: PrintedTable, names: Any) -> dict[Any, str]:
    numbers = {heading: cells.lone_number(heading, printed.mark) for heading in printed.texts}
    return cells.pair_up(numbers, names, printed.mark)


def _by_case(printed: PrintedTable, computed: pd.DataFrame) -> pd.DataFrame:
    """The computed table with its keys as columns. It may have come with two levels of columns, as it is printed."""
    frame, _ = with_labels(computed)
    if frame.columns.nlevels == 2 and (across := printed.spec.get("across")):
        level = int(frame.columns.names[1] == across)
        keys = {column: column[0] for column in frame if column[1] == ""}
        parts = {
            group: frame.xs(group, axis=1, level=level).join(frame[list(keys)].set_axis(keys.values(), axis=1))
            for group in dict.fromkeys(column[level] for column in frame if column not in keys)
        }
        return pd.concat(parts, names=[across]).reset_index(level=0)
    missing = set(printed.spec["keys"]) - set(_headings(printed, frame).values())
    return frame.rename(columns={"index": missing.pop()}) if len(missing) == 1 else frame


def _by_place(printed: PrintedTable, frame: pd.DataFrame) -> tuple[dict[Place, Any], int]:
    """The computed values at the printed table's places, and how many others there are under its headings."""
    found, keys, grid = _headings(printed, frame), printed.spec["keys"], frame.to_numpy(object)
    filled, position = pd.notna(grid), dict[str, int]()
    for at, name in enumerate(frame.columns):
        if name in found and position.setdefault(found[name], at) != at:
            raise InputError(f"{printed.name}: the computed table has the column {found[name]!r} twice")
    cases = []  # for each key, its printed value in each computed row
    for key in keys:
        has = f"and has {list(frame)[:12]}"
        require(key in position, f"{printed.name}: the computed table needs the key column {key!r}, {has}")
        texts, ours = printed.texts[key], [each if np.ndim(each) == 0 else str(each) for each in grid[:, position[key]]]
        names = cells.pair_up(
            {text: printed.numbers.get((at, key)) for at, text in enumerate(texts)}, set(ours), printed.mark
        )
        values = dict(zip(texts, printed.key(key), strict=True))
        cases.append([values[names[each]] if each in names else None for each in ours])
    rows = {case: at for at, case in enumerate(zip(*map(printed.key, keys), strict=True))}
    columns = [(column, position[column]) for column in printed.columns if column in position]
    by_row: dict[int, dict[Place, Any]] = {}
    unprinted = 0
    for number, case in enumerate(zip(*cases, strict=True)):
        at = rows.get(case, -1)
        row = {(at, column): grid[number, index] for column, index in columns if filled[number, index]}
        unprinted += sum(place not in printed.values for place in row)
        if at >= 0 and by_row.setdefault(at, row) is not row and str(by_row[at]) != str(row):
            raise InputError(f"{printed.name}: the computed table has two different rows with {printed.labels()[at]}")
    return {place: value for row in by_row.values() for place, value in row.items()}, unprinted


def _comparable(ours: Any, text: str, printed: Number | str, where: str) -> Decimal | str | None:
    """Our value as a number with all its digits, or as text."""
    if ours is None:
        return None
    if isinstance(printed, str):
        if isinstance(ours, bool | np.bool_):
            return text if cells.TRUTH.get(text.casefold()) == ours else str(ours)
        return str(ours) if (number := cells.exact(ours)) is None else number
    if isinstance(ours, str):
        found = printed if ours == text else cells.lone_number(ours)
        return found.value if found else ours
    number = cells.exact(ours)
    require(number is not None, f"{where}: computed values must be numbers, and real (got {ours})")
    return number


def _verdict(text: str, printed: Number | str, ours: Decimal | str | None, known: Any, mark: str) -> Verdict:
    if ours is None:
        return Verdict(None, DRIFT, "not computed")
    if isinstance(printed, str) or isinstance(ours, str):
        matches = cells.loosely(text) == cells.loosely(str(ours))
    else:
        matches = printed.is_rounding_of(ours)
    if known is None and matches:
        return Verdict(ours, MATCH)
    shown, statuses = in_full(ours, printed), (TRUNCATED, ERRATUM, NOT_REPRODUCED)
    if known is None:
        meaning = f", which is {printed.value:g}" if "%" in text and isinstance(printed, Number) else ""
        problem = f"printed {text}{meaning}, computed {shown}"
    elif cells.tidy(known.printed) != text and not _is_respelt(known.printed, printed, mark):
        problem = f"the printed value of a known deviation changed from {known.printed} to {text}"
    elif known.ours != shown and not is_as_stored(known.ours, ours):
        problem = f"a known deviation moved from {known.ours} to {shown}"
    elif known.status not in statuses:
        problem = f"in deviations.csv, {unknown_name('status', known.status, statuses)}"
    elif matches or (known.status == TRUNCATED and not _is_truncated(printed, ours)):
        problem = f"listed as {known.status!r}, which printed {text} and computed {shown} do not bear out"
    else:
        problem = "" if known.reason else "listed in deviations.csv, but its reason is still empty"
    return Verdict(ours, DRIFT if problem else known.status, problem)


def _is_respelt(listed: str, printed: Number | str, mark: str) -> bool:
    """Whether it is the same number, as a spreadsheet may have saved it."""
    readings = (cells.lone_number(listed, each, is_label=False) for each in (mark, ","))
    return not isinstance(printed, str) and any(number and number.value == printed.value for number in readings)


def _is_truncated(printed: Number | str, ours: Decimal | str) -> bool:
    if isinstance(printed, str) or isinstance(ours, str):
        return False
    return 0 < printed.gap(ours) * (-1 if ours < 0 else 1) < 1
