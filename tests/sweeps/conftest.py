import pytest

from pmlib.sweeps import dispatch, plot
from tests.running.helpers import lend


@pytest.fixture
def in_process(monkeypatch):
    """Direct cases are solved here, since a worker takes a second to start."""
    monkeypatch.setattr(dispatch, "run_locally", lambda function, tasks, jobs: ((t, function(t)) for t in tasks))


@pytest.fixture
def shared_kernel(kernel, monkeypatch):
    lend(kernel, monkeypatch)


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(plot, "write", lambda path, drawing: None)
