"""The score of each notebook, from the records that it left."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pmlib import paths
from pmlib.checking import published
from pmlib.records import Record

NO_PIN = "this table has no pin yet, so it is not checked. `pmlib refresh --repin NOTEBOOK` pins it"


def problems_in(records: list[Record]) -> list[str]:
    """Failed checks, drifted values, and whatever else the records hold against their notebook."""
    return [problem for record in records for problem in record.get("problems", ())]


def with_unchecked(records: list[Record], folder: Path, name: str = "") -> list[Record]:
    """The records, and a failed one for each table that the notebook should have checked, or pinned in two ways.

    This is the one verdict, of `report.finish` and of `pmlib reproduce`. `name` is for a notebook with no `Report`.
    """
    added: list[Record] = []
    made = {(record["kind"], record.get("name")) for record in records}
    for report in sorted({record["report"] for record in records if "report" in record} or {name}):
        data = paths.own_data(report, folder)
        is_answerable = data != paths.DATA or paths.is_ours(report, folder)
        for kind, table in sorted(_due(report, data) - made) if is_answerable else ():
            advice = ". If it has gone for good, delete its file in data/pinned" * (kind == "pin")
            added.append({"kind": "unchecked", "of": kind, "problems": [f"{table}: the table went unchecked{advice}"]})
    versions = Counter(name for name, _ in {(it["name"], it["csv"]) for it in records if it["kind"] == "pin"})
    twice = [f"{name}: two different tables are pinned under this name" for name, n in versions.items() if n > 1]
    return [*records, *added, *({"kind": "twice", "problems": [problem]} for problem in twice)]


def _due(name: str, data: Path) -> set[tuple[str, str]]:
    """The kind and name of each table that this data folder holds for the paper."""
    papers = published.papers_in(data)
    notebooks = paths.notebook_paths() if data == paths.DATA else (path.stem for path in data.parent.glob("*.ipynb"))
    names = {name, *papers, *notebooks}

    def owner(table: str) -> str:  # smith_2020_table_1 is not a table of smith
        return max((each for each in names if table.startswith(f"{each}_")), key=len, default="")

    files = [("table", path.stem) for path in data.glob("published/*") if path.suffix in published.ENDINGS]
    files += [("pin", path.stem) for path in data.glob("pinned/*.csv")]
    listed = {("table", table) for table in papers.get(name, {}).get("tables", ())}
    return listed | {(kind, table) for kind, table in files if owner(table) == name}


def orphaned_pins() -> list[str]:
    """Pinned tables that belong to no notebook."""
    owners = tuple(f"{name}_" for name in paths.notebook_paths())
    return sorted(path.name for path in paths.DATA.glob("pinned/*.csv") if not path.stem.startswith(owners))


def printed_values(name: str, records: list[Record], beside: Path = paths.NOTEBOOKS) -> str:
    """How many printed values have each status."""
    paper = published.catalogue(beside).get(name)
    if paper is None:
        return "not a paper"
    if "tables" not in paper:
        return "no printed tables available"
    return _tally(records) or "unchecked"


def _tally(records: list[Record]) -> str:
    tables = sorted((record for record in records if record["kind"] == "table"), key=lambda it: bool(it["problems"]))
    counts = sum(map(Counter, {it["name"]: it["counts"] for it in tables}.values()), Counter[str]())  # each table once
    tally = ", ".join(f"{counts[status]} {status}" for status in published.MARKS if counts[status])
    return f"{counts.total()}: {tally}" if tally else ""


def checks_passed(records: list[Record]) -> str:
    """How many checks held, counting each pinned table as one."""
    checks = [record for record in records if record["kind"] in ("check", "pin") and not record.get("unpinned")]
    return f"{sum(not record['problems'] for record in checks)} of {len(checks)}"


def unpinned(records: list[Record]) -> list[str]:
    """The tables that have no pin to be checked against."""
    return [record["name"] for record in records if record.get("unpinned")]


def summary(name: str, records: list[Record], beside: Path = paths.NOTEBOOKS) -> str:
    """One notebook's score, as its last line."""
    if not any("problems" in record for record in records):
        return "Nothing has been checked: no cell with a check has run in this kernel."
    is_paper = name in published.catalogue(beside)
    tally = printed_values(name, records, beside) if is_paper else _tally(records)
    printed = tally and f"Printed values: {tally}. "
    waiting = ", ".join(unpinned(records))
    passed = "" if printed and checks_passed(records) == "0 of 0" else f"Checks passed: {checks_passed(records)}."
    return f"{printed}{passed}".strip() + (f" Not pinned yet: {waiting}." if waiting else "")


def scoreboard(runs: Mapping[str, list[Record]], copies: Mapping[str, bool] | None = None) -> str:
    """A table of all notebooks, in Markdown that also reads well in a terminal.

    `copies` names those that are users' own files, and says whether each one passed.
    """
    papers = published.papers_in(paths.DATA)
    rows = [("notebook", "printed values", "checks passed", "verdict")]
    for name, records in runs.items():
        if copies and name in copies:
            rows.append((name, _tally(records) or "none", checks_passed(records), "ran" if copies[name] else "FAILED"))
            continue
        sound = not problems_in(with_unchecked(records, paths.NOTEBOOKS, name))
        sound &= any(record["kind"] == "finish" for record in records)
        verdict = papers.get(name, {}).get("verdict", "its own checks hold") if sound else "FAILED"
        rows.append((name, printed_values(name, records), checks_passed(records), verdict))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
