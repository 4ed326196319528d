import subprocess
import time
import timeit
from contextlib import suppress
from typing import NamedTuple

import psutil


class Line(NamedTuple):
    """One measurement against its target, if it has one."""

    name: str
    value: float
    relation: str
    target: float | None
    detail: str = ""

    @property
    def met(self):
        if self.target is None:
            return True
        return self.value >= self.target if self.relation == ">=" else self.value <= self.target

    def __str__(self):
        if self.target is None:
            return f"     {self.name}: {self.value:,.2f} (no target) {self.detail}"
        verdict = "met " if self.met else "MISS"
        return f"{verdict} {self.name}: {self.value:,.1f} (target {self.relation} {self.target:,g}) {self.detail}"


def timed(function, repeats=5):
    """The answer, and the best time for one call. Quick calls get many short rounds, of which some go undisturbed."""
    start, answer = time.perf_counter(), function()
    first = time.perf_counter() - start
    calls, rounds = max(1, int(0.002 / first)), (repeats - 1) * max(1, int(0.1 / max(first, 0.002)))
    return answer, min([first, *(total / calls for total in timeit.repeat(function, number=calls, repeat=rounds))])


def speed_up(name, ours, theirs, target):
    return Line(f"{name}, times faster", theirs / ours, ">=", target, f"[{ours:.3g} s against {theirs:.3g} s]")


def watch(line, **options):
    """Run a command. Return its seconds, and the peak MB of it and its children together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, line)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.05)
    assert process.returncode == 0, f"{line} failed"
    return time.perf_counter() - start, peak / 1e6
