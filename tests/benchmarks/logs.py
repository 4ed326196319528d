"""The fit against SurPyval's, and how `pmlib fit` grows with its log."""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from pmlib import fitting
from pmlib.failure_log import END, FailureLog
from pmlib.fitting.intervals import Confidence
from pmlib.fitting.likelihood import Likelihood
from pmlib.hazards import Weibull
from pmlib.schedule import Schedule
from pmlib.simulation import simulate
from tests.benchmarks.measure import Line, speed_up, timed, watch
from tests.fitting.fleets import long_history

with warnings.catch_warnings(action="ignore"):  # a missing peer is an ImportError, never a skip
    from surpyval.recurrent import CrowAMSAA

FIT = sys.executable, "-m", "pmlib", "fit", "--until", "last"
TRUTH = {"shape": 2.5, "scale": 100.0, "improvement": 0.7}


def write_log(path, rows):
    """Ten rows a unit: failures drawn from the true model, PMs at irregular times, and an end row."""
    ages, failed = long_history(TRUTH["shape"], TRUTH["improvement"], rows // 10)
    events = np.select([failed, np.arange(rows) % 10 < 9], ["failure", "pm"], "end")
    columns = {"unit": np.arange(rows) // 10, "time": ages.round(8), "event": events, "entry": 0}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def check_the_fit(path):
    result = json.loads(subprocess.run([*FIT, path, "--json"], check=True, capture_output=True).stdout)
    for name, value in TRUTH.items():
        assert abs(result[name] - value) < result[f"{name}_high"] - result[f"{name}_low"] < 0.02 * value, name


def fleet_fit():
    """SurPyval gives the estimates alone. Our whole fit also checks the model, and compares it with two others."""
    drawn = simulate(Weibull(2, 100), Schedule(), 0, 300, runs=1000, seed=0)
    unit, time = np.append(drawn.run, np.arange(1000)), np.append(drawn.time, np.full(1000, 300.0))
    ended = (time == 300).astype(int)

    def without_checks():
        confidence = Confidence(Likelihood(log := FailureLog.from_events(unit, time, END * ended)))
        return confidence.best, confidence.shape_interval(), confidence.scale_interval(), fitting.trend_p_value(log)

    expected, theirs = timed(lambda: CrowAMSAA.fit(time, unit, ended).params)
    whole, whole_time = timed(lambda: fitting.fit(FailureLog.from_events(unit, time, END * ended)))
    (part, *_), part_time = timed(without_checks)
    np.testing.assert_allclose([[whole.scale, whole.shape], [part.scale, part.shape]], [expected] * 2, rtol=1e-4)
    yield speed_up("estimates, intervals and trend test for 1,000 units against surpyval", part_time, theirs, 2)
    yield speed_up("the whole fit, with its checks and rival models, against surpyval", whole_time, theirs, 1)


def run():
    yield from fleet_fit()
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_log(Path(scratch, f"{rows}.csv"), rows) for rows in (100_000, 1_000_000))
        check_the_fit(large)
        sizes = zip(("time", "memory"), ("s", "MB"), watch([*FIT, small]), watch([*FIT, large]), strict=True)
        for what, unit, before, after in sizes:
            detail = f"[{before:.3g} to {after:.3g} {unit}]"
            yield Line(f"fit, 100,000 to 1,000,000 rows, growth in {what}", after / before, "<=", 10, detail)
