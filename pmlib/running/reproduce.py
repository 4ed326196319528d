"""Run whole notebooks, each in a new kernel and in its own folder, and find whatever no longer holds."""

import difflib
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from tqdm import tqdm

from pmlib import paths
from pmlib.checking.scoreboard import orphaned_pins, problems_in, with_unchecked
from pmlib.errors import InputError, require
from pmlib.files import write_atomically
from pmlib.models import MODELS
from pmlib.records import Record, records_in
from pmlib.running import committed
from pmlib.running.kernel import CHECKS_DIFFER, Kernel, Run
from pmlib.running.limits import TIMEOUT, seconds
from pmlib.running.signals import unwinding_on_termination
from pmlib.running.sources import code_cells, ended_early, errors_in, exited, read_source, tags
from pmlib.running.workers import available_cores, local_pool, run_on

_LAST_CELL = "from pmlib.checking.standing import show_standing; show_standing()"
_BANNER = "papermill-error-cell-tag"  # of the cells in which papermill points to an error


class Reproduction(NamedTuple):
    """An executed notebook with its records and problems. `failure` is any that its checks do not account for."""

    notebook: NotebookNode
    records: list[Record]
    problems: list[str]
    failure: str


class Source(NamedTuple):
    """A file to run. It is `ours` if it is one of the source notebooks, and `name` is then its plain name."""

    name: str
    path: Path
    ours: bool

    def pin(self, record: Record) -> Path:
        """The file that holds this pinned table."""
        return paths.own_data(record["report"], self.path.parent) / "pinned" / f"{record['name']}.csv"


def choose(names: Iterable[str | os.PathLike[str]]) -> list[Source]:
    """Our notebooks in reading order (all, if nothing is named), and then users' files."""
    named = paths.notebook_paths()
    ours = {path.resolve(): Source(name, path, True) for name, path in named.items()}
    chosen: dict[Path, Source] = {}
    for name in names:
        path = Path(name).expanduser() if paths.is_path(name) else named[paths.notebook_name(str(name))]
        require(path.is_file(), f"{name}: there is no such file")
        label = str(path) if paths.is_path(str(path)) else os.path.join(os.curdir, path)  # never one of our names
        chosen.setdefault(path.resolve(), Source(label, path, False))
    if not chosen and (missing := set(MODELS) - set(named)):
        raise InputError(f"{paths.NOTEBOOKS} has no notebook for {', '.join(sorted(missing))}")
    theirs = [source for path, source in chosen.items() if path not in ours]
    return [source for path, source in ours.items() if path in chosen or not chosen] + theirs


def reproduce(
    names: Iterable[str | os.PathLike[str]], out: Path, *, check_committed: bool = False, timeout: float = TIMEOUT
) -> dict[str, Reproduction]:
    """Run our named notebooks (all, if none is named) or the files at these paths, and write the results to `out`."""
    if out.resolve() == paths.NOTEBOOKS.resolve():
        raise InputError(f"out: {out} holds the source notebooks; use `pmlib refresh` to update their outputs")
    sources = choose(names)
    for source in sources if check_committed else []:
        require(source.ours, f"--check-committed is for the source notebooks in {paths.NOTEBOOKS}, not {source.name}")
    targets = _targets(sources, out)
    out.mkdir(parents=True, exist_ok=True)
    runs = _judge(sources, timeout)
    if sources[0].ours:
        runs[sources[0].name].problems.extend(f"data/pinned/{pin} belongs to no notebook" for pin in orphaned_pins())
    for source, target in zip(sources, targets, strict=True):
        run = runs[source.name]
        if check_committed and not run.problems:
            run.problems.extend(committed.staleness(nbformat.read(source.path, 4), run.notebook))
        run.notebook.metadata["pmlib"] = {"reproduced": committed.digest(run.notebook.cells)}
        write_atomically(target, nbformat.writes(run.notebook))
    return runs


