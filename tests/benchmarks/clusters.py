"""A direct sweep on two Dask clusters on this machine, against the same sweep on local workers."""

import pandas as pd

from pmlib import sweep
from tests.benchmarks.measure import Line, timed
from tests.running.helpers import local_cluster

VARY = {"shape": "2:3.025:0.025", "pm_cost": "0.1:11.3:0.1"}  # 42 by 113


def solve(**where):
    return sweep("warranty", vary=VARY, direct=True, progress=False, **where)


def run():
    expected, local = timed(solve, repeats=3)
    for threads in (1, 8):
        with local_cluster(2, threads) as cluster:
            # Only the first sweep counts: its workers have yet to import pmlib, as local ones always have.
            frame, seconds = timed(lambda address=cluster.scheduler_address: solve(scheduler=address), repeats=1)
        pd.testing.assert_frame_equal(frame, expected)
        name = f"{len(expected):,} cases on 2 workers of {threads} thread(s), times the local time"
        yield Line(name, seconds / local, "<=", 2, f"[{seconds:.3g} s against {local:.3g} s]")
