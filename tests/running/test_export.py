import pandas as pd
import pytest

from pmlib.checking.published import printed_table
from tests.helpers import command


def test_figures_and_tables_are_written_by_paper_and_number_and_nothing_is_overwritten(tmp_path):
    (tmp_path / "periodic_table_5_4.tex").write_text("my edits")
    assert command("export", "periodic", "--out", tmp_path).exit_code == 0
    figures = sorted(tmp_path.glob("periodic_figure_*.pdf"))
    assert len(figures) > 2 and all(path.read_bytes().startswith(b"%PDF") for path in figures)
    assert all(path.with_suffix(".png").read_bytes().startswith(b"\x89PNG") for path in figures)
    ours = pd.read_csv(tmp_path / "periodic_table_5_3.csv")
    assert ours.values == pytest.approx(printed_table("periodic_table_5_3").values, abs=5e-5)
    assert ours.x[0] == pytest.approx(3**0.5, rel=1e-9)
    assert r"3 & $N$ & 12 & 4 & 2$^\ddagger$ & 2 & 2" in (tmp_path / "periodic_table_5_1.tex").read_text()
    assert (tmp_path / "periodic_table_5_4.tex").read_text() == "my edits"


def test_a_users_file_is_not_mistaken_for_our_notebook(tmp_path):
    assert "unknown notebook" in command("export", "mine/03_lease.ipynb", "--out", tmp_path).stderr
