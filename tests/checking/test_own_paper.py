"""A researcher's route: `init --paper`, and then the commands, from another folder."""

from contextlib import nullcontext
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_output
from papermill import PapermillExecutionError
from papermill.execute import raise_for_execution_errors

import pmlib
from tests.helpers import command, edit, run_module
from tests.running.helpers import lend, notebook, write_notebook

PIN = "report.pin('costs', pd.DataFrame({'=who': ['=1+1'], 'cost': [-2.5]}))"
BEGIN = "import pandas as pd\nfrom pmlib.checking.report import Report\nreport = Report('jones')"


@pytest.fixture
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("init", "own", "--paper", "smith").stdout.count("wrote") == 4
    return tmp_path / "own/smith.ipynb"


@pytest.fixture
def warm(kernel, monkeypatch):
    lend(kernel, monkeypatch)


def test_the_starter_passes_until_a_printed_value_changes_or_a_table_goes_unchecked(warm, starter):
    run = command("reproduce", starter)
    assert run.exit_code == 0 and "14: 14 match" in run.stdout and "Nothing has drifted" in run.stdout
    edit(starter.parent / "data/published/smith_table_1.csv", "0.6044", "0.6144")
    (starter.parent / "data/published/smith_table_2.csv").write_text("n,y\n1,2\n")
    run = command("reproduce", starter)
    assert run.exit_code == 1 and "smith_table_2: the table went unchecked" in run.stdout
    assert "\nsmith_table_1,C_re=3,x,0.6144,0.6043" in run.stdout


def test_init_overwrites_nothing_and_a_second_paper_can_share_the_folder(warm, starter):
    before = {path: path.read_bytes() for path in starter.parent.rglob("*.*")}
    assert "wrote" not in command("init", "own", "--paper", "smith").stdout
    second = command("init", "own", "--paper", "smith_2").stdout
    assert second.count("wrote") == 2 and "added smith_2 to" in second
    assert all(path.read_bytes().startswith(content) for path, content in before.items())
    assert command("reproduce", starter, "own/smith_2.ipynb").exit_code == 0
    edit(starter.parent / "data/published/smith_2_table_1.csv", "3,0.6044,5.9565\n", "")
    assert "papers.toml says that it has 14" in command("reproduce", "own/smith_2.ipynb").stdout


@pytest.mark.parametrize("name", ["../up", 'a"); import os; ("', "lease", ""])
def test_a_name_that_cannot_serve_is_refused(tmp_path, name):
    run = command("init", tmp_path, "--paper", name)
    assert run.exit_code == 2 and "--paper" in run.stderr and not list(tmp_path.iterdir())