def refresh(
    names: Iterable[str], *, repin: bool = False, timeout: float = TIMEOUT
) -> tuple[dict[str, Reproduction], list[str]]:
    """Run the notebooks and store the fresh outputs in those that pass. Also gives lines on what `repin` did."""
    sources = choose(names)
    for source in sources:
        advice = f"give the path of a notebook of your own, not {source.name}"
        require(paths.IN_CHECKOUT or not source.ours, f"refresh rewrites ours only in a checkout: {advice}")
    runs = _judge(sources, timeout)
    account = _repin(sources, runs, timeout) if repin else []
    for source in sources:
        if not runs[source.name].problems:
            _store_outputs(source, runs[source.name])
    return runs, account


def run_and_judge(notebooks: Mapping[Source, NotebookNode], timeout: float) -> dict[Source, Reproduction]:
    """Run each notebook, and ask its kernel at the end for the checks that stand."""
    for notebook in notebooks.values():
        notebook.cells.append(nbformat.v4.new_code_cell(_LAST_CELL))
    return {source: _assess(source, run) for source, run in run_all(notebooks, timeout).items()}


def run_all(notebooks: Mapping[Source, NotebookNode], timeout: float) -> dict[Source, Run]:
    """Run each notebook in a new kernel, in the folder of its file, with every core busy."""
    timeout, runs = seconds("timeout", timeout), {}

    def execute(source: Source) -> Run:
        with Kernel(source.path.absolute().parent) as kernel:
            return kernel.run(notebooks[source], {}, timeout)

    # The longest start first, so that no core is left to finish one alone.
    queue = sorted(notebooks, key=lambda source: -sum(len(cell.source) for cell in code_cells(notebooks[source])))
    jobs = min(available_cores(), len(queue))
    here = ((source, execute(source)) for source in queue)  # one at a time needs no worker
    with (
        unwinding_on_termination(),
        tqdm(total=len(queue), unit="notebook", desc="running") as progress,
        closing(run_on(lambda: local_pool(jobs), execute, queue) if jobs > 1 else here) as finished,
    ):
        for source, run in finished:
            runs[source] = run or Run(notebooks[source], "a worker process died", False)
            progress.set_postfix_str(f"finished {source.name}", refresh=False)
            progress.update()
    return {source: runs[source] for source in notebooks}


def _repin(sources: list[Source], runs: dict[str, Reproduction], timeout: float) -> list[str]:
    """Write the pins of each notebook that has no other problem, and put its second run in `runs`.

    The old pins come back unless that run bears out the new ones.
    """
    account, old = [], dict[Source, dict[Path, bytes | None]]()
    moved = {source: _moved(source, runs[source.name]) for source in sources}
    for source in (source for source in sources if not source.ours):
        is_foreign = any(path.parent.parent == paths.DATA for path in moved[source])
        require(not is_foreign, f"--repin would change pmlib's own pins: move {source.name} elsewhere")
    try:
        for source in filter(moved.get, sources):
            if not _only_pins_fail(runs[source.name]):
                account.append(f"{source.name}: no pin was written, because more than its pins is wrong")
                continue
            old[source] = {path: path.read_bytes() if path.exists() else None for path in moved[source]}
            for path, record in moved[source].items():
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, record["csv"])
        for name, run in (_judge(list(old), timeout) if old else {}).items():
            source, runs[name] = next(source for source in old if source.name == name), run
            if _moved(source, run) or not _only_pins_fail(run):
                account.append(f"{name}: no pin was written, because a second run did not give the same. Is it seeded?")
            else:
                account += [
                    line for path, was in old.pop(source).items() for line in _change(path, was, moved[source][path])
                ]
    finally:
        for path, was in (pair for pins in old.values() for pair in pins.items()):
            path.unlink(missing_ok=True) if was is None else path.write_bytes(was)
    return account


def _moved(source: Source, run: Reproduction) -> dict[Path, Record]:
    pins = (record for record in run.records if record["kind"] == "pin")
    return {source.pin(record): record for record in pins if record["problems"] or record["unpinned"]}


def _only_pins_fail(run: Reproduction) -> bool:
    failed = {record.get("of", record["kind"]) for record in run.records if record.get("problems")}
    return not run.failure and failed <= {"pin"}


