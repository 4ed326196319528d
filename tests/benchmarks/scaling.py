"""Whole commands at two sizes, ten times apart. Linear growth is a factor of 10."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.measure import Line, watch

PMLIB = sys.executable, "-m", "pmlib"


def growth(name, small, large):
    for what, unit, before, after in zip(("time", "memory"), ("s", "MB"), small, large, strict=True):
        yield Line(f"{name}, growth in {what}", after / before, "<=", 10, f"[{before:.3g} to {after:.3g} {unit}]")


def write_log(path, rows):
    """Ten rows a unit, with PMs at irregular times."""
    rng = np.random.default_rng(0)
    events = np.where(np.arange(rows) % 10 == 9, "end", rng.choice(["failure", "failure", "pm"], rows))
    times = np.sort(1000 * rng.random((rows // 10, 10)) ** 0.5).ravel().round(4) + 1
    pd.DataFrame({"unit": np.arange(rows) // 10, "time": times, "event": events}).to_csv(path, index=False)
    return path


def run():
    with tempfile.TemporaryDirectory() as scratch:
        sweep = *PMLIB, "sweep", "warranty", "--direct", "--vary", "shape=2.01:3:0.01", "--vary"
        small, large = (
            watch([*sweep, f"pm_cost={step}:10:{step}", "--out", Path(scratch, step)]) for step in ("0.1", "0.01")
        )
        yield Line("direct sweep of 100,000, cases a second", 100_000 / large[0], ">=", 2000)
        yield from growth("direct sweep, 10,000 to 100,000 cases", small, large)
        logs = (write_log(Path(scratch, f"{rows}.csv"), rows) for rows in (100_000, 1_000_000))
        yield from growth("fit, 100,000 to 1,000,000 rows", *(watch([*PMLIB, "fit", log]) for log in logs))
