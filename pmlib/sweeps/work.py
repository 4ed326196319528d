"""What a worker does with a batch of cases, on this machine or on a cluster."""

import contextvars
import functools
import hashlib
import json
import os
import pickle
import tempfile
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID, uuid4

from pmlib import paths
from pmlib.errors import require
from pmlib.models.registry import load_model, naming_mistakes
from pmlib.parameters import parse_value
from pmlib.records import Record, result_in, result_values, storable
from pmlib.running.cluster import when_cancelled
from pmlib.running.limits import TimeIsUp, time_limit
from pmlib.running.sources import CHECKS_DIFFER, ended_early
from pmlib.sweeps.form import shown
from pmlib.sweeps.reads import Fingerprints, Reads
from pmlib.sweeps.subject import FAILURE_LOG, Subject, our_model
from pmlib.sweeps.surroundings import checked_files, folder_with, locate

if TYPE_CHECKING:
    from pmlib.running.kernel import Kernel, Run

OK, FAILED, TIMED_OUT, PENDING = "ok", "failed", "timeout", "pending"
Batch = dict[int, Record]
"""The values that were given for each case, by its number."""

_importing = threading.Lock()  # a cluster's worker has many threads, and two that import at once can deadlock


class Answer(NamedTuple):
    """How one case ended. `results` is empty unless it is OK, and `files` are those that they came from."""

    status: str
    error: str = ""
    results: Record = {}
    notebook: str = ""
    files: Fingerprints = {}


