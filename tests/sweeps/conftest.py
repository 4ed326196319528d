import pytest
from matplotlib.image import imread

from pmlib.sweeps import dispatch, plot
from tests.running.helpers import lend, pool_in_process


@pytest.fixture
def in_process(monkeypatch):
    """Direct cases are solved here, since a worker takes a second to start."""
    monkeypatch.setattr(dispatch, "local_pool", pool_in_process)


@pytest.fixture
def shared_kernel(kernel, monkeypatch):
    lend(kernel, monkeypatch)


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(plot, "write", lambda path, drawing: None)


@pytest.fixture
def saved(monkeypatch):
    """The figures by the names of their files, each of which is checked to be a picture of the figure's size."""
    figures, write = {}, plot.write

    def keep(paths, drawing):
        path, pdf = paths
        write(paths, lambda: figures.update({path.name: drawing()}) or figures[path.name])
        pixels, (width, height) = imread(path), figures[path.name].get_size_inches()
        assert pixels.shape[1] / pixels.shape[0] == pytest.approx(width / height, rel=0.1) and pixels.std() > 0
        assert pdf == path.with_suffix(".pdf") and pdf.read_bytes().startswith(b"%PDF")
        assert b"/Type3" not in pdf.read_bytes()  # which publishers refuse

    monkeypatch.setattr(plot, "write", keep)
    return figures
