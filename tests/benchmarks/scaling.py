"""A direct sweep of two cases, and at two sizes that are ten times apart. Linear growth is a factor of 10."""

import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import pmlib
from tests.benchmarks.measure import Line, speed_up, timed, watch

PMLIB = sys.executable, "-m", "pmlib"


def growth(name, small, large):
    for what, unit, before, after in zip(("time", "memory"), ("s", "MB"), small, large, strict=True):
        yield Line(f"{name}, growth in {what}", after / before, "<=", 10, f"[{before:.3g} to {after:.3g} {unit}]")


def two_cases():
    return pmlib.sweep("lease", vary={"shape": [2, 3]}, direct=True, progress=False)


def run():
    frame, here = timed(two_cases)
    with patch("pmlib.sweeps.dispatch.FEW", 0):
        expected, on_workers = timed(two_cases)
    assert frame.equals(expected)
    yield speed_up("two direct cases in pmlib's own process, against starting workers", here, on_workers, 2)
    with tempfile.TemporaryDirectory() as scratch:
        sweep = *PMLIB, "sweep", "warranty", "--direct", "--vary", "shape=2.01:3:0.01", "--vary"
        small, large = (
            watch([*sweep, f"pm_cost={step}:10:{step}", "--out", Path(scratch, step)]) for step in ("0.1", "0.01")
        )
        yield Line("direct sweep of 100,000, cases a second", 100_000 / large[0], ">=", 2000)
        yield from growth("direct sweep, 10,000 to 100,000 cases", small, large)
