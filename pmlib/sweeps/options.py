"""What a sweep was asked to do."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TypeAlias

import pandas as pd

from pmlib.errors import require
from pmlib.running.limits import seconds, wait_limit

MAX_JOBS = 256

CaseTable: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, object]] | Mapping[str, Sequence[object]]
)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which cases to run: a grid, a sample or a table, with the `fixed` values that all of them share."""

    vary: Mapping[str, object] = field(default_factory=dict)
    sample: int | None = None
    seed: int | None = None
    table: CaseTable | None = None
    labels: Sequence[str] = ()
    reading: Mapping[str, str | None] = field(default_factory=dict)
    fixed: Mapping[str, object]
    keep_going: bool = False

    def __post_init__(self) -> None:
        require(isinstance(self.vary, Mapping), "vary must map parameter names to their values")
        require(bool(self.vary) != (self.table is not None), "give either vary or cases")
        require(isinstance(self.fixed, Mapping), "parameters must map parameter names to their values")
        about_a_table = self.labels or any(self.reading.values())
        require(not (self.vary and about_a_table), "labels, encoding, decimal and sheet need cases")
        require(self.sample is None or bool(self.vary), "sample draws from the ranges in vary, so it takes no cases")
        require(self.seed is None or self.sample is not None, "seed is for sample; a notebook's own seed is set by -p")
        require(self.seed is None or (isinstance(self.seed, Integral) and self.seed >= 0), "seed must be 0, 1, 2, ...")


@dataclass(frozen=True, kw_only=True)
class Workforce:
    """Where the cases run, and how long each may take."""

    jobs: int | None
    scheduler: str | None
    timeout: float

    def __post_init__(self) -> None:
        jobs = self.jobs
        require(not (jobs and self.scheduler), "jobs counts local workers, so it does not go with scheduler")
        require(jobs is None or (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS), f"jobs must be 1 to {MAX_JOBS}")
        seconds("timeout", self.timeout)
        wait_limit(0)  # or a bad PMLIB_WAIT would fail case after case
