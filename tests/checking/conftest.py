import pytest

from pmlib.checking import report as reports


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data/published").mkdir(parents=True)
    return tmp_path / "data"


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(reports, "show_record", lambda *output: outputs.append(output))
    return outputs
