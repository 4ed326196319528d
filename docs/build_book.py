"""Gather the notebooks, the docs and the generated pages, and build the book in build/book."""

import os
import pkgutil
import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import pmlib
from pmlib.checking import published
from pmlib.paths import ROOT, notebook_paths

SOURCE, SITE = ROOT / "build/book-source", ROOT / "build/book"
GUIDES = ("commands", "sweeps", "failure-logs", "table-files", "teaching", "performance", "adding-a-paper")
INTERNAL = ("pmlib.__main__", "pmlib.cli", "pmlib.files", "pmlib.paths", "pmlib.running", "pmlib.tables.")


def with_collapsed_solutions(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, 4)
    for cell in (cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", ())):
        if cell.cell_type == "code":
            cell.metadata.tags.append("hide-cell")
            cell.metadata["mystnb"] = {"code_prompt_show": "Show the solution's code", "code_prompt_hide": "Hide it"}
        else:
            cell.source = (
                f'<details class="solution"><summary>Show the solution</summary>\n\n{cell.source}\n\n</details>'
            )
    return notebook


def errata() -> str:
    lines = ["# Errata", "Every printed value that differs from ours. See [the statuses](data/README.md#statuses)."]
    deviations = published.deviations()
    for name, paper in published.catalogue().items():
        if "tables" in paper:
            lines += [
                f"## {name}",
                f"{paper['title']}. The [notebook](notebooks/{notebook_paths()[name].name}) has the evidence.",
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
    modules = [
        each.name for each in pkgutil.walk_packages(pmlib.__path__, "pmlib.") if not each.name.startswith(INTERNAL)
    ]
    sections = [f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n" for name in modules]
    exported = ", ".join(f"`{name}`" for name in pmlib.__all__)
    return "\n".join([f"API reference\n=============\n\nThese are also in `pmlib` itself: {exported}.\n", *sections])


def home_page() -> str:
    """The README, whose scoreboard a test keeps true, with the table of contents."""
    parts = {
        "Notebooks": [f"notebooks/{path.stem}" for path in notebook_paths().values()],
        "Guides": [f"docs/{name}" for name in GUIDES],
        "Reference": ["errata", "data/README", "api"],
    }
    trees = [
        "\n".join(["```{toctree}", ":hidden:", f":caption: {name}", *pages, "```"]) for name, pages in parts.items()
    ]
    return "\n\n".join([(ROOT / "README.md").read_text(encoding="utf-8"), *trees])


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
    pages |= {f"notebooks/{p.name}": nbformat.writes(with_collapsed_solutions(p)) for p in notebook_paths().values()}
    for name, text in pages.items():
        (SOURCE / name).parent.mkdir(exist_ok=True)
        (SOURCE / name).write_text(text, encoding="utf-8")
    status = build_main(["-q", "-W", "--keep-going", "-c", str(ROOT / "docs"), str(SOURCE), str(SITE)])
    print("The book did not build." if status else f"The book is in {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
