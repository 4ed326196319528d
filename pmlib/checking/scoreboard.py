"""The score of each notebook, from the records that it left."""

from collections import Counter
from collections.abc import Mapping

from pmlib.checking import published
from pmlib.paths import DATA, notebook_paths
from pmlib.records import Record


def own_problems(records: list[Record]) -> list[str]:
    """Failed checks and drifted values: all that can be held against a user's copy of a notebook."""
    return [problem for record in records for problem in record.get("problems", ())]


def problems_in(name: str, records: list[Record]) -> list[str]:
    """What is wrong with one of our notebooks: its own problems, pins that are out of date, and unchecked tables."""
    due = {("table", table) for table in published.catalogue().get(name, {}).get("tables", ())}
    due |= {("table", path.stem) for path in (DATA / "published").glob(f"{name}_*.csv")}
    due |= {("pin", path.stem) for path in published.PINNED.glob(f"{name}_*.csv")}
    unchecked = due - {(record["kind"], record.get("name")) for record in records}
    problems = [problem for record in records for problem in record.get("outdated") or record.get("problems", ())]
    return problems + [f"{table}: the table went unchecked" for _, table in sorted(unchecked)]


def orphaned_pins() -> list[str]:
    """Pinned tables that belong to no notebook."""
    owners = tuple(f"{name}_" for name in notebook_paths())
    return sorted(path.name for path in published.PINNED.glob("*.csv") if not path.stem.startswith(owners))


def printed_values(name: str, records: list[Record]) -> str:
    """How many printed values have each status."""
    paper = published.catalogue().get(name)
    if paper is None:
        return "not a paper"
    if "tables" not in paper:
        return "no printed tables available"
    return _tally(records) or "unchecked"


def _tally(records: list[Record]) -> str:
    counts = sum((Counter(record["counts"]) for record in records if record["kind"] == "table"), Counter[str]())
    tally = ", ".join(f"{counts[status]} {status}" for status in published.MARKS if counts[status])
    return f"{counts.total()}: {tally}" if tally else ""


def checks_passed(records: list[Record]) -> str:
    """How many checks held, counting each pinned table as one."""
    checks = [record for record in records if record["kind"] in ("check", "pin") and not record.get("unpinned")]
    return f"{sum(not record['problems'] for record in checks)} of {len(checks)}"


def summary(name: str, records: list[Record]) -> str:
    """One notebook's score, as its last line."""
    printed = f"Printed values: {printed_values(name, records)}. " if name in published.catalogue() else ""
    return f"{printed}Checks passed: {checks_passed(records)}."


def scoreboard(runs: Mapping[str, list[Record]], copies: Mapping[str, bool] | None = None) -> str:
    """A table of all notebooks, in Markdown that also reads well in a terminal.

    `copies` names those that are users' own files, and says whether each one passed.
    """
    papers = published.catalogue()
    rows = [("notebook", "printed values", "checks passed", "verdict")]
    for name, records in runs.items():
        if copies and name in copies:
            rows.append((name, _tally(records) or "none", checks_passed(records), "ran" if copies[name] else "FAILED"))
            continue
        sound = not problems_in(name, records) and any(record["kind"] == "finish" for record in records)
        verdict = papers.get(name, {}).get("verdict", "ran") if sound else "FAILED"
        rows.append((name, printed_values(name, records), checks_passed(records), verdict))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
