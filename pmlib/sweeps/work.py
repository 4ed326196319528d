"""What a worker does with a batch of cases, on this machine or on a cluster."""

import contextvars
import functools
import hashlib
import json
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

from pmlib import paths
from pmlib.errors import InputError
from pmlib.models import load_model
from pmlib.parameters import Parameters
from pmlib.records import Record, plain, result_in, storable
from pmlib.sweeps.surroundings import Surroundings, locate

if TYPE_CHECKING:
    from pmlib.running.kernel import Kernel, Run

OK, FAILED, TIMED_OUT, PENDING = "ok", "failed", "timeout", "pending"
FAILURE_LOG = "failure_log"
Batch = list[tuple[int, tuple[object, ...]]]
"""Case numbers, each with the value of every parameter."""

_importing = threading.Lock()  # a cluster's worker has many threads, and two that import at once can deadlock


class Answer(NamedTuple):
    """How one case ended. `results` is empty unless it is OK, and `notebook` is empty in a direct sweep.

    A model's results are a list in the order of its `Result`. Any others come with their names.
    """

    results: list[object] | Record
    status: str
    error: str = ""
    notebook: str = ""


@functools.cache
def library_digest() -> str:
    """A fingerprint of pmlib's source, and of the NumPy and SciPy that it computes with."""
    sources = [
        path.read_text(encoding="utf-8") for path in sorted(paths.PACKAGE.rglob("*.py")) if path.stem.isidentifier()
    ]
    return hashlib.sha256("\0".join([*sources, version("numpy"), version("scipy")]).encode()).hexdigest()[:16]


def parameters_of(name: str) -> type[Parameters]:
    """The parameters of a model, or of the failure-log notebook."""
    if name != FAILURE_LOG:
        return load_model(name).Scenario
    from pmlib.fitting import Settings

    return Settings


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Without a `notebook` (as JSON text) it calls the solver directly.

    For a user's notebook, `model` is its file name and `names` are its parameters.
    """

    model: str
    notebook: str
    timeout: float
    library: str
    keep_kernel: bool
    surroundings: Surroundings | None = None
    names: tuple[str, ...] = ()

    def __call__(self, batch: Batch) -> list[Answer]:
        return self.timed(batch)[0]

    def timed(self, batch: Batch, kernel: "Kernel | None" = None) -> tuple[list[Answer], float]:
        """The answers, and the processor's seconds that they took: no queueing, imports or other threads' turns."""
        with _importing:
            if library_digest() != self.library:
                raise InputError("a worker has another version of pmlib, NumPy or SciPy: install the same everywhere")
            names = self.names or tuple(parameters_of(self.model).model_fields)
        run = functools.partial(self._run_notebook, kernel=kernel) if self.notebook else self._solve
        start, answers = time.thread_time(), []
        for _, values in batch:
            try:
                answers.append(run(self._case(dict(zip(names, values, strict=True)))))
            except TimeoutError:
                answers.append(Answer([], TIMED_OUT, f"timed out after {self.timeout:g} s"))
            except Exception as error:  # one case must not stop the others
                answers.append(Answer([], FAILED, f"{type(error).__name__}: {error}"))
        return answers, time.thread_time() - start

    def _case(self, case: Record) -> Record:
        if self.surroundings:
            self.surroundings.check_files(case.values())
            if self.model == FAILURE_LOG and case["log"]:
                case["log"] = locate(self.surroundings.folder, case["log"])
        return case

    def _solve(self, case: Record) -> Answer:
        """A case of a direct sweep. Its values were validated before the sweep began."""
        with _time_limit(self.timeout):
            if self.model == FAILURE_LOG:
                from pmlib.fitting import Settings, advise

                values = advise(Settings.model_construct(**case)).values
                return Answer(self._results({name: storable(name, value) for name, value in values.items()}), OK)
            model = load_model(self.model)
            result = model.solve(model.Scenario.model_construct(**case))
            return Answer([plain(value) for value in vars(result).values()], OK)

    def _results(self, recorded: Record) -> list[object] | Record:
        if self.names:
            return recorded
        if self.model == FAILURE_LOG:
            return {name: value for name, value in recorded.items() if name != "log"}  # as located, not as given
        return [recorded[field.name] for field in fields(load_model(self.model).Result)]

    def _run_notebook(self, case: Record, kernel: "Kernel | None") -> Answer:
        with _importing:
            import nbformat

            from pmlib.running.cluster import when_cancelled
            from pmlib.running.kernel import CHECKS_DIFFER, Kernel

        def on_new_kernel() -> "Run":
            with Kernel() as new, when_cancelled(new.abandon):
                return self._execute(case, new)

        if kernel or self.keep_kernel:
            run = self._execute(case, kernel or _own_kernel())
        else:  # Jupyter keeps its event loop in a context variable, which Dask would hand to all its threads
            run = contextvars.Context().run(on_new_kernel)
        text, recorded = nbformat.v4.writes(run.notebook), result_in(run.notebook)
        if self.names and run.error.startswith(CHECKS_DIFFER):  # as they will, once the paper's model is changed
            return Answer(recorded or {}, OK, run.error.partition(": ")[2].partition(":\n")[0], text)
        if run.error or not (recorded or self.names):
            return Answer([], TIMED_OUT if run.timed_out else FAILED, run.error or "no result was recorded", text)
        return Answer(self._results(recorded or {}), OK, "", text)

    def _execute(self, case: Record, kernel: "Kernel") -> "Run":
        import nbformat

        notebook = nbformat.v4.to_notebook_json(json.loads(self.notebook))
        parameters = {name: plain(value) for name, value in case.items() if value is not ...}
        if not (self.names and self.surroundings):
            return kernel.run(notebook, parameters, self.timeout)
        with self.surroundings.entered() as folder:
            run = kernel.run_afresh(notebook, parameters, self.timeout, folder)
        if run.error.startswith(("FileNotFoundError", "ModuleNotFoundError")) and not os.path.isdir(folder):
            unseen = f"this worker cannot see {self.surroundings.folder}, and got only the notebook and its modules"
            return run._replace(error=f"{run.error} ({unseen})")
        return run


@functools.cache
def _own_kernel() -> "Kernel":
    """The kernel of a local worker, which ends with it."""
    from pmlib.running.kernel import Kernel

    return Kernel()


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt the block where signals allow it. Elsewhere, report the overrun when the block ends."""

    def expire(*_: object) -> None:
        raise TimeoutError

    alarm = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    start = time.monotonic()
    if alarm:
        signal.signal(signal.SIGALRM, expire)
        signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        if alarm:
            signal.setitimer(signal.ITIMER_REAL, 0)
    if time.monotonic() - start > seconds:
        raise TimeoutError
