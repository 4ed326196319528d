"""What a worker does with a batch of cases, on this machine or on a cluster."""

import functools
import hashlib
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from importlib.metadata import version
from typing import Any, NamedTuple

from pmlib import paths
from pmlib.errors import InputError
from pmlib.models import load_model
from pmlib.records import plain, result_in

OK, FAILED, TIMED_OUT, PENDING = "ok", "failed", "timeout", "pending"
Batch = list[tuple[int, tuple[Any, ...]]]
"""Case numbers, each with the value of every parameter."""


class Answer(NamedTuple):
    """How one case ended. `results` is empty unless it is OK, and `notebook` is empty in a direct sweep."""

    results: list[Any]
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


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Without a `notebook` (as JSON text) it calls the solver directly."""

    model: str
    notebook: str
    timeout: float
    library: str
    keep_kernel: bool

    def __call__(self, batch: Batch) -> list[Answer]:
        if library_digest() != self.library:
            raise InputError("a worker has another version of pmlib, NumPy or SciPy: install the same everywhere")
        model = load_model(self.model)
        results = [field.name for field in fields(model.Result)]
        cases = [dict(zip(model.Scenario.model_fields, values, strict=True)) for _, values in batch]
        if self.notebook:
            return [self._run_notebook(case, results) for case in cases]
        return [self._solve(model, case, results) for case in cases]

    def _solve(self, model: Any, case: dict[str, Any], results: list[str]) -> Answer:
        try:
            with _time_limit(self.timeout):
                result = model.solve(model.Scenario.model_construct(**case))  # validated before the sweep began
        except TimeoutError:
            return Answer([], TIMED_OUT, f"timed out after {self.timeout:g} s")
        except Exception as error:  # one case must not stop the others
            return Answer([], FAILED, f"{type(error).__name__}: {error}")
        return Answer([getattr(result, name) for name in results], OK)

    def _run_notebook(self, case: dict[str, Any], results: list[str]) -> Answer:
        import nbformat

        from pmlib.running.kernel import Kernel

        parameters = {name: plain(value) for name, value in case.items()}
        arguments = nbformat.reads(self.notebook, 4), parameters, self.timeout
        if self.keep_kernel:
            run = _own_kernel().run(*arguments)
        else:
            with Kernel() as kernel:
                run = kernel.run(*arguments)
        text = nbformat.writes(run.notebook)
        recorded = result_in(run.notebook)
        if run.error or recorded is None:
            return Answer([], TIMED_OUT if run.timed_out else FAILED, run.error or "no result was recorded", text)
        return Answer([recorded[name] for name in results], OK, "", text)


@functools.cache
def _own_kernel() -> Any:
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
