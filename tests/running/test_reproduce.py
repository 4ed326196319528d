"""Damage a copy of the project, and see that `pmlib reproduce` says where. Its notebooks are tiny stand-ins."""

import pytest
from nbconvert import PythonExporter

from pmlib import paths
from pmlib.running import committed, reproduce
from tests.helpers import ROOT, command, edit
from tests.running.helpers import lend, notebook, write_notebook

PERIODIC = f"""
computed = pd.read_csv({str(ROOT / "data/published/periodic_table_5_3.csv")!r})
computed.loc[(computed.N == 1) & (computed.C_re == 5), "C"] = 2 * 5**0.5
report.compare("periodic_table_5_3", computed)
"""
WARRANTY_WITH_DEARER_PM = """
from pmlib.checking.published import printed_table
from pmlib.models.warranty import Scenario, solve
for case in (1, 3):
    table = printed_table(f"warranty_table_{case}")
    table["TC"] = [
        solve(Scenario(case=case, shape=shape, pm_cost=a, pm_cost_step=b, pm_cost_per_rate=1.01 * c)).cost
        for shape, a, b, c in table[["beta", "a", "b", "c"]].values
    ]
    report.compare(f"warranty_table_{case}", table)
"""
CHECK = "report.check('two is even', 2 % 2 == 0)"


def stand_in(path, *cells):
    begin = f"import pandas as pd\nfrom pmlib.checking.report import Report\nreport = Report({path.stem[3:]!r})"
    return write_notebook(path, begin, *cells, "report.finish()")


@pytest.fixture
def project(checkout, monkeypatch):
    """A checkout with no notebooks or pins, which this process and the kernels that it starts take for pmlib's."""
    for path in [*checkout.glob("notebooks/*.ipynb"), *checkout.glob("data/pinned/*.csv")]:
        path.unlink()
    for name, path in {"ROOT": checkout, "NOTEBOOKS": checkout / "notebooks", "DATA": checkout / "data"}.items():
        monkeypatch.setattr(paths, name, path)
    monkeypatch.setattr(reproduce, "available_cores", lambda: 1)
    monkeypatch.chdir(checkout)
    return checkout


@pytest.fixture
def shared_kernel(kernel, monkeypatch):
    """Name it before `project`, so that the kernel has started from the real pmlib."""
    kernel.run(notebook(), {}, 60)
    lend(kernel, monkeypatch)


def test_an_altered_printed_value_a_skipped_table_and_an_altered_formula_are_named(project):
    edit(project / "data/published/periodic_table_5_3.csv", "1,5,2.2361,4.4721", "1,5,2.2361,4.4722")
    source = stand_in(project / "notebooks/01_periodic.ipynb", PERIODIC)
    stand_in(project / "notebooks/02_warranty.ipynb", WARRANTY_WITH_DEARER_PM)
    before, run = source.read_bytes(), command("reproduce", "periodic", "warranty")
    assert run.exit_code == 1 and run.stdout.count("FAILED") == 2 and source.read_bytes() == before
    assert "periodic_table_5_3, row N=1 C_re=5, column C: printed 4.4722, computed 4.47213" in run.stdout
    assert "periodic_table_5_4: the table went unchecked" in run.stdout
    assert "warranty_table_1, row beta=3 a=1 b=0 c=0.8, column TC: printed 93.07" in run.stdout
    assert "warranty_table_3, row beta=3 a=1 b=0 c=0.8, column TC: a known deviation moved" in run.stdout
    assert "warranty_table_1, row beta=3 a=1 b=0 c=0, column TC" not in run.stdout


def test_repin_accepts_a_table_that_moved(project):
    stand_in(project / "notebooks/09_tiny.ipynb", "report.pin('costs', pd.DataFrame({'cost': [3750]}))")
    (pinned := project / "data/pinned/tiny_costs.csv").write_text("cost\n3751\n")
    assert command("refresh", "tiny", "--repin").exit_code == 0
    assert pinned.read_text() == "cost\n3750\n"


@pytest.mark.parametrize(
    ("pin", "words"),
    [
        ("tiny_dropped", "tiny_dropped: the table went unchecked"),
        ("gone_costs", "gone_costs.csv belongs to no notebook"),
    ],
)
def test_an_orphaned_pin_fails(shared_kernel, project, pin, words):
    stand_in(project / "notebooks/09_tiny.ipynb", CHECK)
    assert command("reproduce", "tiny").exit_code == 0
    (project / f"data/pinned/{pin}.csv").write_text("cost\n1\n")
    run = command("reproduce", "tiny")
    assert run.exit_code == 1 and words in run.stdout


def test_a_notebook_that_ends_early_fails(shared_kernel, project):
    stand_in(project / "notebooks/09_tiny.ipynb", "import sys; sys.exit(0)")
    write_notebook(project / "notebooks/10_unfinished.ipynb", "6 * 7")
    run = command("reproduce", "tiny", "unfinished")
    assert run.exit_code == 1 and run.stdout.count("ended early") == 2


def test_stale_outputs_fail_until_they_are_refreshed(shared_kernel, project):
    source = stand_in(project / "notebooks/09_tiny.ipynb", CHECK)
    assert command("refresh", "tiny").exit_code == 0
    edit(source, "Checks passed: 1", "Checks passed: 5")
    run = command("reproduce", "tiny", "--check-committed")
    assert run.exit_code == 1 and "stale" in run.stdout
    assert command("refresh", "tiny").exit_code == 0
    assert command("reproduce", source, "--check-committed").exit_code == 0


