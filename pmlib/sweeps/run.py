"""One sweep from start to finish: build the cases, run those not yet done, and write the folder."""

import hashlib
import os
import platform
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from importlib.metadata import version
from numbers import Integral
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from pmlib import paths
from pmlib.errors import require
from pmlib.models.registry import naming_mistakes
from pmlib.records import Record, parameter_column, to_json
from pmlib.running.limits import seconds, wait_limit
from pmlib.running.signals import unwinding_on_termination
from pmlib.sweeps.cases import Cases, CaseTable, select
from pmlib.sweeps.dispatch import Answers, answers_to
from pmlib.sweeps.folder import Folder, Row, claim
from pmlib.sweeps.form import AS_SAVED, Form, warn_of_ignored
from pmlib.sweeps.reads import Fingerprints
from pmlib.sweeps.subject import Subject, find, sources
from pmlib.sweeps.summary import summarise
from pmlib.sweeps.surroundings import fingerprints, names_in
from pmlib.sweeps.work import FAILED, OK, PENDING, Answer, Job, library_digest

MAX_JOBS = 256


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
    subject, form = find(name, direct=direct, whole=whole)
    require(not (jobs and scheduler), "jobs counts local workers, so it does not go with scheduler")
    require(jobs is None or (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS), f"jobs must be 1 to {MAX_JOBS}")
    wait_limit(0)  # or a bad PMLIB_WAIT would fail case after case
    require(bool(out) or not subject.notebook, "out must name a folder for the notebooks, unless the sweep is direct")
    timeout, labels = seconds("timeout", timeout), [labels] if isinstance(labels, str) else labels
    grid: Record = {"vary": vary, "sample": sample, "seed": seed}
    table: Record = {"table": cases, "labels": labels, "encoding": encoding, "decimal": decimal, "sheet": sheet}
    with naming_mistakes(subject.name):  # in a user's own validator
        chosen = select(form, parameters or {}, keep_going=keep_going, **grid, **table)
    if subject.notebook:  # which is injected with the values that were read, not with the text that was typed
        for given, values in zip(chosen.given, chosen.values, strict=True):
            given |= {key: value for key, value in zip(form.defaults, values, strict=True) if key in given}
    job = Job(subject, _survey(subject, chosen), library_digest(), timeout, jobs, scheduler)
    columns = _given(form, chosen)

    def row(number: int, answer: Answer) -> Row:
        """A case's row in the journal. Results that come with their names are one cell."""
        results = map(answer.results.get, subject.results) if subject.results else [answer.results]
        return [*(cells[number - 1] for _, cells in columns), *results, answer.status, answer.error]

    manifest = _manifest(subject, chosen, [heading for heading, _ in columns], sample, seed)
    with (
        unwinding_on_termination(),
        nullcontext(out) if out else tempfile.TemporaryDirectory(prefix="pmlib-") as place,
        claim(Path(place).expanduser(), manifest) as folder,
    ):
        try:
            _run_pending(folder, job, chosen, row, progress)
        finally:  # after Ctrl-C too, so that finished cases can be read
            folder.write_results(folder.rows.get(n) or row(n, Answer(PENDING)) for n in range(1, manifest["cases"] + 1))
        return summarise(folder, [form.descriptions.get(key) or key for key in chosen.varied], pictures=bool(out))


def _given(form: Form, cases: Cases) -> list[tuple[str, Sequence[object]]]:
    """A column for each label and parameter, but for those that the notebook computes and no case gives."""
    columns: list[tuple[str, Sequence[object]]] = list(cases.labels.items())
    for at, (name, default) in enumerate(form.defaults.items()):
        if default is not AS_SAVED or any(values[at] is not AS_SAVED for values in cases.values):
            saved = None if default is AS_SAVED else default
            columns.append((name, [saved if values[at] is AS_SAVED else values[at] for values in cases.values]))
    return columns


def _survey(subject: Subject, cases: Cases) -> Fingerprints:
    """The files that these cases name, with warnings about a user's notebook. Our models read none."""
    named = {} if subject.results else dict.fromkeys(name for case in cases.given for name in names_in(case.values()))
    folder, files = subject.folder, fingerprints(subject.folder, named)
    if subject.mode == "file":
        warn_of_ignored(subject.notebook, dict.fromkeys(name for case in cases.given for name in case))
        if stray := next(iter(fingerprints(os.getcwd(), (name for name in named if name not in files))), None):
            warnings.warn(f"{stray} is here, but the notebook runs in {folder}: give its path from there", stacklevel=2)
    return files


def _manifest(subject: Subject, cases: Cases, names: list[str], sample: int | None, seed: int | None) -> Record:
    outcome = [*subject.results, "status", "error"]
    given = [parameter_column(name, outcome) for name in names]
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


def _run_pending(folder: Folder, job: Job, cases: Cases, row: Callable[[int, Answer], Row], progress: bool) -> None:
    """Run every valid case that has not succeeded with the files as they are now."""
    subject, total = job.subject, len(cases.given)

    def store(answers: Answers) -> None:
        for number, answer in answers.items():
            if answer.notebook:
                folder.keep_notebook(number, answer.notebook)
        files = {} if subject.results else {number: answer.files for number, answer in answers.items()}
        folder.record({number: row(number, answer) for number, answer in answers.items()}, files, subject.folder)

    folder.forget_outdated(subject.folder)
    store({n: Answer(FAILED, problem) for n, problem in cases.problems.items() if n not in folder.rows})
    succeeded = (n for n, cells in folder.rows.items() if cells[-2] == OK)
    done = {n for n in succeeded if not subject.notebook or folder.notebook(n).exists()}
    pending = {n: case for n, case in enumerate(cases.given, 1) if n not in done and n not in cases.problems}
    title = os.path.basename(subject.name) if subject.code else f"pmlib's own {subject.name}"
    bar = tqdm(total=total, initial=total - len(pending), unit="case", desc=title, disable=not progress)
    with bar, closing(answers_to(job, pending)) as finished:
        for answers in finished:
            store(answers)
            bar.update(len(answers))
