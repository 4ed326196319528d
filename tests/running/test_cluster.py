import shutil
import socket
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from jupyter_core.utils import ensure_event_loop

from pmlib import InputError, read_result, sweep
from pmlib.running import cluster as runner
from pmlib.running.workers import run_on
from pmlib.sweeps import dispatch, plot
from tests.helpers import ROOT, wait_for
from tests.running.helpers import local_cluster, still_running, write_notebook

WAIT_ONCE = """
import os, pathlib, time
if not os.path.exists("began"):
    pathlib.Path("pid").write_text(str(os.getpid()))
    os.rename("pid", "began")
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def address():
    """Its workers are threads of this process, which has made its imports, but they talk over sockets."""
    ensure_event_loop()  # as after any use of a kernel; the workers inherit it, and must not all run it at once
    with local_cluster(2, 8, processes=False, protocol="tcp") as cluster:
        yield cluster.scheduler_address


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(plot, "write", lambda path, drawing: None)


def run_on_cluster(function, tasks, address):
    return run_on(lambda: runner.cluster_pool(address), function, tasks)


def waiting_kernel(folder):
    wait_for((folder / "began").exists)
    return psutil.Process(int((folder / "began").read_text()))


def test_a_cluster_gives_the_local_results(address):
    arguments = {"vary": {"shape": "2:3:0.1", "pm_cost": "0.5:5:0.5"}, "direct": True}
    pd.testing.assert_frame_equal(sweep("warranty", scheduler=address, **arguments), sweep("warranty", **arguments))


@pytest.mark.slow
def test_a_sweep_survives_the_loss_of_a_worker(tmp_path, monkeypatch):
    path = write_notebook(tmp_path / "a.ipynb", WAIT_ONCE, "import pmlib; pmlib.record(y=2 * x)", parameters="x = 1")
    with local_cluster(1, 1) as cluster, ThreadPoolExecutor() as background:
        running = background.submit(sweep, path, vary={"x": [4]}, out=tmp_path, scheduler=cluster.scheduler_address)
        kernel = waiting_kernel(tmp_path)
        kernel.parent().kill()  # its nanny starts another
        assert running.result(600).values.tolist() == [[4, 8, "ok", ""]]
    assert read_result(tmp_path / "notebooks/case_1.ipynb") == {"y": 8}
    wait_for(lambda: not still_running([kernel]))


def test_one_of_our_notebooks_gives_the_direct_results_on_a_cluster(address, tmp_path):
    frame = sweep("lease", vary={"life": [5]}, out=tmp_path, scheduler=address)
    pd.testing.assert_frame_equal(frame, sweep("lease", vary={"life": [5]}, direct=True, scheduler=address))
    assert read_result(tmp_path / "notebooks/case_1.ipynb")["cost"] == pytest.approx(1541.66667)


def test_ctrl_c_leaves_no_kernel_on_the_cluster(address, tmp_path, monkeypatch):
    def interrupt(*_):
        kernels.append(waiting_kernel(tmp_path))
        raise KeyboardInterrupt

    kernels, path = [], write_notebook(tmp_path / "a.ipynb", WAIT_ONCE, parameters="x = 1")
    monkeypatch.setattr("pmlib.running.workers.wait", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sweep(path, vary={"x": [1]}, out=tmp_path, scheduler=address)
    wait_for(lambda: not still_running(kernels), 30)


@pytest.mark.slow
def test_with_no_shared_disk_modules_travel_and_data_files_are_named(address, tmp_path, monkeypatch):
    def elsewhere(address):
        shutil.rmtree(mine)
        return runner.cluster_pool(address)

    mine = tmp_path / "mine"
    code = "import pmlib, rates\nif x == 2: open('data.csv')\npmlib.record(y=rates.RATE * x)"
    path = write_notebook(mine / "a.ipynb", code, parameters="x = 1\nlog = ''")
    for name, text in {"rates.py": "RATE = 7", "data.csv": "1", "log.csv": "2"}.items():
        (mine / name).write_text(text)
    monkeypatch.setattr(dispatch, "cluster_pool", elsewhere)
    frame = sweep(path, cases=[{"x": 3}, {"x": 2}, {"log": "log.csv"}], out=tmp_path / "out", scheduler=address)
    assert frame.y[0] == 21 and frame.status.tolist() == ["ok", "failed", "failed"]
    assert "data.csv" in frame.error[1] and f"this worker cannot see {mine}" in frame.error[1]
    assert f"cannot read {mine / 'log.csv'}: a cluster needs a shared disk" in frame.error[2]


MODEL = """
from pmlib.parameters import Parameters
from rates import RATE
class Scenario(Parameters):
    x: float = 1
