"""The time limits on notebooks, solvers, kernels and clusters."""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from numbers import Real
from types import FrameType

from pmlib.errors import InputError, require

TIMEOUT = 1800
"""Seconds after which a whole notebook is taken to hang, unless another limit is given."""


def seconds(name: str, value: object) -> float:
    """A time limit that a user gave."""
    limit = float(value) if isinstance(value, Real) else 0
    require(0 < limit <= 1e6, f"{name} must be above 0 and at most 1e6 seconds")
    return limit


def wait_limit(default: float) -> float:
    """Seconds to wait for a kernel or a cluster, as opposed to a notebook's cells. PMLIB_WAIT sets all such limits."""
    if not (given := os.environ.get("PMLIB_WAIT")):
        return default
    try:
        return seconds("PMLIB_WAIT", float(given))
    except ValueError:
        raise InputError(f"PMLIB_WAIT must be above 0 and at most 1e6 seconds (got {given!r})") from None


class TimeIsUp(BaseException):
    """Not an `Exception`, so that a model's own error handling lets it pass."""


def can_interrupt() -> bool:
    """Whether this thread can be given an alarm, and no other code has set one."""
    in_charge = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    return in_charge and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL


@contextmanager
def time_limit(limit: float) -> Iterator[None]:
    """Interrupt the block after so many seconds, where signals allow it. Elsewhere, report the overrun at its end."""

    def expire(_: int, frame: FrameType | None) -> None:
        inside = takewhile(lambda each: each is not caller, (each for each, _ in traceback.walk_stack(frame)))
        # Not in our own tidying up, nor in an import, which would leave half a module behind.
        if running and not any(each.f_code.co_filename.startswith("<frozen importlib") for each in inside):
            raise TimeIsUp

    alarm, start, running = can_interrupt(), time.monotonic(), True
    caller = sys._getframe(2)  # beyond contextlib
    try:
        if alarm:
            signal.signal(signal.SIGALRM, expire)
            signal.setitimer(signal.ITIMER_REAL, limit, 0.1)  # and again, in case the block catches it
        yield
    except Exception:
        if time.monotonic() - start < limit:  # after that, a reader may have taken the alarm for a damaged file
            raise
    finally:
        running = False
        if alarm:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
    if time.monotonic() - start >= limit:
        raise TimeIsUp
