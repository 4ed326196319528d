"""Two steps that a course's nbgrader_config.py adds to `nbgrader autograde`, for what no setting covers."""

from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from traitlets.log import get_logger

from pmlib.running.sources import errors_in

_ENDLESS = "Student '%(student)s' has a cell in %(notebook)s that never ended"


def tidy(notebook: NotebookNode, resources: dict[str, Any]) -> tuple[NotebookNode, dict[str, Any]]:
    """Before running: give each cell the teacher's metadata or none, and try our tests wherever an answer may be.

    A tag could skip a test, and a test that shows no error earns its points. Each id is left on one cell, because
    nbgrader stops the whole class at a copied cell, and gives up on a student who pasted one from another notebook.
    """
    unseen, hidden = _teachers_cells(resources["nbgrader"])
    ours = {f"{name}-answer": name for name, test in hidden.items() if "import require_right" in test}

    def attempt(exercise: str) -> NotebookNode:
        return new_code_cell(hidden[exercise], metadata={"attempt": exercise})

    cells, following = [attempt(exercise) for exercise in ours.values()], None
    for cell in reversed(notebook.cells):  # as in nbgrader, the last copy keeps the id
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        if name in ours and following != ours[name]:
            cells.insert(0, attempt(ours[name]))
        following = name if name in unseen else None
        cell.metadata = {"nbgrader": unseen.pop(name)} if name in unseen else {}
        cells.insert(0, cell)
    for entry in unseen.values():
        if entry["solution"] and not entry["grade"]:  # nbgrader can put a test back only after its answer cell
            cells.append(new_code_cell("# This answer cell was deleted.", metadata={"nbgrader": entry}))
    notebook.cells = cells
    return notebook, resources


def settle(notebook: NotebookNode, resources: dict[str, Any]) -> tuple[NotebookNode, dict[str, Any]]:
    """After running: pass each test that passed anywhere, and name the student if a cell ran out of time."""
    passed = {cell.metadata.attempt for cell in notebook.cells if "attempt" in cell.metadata and not errors_in(cell)}
    notebook.cells = [cell for cell in notebook.cells if "attempt" not in cell.metadata]
    for cell in notebook.cells:
        if "CellTimeoutError: " in errors_in(cell):
            get_logger().warning(_ENDLESS, resources["nbgrader"])
        if errors_in(cell) and cell.metadata.get("nbgrader", {}).get("grade_id") in passed:
            cell.outputs = [new_output("stream", text="✓ The answers pass this test elsewhere in the notebook.\n")]
    return notebook, resources


def _teachers_cells(about: dict[str, Any]) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """From the gradebook, by id: each cell's nbgrader metadata, and its hidden test."""
    from nbgrader.api import Gradebook
    from nbgrader.nbgraderformat import SCHEMA_VERSION

    entries, hidden = {}, {}
    with Gradebook(about["db_url"]) as book:
        source = book.find_notebook(about["notebook"], about["assignment"])
        kinds = {"grade": source.grade_cells, "solution": source.solution_cells, "task": source.task_cells}
        points = {cell.name: {"points": cell.max_score} for cell in [*source.grade_cells, *source.task_cells]}
        for cell in source.source_cells:
            entry = {kind: any(each.name == cell.name for each in cells) for kind, cells in kinds.items()}
            entry |= {"grade_id": cell.name, "locked": cell.locked, "cell_type": cell.cell_type}
            entries[cell.name] = entry | points.get(cell.name, {}) | {"schema_version": SCHEMA_VERSION}
            hidden[cell.name] = cell.source.partition("### BEGIN HIDDEN TESTS")[2]
    return entries, hidden