def _change(path: Path, was: bytes | None, record: Record) -> Iterator[str]:
    """Each value that moved or, if the table has a new shape, its old and new lines."""
    yield f"{'Pinned' if was is None else 'Repinned'} {path}"
    if was is not None and not record["problems"][0].startswith(f"{path.stem}: "):
        yield from (f"  {problem}" for problem in record["problems"])
    else:
        old, new = (was or b"").decode("utf-8-sig", "replace").splitlines(), record["csv"].splitlines()
        yield from (f"  {line}" for line in list(difflib.unified_diff(old, new, lineterm=""))[3:])


def _store_outputs(source: Source, run: Reproduction) -> None:
    """A user's file gets the outputs of the cells that ran, and keeps all else but papermill's pointers to an error."""
    if committed.digest(code_cells(read_source(source.path))) != committed.digest(code_cells(run.notebook)):
        run.problems.append("the file was edited while it ran, so it keeps its old outputs")
        return
    with warnings.catch_warnings(action="ignore"):  # about cell ids, which it repairs
        notebook = nbformat.reads(source.path.read_text(encoding="utf-8-sig"), 4)
    notebook.cells = [cell for cell in notebook.cells if _BANNER not in tags(cell)]
    for cell, executed in zip(code_cells(notebook), code_cells(run.notebook), strict=True):
        cell.outputs, cell.execution_count = executed.outputs, executed.execution_count
    write_atomically(source.path, nbformat.writes(committed.tidy(notebook) if source.ours else notebook) + "\n")


def _targets(sources: list[Source], out: Path) -> list[Path]:
    """Where each executed notebook goes. Files of one name get numbers, and a user's file is never overwritten."""
    targets: list[Path] = []
    for source in sources:
        endings = (".ipynb" if number == 1 else f"-{number}.ipynb" for number in count(1))
        target = next(path for ending in endings if (path := out / (source.path.stem + ending)) not in targets)
        if target.exists() and not _is_our_output(target):
            raise InputError(f"out: {target} was not written by `pmlib reproduce` or has been edited; it is kept")
        targets.append(target)
    return targets


def _is_our_output(path: Path) -> bool:
    try:
        notebook = nbformat.read(path, 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return False
    return notebook.metadata.get("pmlib", {}).get("reproduced") == committed.digest(notebook.cells)


def _judge(sources: list[Source], timeout: float) -> dict[str, Reproduction]:
    notebooks = {source: read_source(source.path) for source in sources}
    return {source.name: run for source, run in run_and_judge(notebooks, timeout).items()}


def _assess(source: Source, run: Run) -> Reproduction:
    standing = records_in({"cells": [run.notebook.cells.pop()]})
    records = standing[0]["records"] if standing else records_in(run.notebook)  # if it stopped, as far as it got
    checks = [record for record in records if "report" in record]
    records = with_unchecked(records, source.path.parent, source.name if source.ours else source.path.stem)
    failure = _failure_of(run, explained=any(record.get("problems") for record in records))
    if source.ours and not failure and not problems_in(records) and (not checks or checks[-1]["kind"] != "finish"):
        failure = "the notebook ended early: its last cell must run report.finish()"
    return Reproduction(run.notebook, records, [failure] * bool(failure) + problems_in(records), failure)


def _failure_of(run: Run, *, explained: bool) -> str:
    """Why papermill fails this run, or why it did not reach its end. The checks' errors may be `explained` already."""
    if run.error and not (explained and run.error.startswith(CHECKS_DIFFER)):
        hint = " (--timeout allows more)" if run.error.startswith("timed out") else ""
        return f"the notebook stopped: {run.error}{hint}"
    shown = [error for cell in run.notebook.cells if not exited(cell) for error in errors_in(cell)]
    shown = [error for error in shown if not error.startswith(CHECKS_DIFFER)]
    return f"papermill fails a notebook that shows an error: {shown[0]}" if shown else ended_early(run.notebook)
