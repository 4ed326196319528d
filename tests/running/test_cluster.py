import socket
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

from pmlib import InputError, read_result, sweep
from pmlib.running.cluster import run_on_cluster
from pmlib.sweeps.work import Job
from tests.helpers import wait_for


@pytest.fixture(scope="module")
def cluster():
    quiet = {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=scheduler, **quiet
    ) as local:
        yield local


def test_a_cluster_gives_the_local_results(cluster):
    arguments = {"vary": {"shape": "2:3:0.1", "pm_cost": "0.5:5:0.5"}, "direct": True}
    remote = sweep("warranty", scheduler=cluster.scheduler_address, **arguments)
    pd.testing.assert_frame_equal(remote, sweep("warranty", jobs=1, **arguments))


def test_a_sweep_survives_the_loss_of_a_worker(cluster, tmp_path):
    vary, worker = {"life": [2, 3, 4, 5]}, psutil.Process(cluster.workers[0].pid)
    with ThreadPoolExecutor() as background:
        running = background.submit(sweep, "lease", vary=vary, out=tmp_path, scheduler=cluster.scheduler_address)
        wait_for(worker.children)  # it has a kernel, so it is in the middle of a case
        worker.kill()
        pd.testing.assert_frame_equal(running.result(600), sweep("lease", vary=vary, direct=True))
    assert read_result(tmp_path / "notebooks/case_4.ipynb")["cost"] == pytest.approx(1541.66667)


def test_a_worker_with_other_code_is_refused(cluster):
    job = Job("lease", "", 60, library="another", keep_kernel=False)
    with pytest.raises(InputError, match="another version"):
        list(run_on_cluster(job, [[]], cluster.scheduler_address))


def test_an_address_with_no_scheduler_is_named():
    with socket.socket() as silent, pytest.raises(InputError, match="scheduler: cannot connect"):
        silent.bind(("127.0.0.1", 0))
        list(run_on_cluster(abs, [1], f"tcp://127.0.0.1:{silent.getsockname()[1]}"))
