"""Copies of the notebooks for people to work on."""

import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import groupby
from pathlib import Path
from symtable import symtable

import nbformat
from nbformat import NotebookNode

from pmlib import paths
from pmlib.errors import InputError, require
from pmlib.files import write_atomically
from pmlib.running.sources import code_cells, read_source, tags

PROMPT = "# Your answer"


def tagged(cell: NotebookNode, tag: str) -> bool:
    """Whether the cell has this tag."""
    return tag in tags(cell)


def with_solutions(notebook: NotebookNode) -> Iterator[tuple[NotebookNode, list[NotebookNode]]]:
    """Each cell that is not part of a solution, with the solution cells that come straight after it."""
    runs = [list(cells) for _, cells in groupby(notebook.cells, lambda cell: tagged(cell, "solution"))]
    if runs and tagged(runs[0][0], "solution"):
        runs.insert(0, [nbformat.v4.new_markdown_cell()])
    for cells, solution in zip(runs[::2], [*runs[1::2], []], strict=False):
        yield from ((cell, solution if cell is cells[-1] else []) for cell in cells)


def with_free_names(notebook: NotebookNode) -> NotebookNode:
    """A copy whose marking cells, and cells after the exercises, work whatever a student calls their variables."""
    notebook = deepcopy(notebook)
    code = [cell for cell in code_cells(notebook) if not tagged(cell, "solution")]
    marking = [cell for cell in code if tagged(cell, "marking")]
    if not marking:
        return notebook
    setup, name = next((cell, found[1]) for cell in code if (found := re.search(r"= Report\((.+)\)", cell.source)))
    for cell in marking:
        call = f'_check({name}, "{exercise_of(cell)}", globals())'
        cell.source = f"from pmlib.checking.exercises import check as _check\n\n{call}"
    for cell in code:
        if tagged(cell, "answer"):
            cell.metadata.tags.append("raises-exception")  # so that Run All goes on to the marking cell's hint
    later = code[code.index(marking[-1]) + 1 :]
    used = {word for cell in later for word in re.findall(r"\w+", cell.source)}
    ours = ", ".join(sorted(used.intersection(symtable(setup.source, "setup", "exec").get_identifiers())))
    setup.source += f"\n_ours = {ours}  # kept for after the exercises"
    for cell in later:
        cell.source = f"{ours} = _ours  # in case your answers took a name of ours\n{cell.source}"
    return notebook


def exercise_of(marking: NotebookNode) -> str:
    """The exercise that a marking cell checks, which is the last name in quotes."""
    return re.findall(r'"(\w+)"', marking.source)[-1]


def for_students(notebook: NotebookNode) -> NotebookNode:
    """The notebook without its solutions. An open exercise, which has no answer cell, gets an empty one."""
    cells = []
    for cell, solution in with_solutions(with_free_names(notebook)):
        cells.append({**cell, "source": f"{PROMPT}\n{cell.source}"} if tagged(cell, "answer") else cell)
        if solution and not tagged(cell, "marking"):
            cells.append(nbformat.v4.new_code_cell(PROMPT, id=solution[0].id))
    return nbformat.from_dict({**notebook, "cells": cells})


def copy_notebooks(folder: Path, *, student: bool = False) -> dict[Path, bool]:
    """Copy out every notebook, and say which were written."""
    sources, written = paths.notebook_paths().values(), {}
    for kept in (folder / source.name for source in sources if student):
        require(not _has_solutions(kept), f"--student: {kept} has the solutions, and is kept. Choose another folder")
    for source in sources:
        notebook = nbformat.read(source, 4)
        text = nbformat.writes(for_students(notebook) if student else notebook) + "\n"
        written[folder / source.name] = write_new(folder / source.name, text.encode())
    return written


def _has_solutions(path: Path) -> bool:
    try:
        return any(tagged(cell, "solution") for cell in read_source(path).cells)
    except InputError:  # there is no notebook there
        return False


def write_new(path: Path, content: bytes) -> bool:
    """Write a file, all or nothing, and say so. One that has anything in it is never touched."""
    if path.exists() and path.stat().st_size:
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)
    return True
