"""`pmlib fit` on a large log, and age replacement against two reliability libraries."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from pmlib.fitting.policies import Costs, as_estimates, best_age_replacement
from tests.benchmarks.measure import Line, speed_up, timed, watch
from tests.fitting.fleets import long_history

with warnings.catch_warnings(action="ignore"):  # a missing peer is an ImportError, never a skip
    from reliability.Repairable_systems import optimal_replacement_time
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

FIT = sys.executable, "-m", "pmlib", "fit"
TRUTH = {"shape": 2.5, "scale": 100.0, "improvement": 0.7}


def write_log(path, rows):
    """Ten rows a unit: failures drawn from the true model, PMs at irregular times, and an end row."""
    ages, failed = long_history(TRUTH["shape"], TRUTH["improvement"], rows // 10)
    events = np.select([failed, np.arange(rows) % 10 < 9], ["failure", "pm"], "end")
    columns = {"unit": np.arange(rows) // 10, "time": ages.round(8), "event": events}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def seconds(line):
    start = time.perf_counter()
    subprocess.run(line, check=True, capture_output=True)
    return time.perf_counter() - start


def against_reading(path):
    result = json.loads(subprocess.run([*FIT, path, "--json"], check=True, capture_output=True).stdout)
    for name, value in TRUTH.items():
        assert abs(result[name] - value) < result[f"{name}_high"] - result[f"{name}_low"] < 0.02 * value, name
    reading = sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path
    ours, theirs = np.min([(seconds([*FIT, path]), seconds(reading)) for _ in range(3)], axis=0)
    name = "fit of 1,000,000 rows with PM and intervals, times pandas.read_csv"
    return Line(name, ours / theirs, "<=", 5, f"[{ours:.3g} s against {theirs:.3g} s]")


def age_replacement():
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    ((age,), _, (rate,)), ours = timed(lambda: best_age_replacement(as_estimates(2.5, 1000), Costs(1, failure=5)))
    policy = AgeReplacementPolicy(Weibull(2.5, 1 / 1000))
    by_relife, relife_time = timed(lambda: policy.compute_optimal_ar(cf=5.0, cp=1.0))
    relife_rate = policy.asymptotic_expected_equivalent_annual_cost(ar=by_relife, cf=5.0, cp=1.0)
    by_grid, grid_time = timed(lambda: optimal_replacement_time(1, 5, 1000, 2.5, q=0, **quiet), repeats=2)
    np.testing.assert_allclose([age, rate], [493.047, 0.00346204], rtol=2e-6)
    np.testing.assert_allclose(np.ravel([by_relife, relife_rate]), [age, rate], rtol=1e-6)
    np.testing.assert_allclose(by_grid.ORT, age, atol=0.3)  # reliability searches a grid with this step
    np.testing.assert_allclose(by_grid.min_cost, rate, rtol=1e-6)
    return speed_up("age replacement against relife and reliability", ours, min(relife_time, grid_time), 1)


def run():
    yield age_replacement()
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_log(Path(scratch, f"{rows}.csv"), rows) for rows in (100_000, 1_000_000))
        yield against_reading(large)
        sizes = zip(("time", "memory"), ("s", "MB"), watch([*FIT, small]), watch([*FIT, large]), strict=True)
        for what, unit, before, after in sizes:
            detail = f"[{before:.3g} to {after:.3g} {unit}]"
            yield Line(f"fit, 100,000 to 1,000,000 rows, growth in {what}", after / before, "<=", 10, detail)