def solve(scenario):
    return {"y": RATE * scenario.x}
"""


def test_a_model_file_travels_and_workers_keep_nothing_of_an_earlier_sweep(address, tmp_path, monkeypatch):
    def elsewhere(address):
        for path in tmp_path.glob("*.py"):
            path.unlink()
        return runner.cluster_pool(address)

    monkeypatch.setattr(dispatch, "cluster_pool", elsewhere)
    for rate in (7, 80):
        (tmp_path / "model.py").write_text(MODEL)
        (tmp_path / "rates.py").write_text(f"RATE = {rate}")
        frame = sweep(tmp_path / "model.py", vary={"x": [1, 2]}, direct=True, scheduler=address)
        assert frame.y.tolist() == [rate, 2 * rate]


def test_a_worker_with_other_code_is_refused(address, monkeypatch):
    monkeypatch.setattr("pmlib.sweeps.run.library_digest", lambda: "another")
    with pytest.raises(InputError, match="another version"):
        sweep("lease", vary={"life": [5]}, direct=True, scheduler=address)


def pause(worker):
    """As Dask does when memory runs short. With no memory limit, nothing undoes it."""
    from distributed import Status

    worker.loop.add_callback(setattr, worker, "status", Status.paused)


def test_paused_workers_are_passed_over_and_given_up_if_there_is_no_other(monkeypatch):
    arguments = {"vary": {"life": "1:9:1"}, "direct": True}
    with local_cluster(2, 1, processes=False, protocol="tcp", memory_limit=0) as cluster:
        pause(cluster.workers[0])
        assert set(sweep("lease", scheduler=cluster.scheduler_address, **arguments).status) == {"ok"}
        pause(cluster.workers[1])
        wait_for(lambda: not cluster.scheduler.running)
        monkeypatch.setattr(runner, "PATIENCE", 0.5)
        with pytest.raises(InputError, match="only paused workers.*resume"):
            sweep("lease", scheduler=cluster.scheduler_address, **arguments)


def test_a_scheduler_that_is_lost_is_named(monkeypatch):
    monkeypatch.setattr(runner, "_CONNECT", 2)

    def tasks():
        yield 1
        cluster.close()
        yield from range(9)

    with (
        local_cluster(0, 1, processes=False, protocol="tcp") as cluster,
        pytest.raises(InputError, match="lost.*resume"),
    ):
        cluster.scale(1)
        list(run_on_cluster(abs, tasks(), cluster.scheduler_address))


def test_a_cluster_with_no_workers_is_given_up(monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE", 0)
    with local_cluster(0, 1, processes=False, protocol="tcp") as empty, pytest.raises(InputError, match="no workers"):
        list(run_on_cluster(abs, [1], empty.scheduler_address))


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(runner, "_CONNECT", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="scheduler: cannot connect"):
        silent.bind(("127.0.0.1", 0))
        list(run_on_cluster(abs, [1], f"tcp://127.0.0.1:{silent.getsockname()[1]}"))


def test_without_dask_the_message_installs_what_our_extra_would(monkeypatch):
    (requirement,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["dask"]
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError) as refusal:
        list(run_on_cluster(abs, [1], "tcp://127.0.0.1:0"))
    assert f'pip install "{requirement}"' in str(refusal.value) and "pmlib" not in str(refusal.value)