@functools.cache
def library_digest() -> str:
    """A fingerprint of pmlib's source and example log, and of the NumPy and SciPy that it computes with."""
    sources = [path for path in sorted(paths.PACKAGE.rglob("*.py")) if path.stem.isidentifier()]
    texts = [path.read_text(encoding="utf-8") for path in (*sources, paths.DATA / "simulated_fleet.csv")]
    return hashlib.sha256("\0".join([*texts, version("numpy"), version("scipy")]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Job:
    """One run of a sweep, with its own `token`: on so many local `workers`, or on the cluster of a `scheduler`.

    It holds all that a worker needs. `files` are those that the cases name.
    """

    subject: Subject = field(compare=False)
    files: Fingerprints = field(compare=False)
    library: str
    timeout: float
    workers: int | None
    scheduler: str | None
    token: UUID = field(default_factory=uuid4)

    def __call__(self, batch: Batch) -> tuple[dict[int, Answer], float]:
        """The answers, and the seconds that they took."""
        with _importing:
            problem = "a worker has another version of pmlib, NumPy or SciPy: install the same everywhere"
            require(library_digest() == self.library, problem)
        start = time.perf_counter()
        answers = {number: self._answer(case) for number, case in batch.items()}
        seconds = time.perf_counter() - start
        if self.subject.code and not self.subject.notebook and any(answer.status == OK for answer in answers.values()):
            model, reads, _ = _loaded(self)
            files = self._lasting(reads, Path(model.__file__).parent)
            answers = {number: answer._replace(files=files | answer.files) for number, answer in answers.items()}
        return answers, seconds

    def _answer(self, case: Record) -> Answer:
        subject = self.subject
        try:
            named = checked_files(subject.folder, self.files, case.values())
            if subject.name == FAILURE_LOG and parse_value(case.get("log")):
                case = case | {"log": locate(subject.folder, str(case["log"]))}
            if subject.notebook:
                answer = self._users_notebook(case) if subject.code else self._our_notebook(case)
            else:
                answer = self._solve(case)
            if subject.name == FAILURE_LOG:
                answer.results.pop("log", None)  # as located, not as given
            return answer._replace(files=answer.files | named)
        except TimeIsUp:
            return Answer(TIMED_OUT, f"timed out after {self.timeout:g} s")
        except (Exception, SystemExit) as error:  # one case must not stop the others
            return Answer(FAILED, f"{type(error).__name__}: {error}")

    def _solve(self, case: Record) -> Answer:
        """What a notebook would record, with no kernel."""
        name, is_users = self.subject.name, bool(self.subject.code)
        with _importing:
            model = _loaded(self)[0] if is_users else our_model(name)
        with time_limit(self.timeout), naming_mistakes(model.__file__ if is_users else name):
            values = result_values(model.solve(model.Scenario(**case)))
            # Only a user's results may need refusing, and `shown` is quicker.
            return Answer(OK, "", {key: storable(key, it) if is_users else shown(it) for key, it in values.items()})

    def _our_notebook(self, case: Record) -> Answer:
        answer = _judge(self._execute(case, paths.NOTEBOOKS))
        if answer.status == OK and not answer.results:
            return answer._replace(status=FAILED, error="no result was recorded")
        return answer

    def _users_notebook(self, case: Record) -> Answer:
        home, modules, code = self.subject.folder, self.subject.modules, self.subject.code
        with folder_with(modules, home, refuse_edits=True) as folder, tempfile.TemporaryDirectory() as scratch:
            log = Path(scratch, "reads.pickle")
            prelude = f"__import__('pmlib.sweeps.reads').sweeps.reads.watch_notebook({code!r}, {str(log)!r})"
            run, remark = self._execute(case, folder, prelude), ""
            if run.error.startswith(CHECKS_DIFFER):  # as they will, once the paper's model is changed
                run, remark = run._replace(error=""), run.error.partition(": ")[2].partition(":\n")[0]
            elif run.error.startswith(("FileNotFoundError", "ModuleNotFoundError")) and folder != Path(home):
                unseen = f"this worker cannot see {home}, and got only the notebook and its modules"
                run = run._replace(error=f"{run.error} ({unseen})")
            if (answer := _judge(run)).status != OK:
                return answer
            return answer._replace(error=remark, files=self._lasting(pickle.loads(log.read_bytes()), folder))

    def _lasting(self, reads: Reads, folder: Path) -> Fingerprints:
        """The files that were read, but for those in a temporary folder that stood in for the user's."""
        files = reads.so_far()
        if str(folder) == os.path.dirname(self.subject.name):
            return files
        return {path: found for path, found in files.items() if folder.name not in Path(path).parts}

    def _execute(self, case: Record, folder: Path, prelude: str = "") -> "Run":
        with _importing:  # papermill takes seconds, which a direct sweep is spared
            import nbformat

            from pmlib.running.kernel import Kernel

        notebook = nbformat.v4.to_notebook_json(json.loads(self.subject.notebook))
        arguments = notebook, case, self.timeout, prelude
        if self.subject.mode == "scenario" and not self.scheduler:  # those few cells leave nothing behind
            return _warm_kernel().run(*arguments)

        def run_afresh() -> "Run":
            with kernel:
                return kernel.run(*arguments)

        kernel = Kernel(folder)
        with when_cancelled(kernel.abandon):
            # Jupyter keeps its event loop in a context variable, which Dask would hand to all its threads.
            return contextvars.Context().run(run_afresh)


@functools.lru_cache(maxsize=4)
def _loaded(job: Job) -> tuple[Any, Reads, ExitStack]:
    """A user's model, loaded once by each worker for each run of a sweep. It may keep what it has read, as we do."""
    stack, (home, name) = ExitStack(), os.path.split(job.subject.name)
    folder = stack.enter_context(folder_with(job.subject.modules, home, refuse_edits=False))
    reads = Reads(job.subject.code, str(folder))
    return load_model(folder / name), reads, stack


@functools.cache
def _warm_kernel() -> "Kernel":
    """The kernel of a local worker, which ends with it."""
    from pmlib.running.kernel import Kernel

    return Kernel()


def _judge(run: "Run") -> Answer:
    import nbformat

    text = nbformat.v4.writes(run.notebook)
    if error := run.error or ended_early(run.notebook):
        return Answer(TIMED_OUT if run.timed_out else FAILED, error, {}, text)
    return Answer(OK, "", result_in(run.notebook) or {}, text)
