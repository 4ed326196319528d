"""The book's pages as they go to Sphinx, which `make book` runs."""

import doctest
import re

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from docs.book import chapters, errata, front, links, reference
from pmlib.checking import published
from pmlib.models import MODELS
from pmlib.paths import DATA, notebook_paths

TOPICS = {name: text for name, text in reference.topics().items() if name != "index.md"}
README = """# pmlib

## What we found

- A finding, [with limits](#limits).

![Bars (five).](docs/gaps.png)

*A caption
in two lines.*

## Limits

Only $5.

## Docs

| [Sweeps](docs/sweeps.md) | grids |
"""


def figure(**metadata):
    return new_code_cell("plot()", metadata=metadata, outputs=[new_output("display_data", {"image/png": ""})])


def test_the_front_page_takes_its_findings_and_its_one_figure_from_the_readme():
    page = front.front_page(README)
    parts = (
        "![Bars (five).](docs/gaps.png)\n\n*A caption\nin two lines.*",
        "[with limits](README.md#limits)",
        "A teacher",
    )
    assert page.index(parts[0]) < page.index(parts[1]) < page.index(parts[2]) < page.index("\ndocs/sweeps\n")
    assert page.count("![") == page.count("A caption") == 1
    assert all(paper["title"] in page for paper in published.catalogue().values())
    installing = front.installing(README)
    assert "pip install pmlib-0." in installing and installing.endswith("## Limits\n\nOnly $5.\n\n")
    assert front.pages()["index.md"].count("![") == 1
    with pytest.raises(SystemExit, match="What we found"):
        front.front_page(README.replace("What we found", "Findings"))


def test_a_link_to_a_file_that_is_no_page_becomes_text(tmp_path):
    (page := tmp_path / "docs/teaching.md").parent.mkdir()
    kept = "[this page](teaching.md#exercises) and [a dead link](gone.md)"
    page.write_text(f"[The key](../data/exercises/lease.toml), {kept}")
    links.keep_inside(tmp_path)
    assert page.read_text() == f"The key (`data/exercises/lease.toml`), {kept}"


def test_the_chapters_follow_the_course_plan(tmp_path, monkeypatch):
    assert [path.stem for path in chapters.course()[:3]] == ["00_start_here", "08_replacement", "01_periodic"]
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/teaching.md").write_text("| week | notebook |\n| 1 | sequential |\n| 2 | [lease](x.ipynb) |\n")
    monkeypatch.setattr(chapters, "ROOT", tmp_path)
    assert [path.stem for path in chapters.course()[:3]] == ["07_sequential", "03_lease", "00_start_here"]
    assert sorted(chapters.course()) == list(notebook_paths().values())


def test_only_the_tags_fold_and_solution_fold_a_cell():
    tags = [], ["scenario"], ["answer"], ["marking"], ["fold"], ["solution"], ["fold", "solution"]
    cells = [new_code_cell("import numpy", metadata={"tags": each}) for each in tags]
    solution = new_markdown_cell("It is 4.", metadata={"tags": ["solution"]})
    _, *code, text = chapters.for_reading(new_notebook(cells=[new_markdown_cell("# T"), *cells, solution]), "x").cells
    assert [cell.metadata.get("tags") for cell in code] == [None] * 3 + [["hide-input"], ["hide-cell"], ["hide-cell"]]
    assert text.source.startswith("<details>")


def test_a_figure_gets_its_cells_alt_text_and_is_named_if_it_has_none():
    cells = [new_markdown_cell("# T"), figure(alt="A rising rate.", tags=["fold"]), figure(alt=" "), figure()]
    notebook = new_notebook(cells=cells)
    assert chapters.for_reading(notebook, "x").cells[1].metadata["mystnb"]["image"] == {"alt": "A rising rate."}
    assert chapters.undescribed(notebook) == ["cell 3 []", "cell 4 []"]


@pytest.mark.parametrize("name", notebook_paths())
def test_every_figure_has_alt_text(name):
    assert chapters.undescribed(nbformat.read(notebook_paths()[name], 4)) == []


def test_a_chapter_offers_the_students_copy(tmp_path):
    (tmp_path / "_sources/notebooks").mkdir(parents=True)
    (tmp_path / "notebooks").mkdir()
    chapters.offer_downloads(tmp_path)
    path = notebook_paths()["lease"]
    opening = chapters.for_reading(nbformat.read(path, 4), f"notebooks/{path.name}").cells[0].source
    offered = nbformat.read(tmp_path / "notebooks" / re.search(r'href="(.*?)"', opening)[1], 4)
    assert "Solution.**" in path.read_text(encoding="utf-8") and "olution.**" not in nbformat.writes(offered)
    assert sum("# Your answer" in cell.source for cell in offered.cells) >= 4


def test_a_link_to_a_heading_is_spelt_as_the_book_spells_it():
    text = "[a](#Questions-for-the-authors), [b](02_warranty.ipynb#Appendix:-causes), [c](x.md#Kept)"
    assert links.with_book_anchors(text) == (
        "[a](#questions-for-the-authors), [b](02_warranty.ipynb#appendix-causes), [c](x.md#Kept)"
    )


@pytest.mark.parametrize("name", TOPICS)
def test_each_topic_of_the_reference_opens_with_an_example_that_works(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    opening = TOPICS[name].split("\n::: ")[0]
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(opening, {}, name, name, 0))
    assert result.attempted >= 3
    assert result.failed == 0


def test_the_reference_has_every_model_but_nothing_of_the_answer_key():
    pages = reference.pages()
    listed = set()
    for text in pages.values():
        for module, entries in re.findall(r"currentmodule:: (\S+)(.*?)\n```", text, re.DOTALL):
            listed |= {f"{module}:{name}" for name in re.findall(r"^\.\. \w+:: (\w+)", entries, re.MULTILINE)}
    assert {f"pmlib.models.{model}:solve" for model in MODELS} <= listed
    assert not re.search(r"answer_key|checking\.exercises|data/exercises", "".join(pages.values()))


def test_a_listed_name_that_has_gone_stops_the_build():
    with pytest.raises(SystemExit, match="there is no pmlib.schedule.Schedule.gone"):
        reference.section(reference.LISTING.match("::: pmlib.schedule Schedule Schedule.gone"))


def test_the_errata_count_every_difference_and_name_it_as_the_paper_does():
    page = re.sub(r"</?i>|</sub>", "", errata.page()).replace("&nbsp;", " ").replace("<sub>", "_")
    counts = []
    for count, table in re.findall(r"^### .*?: (\d+) values?\n.*?\n(\|.*?)\n$", page, re.MULTILINE | re.DOTALL):
        heading, _, *lines = table.splitlines()
        in_lines = sum(int(line.split("|")[-2]) for line in lines) if "values" in heading else len(lines)
        assert in_lines == int(count)
        counts.append(in_lines)
    assert sum(counts) == len(pd.read_csv(DATA / "deviations.csv"))
    assert "| 5.1 | C_re = 3 | N under x = 0.5 | 3 | 2 |" in page
    assert "| II | (a, b, c) = (1, 0, 0), (1.5, 0, 0) | N, T, π, TC under β = 2.5 | 8 |" in page
    assert "| 4 | normal: α = 0.1, 0.2, 0.3, 0.4, 0.5 | K_1, T, r_1, EV | 17 |" in page
    verdict = re.search(r"^> .*", page.split("## warranty2d")[1], re.MULTILINE)[0]
    assert "transcription" in verdict
