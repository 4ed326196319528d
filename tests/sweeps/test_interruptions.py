"""Real processes, stopped in the middle of a case."""

import os
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from pmlib import sweep
from tests.helpers import ROOT, command, wait_for
from tests.running.helpers import still_running, write_notebook

pytestmark = pytest.mark.usefixtures("no_plots")
WAIT = """
import os, time, pmlib
if x == 2 and not os.path.exists(mark):
    open(mark, "w").close()
    time.sleep(600)
pmlib.record(y=x)
"""


@pytest.mark.parametrize(
    ("interruption", "jobs"),
    [
        ("SIGINT", 1),
        pytest.param("SIGTERM", 1, marks=pytest.mark.slow),
        pytest.param("SIGKILL", 2, marks=pytest.mark.slow),
    ],
)
def test_an_interrupted_sweep_leaves_no_kernel_or_folder_and_resumes(
    tmp_path, monkeypatch, shared_kernel, interruption, jobs
):
    (scratch := tmp_path / "scratch").mkdir()
    mark, journal = tmp_path / "began", tmp_path / "journal.jsonl"
    path = write_notebook(tmp_path / "a.ipynb", WAIT, parameters=f"x = 1\nmark = {str(mark)!r}")
    arguments = ["sweep", str(path), "--vary", "x=1,2", "--out", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "pmlib", *arguments, "--jobs", str(jobs)],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    ) as process:
        wait_for(lambda: mark.exists() and journal.exists() and journal.read_text())
        family = psutil.Process(process.pid).children(recursive=True)
        assert any("ipykernel_launcher" in member.cmdline() for member in family) and os.listdir(scratch)
        (os.killpg if interruption == "SIGINT" else os.kill)(process.pid, getattr(signal, interruption))
    wait_for(lambda: not still_running(family))
    finished = journal.read_text()
    assert finished.count("\n") == 1 and os.listdir(scratch) == []
    if interruption != "SIGKILL":
        assert process.returncode == 128 + getattr(signal, interruption)
        assert pd.read_csv(tmp_path / "results.csv").status.tolist() == ["ok", "pending"]
    assert command(*arguments).exit_code == 0
    assert journal.read_text().startswith(finished) and journal.read_text().count("\n") == 2


@pytest.mark.slow
def test_a_killed_kernel_is_called_that_and_gets_a_second_try(tmp_path):
    code = """
import os, pmlib
open("tries", "a").write(kind + " ")
if kind == "always" or open("tries").read().count("once") == 1:
    os.kill(os.getpid(), 9)
pmlib.record(y=1)
"""
    path = write_notebook(tmp_path / "a.ipynb", code, parameters="kind = ''")
    frame = sweep(path, vary={"kind": "once,always"}, out=tmp_path, jobs=2)
    assert frame.status.tolist() == ["ok", "failed"] and "kernel died of signal 9" in frame.error[1]
    assert sorted((tmp_path / "tries").read_text().split()) == ["always", "always", "once", "once"]


def test_a_notebook_that_times_out_is_recorded_and_tried_again_on_resume(tmp_path):
    path = write_notebook(
        tmp_path / "a.ipynb", "import time, pmlib; time.sleep(x); pmlib.record(y=x)", parameters="x = 0"
    )
    assert sweep(path, vary={"x": [0.5]}, out=tmp_path, timeout=0.01).error.tolist() == ["timed out after 0.01 s"]
    assert pd.read_csv(tmp_path / "results.csv").status.tolist() == ["timeout"]
    assert sweep(path, vary={"x": [0.5]}, out=tmp_path).status.tolist() == ["ok"]
