"""The status of each printed value against ours, and of our own tables against their pins.

All that is read comes from data/ in the folder `beside` (by default the working one), or failing that from pmlib's.
"""

from __future__ import annotations

import csv
import io
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pmlib.checking.printed import Number, PrintedTable, read_printed, value_of
from pmlib.errors import InputError, require, unknown_name
from pmlib.paths import DATA, data_folders, is_plain_name, read_toml
from pmlib.records import spell
from pmlib.tables import read_table

MATCH, TRUNCATED, ERRATUM, NOT_REPRODUCED, DRIFT = "match", "truncated", "erratum", "not reproduced", "drift"
MARKS = {MATCH: "", TRUNCATED: "†", ERRATUM: "‡", NOT_REPRODUCED: "≠", DRIFT: "✗"}
PIN_TOLERANCE = 1e-7
"""How far (relative) one of our own recorded values may move before it counts as drift."""
PINNED = DATA / "pinned"
"""Our own tables as the notebooks give them today.

:meta hide-value:
"""
ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
DEVIATION_COLUMNS = ("table", "row", "column", "printed", "ours", "status", "reason")
_ABSENT = "not computed"


class Verdict(NamedTuple):
    """The status of one printed value. `problem` says what went wrong if that is drift."""

    row: str
    column: str
    printed: str
    ours: float
    status: str
    problem: str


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


def layout(table: str, beside: Path | None = None) -> dict[str, Any]:
    """A printed table's entry in papers.toml: its title and, where they are given, its key columns and decimals."""
    papers = [paper for folder in reversed(data_folders(beside)) for paper in papers_in(folder).values()]
    tables = {name: entry for paper in papers for name, entry in paper.get("tables", {}).items()}
    if table not in tables and not _files(table, beside):
        place = data_folders(beside)[0] / "published"
        raise InputError(f"{unknown_name('table', table, tables)} (a table of your own goes in {place})")
    return {"title": table} | tables.get(table, {})


def load(table: str, beside: Path | None = None) -> PrintedTable:
    """The printed table of this name."""
    spec, files = layout(table, beside), _files(table, beside)
    require(bool(files), f"{data_folders(beside)[0] / 'published' / table}.csv: there is no such file")
    require(len(files) == 1, f"{' and '.join(map(str, files))} are the same table: keep one")
    return read_printed(table, files[0], spec)


def _files(table: str, beside: Path | None) -> list[Path]:
    require(is_plain_name(table), f"table must be the name of a file in data/published (got {table!r})")
    for folder in data_folders(beside):
        if files := [path for ending in ENDINGS if (path := folder / "published" / f"{table}{ending}").is_file()]:
            return files
    return []


def printed_table(table: str, *, as_text: bool = False) -> pd.DataFrame:
    """A table exactly as printed."""
    printed = load(table)
    if as_text:
        return printed.texts
    frame = _filled(printed, {place: number.value for place, number in printed.values.items()})
    whole = [name for name in frame if frame[name].dtype == float and printed.texts[name].str.fullmatch(r"-?\d+").all()]
    return frame.astype(dict.fromkeys(whole, int))


def deviations(folder: Path = DATA) -> pd.DataFrame:
    """Every printed value that is known to differ from ours, with our value and the reason."""
    path = folder / "deviations.csv"
    if not path.is_file() or re.sub(rb"\W", b"", path.read_bytes()).decode() in ("", "".join(DEVIATION_COLUMNS)):
        return pd.DataFrame(columns=DEVIATION_COLUMNS)
    table = read_table(path, DEVIATION_COLUMNS)
    require(set(DEVIATION_COLUMNS) <= set(table.columns), f"{path} needs the columns {', '.join(DEVIATION_COLUMNS)}")
    listed = pd.DataFrame({key: table.texts(key) for key in DEVIATION_COLUMNS})
    listed["ours"] = listed["ours"].str.replace(",", ".")  # a spreadsheet may have saved it with a decimal comma
    for at in listed.index[pd.to_numeric(listed["ours"], errors="coerce").isna()]:
        hint = "Is the row separated as the first line is?"
        raise InputError(f"{table.where(at)}, column ours: {listed['ours'][at]!r} is not a number. {hint}")
    for at in listed.index[listed.duplicated(["table", "row", "column"])]:
        raise InputError(f"{table.where(at)}: an earlier row lists the same value. Keep one")
    return listed


