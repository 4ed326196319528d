"""Run whole notebooks, and find whatever no longer holds.

nbformat, and all that needs it, is imported late: that takes seconds, which the kernels can use to start.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

from pmlib import paths
from pmlib.errors import InputError, require
from pmlib.files import write_atomically
from pmlib.models import MODELS
from pmlib.records import Record, records_in
from pmlib.running.kernel import CHECKS_DIFFER, Kernel, Run
from pmlib.running.signals import unwinding_on_termination
from pmlib.running.sources import code_cells, read_source
from pmlib.running.threads import open_kernels, run_on_kernels
from pmlib.running.workers import available_cores

if TYPE_CHECKING:
    from nbformat import NotebookNode

TIMEOUT = 1800
"""Seconds after which a notebook is taken to hang."""

_QUICKEST_LAST = ("sequential", "failure_log", "warranty2d", "warranty", "lease", "ageing", "periodic", "start_here")
"""The order of starting, so that no core is left to finish a long notebook alone."""


class Reproduction(NamedTuple):
    """An executed notebook with its records and problems."""

    notebook: "NotebookNode"
    records: list[Record]
    problems: list[str]


class Source(NamedTuple):
    """A file to run. It is `ours` if it is one of the source notebooks, and `name` is then its plain name."""

    name: str
    path: Path
    ours: bool


def choose(names: Iterable[str | os.PathLike[str]]) -> list[Source]:
    """Our notebooks in reading order (all, if nothing is named), and then users' files."""
    ours = {path.resolve(): Source(name, path, True) for name, path in paths.notebook_paths().items()}
    chosen: dict[Path, Source] = {}
    for name in names:
        path = (
            Path(name).expanduser() if paths.is_path(name) else paths.notebook_paths()[paths.notebook_name(str(name))]
        )
        require(path.is_file(), f"{name}: there is no such file")
        label = str(path) if paths.is_path(str(path)) else os.path.join(os.curdir, path)  # never one of our names
        chosen.setdefault(path.resolve(), Source(label, path, False))
    if not chosen and (missing := set(MODELS) - set(paths.notebook_paths())):
        raise InputError(f"{paths.NOTEBOOKS} has no notebook for {', '.join(sorted(missing))}")
    theirs = [source for path, source in chosen.items() if path not in ours]
    return [source for path, source in ours.items() if path in chosen or not chosen] + theirs


def reproduce(
    names: Iterable[str | os.PathLike[str]], out: Path, *, check_committed: bool = False
) -> dict[str, Reproduction]:
    """Run our named notebooks (all, if none is named) or the files at these paths, and write the results to `out`."""
    if out.resolve() == paths.NOTEBOOKS.resolve():
        raise InputError(f"out: {out} holds the source notebooks; use `pmlib refresh` to update their outputs")
    sources = choose(names)
    if check_committed:
        _require_ours(sources, "--check-committed")
    with _kernels_for(sources) as kernels:
        import nbformat

        from pmlib.checking.scoreboard import orphaned_pins
        from pmlib.running import committed

        targets = _targets(sources, out)
        out.mkdir(parents=True, exist_ok=True)
        runs = _run_all(sources, kernels)
    if sources[0].ours:
        runs[sources[0].name].problems.extend(f"data/pinned/{pin} belongs to no notebook" for pin in orphaned_pins())
    for source, target in zip(sources, targets, strict=True):
        run = runs[source.name]
        if check_committed and not run.problems:
            run.problems.extend(committed.staleness(nbformat.read(source.path, 4), run.notebook))
        run.notebook.metadata["pmlib"] = {"reproduced": committed.digest(run.notebook.cells)}
        write_atomically(target, nbformat.writes(run.notebook))
    return runs


def refresh(names: Iterable[str], *, repin: bool = False) -> dict[str, Reproduction]:
    """Run the source notebooks and store the fresh outputs in those that pass. `repin` first rewrites data/pinned."""
    if not paths.IN_CHECKOUT:
        raise InputError("refresh rewrites the source notebooks, so it needs a checkout of the repository")
    sources = choose(names)
    _require_ours(sources, "refresh")
    with _kernels_for(sources) as kernels:
        import nbformat

        from pmlib.running import committed

        runs = _run_all(sources, kernels)
    if repin and (repinned := [source for source in sources if _repin(runs[source.name].records)]):
        with _kernels_for(repinned) as kernels:  # new ones, which have not read the old pins
            runs |= _run_all(repinned, kernels)
    for source in sources:
        if not runs[source.name].problems:
            write_atomically(source.path, nbformat.writes(committed.tidy(runs[source.name].notebook)) + "\n")
    return runs


def _require_ours(sources: list[Source], what: str) -> None:
    for source in sources:
        require(source.ours, f"{what} is for the source notebooks in {paths.NOTEBOOKS}, and {source.name} is not one")


def _repin(records: list[Record]) -> bool:
    """Write the tables that differ from their pinned copies, and say whether there were any."""
    moved = [record for record in records if record.get("outdated")]
    for record in moved:
        write_atomically(paths.DATA / "pinned" / f"{record['name']}.csv", record["csv"])
    return bool(moved)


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
    import nbformat

    from pmlib.running import committed

    try:
        notebook = nbformat.read(path, 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        return False
    return notebook.metadata.get("pmlib", {}).get("reproduced") == committed.digest(notebook.cells)


@contextmanager
def _kernels_for(sources: list[Source]) -> Iterator[list[Kernel]]:
    with unwinding_on_termination(), open_kernels(min(len(sources), available_cores())) as kernels:
        for kernel in kernels[: sum(source.ours for source in sources)]:
            kernel.warm_up("pmlib.checking.report")
        yield kernels


def _run_all(sources: list[Source], kernels: list[Kernel]) -> dict[str, Reproduction]:
    notebooks, runs = {source: read_source(source.path) for source in sources}, {}

    def execute(source: Source, kernel: Kernel) -> Run:
        if source.ours:
            return kernel.run(notebooks[source], {}, TIMEOUT)
        return kernel.run_afresh(notebooks[source], {}, TIMEOUT, source.path.absolute().parent)

    place = {name: number for number, name in enumerate(_QUICKEST_LAST)}
    queue = sorted(sources, key=lambda source: (not source.ours, place.get(source.name, -1)))
    progress = tqdm(total=len(sources), unit="notebook", desc="running")
    with progress, closing(run_on_kernels(execute, queue, kernels)) as finished:
        for source, run in finished:
            runs[source] = _assess(source, run)
            progress.set_postfix_str(f"finished {source.name}", refresh=False)
            progress.update()
    return {source.name: runs[source] for source in sources}


def _assess(source: Source, run: Run) -> Reproduction:
    from pmlib.checking.scoreboard import own_problems, problems_in

    records = records_in(run.notebook)
    problems = problems_in(source.name, records) if source.ours else own_problems(records)
    if run.error and not (problems and run.error.startswith(CHECKS_DIFFER)):
        problems.insert(0, f"the notebook stopped: {run.error}")
    elif not all(cell.execution_count for cell in code_cells(run.notebook)):
        problems.insert(0, "the notebook ended early: some cells did not run")
    elif source.ours and not run.error and (not records or records[-1]["kind"] != "finish"):
        problems.insert(0, "the notebook ended early: its last cell must run report.finish()")
    return Reproduction(run.notebook, records, problems)
