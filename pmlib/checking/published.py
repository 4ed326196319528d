"""The tables as printed, and the status of each printed value against ours."""

import math
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pmlib.errors import InputError, unknown_name
from pmlib.paths import DATA

MATCH, TRUNCATED, ERRATUM, NOT_REPRODUCED, DRIFT = "match", "truncated", "erratum", "not reproduced", "drift"
MARKS = {MATCH: "", TRUNCATED: "†", ERRATUM: "‡", NOT_REPRODUCED: "≠", DRIFT: "✗"}
PIN_TOLERANCE = 1e-7
"""How far (relative) one of our own recorded values may move before it counts as drift."""
PINNED = DATA / "pinned"
"""Our own tables as the notebooks give them today, with a folder for those of each release.

:meta hide-value:
"""


class Verdict(NamedTuple):
    """The status of one printed value. `problem` says what went wrong if that is drift."""

    row: str
    column: str
    printed: str
    ours: float
    status: str
    problem: str


def catalogue() -> dict[str, Any]:
    """Each paper's title, verdict and printed tables, from data/papers.toml."""
    return tomllib.loads((DATA / "papers.toml").read_text(encoding="utf-8"))


def layout(table: str) -> dict[str, Any]:
    """A printed table's key columns, the decimals of its other columns, and its number of values."""
    tables = {name: entry for paper in catalogue().values() for name, entry in paper.get("tables", {}).items()}
    if table not in tables:
        raise InputError(unknown_name("table", table, tables))
    return tables[table]


def printed_table(table: str, *, as_text: bool = False) -> pd.DataFrame:
    """A table exactly as printed."""
    layout(table)
    options = {"dtype": str, "keep_default_na": False} if as_text else {}
    return pd.read_csv(DATA / "published" / f"{table}.csv", **options)


def deviations() -> pd.DataFrame:
    """Every printed value that is known to differ from ours, with our value and the reason."""
    return pd.read_csv(DATA / "deviations.csv", dtype=str, keep_default_na=False)


def row_labels(table: pd.DataFrame, keys: list[str]) -> list[str]:
    """Names such as `C_re=3 x=0.5`, the same whether the keys are numbers or text."""

    def spell(value: Any) -> str:
        try:
            return f"{float(value):g}"
        except ValueError:
            return str(value)

    return [" ".join(f"{key}={spell(row[key])}" for key in keys) for row in table.to_dict("records")]


def judge(table: str, computed: pd.DataFrame) -> tuple[list[Verdict], list[str]]:
    """A verdict on every printed value of a table, and all the problems that should fail a run."""
    spec, printed = layout(table), printed_table(table, as_text=True)
    ours = dict(zip(row_labels(computed, spec["keys"]), computed.to_dict("records"), strict=True))
    known = {(entry.row, entry.column): entry for entry in deviations().itertuples() if entry.table == table}
    verdicts = []
    for row, cells in zip(row_labels(printed, spec["keys"]), printed.to_dict("records"), strict=True):
        for column, decimals in spec["decimals"].items():
            if cells[column]:
                value = float(ours.get(row, {}).get(column, math.nan))
                status, problem = _status(cells[column], value, decimals, known.pop((row, column), None))
                verdicts.append(Verdict(row, column, cells[column], value, status, problem))
    problems = [f"{table}, row {v.row}, column {v.column}: {v.problem}" for v in verdicts if v.problem]
    problems += [f"{table}, row {row}, column {column}: listed as a deviation but not printed" for row, column in known]
    if len(verdicts) != spec["values"]:
        problems.append(f"{table}: the file holds {len(verdicts)} values, and the paper prints {spec['values']}")
    return verdicts, problems


def recomputed(table: str, verdicts: list[Verdict]) -> pd.DataFrame:
    """The printed table's rows and columns, with our values in place of the paper's."""
    keys, printed = layout(table)["keys"], printed_table(table, as_text=True)
    ours = pd.DataFrame(verdicts).pivot(index="row", columns="column", values="ours")
    return printed[keys].join(ours.loc[row_labels(printed, keys)].reset_index(drop=True))[printed.columns]


def _status(printed: str, ours: float, decimals: int, known: Any) -> tuple[str, str]:
    if math.isnan(ours):
        return DRIFT, "not computed"
    gap = (ours - float(printed)) * 10**decimals  # in units of the column's last digit
    matches = abs(gap) <= 0.5 + 1e-6
    if known is None:
        return (MATCH, "") if matches else (DRIFT, f"printed {printed}, computed {ours:.10g}")
    if printed != known.printed:
        return DRIFT, f"the printed value of a known deviation changed from {known.printed} to {printed}"
    if not math.isclose(ours, float(known.ours), rel_tol=PIN_TOLERANCE):
        return DRIFT, f"a known deviation moved from {known.ours} to {ours:.10g}"
    explained = known.status in (ERRATUM, NOT_REPRODUCED) or (known.status == TRUNCATED and 0 < gap < 1)
    if matches or not explained:
        return DRIFT, f"listed as {known.status!r}, which printed {printed} and computed {ours:.10g} do not bear out"
    return known.status, ""


def pin_problems(name: str, computed: pd.DataFrame, folder: Path = PINNED) -> list[str]:
    """Where one of our own tables differs from its copy in `folder`. Rows are named by the first column."""
    path = folder / f"{name}.csv"
    if not path.exists():
        return [f"{name}: not pinned yet (pmlib refresh --repin writes it)"]
    pinned = pd.read_csv(path, keep_default_na=False)
    if pinned.shape != computed.shape or list(pinned) != list(computed):
        return [f"{name}: its rows or columns differ from the pinned table's"]
    problems = []
    for number, label in enumerate(row_labels(pinned, [pinned.columns[0]])):
        for column in pinned:
            old, new = pinned[column].iloc[number], computed[column].iloc[number]
            text = isinstance(old, str) or isinstance(new, str)
            if not (str(old) == str(new) if text else math.isclose(old, new, rel_tol=PIN_TOLERANCE, abs_tol=1e-12)):
                problems.append(f"{name}, row {number + 1} ({label}), column {column}: pinned {old}, computed {new}")
    return problems


def pin_problems_in_any_release(name: str, computed: pd.DataFrame) -> list[str] | None:
    """The same for a user's copy, which may be of any release: the fewest problems, or None if nothing is pinned."""
    folders = [PINNED, *sorted(path for path in PINNED.iterdir() if path.is_dir())]
    found = [pin_problems(name, computed, folder) for folder in folders if (folder / f"{name}.csv").exists()]
    # A table of another shape has one problem, but says less than one whose values can be compared.
    return min(found, key=lambda each: (any("rows or columns" in p for p in each), len(each)), default=None)