def row_labels(table: pd.DataFrame, keys: list[str]) -> list[str]:
    """Names such as `C_re=3 x=0.5`, the same whether the keys are numbers or text."""
    return [" ".join(f"{key}={_spelt(row[key])}" for key in keys) for row in table.to_dict("records")]


def _spelt(value: Any) -> str:
    """One spelling for 0.1, `0.10`, `0,1` and `10%`. Any other text stays as it is."""
    try:
        return f"{float(value_of(value) if isinstance(value, str) else value) + 0:.12g}"
    except (TypeError, ValueError):
        return str(value)


def _heading(printed: PrintedTable, name: Any) -> str:
    """The printed heading that this name stands for."""
    same = [heading for heading in printed.texts if _spelt(heading) == _spelt(name)]
    return same[0] if len(same) == 1 else str(name)


def labels_of(printed: PrintedTable) -> list[str]:
    """The name of each row of a printed table."""
    labels = pd.Series(row_labels(printed.keys, list(printed.keys)))
    for label in labels[labels.duplicated()]:
        raise InputError(f"{printed.path} has two rows with {label}: the keys in papers.toml must tell its rows apart")
    return list(labels)


def judge(printed: PrintedTable, computed: pd.DataFrame) -> tuple[list[Verdict], list[str]]:
    """A verdict on every printed value of a table, and all the problems that should fail a run."""
    name, labels, ours = printed.name, labels_of(printed), _by_row(printed, computed)
    listed = deviations(printed.path.parent.parent)
    known = {(each.row, _heading(printed, each.column)): each for each in listed.itertuples() if each.table == name}
    verdicts = []
    for (at, column), number in printed.values.items():
        row, text = labels[at], printed.texts.at[at, column]
        value = float(ours.get(row, {}).get(column, math.nan))
        status, problem = _status(text, number, value, known.pop((row, column), None))
        verdicts.append(Verdict(row, column, text, value, status, problem))
    problems = [f"{name}, row {v.row}, column {v.column}: {v.problem}" for v in verdicts if v.problem]
    if absent := [problem for problem in problems if problem.endswith(_ABSENT)]:  # as a rule they have one cause
        yours = f"Yours has the columns {list(with_labels(computed))}, and its first rows are {list(ours)[:5]}"
        problems = [f"{absent[0]} ({len(absent)} in all). {yours}", *(p for p in problems if not p.endswith(_ABSENT))]
    problems += [f"{name}, row {row}, column {column}: listed as a deviation but not printed" for row, column in known]
    if len(verdicts) != (stated := printed.spec.get("values", len(verdicts))):
        problems.append(f"{name}: the file holds {len(verdicts)} values, and papers.toml says that it has {stated}")
    return verdicts, problems


def rows_to_list(printed: PrintedTable, verdicts: list[Verdict]) -> str:
    """Lines for deviations.csv, for the values that differ and are not listed. The reason is left empty."""
    lines = io.StringIO()
    for verdict, number in zip(verdicts, printed.values.values(), strict=True):
        if verdict.problem.startswith("printed"):
            status = TRUNCATED if _is_truncated(number, verdict.ours) else NOT_REPRODUCED
            cells = printed.name, verdict.row, verdict.column, verdict.printed, f"{verdict.ours:.10g}", status, ""
            csv.writer(lines, lineterminator="\n").writerow(cells)
    return lines.getvalue()


def recomputed(printed: PrintedTable, verdicts: list[Verdict]) -> pd.DataFrame:
    """The printed table's rows and columns, with our values in place of the paper's."""
    places = {label: at for at, label in enumerate(labels_of(printed))}
    return _filled(printed, {(places[each.row], each.column): each.ours for each in verdicts})


def with_labels(computed: Any) -> pd.DataFrame:
    """A computed table in which any row labels have become columns."""
    frame = pd.DataFrame(computed)
    numbered = not any(frame.index.names) and frame.index.dtype.kind == "i"
    return frame.reset_index(drop=numbered or set(frame.index.names) <= set(frame))


def as_csv(table: pd.DataFrame, digits: int = 10) -> str:
    """A table as a record or a pin holds it."""
    return table.to_csv(index=False, float_format=lambda value: spell(value, digits), lineterminator="\n")


