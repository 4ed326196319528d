"""Damage a copy of the project, and see that `pmlib reproduce` says where."""

import nbformat

from pmlib.paths import NOTEBOOKS
from tests.helpers import command, edit, run_module


def reproduce(checkout, *arguments):
    return run_module("pmlib", "reproduce", *arguments, cwd=checkout)


def change_cells(path, change):
    notebook = nbformat.read(path, 4)
    notebook.cells = change(notebook.cells)
    nbformat.write(notebook, path)


def test_an_altered_printed_value_and_a_skipped_table_are_named(checkout):
    edit(checkout / "data/published/periodic_table_5_3.csv", "1,5,2.2361,4.4721", "1,5,2.2361,4.4722")
    source = checkout / "notebooks/01_periodic.ipynb"
    edit(source, r"report.compare(\"periodic_table_5_4\", table_4)", "pass")
    before, run = source.read_bytes(), reproduce(checkout, "periodic")
    assert run.returncode == 1 and "FAILED" in run.stdout and source.read_bytes() == before
    assert "periodic_table_5_3, row N=1 C_re=5, column C: printed 4.4722, computed 4.47213" in run.stdout
    assert "periodic_table_5_4: the table went unchecked" in run.stdout


def test_an_altered_formula_breaks_matches_and_moves_deviations(checkout):
    edit(
        checkout / "pmlib/models/warranty.py", "s.pm_cost_per_rate * pm_count)", "1.01 * s.pm_cost_per_rate * pm_count)"
    )
    run = reproduce(checkout, "warranty")
    assert run.returncode == 1
    assert "warranty_table_1, row beta=3 a=1 b=0 c=0.8, column TC: printed 93.07" in run.stdout
    assert "warranty_table_3, row beta=3 a=1 b=0 c=0.8, column TC: a known deviation moved" in run.stdout


def test_a_notebook_that_ends_early_fails(checkout):
    change_cells(
        checkout / "notebooks/00_start_here.ipynb",
        lambda cells: [*cells[:3], nbformat.v4.new_code_cell("import sys; sys.exit(0)"), *cells[3:]],
    )
    run = reproduce(checkout, "start_here")
    assert run.returncode == 1 and "ended early" in run.stdout


def test_stale_outputs_fail_until_they_are_refreshed(checkout):
    edit(checkout / "notebooks/00_start_here.ipynb", "Checks passed: 6", "Checks passed: 5")
    run = reproduce(checkout, "start_here", "--check-committed")
    assert run.returncode == 1 and "stale" in run.stdout
    assert run_module("pmlib", "refresh", "start_here", cwd=checkout).returncode == 0
    assert reproduce(checkout, "start_here", "--check-committed").returncode == 0


def test_a_missing_notebook_fails(checkout):
    (checkout / "notebooks/03_lease.ipynb").unlink()
    assert "no notebook for lease" in reproduce(checkout).stderr


def test_out_never_overwrites_sources_or_edited_copies(tmp_path):
    assert "holds the source notebooks" in command("reproduce", "--out", NOTEBOOKS).stderr
    command("init", tmp_path)
    assert "it is kept" in command("reproduce", "lease", "--out", tmp_path).stderr


def test_repin_accepts_a_table_that_moved(checkout):
    pinned = checkout / "data/pinned/lease_shape.csv"
    right = pinned.read_text()
    edit(pinned, "3750", "3751")
    assert run_module("pmlib", "refresh", "lease", "--repin", cwd=checkout).returncode == 0
    assert pinned.read_text() == right
