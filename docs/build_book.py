"""Gather the notebooks, the docs and the generated pages, and build the book in build/book."""

import ast
import os
import pkgutil
import re
import shutil
import sys
from importlib import import_module
from itertools import groupby
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import pmlib
from pmlib.checking import published
from pmlib.paths import ROOT, notebook_paths
from pmlib.running.copies import tagged

SOURCE, SITE = ROOT / "build/book-source", ROOT / "build/book"
INTERNAL = ("pmlib.__main__", "pmlib.cli", "pmlib.files", "pmlib.paths", "pmlib.running", "pmlib.tables.")


def for_reading(path: Path) -> nbformat.NotebookNode:
    """The notebook with its solutions, and the code that is not part of the argument, folded away."""
    notebook = nbformat.read(path, 4)
    # The book cannot mark an answer, so it has no use for those cells.
    cells = [cell for cell in notebook.cells if not (tagged(cell, "answer") or tagged(cell, "marking"))]
    notebook.cells = []
    for kind, run in groupby(cells, folding):
        first, *others = run
        if kind:  # a run of folded code gets one button
            first.source = "\n\n".join(cell.source for cell in [first, *others])
            first.outputs += [output for cell in others for output in cell.outputs]
            fold(first, kind, "code" if kind == "hide-input" else "the solution's code")
            others = []
        notebook.cells += [first, *others]
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and tagged(cell, "solution"):
            cell.source = f"<details><summary>Show the solution</summary>\n\n{cell.source}\n\n</details>"
    return notebook


def folding(cell: nbformat.NotebookNode) -> str:
    """The tag that folds a code cell, if it is to be folded."""
    if cell.cell_type != "code":
        return ""
    if tagged(cell, "solution"):
        return "hide-cell"
    return "hide-input" if tagged(cell, "fold") or is_plumbing(cell.source) else ""


def fold(cell: nbformat.NotebookNode, tag: str, what: str) -> None:
    cell.metadata["tags"] = [*cell.metadata.get("tags", ()), tag]
    cell.metadata["mystnb"] = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def is_plumbing(source: str) -> bool:
    """Whether a cell only imports, or only calls the report."""
    return all(ast.unparse(line).startswith(("import ", "from ", "report.")) for line in ast.parse(source).body)


def errata() -> str:
    lines = ["# Errata", "Every printed value that differs from ours. See [the statuses](data/README.md#statuses)."]
    deviations = published.deviations()
    for name, paper in published.catalogue().items():
        if "tables" in paper:
            lines += [
                f"## {name}",
                f"{paper['title']}.",
                f"Our verdict: **{paper['verdict']}**.",
                f"The [notebook](notebooks/{notebook_paths()[name].name}) has the evidence.",
            ]
        for table, spec in paper.get("tables", {}).items():
            listed = deviations[deviations.table == table]
            lines += [f"### {spec['title']}", f"{len(listed)} of {spec['values']} values differ."]
            for (status, reason), group in listed.groupby(["status", "reason"], sort=False):
                rows = [f"| {e.row} | {e.column} | {e.printed} | {float(e.ours):.8g} |" for e in group.itertuples()]
                header = ["| row | column | printed | ours |", "|---|---|--:|--:|"]
                lines += [f"**{status.capitalize()}.** {reason}.", "\n".join(header + rows)]
    return "\n\n".join(lines)


def api_reference() -> str:
    found = [
        each.name for each in pkgutil.walk_packages(pmlib.__path__, "pmlib.") if not each.name.startswith(INTERNAL)
    ]
    # A package that lists what it offers stands for its modules.
    whole = tuple(f"{name}." for name in found if name != "pmlib.models" and hasattr(import_module(name), "__all__"))
    modules = [name for name in found if not name.startswith(whole) and name != "pmlib.models.registry"]
    sections = [f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n" for name in modules]
    exported = ", ".join(f"`{name}`" for name in pmlib.__all__)
    return "\n".join([f"API reference\n=============\n\nThese are also in `pmlib` itself: {exported}.\n", *sections])


def home_page() -> str:
    """The README, whose scoreboard a test keeps true, with the table of contents."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    parts = {
        "Notebooks": [f"notebooks/{path.stem}" for path in notebook_paths().values()],
        "Guides": re.findall(r"^\| \[.*\]\((docs/.*)\.md\)", readme, re.MULTILINE),
        "Reference": ["errata", "data/README", "api"],
    }
    trees = [
        "\n".join(["```{toctree}", ":hidden:", f":caption: {name}", *pages, "```"]) for name, pages in parts.items()
    ]
    return "\n\n".join([readme, *trees])


def main() -> int:
    if mathjax := os.environ.get("PMLIB_MATHJAX"):
        if not Path(mathjax).is_file():
            sys.exit(f"PMLIB_MATHJAX: {mathjax} is not a file")
        os.environ["PMLIB_MATHJAX"] = str(Path(mathjax).resolve())
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE / "docs", ignore=shutil.ignore_patterns(".*"))
    pages = {"index.md": home_page(), "errata.md": errata(), "api.rst": api_reference()}
    pages["data/README.md"] = (ROOT / "data/README.md").read_text(encoding="utf-8")
    pages |= {f"notebooks/{p.name}": nbformat.writes(for_reading(p)) for p in notebook_paths().values()}
    for name, text in pages.items():
        (SOURCE / name).parent.mkdir(exist_ok=True)
        (SOURCE / name).write_text(text, encoding="utf-8")
    status = build_main(["-q", "-W", "--keep-going", "-c", str(ROOT / "docs"), str(SOURCE), str(SITE)])
    print("The book did not build." if status else f"The book is in {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
