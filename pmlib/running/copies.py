"""Copies of the notebooks for people to work on."""

from pathlib import Path

import nbformat

from pmlib import paths


def for_students(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The notebook with an empty cell in place of each exercise's solution."""
    cells, in_solution = [], False
    for cell in notebook.cells:
        was_in_solution, in_solution = in_solution, "solution" in cell.metadata.get("tags", ())
        if not in_solution:
            cells.append(cell)
        elif not was_in_solution:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
    return nbformat.from_dict({**notebook, "cells": cells})


def copy_notebooks(folder: Path, *, student: bool = False) -> dict[Path, bool]:
    """Copy out every notebook, and say which were written. A file that exists is never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    written = {}
    for source in paths.notebook_paths().values():
        notebook, target = nbformat.read(source, 4), folder / source.name
        text = nbformat.writes(for_students(notebook) if student else notebook) + "\n"
        try:
            with target.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
            written[target] = True
        except FileExistsError:
            written[target] = False
    return written
