"""One sweep from start to finish: build the cases, run those not yet done, and write the folder."""

import functools
import hashlib
import os
import platform
import tempfile
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import fields
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from pmlib import paths
from pmlib.errors import require
from pmlib.files import write_atomically
from pmlib.models import load_model
from pmlib.records import parameter_column, plain, to_json
from pmlib.running.cluster import run_on_cluster
from pmlib.running.workers import WorkerLost, available_cores, run_locally
from pmlib.sweeps import plot
from pmlib.sweeps.cases import Cases, from_grid, from_table
from pmlib.sweeps.folder import PLOT, Folder, claim
from pmlib.sweeps.work import FAILED, OK, PENDING, Answer, Batch, Job, library_digest

MAX_JOBS = 256
BATCH_SECONDS = 0.2
"""Direct cases travel in batches that take about this long, so little is in flight when a sweep is killed."""

Runner = Callable[[Iterable[Batch]], Generator[tuple[Batch, Any]]]


def sweep(
    name: str,
    *,
    vary: Mapping[str, Any] | None = None,
    cases: Any = None,
    parameters: Mapping[str, Any] | None = None,
    labels: str | Sequence[str] = (),
    out: str | os.PathLike[str] | None = None,
    direct: bool = False,
    whole: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = 600,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Solve the model `name` for many cases, and return a row for each: labels, parameters, results, status, error.

    Give either `vary`, which maps parameters to their values or to a range such as "2:3:0.5", or `cases`, which is a
    file, a DataFrame or a list of dicts. `parameters` holds for all cases. The other arguments are the options of
    `pmlib sweep`. A direct sweep needs no `out`. Calling again with the same `out` resumes.
    """
    model, fixed = load_model(name), parameters or {}
    labels = [labels] if isinstance(labels, str) else labels
    require(bool(vary) != (cases is not None), "give either vary or cases")
    require(vary is None or isinstance(vary, Mapping), "vary must map parameter names to their values")
    require(isinstance(fixed, Mapping), "parameters must map parameter names to their values")
    require(not (vary and (labels or encoding or decimal or sheet)), "labels, encoding, decimal and sheet need cases")
    require(not (direct and whole), "direct runs no notebook, so it does not go with whole")
    require(direct or bool(out), "out must name a folder for the notebooks, unless the sweep is direct")
    require(not (jobs and scheduler), "jobs counts local workers, so it does not go with scheduler")
    require(jobs is None or (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS), f"jobs must be 1 to {MAX_JOBS}")
    require(isinstance(timeout, Real) and 0 < timeout <= 1e6, "timeout must be above 0 and at most 1e6 seconds")
    if vary:
        plan = from_grid(model.Scenario, vary, fixed)
    else:
        reading = {"encoding": encoding, "decimal": decimal, "sheet": sheet}
        plan = from_table(model.Scenario, cases, fixed, labels, reading)
    notebook = "" if direct else scenario_notebook(name, whole)
    job = Job(name, notebook, float(timeout), library_digest(), keep_kernel=not scheduler)
    runner: Runner = functools.partial(run_locally, job, jobs=jobs or available_cores())
    if scheduler:
        runner = functools.partial(run_on_cluster, job, address=scheduler)
    results = [field.name for field in fields(model.Result)]
    manifest = _manifest(job, plan, results, "direct" if direct else "whole" if whole else "scenario")
    with tempfile.TemporaryDirectory() as scratch, claim(Path(out or scratch).expanduser(), manifest) as folder:
        try:
            _run_pending(folder, plan, runner, direct, progress)
        finally:  # after Ctrl-C too, so that finished cases can be read
            numbers = range(1, len(plan.values) + 1)
            rows = (folder.rows.get(n) or _row(folder, plan, n, Answer([], PENDING)) for n in numbers)
            only_ascii = all(text.isascii() for heading, texts in plan.labels.items() for text in (heading, *texts))
            folder.write_results(rows, plain_ascii=only_ascii)
        frame = folder.frame()
        if out:
            drawn = [result for result in results[:6] if result not in ("note", "cost_without_pm")]
            plot.save(frame, manifest["varied"], drawn, folder.path / PLOT)
    return frame


def scenario_notebook(name: str, whole: bool = False) -> str:
    """The source notebook without outputs, cut down to "Your scenario" unless it is wanted whole."""
    import nbformat

    notebook = nbformat.read(paths.notebook_paths()[name], 4)
    tags = {"parameters", "scenario"}
    notebook.cells = [cell for cell in notebook.cells if whole or tags & set(cell.metadata.get("tags", ()))]
    notebook.metadata.pop("pmlib", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return nbformat.writes(notebook)


def _manifest(job: Job, plan: Cases, results: list[str], mode: str) -> dict[str, Any]:
    outcome = [*results, "status", "error"]
    given = [*plan.labels, *load_model(job.model).Scenario.model_fields]
    columns = [parameter_column(name, outcome) for name in given] + outcome
    require(len(set(columns)) == len(columns), "labels: a label has the name of another column of the results")
    cases_digest = hashlib.sha256(to_json(plan.labels).encode())
    for values in plan.values:
        cases_digest.update(repr(values).encode())
    packages = ("pmlib", "numpy", "scipy", "pandas", "pydantic", "papermill")
    return {
        "model": job.model,
        "mode": mode,
        "cases": len(plan.values),
        "varied": [parameter_column(name, outcome) for name in plan.varied],
        "columns": columns,
        "cases_digest": cases_digest.hexdigest()[:16],
        "code_digest": hashlib.sha256((job.library + job.notebook).encode()).hexdigest()[:16],
        "versions": {"python": platform.python_version()} | {package: version(package) for package in packages},
    }


def _row(folder: Folder, plan: Cases, number: int, answer: Answer) -> list[Any]:
    row: list[Any] = [texts[number - 1] for texts in plan.labels.values()]
    row += map(plain, plan.values[number - 1])
    row += answer.results or [None] * (len(folder.manifest["columns"]) - len(row) - 2)
    return [*row, answer.status, answer.error]


def _run_pending(folder: Folder, plan: Cases, runner: Runner, direct: bool, progress: bool) -> None:
    """Run every case that has not succeeded. One whose worker dies gets a second try, alone."""
    total = len(plan.values)
    done = {n for n, row in folder.rows.items() if row[-2] == OK and (direct or folder.notebook(n).exists())}
    pending = [number for number in range(1, total + 1) if number not in done]
    with tqdm(total=total, initial=len(done), unit="case", desc="sweep", disable=not progress) as bar:
        for last_try in (False, True):
            batches, pending = _Batches(plan, pending, grow=direct and not last_try), []
            if not batches.numbers:
                return
            with closing(runner(batches)) as finished:
                for batch, answers in finished:
                    numbers = [number for number, _ in batch]
                    if not isinstance(answers, WorkerLost):
                        batches.finished(batch)
                    elif last_try:
                        answers = [Answer([], FAILED, str(answers))]
                    else:
                        pending += numbers
                        continue
                    _store(folder, plan, dict(zip(numbers, answers, strict=True)))
                    bar.update(len(numbers))


def _store(folder: Folder, plan: Cases, answers: dict[int, Answer]) -> None:
    for number, answer in answers.items():
        if answer.notebook:
            folder.notebook(number).parent.mkdir(exist_ok=True)
            write_atomically(folder.notebook(number), answer.notebook)
    folder.record({number: _row(folder, plan, number, answer) for number, answer in answers.items()})


class _Batches:
    """Hands out cases one at a time or, if it may `grow`, in batches sized by how long the last one took."""

    def __init__(self, plan: Cases, numbers: list[int], *, grow: bool) -> None:
        self.numbers, self._plan, self._grow, self._size = numbers, plan, grow, 1
        self._sent: dict[int, float] = {}

    def __iter__(self) -> Iterator[Batch]:
        start = 0
        while chosen := self.numbers[start : start + self._size]:
            start += len(chosen)
            self._sent[chosen[0]] = time.monotonic()
            yield [(number, self._plan.values[number - 1]) for number in chosen]

    def finished(self, batch: Batch) -> None:
        seconds = time.monotonic() - self._sent.pop(batch[0][0])
        if self._grow:
            self._size = max(1, int(len(batch) * min(4, BATCH_SECONDS / max(seconds, 1e-6))))
