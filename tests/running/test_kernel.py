import asyncio
import os
import tempfile

import psutil
import pytest
from jupyter_core.utils import run_sync

from pmlib import paths
from pmlib.running.kernel import Kernel
from tests.helpers import wait_for
from tests.running.helpers import notebook, still_running


def shown(run):
    return run.notebook.cells[-1].outputs[0].data["text/plain"]


@pytest.mark.slow
def test_a_kernel_starts_each_notebook_clean_and_recovers_from_a_hang_or_a_crash():
    with Kernel() as kernel:
        assert not kernel.run(notebook("left_over = 1"), {}, 60).error
        assert "NameError" in kernel.run(notebook("left_over"), {}, 60).error
        assert kernel.run(notebook("import time; time.sleep(600)"), {}, 0.5).timed_out
        crash = kernel.run(notebook("import os; os._exit(1)"), {}, 60)
        assert crash.error == "the kernel failed: kernel died with exit status 1" and not crash.timed_out
        idle = psutil.Process(int(shown(kernel.run(notebook("import os; os.getpid()"), {}, 60))))
        idle.kill()
        wait_for(lambda: not still_running([idle]) and idle.num_threads() == 1)
        assert shown(kernel.run(notebook("6 * 7"), {}, 60)) == "42"


def test_nothing_waits_for_output_when_a_timeout_closes_the_channels(monkeypatch):
    """A reader that woke on a closed channel would log a traceback, at whatever moment it was collected."""
    waiting, stop = [], Kernel._stop

    async def other_tasks():
        await asyncio.sleep(0)
        return asyncio.all_tasks() - {asyncio.current_task()}

    def look_and_stop(kernel, **options):
        waiting.append(run_sync(other_tasks)())
        stop(kernel, **options)

    monkeypatch.setattr(Kernel, "_stop", look_and_stop)
    with Kernel() as kernel:
        assert kernel.run(notebook("import time; time.sleep(600)"), {}, 0.5).timed_out
    assert waiting[0] == set()


def test_a_kernel_that_dies_as_a_notebook_begins_has_not_timed_out(tmp_path, monkeypatch):
    """The folder has few enough letters for a socket's path, but too many bytes."""
    with tempfile.TemporaryDirectory(prefix="ü" * 45, dir="/tmp") as folder:
        monkeypatch.setattr(tempfile, "tempdir", folder)
        with Kernel() as kernel:
            trap = "import os; get_ipython().reset = lambda: os.kill(os.getpid(), 9)"
            assert not kernel.run(notebook(trap), {}, 60).error
            run = kernel.run(notebook("1"), {}, 600)
        assert "kernel died of signal 9" in run.error and not run.timed_out and os.listdir(folder) == []


def test_a_kernel_that_cannot_start_gives_its_reason(tmp_path, monkeypatch):
    (tmp_path / "ipykernel_launcher.py").write_text("raise ImportError('libzmq is missing')")
    monkeypatch.setattr(paths, "ROOT", tmp_path)  # which comes first on a kernel's path
    with Kernel() as kernel:
        assert kernel.run(notebook("1"), {}, 60).error == "the kernel failed to start: ImportError: libzmq is missing"


def test_the_next_notebook_gets_matplotlib_as_it_was(kernel):
    ask = notebook("import matplotlib; matplotlib.rcParams['lines.linewidth']")
    before = shown(kernel.run(ask, {}, 60))
    kernel.run(notebook("import matplotlib; matplotlib.rcParams['lines.linewidth'] = 9"), {}, 60)
    assert shown(kernel.run(ask, {}, 60)) == before != "9.0"


@pytest.mark.parametrize(("tags", "error"), [([], "ZeroDivisionError: division by zero"), (["raises-exception"], "")])
def test_only_an_unexpected_error_stops_a_notebook(kernel, tags, error):
    source = notebook("1 / 0", "6 * 7")
    source.cells[0].metadata.tags = tags
    run = kernel.run(source, {}, 60)
    assert run.error == error and bool(run.notebook.cells[-1].outputs) == (not error)
    assert source.cells[0].outputs == []


def test_the_cell_after_a_failing_finish_is_never_turned_away(kernel):
    """The kernel is told to turn requests away for long after an error, as ipykernel 6.29 does for a moment."""
    slow = "get_ipython().kernel.stop_on_error_timeout = 5\nclass ChecksDiffer(Exception): pass"
    run = kernel.run(notebook(slow, "raise ChecksDiffer", "get_ipython().kernel.stop_on_error_timeout = 0; 42"), {}, 60)
    assert run.error.startswith("ChecksDiffer") and shown(run) == "42"


def test_a_kernel_that_is_slow_to_start_or_to_stop_has_timed_out(tmp_path, monkeypatch):
    (tmp_path / "ipykernel_launcher.py").write_text("import time; time.sleep(600)")
    with Kernel() as kernel:
        with monkeypatch.context() as slow:
            slow.setattr(paths, "ROOT", tmp_path)
            slow.setenv("PMLIB_WAIT", "0.001")
            run = kernel.run(notebook("1"), {}, 60)
        assert run.timed_out and run.error == "the kernel failed to start: timed out after 0.001 s (PMLIB_WAIT)"
        kernel.run(notebook("import atexit, time; atexit.register(time.sleep, 600)"), {}, 60)
        monkeypatch.setenv("PMLIB_WAIT", "0.1")
        with pytest.warns(UserWarning, match="shutdown timed out after 0.1 s"):
            kernel.__exit__()


def test_a_process_that_a_notebook_left_running_ends_with_its_kernel():
    deaf = "import signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); print(flush=True); time.sleep(600)"
    start = f"import subprocess, sys; child = subprocess.Popen([sys.executable, '-c', {deaf!r}], stdout=-1)"
    with Kernel() as kernel:
        child = psutil.Process(int(shown(kernel.run(notebook(start, "child.stdout.readline(); child.pid"), {}, 60))))
    wait_for(lambda: not still_running([child]), 10)
