import os

import psutil
import pytest

from pmlib.running.workers import local_pool, run_on
from tests.running.helpers import still_running


def test_the_tasks_after_a_crash_get_new_workers_and_none_is_left():
    def square(task):
        return os._exit(1) if task == 0 else (task**2, os.getpid())

    replies, workers = {}, []
    for task, reply in run_on(lambda: local_pool(1), square, range(6)):
        replies[task] = reply and reply[0]
        workers += [psutil.Process(reply[1])] if reply else []
    assert replies.pop(1) in (None, 1)  # which may have been in flight
    assert replies == {0: None, 2: 4, 3: 9, 4: 16, 5: 25} and not still_running(workers)


def test_an_error_in_a_worker_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        list(run_on(lambda: local_pool(1), lambda task: 1 / task, [0]))
