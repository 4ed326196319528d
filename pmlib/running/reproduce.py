"""Run whole notebooks, each in a new kernel and in its own folder, and find whatever no longer holds."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from tqdm import tqdm

from pmlib import paths
from pmlib.checking.scoreboard import orphaned_pins, problems_in, problems_in_own
from pmlib.errors import InputError, require
from pmlib.files import write_atomically
from pmlib.models import MODELS
from pmlib.records import Record, records_in
from pmlib.running import committed
from pmlib.running.kernel import CHECKS_DIFFER, Kernel, Run
from pmlib.running.limits import TIMEOUT, seconds
from pmlib.running.signals import unwinding_on_termination
from pmlib.running.sources import code_cells, ended_early, errors_in, exited, read_source
from pmlib.running.workers import available_cores, local_pool, run_on


class Reproduction(NamedTuple):
    """An executed notebook with its records and problems."""

    notebook: NotebookNode
    records: list[Record]
    problems: list[str]


class Source(NamedTuple):
    """A file to run. It is `ours` if it is one of the source notebooks, and `name` is then its plain name."""

    name: str
    path: Path
    ours: bool

    @property
    def data(self) -> Path:
        """The folder of its printed tables and pins."""
        return paths.DATA if self.ours else paths.data_folders(self.path.parent)[0]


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


def refresh(names: Iterable[str], *, repin: bool = False, timeout: float = TIMEOUT) -> dict[str, Reproduction]:
    """Run the notebooks and store the fresh outputs in those that pass. `repin` first rewrites their data/pinned."""
    sources = choose(names)
    for source in sources:
        if source.ours:
            advice = "give the path of a notebook of your own"
            require(paths.IN_CHECKOUT, f"refresh rewrites pmlib's {source.name} only in a checkout: {advice}")
        elif repin:
            require(source.data != paths.DATA, f"--repin would change pmlib's own pins: move {source.name} elsewhere")
    runs = _judge(sources, timeout)
    if repin and (repinned := [source for source in sources if _repin(source, runs[source.name].records)]):
        runs |= _judge(repinned, timeout)
    for source in sources:
        if not runs[source.name].problems:
            _store_outputs(source, runs[source.name])
    return runs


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


def failure_of(run: Run) -> str:
    """Why papermill fails this run, or why it did not reach its end. Nothing, if neither is so."""
    if run.error:
        hint = " (--timeout allows more)" if run.error.startswith("timed out") else ""
        return f"the notebook stopped: {run.error}{hint}"
    shown = [error for cell in run.notebook.cells if not exited(cell) for error in errors_in(cell)]
    return f"papermill fails a notebook that shows an error: {shown[0]}" if shown else ended_early(run.notebook)


def _repin(source: Source, records: list[Record]) -> bool:
    """Write the tables that differ from their pinned copies, and say whether there were any."""
    moved = [record for record in records if record.get("outdated")]
    for record in moved:
        (source.data / "pinned").mkdir(parents=True, exist_ok=True)
        write_atomically(source.data / "pinned" / f"{record['name']}.csv", record["csv"])
    return bool(moved)


def _store_outputs(source: Source, run: Reproduction) -> None:
    """A user's file gets the outputs, and keeps all else as it is."""
    notebook = read_source(source.path)
    if committed.digest(notebook.cells) != committed.digest(run.notebook.cells):
        run.problems.append("the file was edited while it ran, so it keeps its old outputs")
        return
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
    return {source.name: _assess(source, run) for source, run in run_all(notebooks, timeout).items()}


def _assess(source: Source, run: Run) -> Reproduction:
    records = records_in(run.notebook)
    problems = problems_in(source.name, records) if source.ours else problems_in_own(source.path, records)
    if problems and run.error.startswith(CHECKS_DIFFER):  # which would only repeat them
        return Reproduction(run.notebook, records, problems)
    if failure := failure_of(run):
        problems.insert(0, failure)
    elif source.ours and (not records or records[-1]["kind"] != "finish"):
        problems.insert(0, "the notebook ended early: its last cell must run report.finish()")
    return Reproduction(run.notebook, records, problems)