def test_a_pin_is_missing_then_written_then_guarded(warm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_notebook(tmp_path / "own/draft.ipynb", BEGIN, PIN, "report.finish()", parameters="")
    source = nbformat.read(path, 4)
    source.metadata["authors"], source.cells[0].metadata["mine"] = [{"name": "me"}], 1
    nbformat.write(source, path)
    run = command("reproduce", path)
    assert run.exit_code == 0 and "jones_costs: this table has no pin yet" in run.stdout and "drifted" not in run.stdout
    assert command("refresh", "--repin", path).exit_code == 0
    stored = nbformat.read(path, 4)
    assert stored.metadata == source.metadata and stored.cells[0].metadata == {"mine": 1} and stored.cells[1].outputs
    assert "Nothing has drifted" in command("reproduce", path).stdout
    assert command("export", path, "--out", "files").exit_code == 0
    assert (tmp_path / "files/jones_table_costs.csv").read_text() == "'=who,cost\n'=1+1,-2.5\n"
    edit(tmp_path / "own/data/pinned/jones_costs.csv", "-2.5", "-2.6")
    run = command("reproduce", path)
    assert run.exit_code == 1 and "column cost: pinned -2.6, computed -2.5" in run.stdout
    edit(path, "report.pin(", "print(")
    assert "jones_costs: the table went unchecked" in command("reproduce", path).stdout


def test_the_starter_can_be_swept_and_exported(warm, starter):
    assert command("sweep", starter, "--vary", "periods=1,10", "--out", "swept").exit_code == 0
    assert pmlib.read_sweep("swept").cost.tolist() == pytest.approx([3.4641, 8.1093], abs=5e-5)  # Lim's Table 5.3
    assert command("export", starter, "--out", "files").exit_code == 0
    assert "3 & 0.6044 & 5.9565" in (starter.parents[1] / "files/smith_table_1.tex").read_text()


@pytest.mark.parametrize(
    ("cells", "status"),
    [
        (["for n in (1, 2): report.check('even', n == 2)", "report.finish()"], 1),
        (["%%capture\nreport.check('even', False)"], 1),
        (["report.finish()", "report.check('late', False)"], 1),
        (["x = 1", "report.check('x', x == 2)", "x = 2", "report.check('x', x == 2)", BEGIN, "report.finish()"], 1),
        (["%%capture\n" + PIN, "report.finish()"], 0),
        ([PIN + "\n__import__('IPython').display.clear_output()", "report.finish()"], 0),
    ],
)
def test_papermill_and_reproduce_agree(warm, tmp_path, cells, status):
    path = write_notebook(tmp_path / "jones.ipynb", BEGIN, *cells)
    if not status:
        assert "Pinned" in command("refresh", "--repin", path).stdout
    assert command("reproduce", path, "--out", tmp_path / "out").exit_code == status
    executed = nbformat.read(tmp_path / "out/jones.ipynb", 4)
    with pytest.raises(PapermillExecutionError) if status else nullcontext():
        raise_for_execution_errors(executed, None)  # which decides papermill's exit status


def test_plain_papermill_finds_the_pins_from_another_folder(tmp_path):
    write_notebook(tmp_path / "own/jones.ipynb", BEGIN, PIN, "report.finish()")
    (tmp_path / "own/data/pinned").mkdir(parents=True)
    (tmp_path / "own/data/pinned/jones_costs.csv").write_text("=who,cost\n=1+1,-2.6\n")
    run = run_module("papermill", "own/jones.ipynb", "out.ipynb", "-k", "python3", "-l", "python", cwd=tmp_path)
    assert run.returncode == 1 and "pinned -2.6, computed -2.5" in run.stderr


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("report.check('a', False)", "more than its pins is wrong"),
        ("1 / 0", "more than its pins is wrong"),
        ("import random; report.pin('dice', pd.DataFrame({'x': [random.random()]}))", "Is it seeded?"),
        ("", "column cost: pinned -2.6, computed -2.5"),
    ],
)
def test_repin_writes_only_when_pins_are_the_sole_problem_and_says_what_changed(warm, tmp_path, cell, words):
    path = write_notebook(tmp_path / "jones.ipynb", BEGIN, PIN, cell, "report.finish()")
    (tmp_path / "data/pinned").mkdir(parents=True)
    (pin := tmp_path / "data/pinned/jones_costs.csv").write_text("=who,cost\n=1+1,-2.6\n")
    run = command("refresh", "--repin", path)
    assert run.exit_code == bool(cell) and words in run.stdout
    assert ("-2.6" in pin.read_text()) == bool(cell) and list(pin.parent.iterdir()) == [pin]


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_refresh_keeps_the_mode_the_link_and_the_outputs_that_it_did_not_run(warm, tmp_path, link):
    source = notebook("6 * 7", "slow()")
    source.cells[1].update(metadata={"tags": ["skip-execution"]}, outputs=[new_output("stream", text="a week's work")])
    source.cells.insert(0, new_markdown_cell("An exception", metadata={"tags": ["papermill-error-cell-tag"]}))
    nbformat.write(source, real := tmp_path / "real.ipynb")
    real.chmod(0o600)
    link(path := tmp_path / "link.ipynb", real)
    assert command("refresh", path).exit_code == 0
    ran, skipped = nbformat.read(real, 4).cells
    assert ran.outputs[0].data["text/plain"] == "42" and skipped.outputs[0].text == "a week's work"
    assert path.samefile(real) and real.stat().st_mode & 0o777 == 0o600


def test_export_never_succeeds_while_a_file_is_out_of_date(warm, tmp_path):
    path, out = write_notebook(tmp_path / "jones.ipynb", BEGIN, PIN), tmp_path / "files"
    assert command("export", path, "--out", out).exit_code == 0
    assert command("export", path, "--out", out).stdout.count("up to date") == 2
    (out / "jones_table_notes.tex").write_text("my own")
    for old, new, left in (("-2.5", "-3.5", "costs"), ("'costs'", "'prices'", "prices")):
        edit(path, old, new)
        for _ in range(2):
            run = command("export", path, "--out", out)
            assert run.exit_code == 1 and "jones_table_costs.csv is not what" in run.stderr and "--force" in run.stderr
        assert command("export", path, "--out", out, "--force").exit_code == 0
        assert "-3.5" in (out / f"jones_table_{left}.csv").read_text()
    assert {file.stem for file in out.glob("jones*")} == {"jones_table_prices", "jones_table_notes"}