def _filled(printed: PrintedTable, values: dict[tuple[int, str], float]) -> pd.DataFrame:
    columns = {name: [values.get((at, name), math.nan) for at in printed.keys.index] for name in printed.columns}
    return printed.keys.join(pd.DataFrame(columns))[list(printed.texts)]


def _by_row(printed: PrintedTable, computed: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The computed values by row label and column."""
    frame, keys = with_labels(computed).rename(columns=lambda name: _heading(printed, name)), list(printed.keys)
    for name in frame.columns[frame.columns.duplicated()].intersection(printed.texts.columns):
        raise InputError(f"{printed.name}: the computed table has the column {name!r} twice")
    for key in keys:
        require(key in frame, f"{printed.name}: the computed table needs the key column {key!r}, and has {list(frame)}")
    try:
        values = frame[[name for name in printed.columns if name in frame]].map(float, na_action="ignore")
    except (TypeError, ValueError) as error:
        raise InputError(f"{printed.name}: the computed values must be numbers ({error})") from None
    rows: dict[str, dict[str, float]] = {}
    for label, (_, row) in zip(row_labels(frame, keys), values.iterrows(), strict=True):
        cells = dict(row.dropna())
        if rows.setdefault(label, cells) != cells:
            raise InputError(f"{printed.name}: the computed table has two different rows with {label}")
    return rows


def _status(text: str, printed: Number, ours: float, known: Any) -> tuple[str, str]:
    if math.isnan(ours):
        return DRIFT, _ABSENT
    matches = ours == printed.value or abs(_gap(printed, ours)) <= 0.5 + 1e-6
    if known is None:
        meaning = f", which is {printed.value:.10g}" if "%" in text else ""
        return (MATCH, "") if matches else (DRIFT, f"printed {text}{meaning}, computed {ours:.10g}")
    if known.printed != text and value_of(known.printed) != printed.value:  # a spreadsheet may have respelt it
        return DRIFT, f"the printed value of a known deviation changed from {known.printed} to {text}"
    if not _same(ours, known.ours, PIN_TOLERANCE):
        return DRIFT, f"a known deviation moved from {known.ours} to {ours:.10g}"
    if known.status not in (statuses := (TRUNCATED, ERRATUM, NOT_REPRODUCED)):
        return DRIFT, f"in deviations.csv, {unknown_name('status', known.status, statuses)}"
    if matches or (known.status == TRUNCATED and not _is_truncated(printed, ours)):
        return DRIFT, f"listed as {known.status!r}, which printed {text} and computed {ours:.10g} do not bear out"
    return (known.status, "") if known.reason else (DRIFT, "listed in deviations.csv, but its reason is still empty")


def _gap(printed: Number, ours: float) -> float:
    """In units of the last printed digit."""
    return (ours - printed.value) * 10.0 ** min(printed.decimals, 300)


def _is_truncated(printed: Number, ours: float) -> bool:
    return 0 < _gap(printed, ours) * math.copysign(1, ours) < 1


def _same(one: Any, other: Any, tolerance: float, slack: float = 0.0) -> bool:
    """Whether two cells have the same text, or are numbers this close."""
    with suppress(ValueError):
        return one == other or math.isclose(float(one), float(other), rel_tol=tolerance, abs_tol=slack)
    return False


def pin_problems(name: str, computed: pd.DataFrame, folder: Path = PINNED) -> list[str]:
    """Where one of our own tables differs from its copy in `folder`. Rows are named by the first column."""
    path = folder / f"{name}.csv"
    if not path.exists():
        return [f"{name}: not pinned yet (pmlib refresh --repin writes it)"]
    pinned, fresh = (list(csv.reader(io.StringIO(text))) for text in (path.read_text("utf-8-sig"), as_csv(computed)))
    if pinned[:1] != fresh[:1] or list(map(len, pinned)) != list(map(len, fresh)):
        return [f"{name}: its rows or columns differ from the pinned table's"]
    return [
        f"{name}, row {number} ({pinned[0][0]}={old_row[0]}), column {column}: pinned {old}, computed {new}"
        for number, (old_row, new_row) in enumerate(zip(pinned[1:], fresh[1:], strict=True), 1)
        for column, old, new in zip(pinned[0], old_row, new_row, strict=True)
        if not _same(old, new, PIN_TOLERANCE, 1e-12)
    ]
