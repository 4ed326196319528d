"""A direct sweep on two Dask clusters on this machine, against the same sweep on local workers."""

import pandas as pd

from pmlib import sweep
from tests.benchmarks.measure import Line, timed
from tests.running.helpers import local_cluster

VARY = {"shape": "2:3.025:0.025", "pm_cost": "0.1:11.3:0.1"}  # 42 by 113


class Counting(dict):
    """A scheduler's handlers, one of which it looks up for each message that it receives."""

    messages = 0

    def __getitem__(self, operation):
        self.messages += 1
        return super().__getitem__(operation)


def solve(**where):
    return sweep("warranty", vary=VARY, direct=True, progress=False, **where)


def run():
    expected, local = timed(solve, repeats=3)
    for threads in (1, 8):
        with local_cluster(2, threads) as cluster:
            scheduler, name = cluster.scheduler, f"{len(expected):,} cases on 2 workers of {threads} thread(s)"
            scheduler.handlers, scheduler.stream_handlers = map(
                Counting, (scheduler.handlers, scheduler.stream_handlers)
            )
            # Only the first sweep counts: its workers have yet to import pmlib, as local ones always have.
            frame, seconds = timed(lambda address=scheduler.address: solve(scheduler=address), repeats=1)
            messages = scheduler.handlers.messages + scheduler.stream_handlers.messages
        pd.testing.assert_frame_equal(frame, expected)
        yield Line(
            f"{name}, times the local time", seconds / local, "<=", 2, f"[{seconds:.3g} s against {local:.3g} s]"
        )
        yield Line(f"{name}, messages to the scheduler per 1,000 cases", 1000 * messages / len(frame), "<=", 100)
