import shutil

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

from pmlib.running.kernel import Kernel
from tests.helpers import ROOT

matplotlib.use("Agg")
settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
