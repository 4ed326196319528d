"""The notebooks as chapters: their order, what is folded, their figures' alt text, and their downloads."""

import copy
import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from pmlib.handouts.copies import for_students, tagged
from pmlib.paths import ROOT, notebook_paths

from .links import with_book_anchors

DOWNLOADS = "_sources"  # where the theme's own download button looks
PLAIN = '<div class="output text_plain'
OFFER = (
    '<p class="download"><a href="../{}" download>Download this notebook</a>, without its solutions, to run it and have'
    ' your answers marked. First <a href="../README.html">install pmlib</a>.</p>'
)


def course() -> list[Path]:
    """The notebooks in the order of the course plan in docs/teaching.md, and then any that it leaves out."""
    paths = notebook_paths()
    plan = re.findall(r"^\| \d+ \| \[?(\w+)", (ROOT / "docs/teaching.md").read_text(encoding="utf-8"), re.MULTILINE)
    return [paths[name] for name in dict.fromkeys([*plan, *paths]) if name in paths]


def for_reading(notebook: NotebookNode, name: str) -> NotebookNode:
    """A copy for the page. It has no marking cells, since a page cannot mark an answer."""
    chapter = copy.deepcopy(notebook)
    chapter.cells = [cell for cell in chapter.cells if not tagged(cell, "marking")]
    title, _, opening = chapter.cells[0].source.partition("\n")
    chapter.cells[0].source = "\n\n".join([title, OFFER.format(f"{DOWNLOADS}/{name}"), opening])
    for cell in chapter.cells:
        if cell.cell_type == "code":
            cell.metadata = code_settings(cell)
            for data in (output.get("data", {}) for output in cell.outputs):
                if data.get("text/html", "").startswith(PLAIN):  # a check: these forms are for JupyterLab and PDFs
                    del data["text/html"], data["text/latex"]
            continue
        cell.source = with_book_anchors(cell.source)
        if tagged(cell, "solution"):
            cell.source = f"<details><summary>Show the solution</summary>\n\n{cell.source}\n\n</details>"
    return chapter


def code_settings(cell: NotebookNode) -> dict[str, object]:
    """The metadata that tells MyST-NB what to fold, and how to describe the cell's figure."""
    settings = {"image": {"alt": cell.metadata.get("alt", "")}}
    for tag, hides, what in ("solution", "hide-cell", "the solution's code"), ("fold", "hide-input", "code"):
        if tagged(cell, tag):
            prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
            return {"tags": [hides], "mystnb": settings | prompts}
    return {"mystnb": settings}


def undescribed(notebook: NotebookNode) -> list[str]:
    """The cells that show a figure and have no alt text."""
    return [
        f"cell {number} {cell.metadata.get('tags', [])}"
        for number, cell in enumerate(notebook.cells, 1)
        if shows_figure(cell) and not cell.metadata.get("alt", "").strip()
    ]


def shows_figure(cell: NotebookNode) -> bool:
    return any(kind.startswith("image/") for output in cell.get("outputs", ()) for kind in output.get("data", ()))


def offer_downloads(site: Path) -> None:
    """Put the students' copies where Sphinx has left the copies for reading."""
    for path in course():
        nbformat.write(for_students(nbformat.read(path, 4)), site / DOWNLOADS / "notebooks" / path.name)
