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
from uuid import uuid4

import pandas as pd
from tqdm import tqdm

from pmlib import paths
from pmlib.errors import require
from pmlib.models.registry import naming_mistakes
from pmlib.records import Record, parameter_column, plain, to_json
from pmlib.running.signals import unwinding_on_termination
from pmlib.sweeps.cases import Cases, select
from pmlib.sweeps.dispatch import Answers, answers_to
from pmlib.sweeps.folder import Folder, claim
from pmlib.sweeps.form import AS_SAVED
from pmlib.sweeps.options import CaseTable, Selection, Workforce
from pmlib.sweeps.subject import Subject, find, scenario_notebook, sources, survey  # noqa: F401
from pmlib.sweeps.summary import summarise
from pmlib.sweeps.surroundings import Surroundings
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
    subject = find(name, direct=direct, whole=whole)
    selection = Selection(
        vary={} if vary is None else vary,
        sample=sample,
        seed=seed,
        table=cases,
        labels=[labels] if isinstance(labels, str) else labels,
        reading={"encoding": encoding, "decimal": decimal, "sheet": sheet},
        fixed=parameters or {},
        keep_going=keep_going,
    )
    workforce = Workforce(jobs=jobs, scheduler=scheduler, timeout=timeout)
    require(bool(out) or not subject.notebook, "out must name a folder for the notebooks, unless the sweep is direct")
    plan = _plan(subject, selection)
    with (
        unwinding_on_termination(),
        nullcontext(out) if out else tempfile.TemporaryDirectory(prefix="pmlib-") as place,
        claim(Path(place).expanduser(), _manifest(plan, selection)) as folder,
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
    surroundings: Surroundings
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

    def job(self, workforce: Workforce) -> Job:
        """What a worker needs."""
        subject = self.subject
        return Job(
            token=uuid4().hex,
            name=subject.name,
            notebook=subject.notebook,
            code=subject.code,
            surroundings=self.surroundings,
            library=library_digest(),
            timeout=float(workforce.timeout),
            keep_kernel=subject.mode == "scenario" and not workforce.scheduler,  # those few cells leave nothing behind
        )


def _plan(subject: Subject, selection: Selection) -> _Plan:
    with naming_mistakes(subject.name):  # in a user's own validator
        cases = select(subject.form, selection)
    if subject.notebook:  # which is injected with the values that were read, not with the text that was typed
        for given, values in zip(cases.given, cases.values, strict=True):
            given |= {name: value for name, value in zip(subject.form.defaults, values, strict=True) if name in given}
    shown = [  # all but those that the notebook computes and no case gives
        (at, name, None if default is AS_SAVED else default)
        for at, (name, default) in enumerate(subject.form.defaults.items())
        if default is not AS_SAVED or any(values[at] is not AS_SAVED for values in cases.values)
    ]
    return _Plan(subject, cases, survey(subject, cases), shown)


def _manifest(plan: _Plan, selection: Selection) -> Record:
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
        "sample": selection.sample and {"size": int(selection.sample), "seed": int(selection.seed or 0)},
        "columns": [*given, *(subject.results or ["recorded"]), "status", "error"],
        "results": subject.results,
        "cases_digest": cases_digest.hexdigest()[:16],
        "code_digest": library_digest(),
        "sources": {name: hashlib.sha256(source).hexdigest()[:16] for name, source in sources(subject).items()},
        "versions": {"python": platform.python_version()} | {package: version(package) for package in packages},
    }


def _run_pending(folder: Folder, plan: _Plan, workforce: Workforce, progress: bool) -> None:
    """Run every valid case that has not succeeded with the files as they are now."""
    folder.forget_outdated(plan.surroundings.folder)
    subject, problems, total = plan.subject, plan.cases.problems, len(plan.cases.given)
    _store(folder, plan, {n: Answer(FAILED, problem) for n, problem in problems.items() if n not in folder.rows})
    done = {
        n for n, row in folder.rows.items() if row[-2] == OK and (not subject.notebook or folder.notebook(n).exists())
    }
    pending = {n: case for n, case in enumerate(plan.cases.given, 1) if n not in done and n not in problems}
    title = os.path.basename(subject.name) if subject.code else f"pmlib's own {subject.name}"
    bar = tqdm(total=total, initial=total - len(pending), unit="case", desc=title, disable=not progress)
    with bar, closing(answers_to(plan.job(workforce), pending, workforce)) as finished:
        for answers in finished:
            _store(folder, plan, answers)
            bar.update(len(answers))


def _store(folder: Folder, plan: _Plan, answers: Answers) -> None:
    for number, answer in answers.items():
        if answer.notebook:
            folder.keep_notebook(number, answer.notebook)
    files = {} if plan.subject.results else {number: answer.files for number, answer in answers.items()}
    rows = {number: plan.row(number, answer) for number, answer in answers.items()}
    folder.record(rows, files, plan.surroundings.folder)
