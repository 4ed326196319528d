import os
import pkgutil
import shutil
from importlib import import_module

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import pmlib
from pmlib.running.kernel import Kernel
from pmlib.running.workers import available_cores
from tests.helpers import ROOT

matplotlib.use("Agg")
settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Hypothesis also draws the constants of the modules loaded so far. With all loaded, the order of tests cannot matter.
for module in pkgutil.walk_packages(pmlib.__path__, "pmlib."):
    if not module.name.endswith("__main__"):
        import_module(module.name)


SLOW_FILES = ("test_packaging", "test_docs", "test_nbgrader", "test_exercises", "test_interruptions")


def pytest_xdist_auto_num_workers():
    return min(available_cores() + 1, 8)  # the spare one works while another waits for a process


def pytest_collection_modifyitems(items):
    """Slow tests go first, so that no core is left to finish one alone."""
    items.sort(key=lambda item: item.path.stem not in SLOW_FILES)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session", autouse=True)
def quick_subprocesses(tmp_path_factory):
    """Spare new processes and kernels some work that no test looks at."""
    folder = tmp_path_factory.mktemp("startup")
    shutil.copy(ROOT / "tests/quick_start.py", folder / "sitecustomize.py")
    shutil.copy(ROOT / "tests/quick_kernel.py", folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        patch.setenv("PYTHONSTARTUP", str(folder / "quick_kernel.py"))
        yield


@pytest.fixture(scope="session")
def kernel():
    """Shared by all tests, because starting one and importing the libraries takes seconds."""
    with Kernel() as shared:
        yield shared


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project to damage. `python -m pmlib` run inside it uses the copy."""
    for name in ("pmlib", "notebooks", "data"):
        shutil.copytree(ROOT / name, tmp_path / "checkout" / name, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "checkout"
