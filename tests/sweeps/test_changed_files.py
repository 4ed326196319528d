"""A resumed sweep gives no result from a file that has changed, and runs nothing again without cause."""

import sqlite3
import sys
from contextlib import closing

import pytest

from pmlib import sweep
from tests.running.helpers import write_notebook

pytestmark = [pytest.mark.usefixtures("shared_kernel", "no_plots"), pytest.mark.filterwarnings("error::UserWarning")]
IMPORTS = "import ctypes, glob, os, pathlib, sqlite3, subprocess, sys, tempfile, time, pandas as pd, pmlib"
IN_C = "libc = ctypes.CDLL(None); b = ctypes.create_string_buffer(9); libc.read(libc.open({}.encode(), 0), b, 8)\n"


@pytest.fixture
def prepare(tmp_path):
    def prepare(code):
        path = write_notebook(
            tmp_path / "mine/a.ipynb", IMPORTS, code, "pmlib.record(y=y, at=time.time())", parameters="x = 1"
        )
        return lambda: sweep(path, vary={"x": [1, 2]}, out=tmp_path / "mine/out")

    return prepare


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("mine/data.csv", "y = pd.read_csv('data.csv', header=None)[0][0]"),
        ("elsewhere", "y = int((pathlib.Path.cwd().parent / 'ELSEWHERE'.lower()).read_text())"),
        ("mine/data.bin", IN_C.format("'data.bin'") + "y = int(b.value)"),
        ("mine/d7.bin", IN_C.format("f'd{3 + 4}.bin'") + "y = int(b.value)"),
        ("mine/data", "y = int(subprocess.check_output(['cat', 'DATA'.lower()]))"),
        ("mine/data.txt", "!cp data.txt copy_{x}\ny = int(open(f'copy_{x}').read())"),
    ],
)
def test_a_changed_file_runs_its_cases_again_however_it_was_read(prepare, tmp_path, name, code):
    run = prepare(code)
    (tmp_path / name).write_text("3")
    assert run().y.tolist() == [3, 3]
    (tmp_path / name).write_text("4")
    with pytest.warns(UserWarning, match=f"{name} changed, so 2 case"):
        assert run().y.tolist() == [4, 4]


def test_only_the_cases_that_read_it_run_again(prepare, tmp_path):
    run = prepare("y = open(f'site_{x}.txt').read()")
    for x in (1, 2):
        (tmp_path / f"mine/site_{x}.txt").write_text("old")
    before = run()
    (tmp_path / "mine/site_2.txt").write_text("new")
    with pytest.warns(UserWarning, match="site_2.txt changed, so 1 case"):
        after = run()
    assert after.y.tolist() == ["old", "new"] and after["at"][0] == before["at"][0]
    assert run()["at"].tolist() == after["at"].tolist()


@pytest.mark.parametrize("code", ["y = len(glob.glob('logs/*'))", "y = int(os.path.exists('logs/new.csv'))"])
def test_a_new_file_that_the_notebook_looked_for_counts(prepare, tmp_path, code):
    run = prepare(code)
    (tmp_path / "mine/logs").mkdir()
    assert run().y.tolist() == [0, 0]
    (tmp_path / "mine/logs/new.csv").touch()
    with pytest.warns(UserWarning, match="logs.* changed"):
        assert run().y.tolist() == [1, 1]


def test_a_database_counts(prepare, tmp_path):
    run = prepare("y = sqlite3.connect('PRICES'.lower()).execute('pragma user_version').fetchone()[0]")
    assert run().y.tolist() == [0, 0]
    with closing(sqlite3.connect(tmp_path / "mine/prices")) as database:
        database.execute("pragma user_version = 5")
    with pytest.warns(UserWarning, match="prices changed"):
        assert run().y.tolist() == [5, 5]


def test_what_the_notebook_writes_and_what_it_never_reads_do_not_count(prepare, tmp_path):
    code = """
import importlib.util, matplotlib.pyplot as plt
importlib.invalidate_caches(); importlib.util.find_spec("absent")
plt.figure().savefig("figure.svg")
pd.DataFrame({"x": [x]}).to_csv("shared.csv")
with tempfile.TemporaryDirectory() as scratch:
    subprocess.run(["cp", "shared.csv", scratch])
    y = len(pd.read_csv(f"{scratch}/shared.csv")) + len(pd.read_csv("shared.csv"))
"""
    run = prepare(code)
    (tmp_path / "mine/notes.txt").write_text("old")
    before = run()
    for name in ("notes.txt", "more.csv"):
        (tmp_path / "mine" / name).write_text("new")
    assert run()["at"].tolist() == before["at"].tolist() and before.y.tolist() == [2, 2]


def test_no_plot_from_the_old_file_outlasts_an_interruption(prepare, tmp_path, monkeypatch):
    run, plot = prepare("y = open('data.txt').read()"), tmp_path / "mine/out/plot.pdf"
    (tmp_path / "mine/data.txt").write_text("old")
    run()
    plot.write_text("drawn from the old file")
    (tmp_path / "mine/data.txt").write_text("new")
    monkeypatch.setattr("pmlib.sweeps.run.answers_to", lambda *_: sys.exit(143))
    with pytest.warns(UserWarning, match="data.txt changed"), pytest.raises(SystemExit):
        run()
    assert not plot.exists() and (tmp_path / "mine/out/results.csv").read_text().count("pending") == 2
