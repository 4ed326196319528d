"""Every numbered equation of every paper is displayed under its number, and keeps its check."""

import re

import nbformat
import pytest

from docs.book import ledger
from pmlib.checking import published
from pmlib.paths import notebook_paths

PAPERS = published.catalogue()


@pytest.mark.parametrize("name", PAPERS)
def test_each_equation_is_displayed_and_has_a_cell_that_checks_it(name):
    notebook, listed = nbformat.read(notebook_paths()[name], 4), set(PAPERS[name]["equations"])
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert set(re.findall(r"\\tag\{([\d.]+)\}", prose)) == listed
    assert set(ledger.entries(notebook)) == listed


def test_a_tag_counts_only_on_a_cell_that_made_a_check():
    notebook = nbformat.read(notebook_paths()["periodic"], 4)
    for cell in notebook.cells:
        if "verifies:4.1" in cell.metadata.get("tags", ()):
            cell.outputs = []
    assert "4.1" not in ledger.entries(notebook) and "3.1" in ledger.entries(notebook)


def test_the_books_page_links_each_equation_to_its_section():
    rows = re.findall(r"^\| \(([\d.]+)\) \| \[.+?\]\(notebooks/\d\d_(\w+)\.ipynb#[\w-]+\) \| \S", ledger.page(), re.M)
    assert set(rows) == {(number, name) for name, paper in PAPERS.items() for number in paper["equations"]}
