import nbformat
import pandas as pd
import pytest

from pmlib import paths
from pmlib.checking.published import printed_table
from pmlib.running import reproduce
from tests.helpers import command
from tests.running.helpers import notebook

DRAWING = "from pmlib import plots\nplots.plot_lines([0, 1], {'': [0, 1]}, ['x', 'y'])"
TABLES = """
import pandas as pd
from pmlib.checking.published import printed_table
from pmlib.checking.report import Report
from pmlib.models.periodic import Scenario, solve

report, table = Report("periodic"), printed_table("periodic_table_5_1")
found = pd.DataFrame(solve(Scenario(replacement_cost=row.C_re, interval=row.x)) for row in table.itertuples())
report.compare("periodic_table_5_1", table.assign(N=found.periods, C=found.cost))
report.pin("thirds", pd.DataFrame({"δ": [3.3333334], "cost (%)": [2 / 3]}))
report.finish()
"""


def test_figures_and_tables_are_written_by_paper_and_number_and_nothing_is_overwritten(tmp_path, monkeypatch):
    sources = {"01_periodic": notebook(DRAWING, TABLES), "03_lease": notebook("1 / 0")}
    sources["01_periodic"].cells[0].metadata.tags = ["figure:1-2"]
    for name, source in sources.items():
        nbformat.write(source, tmp_path / f"{name}.ipynb")
    monkeypatch.delenv("PYTHONSTARTUP")  # this test wants the pixels
    monkeypatch.setattr(paths, "NOTEBOOKS", tmp_path)
    monkeypatch.setattr(paths, "DATA", tmp_path / "data")  # so that the stand-in need not check all our tables
    monkeypatch.setattr(reproduce, "available_cores", lambda: 1)
    (out := tmp_path / "out").mkdir()
    (out / "periodic_table_thirds.csv").write_text("my edits")
    run = command("export", "periodic", "lease", "--out", out)
    assert run.exit_code == 1 and "lease: nothing was written" in run.stderr
    assert (out / "periodic_figure_1-2.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "periodic_figure_1-2.png").read_bytes().startswith(b"\x89PNG")
    ours = pd.read_csv(out / "periodic_table_5_1.csv")
    assert ours.C.tolist() == pytest.approx(printed_table("periodic_table_5_1").C.tolist(), abs=1e-4)
    assert ours.C[0] == pytest.approx(17.446983, abs=1e-6)
    assert r"3 & $N$ & 12 & 4 & 2$^\ddagger$ & 2 & 2" in (out / "periodic_table_5_1.tex").read_text()
    assert "3.3333334 & 0.666667" in (out / "periodic_table_thirds.tex").read_text()
    assert (out / "periodic_table_thirds.csv").read_text() == "my edits" and "thirds.csv is not what" in run.stderr
    run = command("export", "periodic", "--out", out, "--force")
    assert run.exit_code == 0 and run.stdout.count("wrote") == 1  # a figure's files are the same each time


def test_a_users_file_is_not_mistaken_for_our_notebook(tmp_path):
    assert "no such file" in command("export", "mine/03_lease.ipynb", "--out", tmp_path).stderr