def test_a_missing_notebook_fails(project):
    assert "no notebook for ageing, lease" in command("reproduce").stderr


def test_out_never_overwrites_sources_or_edited_copies(shared_kernel, tmp_path):
    assert "holds the source notebooks" in command("reproduce", "--out", paths.NOTEBOOKS).stderr
    copy = stand_in(tmp_path / "03_lease.ipynb", CHECK)
    assert "it is kept" in command("reproduce", "lease", "--out", tmp_path).stderr
    assert "it is kept" in command("reproduce", copy, "--out", tmp_path).stderr


def test_a_path_runs_that_file_in_its_own_folder(tmp_path):
    copy = write_notebook(tmp_path / "mine/03_lease.ipynb", "import beside; raise ValueError(beside.WORDS)")
    (tmp_path / "mine/beside.py").write_text("WORDS = 'my edit'")
    run = command("reproduce", copy, "--out", tmp_path / "out")
    assert run.exit_code == 1 and f"Ran {copy}\n" in run.stdout and "stopped: ValueError: my edit" in run.stdout


def test_a_copy_is_judged_by_its_own_checks_and_by_reaching_its_end(shared_kernel, tmp_path):
    good = stand_in(tmp_path / "good/03_lease.ipynb", CHECK)  # it skips every table that our lease notebook checks
    plain = write_notebook(tmp_path / "plain.ipynb", "6 * 7", " ")
    assert command("reproduce", good, plain, "--out", tmp_path / "first").exit_code == 0
    wrong = stand_in(tmp_path / "wrong/03_lease.ipynb", "report.check('three is even', 3 % 2 == 0)")
    short = write_notebook(tmp_path / "short.ipynb", "raise SystemExit", "6 * 7")
    run = command("reproduce", good, wrong, short, "--out", tmp_path / "out")
    assert run.exit_code == 1 and run.stdout.count("FAILED") == 2
    assert f"{wrong}: check failed: three is even" in run.stdout and f"{short}: the notebook ended early" in run.stdout
    assert {path.stem for path in (tmp_path / "out").iterdir()} == {"03_lease", "03_lease-2", "short"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("reproduce gone/03_lease.ipynb", "no such file"),
        ("reproduce 01_periodic.ipynb", "no such file"),
        ("reproduce 03_lease.ipynb", "03_lease.ipynb is not a notebook"),
        ("reproduce 03_lease.ipynb --check-committed", "is for the source notebooks"),
        ("refresh 03_lease.ipynb", "03_lease.ipynb is not a notebook"),
    ],
)
def test_a_path_never_stands_for_our_notebook(tmp_path, monkeypatch, line, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "03_lease.ipynb").write_text("[]")
    run = command(*line.split())
    assert run.exit_code == 2 and words in run.stderr


def test_no_notebook_sees_what_an_earlier_one_did_and_open_files_are_kept(project):
    """On one kernel, the first would fail the second by `seterr`, and pass the third by its import."""
    leave_open = (
        "import wsgiref.headers, numpy; numpy.seterr(all='raise'); file = open('left.txt', 'w'); file.write('kept')"
    )
    write_notebook(project / "notebooks/09_first.ipynb", leave_open)
    write_notebook(project / "notebooks/10_second.ipynb", "import numpy; numpy.float64(1) / 0")
    write_notebook(project / "notebooks/11_third.ipynb", "import wsgiref; wsgiref.headers")
    runs = reproduce.reproduce(["first", "second", "third"], project / "out")
    assert ["stopped" in run.problems[0] for run in runs.values()] == [False, False, True]
    assert "AttributeError" in runs["third"].problems[0]
    assert (project / "notebooks/left.txt").read_text() == "kept"


def test_an_error_that_is_only_shown_fails_as_it_does_in_papermill(shared_kernel, tmp_path):
    path = write_notebook(tmp_path / "a.ipynb", "try: 1 / 0\nexcept Exception: get_ipython().showtraceback()")
    run = command("reproduce", path, "--out", tmp_path / "out")
    assert run.exit_code == 1 and "shows an error: ZeroDivisionError" in run.stdout


def test_the_time_limit_can_be_set_and_what_was_written_until_then_is_kept(tmp_path):
    path = write_notebook(
        tmp_path / "a.ipynb", "import time; file = open('a.txt', 'w'); file.write('kept'); time.sleep(600)"
    )
    run = command("reproduce", path, "--timeout", "2", "--out", tmp_path / "out")
    assert run.exit_code == 1 and "timed out after 2 s (--timeout" in run.stdout
    assert (tmp_path / "a.txt").read_text() == "kept"
    assert "timeout must be above 0" in command("reproduce", path, "--timeout", "0", "--out", tmp_path / "out").stderr


def test_a_stored_notebook_keeps_its_slide_types_and_nbconvert_hides_the_folded_code():
    source = notebook("folded = 1", "visible = 2")
    source.cells[0].metadata.update(tags=["fold"], slideshow={"slide_type": "slide"})
    stored = committed.tidy(source)
    page, _ = PythonExporter().from_notebook_node(stored)
    assert stored.cells[0].metadata.slideshow.slide_type == "slide" and "visible" in page and "folded" not in page
