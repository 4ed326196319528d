"""Run whole notebooks, and find whatever no longer holds."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from tqdm import tqdm

from pmlib import paths
from pmlib.checking.scoreboard import orphaned_pins, problems_in
from pmlib.errors import InputError
from pmlib.files import write_atomically
from pmlib.models import MODELS
from pmlib.records import Record, records_in
from pmlib.running import committed
from pmlib.running.workers import WorkerLost, available_cores, run_locally

TIMEOUT = 1800
"""Seconds after which a notebook is taken to hang."""


class Reproduction(NamedTuple):
    """An executed notebook with its records and problems."""

    notebook: nbformat.NotebookNode
    records: list[Record]
    problems: list[str]


def reproduce(names: Iterable[str], out: Path, *, check_committed: bool = False) -> dict[str, Reproduction]:
    """Run the named notebooks (all, if none is named) and write the executed copies to `out`."""
    sources = paths.notebook_paths()
    if out.resolve() == paths.NOTEBOOKS.resolve():
        raise InputError(f"out: {out} holds the source notebooks; use `pmlib refresh` to update their outputs")
    chosen = _choose(names)
    for target in (out / sources[name].name for name in chosen):
        if target.exists() and not _is_our_output(target):
            raise InputError(f"out: {target} was not written by `pmlib reproduce` or has been edited; it is kept")
    out.mkdir(parents=True, exist_ok=True)
    runs = _run_all(chosen)
    first = next(iter(runs.values()))
    first.problems.extend(f"data/pinned/{pin} belongs to no notebook" for pin in orphaned_pins())
    for name, run in runs.items():
        if check_committed and not run.problems:
            run.problems.extend(committed.staleness(nbformat.read(sources[name], 4), run.notebook))
        run.notebook.metadata["pmlib"] = {"reproduced": committed.digest(run.notebook.cells)}
        write_atomically(out / sources[name].name, nbformat.writes(run.notebook))
    return runs


def refresh(names: Iterable[str], *, repin: bool = False) -> dict[str, Reproduction]:
    """Run the source notebooks and store the fresh outputs in those that pass. `repin` first rewrites data/pinned."""
    if not paths.IN_CHECKOUT:
        raise InputError("refresh rewrites the source notebooks, so it needs a checkout of the repository")
    runs = _run_all(_choose(names))
    if repin and (repinned := [name for name, run in runs.items() if _repin(run.records)]):
        runs |= _run_all(repinned)
    for name, run in runs.items():
        if not run.problems:
            write_atomically(paths.notebook_paths()[name], nbformat.writes(committed.tidy(run.notebook)) + "\n")
    return runs


def _repin(records: list[Record]) -> bool:
    """Write the tables that differ from their pinned copies, and say whether there were any."""
    moved = [record for record in records if record.get("outdated")]
    for record in moved:
        write_atomically(paths.DATA / "pinned" / f"{record['name']}.csv", record["csv"])
    return bool(moved)


def _choose(names: Iterable[str]) -> list[str]:
    chosen = {paths.notebook_name(name) for name in names}
    if not chosen and (missing := set(MODELS) - set(paths.notebook_paths())):
        raise InputError(f"{paths.NOTEBOOKS} has no notebook for {', '.join(sorted(missing))}")
    return [name for name in paths.notebook_paths() if name in chosen or not chosen]


def _is_our_output(path: Path) -> bool:
    try:
        notebook = nbformat.read(path, 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return False
    return notebook.metadata.get("pmlib", {}).get("reproduced") == committed.digest(notebook.cells)


def _run_all(names: list[str]) -> dict[str, Reproduction]:
    runs = {}
    progress = tqdm(total=len(names), unit="notebook", desc="running")
    with progress, closing(run_locally(_execute, reversed(names), available_cores())) as answers:  # slowest first
        for name, answer in answers:
            lost = isinstance(answer, WorkerLost)
            runs[name] = _assess(name, *((nbformat.v4.new_notebook(), str(answer)) if lost else answer))
            progress.set_postfix_str(f"finished {name}", refresh=False)
            progress.update()
    return {name: runs[name] for name in names}


def _execute(name: str) -> tuple[Any, str]:
    from pmlib.running.kernel import Kernel

    with Kernel() as kernel:
        return kernel.run(nbformat.read(paths.notebook_paths()[name], 4), {}, TIMEOUT)[:2]


def _assess(name: str, notebook: nbformat.NotebookNode, error: str) -> Reproduction:
    records = records_in(notebook)
    problems = problems_in(name, records)
    unrun = any(cell.cell_type == "code" and cell.source and not cell.execution_count for cell in notebook.cells)
    if error and not error.startswith("ChecksDiffer: "):
        problems.insert(0, f"the notebook stopped: {error}")
    elif not error and (unrun or not records or records[-1]["kind"] != "finish"):
        problems.insert(0, "the notebook ended early: its last cell must run report.finish()")
    return Reproduction(notebook, records, problems)
