"""Tiny notebooks, clusters on this machine only, and a look at which processes still run."""

from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, nullcontext, suppress

import nbformat
import psutil

from pmlib.running.workers import Pool

UNWATCH = """
callbacks = get_ipython().events.callbacks["post_run_cell"]
callbacks[:] = [each for each in callbacks if each.__module__ != "pmlib.sweeps.reads"]
"""


def notebook(*sources, parameters=None):
    cells = [nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})] if parameters else []
    return nbformat.v4.new_notebook(cells=cells + [nbformat.v4.new_code_cell(source) for source in sources])


def write_notebook(path, *sources, parameters=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook(*sources, parameters=parameters), path)
    return path


def local_cluster(workers, threads, **options):
    from distributed import LocalCluster

    quiet = {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=threads, host="127.0.0.1", scheduler_kwargs=scheduler, **quiet, **options
    )


def still_running(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


class AtOnce(Executor):
    """Runs each task in this process, as it is submitted."""

    def submit(self, call):
        future = Future()
        future.set_result(call())
        return future


def pool_in_process(jobs):
    return nullcontext(Pool(AtOnce(), lambda: 1))


def lend(kernel, monkeypatch):
    """Make sweeps and `reproduce` use this running kernel, for tests that are not about processes."""

    def move(to):
        if not kernel._manager:
            kernel.run(notebook(), {}, 60)
        kernel._manager.client().execute(f"%cd -q {to}", silent=True)  # far quicker than a notebook that does so

    class Borrowed(AbstractContextManager):
        abandon = None

        def __init__(self, folder=None):
            self.folder = folder or kernel._scratch.name

        def __exit__(self, *_):
            pass

        def run(self, *arguments):
            move(self.folder)
            try:
                return kernel.run(*arguments)
            finally:
                move(kernel._scratch.name)
                kernel._manager.client().execute(UNWATCH, silent=True)

    for module in ("running.reproduce", "running.kernel"):
        monkeypatch.setattr(f"pmlib.{module}.Kernel", Borrowed)
    for module in ("running.reproduce", "sweeps.dispatch"):
        monkeypatch.setattr(f"pmlib.{module}.local_pool", pool_in_process)
    monkeypatch.setattr("pmlib.sweeps.work._warm_kernel", Borrowed)
