"""One sweep from start to finish: build the cases, run those not yet done, and write the folder."""

import hashlib
import os
import platform
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from tqdm import tqdm

from pmlib import paths
from pmlib.errors import require
from pmlib.models.registry import naming_mistakes
from pmlib.records import Record, parameter_column, plain, to_json
from pmlib.running.limits import seconds
from pmlib.running.signals import unwinding_on_termination
from pmlib.sweeps.cases import Cases, CaseTable, select
from pmlib.sweeps.dispatch import Answers, Workforce, answers_to
from pmlib.sweeps.folder import Folder, claim
from pmlib.sweeps.form import AS_SAVED
from pmlib.sweeps.subject import Subject, find, sources, survey
from pmlib.sweeps.summary import summarise
from pmlib.sweeps.work import FAILED, OK, PENDING, Answer, Job, library_digest


def sweep(
    name: str | os.PathLike[str],
    *,
    vary: Mapping[str, object] | None = None,
    cases: CaseTable | None = None,
    parameters: Mapping[str, object] | None = None,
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
    keep_going: bool = False,
    sample: int | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """Run one of our models, or the notebook or .py file at a path, for many cases. Each gets a row of the table.

    Give either `vary`, which maps parameters to their values or to a range such as "2:3:0.5", or `cases`, which is a
    file, a DataFrame or a list of dicts. `parameters` holds for all cases. The other arguments are the options of
    `pmlib sweep`. A direct sweep needs no `out`. Calling again with the same `out` resumes.

    With `sample`, each range is "LOW:HIGH", and the table's `attrs["sensitivity"]` holds the Sobol' indices.
    """
    subject, workforce = find(name, direct=direct, whole=whole), Workforce(jobs, scheduler)
    require(bool(out) or not subject.notebook, "out must name a folder for the notebooks, unless the sweep is direct")
    timeout, labels = seconds("timeout", timeout), [labels] if isinstance(labels, str) else labels
    grid: Record = {"vary": vary, "sample": sample, "seed": seed}
    table: Record = {"table": cases, "labels": labels, "encoding": encoding, "decimal": decimal, "sheet": sheet}
    with naming_mistakes(subject.name):  # in a user's own validator
        chosen = select(subject.form, parameters or {}, keep_going=keep_going, **grid, **table)
    plan = _plan(subject, chosen, timeout, workforce)
    with (
        unwinding_on_termination(),
        nullcontext(out) if out else tempfile.TemporaryDirectory(prefix="pmlib-") as place,
        claim(Path(place).expanduser(), _manifest(plan, sample, seed)) as folder,
    ):
        try:
            _run_pending(folder, plan, workforce, progress)
        finally:  # after Ctrl-C too, so that finished cases can be read
            numbers = range(1, len(plan.cases.values) + 1)
            rows = (folder.rows.get(n) or plan.row(n, Answer(PENDING)) for n in numbers)
            folder.write_results(rows)
        descriptions = [subject.form.descriptions.get(name) or name for name in plan.cases.varied]
        return summarise(folder, descriptions, pictures=bool(out))


class _Plan(NamedTuple):
    """What runs on which cases. `shown` has the position, name and default of each parameter that gets a column."""

    subject: Subject
    cases: Cases
    job: Job
    shown: list[tuple[int, str, object]]

    def row(self, number: int, answer: Answer) -> list[object]:
        """A case's row in the journal. Results that come with their names are one cell."""
        values = self.cases.values[number - 1]
        row: list[object] = [texts[number - 1] for texts in self.cases.labels.values()]
        row += (default if values[at] is AS_SAVED else values[at] for at, _, default in self.shown)
        if self.subject.results:
            row += (plain(answer.results.get(name)) for name in self.subject.results)
        else:
            row.append(answer.results)
        return [*row, answer.status, answer.error]


def _plan(subject: Subject, cases: Cases, timeout: float, workforce: Workforce) -> _Plan:
    if subject.notebook:  # which is injected with the values that were read, not with the text that was typed
        for given, values in zip(cases.given, cases.values, strict=True):
            given |= {name: value for name, value in zip(subject.form.defaults, values, strict=True) if name in given}
    shown = [  # all but those that the notebook computes and no case gives
        (at, name, None if default is AS_SAVED else default)
        for at, (name, default) in enumerate(subject.form.defaults.items())
        if default is not AS_SAVED or any(values[at] is not AS_SAVED for values in cases.values)
    ]
    keep_kernel = subject.mode == "scenario" and not workforce.scheduler  # those few cells leave nothing behind
    job = Job(
        subject.name, subject.notebook, subject.code, survey(subject, cases), library_digest(), timeout, keep_kernel
    )
    return _Plan(subject, cases, job, shown)


def _manifest(plan: _Plan, sample: int | None, seed: int | None) -> Record:
    subject, cases = plan.subject, plan.cases
    outcome = [*subject.results, "status", "error"]
    given = [parameter_column(name, outcome) for name in (*cases.labels, *(name for _, name, _ in plan.shown))]
    require(len(set(given)) == len(given), "labels: a label has the name of another column of the results")
    cases_digest = hashlib.sha256(to_json(cases.labels).encode())
    for values in cases.values:
        cases_digest.update(repr(values).encode())
    packages = ("pmlib", "numpy", "scipy", "pandas", "pydantic", "papermill")
    return {
        "model": os.path.realpath(subject.name) if subject.code else subject.name,  # whose files are its own
        "mode": subject.mode,
        "notebook": str(paths.notebook_paths().get(subject.name, subject.name)) if subject.notebook else None,
        "cases": len(cases.values),
        "varied": [parameter_column(name, outcome) for name in cases.varied],
        "sample": sample and {"size": int(sample), "seed": int(seed or 0)},
        "columns": [*given, *(subject.results or ["recorded"]), "status", "error"],
        "results": subject.results,
        "cases_digest": cases_digest.hexdigest()[:16],
        "code_digest": library_digest(),
        "sources": {name: hashlib.sha256(source).hexdigest()[:16] for name, source in sources(subject).items()},
        "versions": {"python": platform.python_version()} | {package: version(package) for package in packages},
    }


def _run_pending(folder: Folder, plan: _Plan, workforce: Workforce, progress: bool) -> None:
    """Run every valid case that has not succeeded with the files as they are now."""
    folder.forget_outdated(plan.job.surroundings.folder)
    subject, problems, total = plan.subject, plan.cases.problems, len(plan.cases.given)
    _store(folder, plan, {n: Answer(FAILED, problem) for n, problem in problems.items() if n not in folder.rows})
    done = {
        n for n, row in folder.rows.items() if row[-2] == OK and (not subject.notebook or folder.notebook(n).exists())
    }
    pending = {n: case for n, case in enumerate(plan.cases.given, 1) if n not in done and n not in problems}
    title = os.path.basename(subject.name) if subject.code else f"pmlib's own {subject.name}"
    bar = tqdm(total=total, initial=total - len(pending), unit="case", desc=title, disable=not progress)
    with bar, closing(answers_to(plan.job, pending, workforce)) as finished:
        for answers in finished:
            _store(folder, plan, answers)
            bar.update(len(answers))


def _store(folder: Folder, plan: _Plan, answers: Answers) -> None:
    for number, answer in answers.items():
        if answer.notebook:
            folder.keep_notebook(number, answer.notebook)
    files = {} if plan.subject.results else {number: answer.files for number, answer in answers.items()}
    rows = {number: plan.row(number, answer) for number, answer in answers.items()}
    folder.record(rows, files, plan.job.surroundings.folder)
