"""In a live kernel, which variables are left over from an earlier run of the cell that should have set them."""

import ast
import re
from typing import Any

from IPython.core.getipython import get_ipython

from pmlib.notebook import set_by

UNSET = "unset"
"""The variable's cell has been edited, and sets it no more."""

_cell_of: dict[str, str | None] = {}
_left_over: dict[str, BaseException | str] = {}


def why_left_over(name: str, value: Any) -> BaseException | str | None:
    """The error that stopped the latest cell to set this variable, or UNSET. None if the value is current."""
    shell = get_ipython()
    return _left_over.get(name) if shell and shell.user_ns.get(name) is value else None


def _before_cell(cell: Any) -> None:
    _left_over.update({name: UNSET for name, cell_id in _cell_of.items() if cell_id and cell_id == cell.cell_id})
    for name in _set_by(cell.raw_cell):
        _cell_of[name] = cell.cell_id
        _left_over.pop(name, None)


def _after_cell(result: Any) -> None:
    if error := result and (result.error_before_exec or result.error_in_exec):
        edited_out = [name for name, cell_id in _cell_of.items() if cell_id and cell_id == result.info.cell_id]
        _left_over.update(dict.fromkeys([*_set_by(result.info.raw_cell), *edited_out], error))


def _set_by(source: str) -> set[str]:
    try:
        return set_by(ast.parse(source))
    except (SyntaxError, ValueError):  # or it has magics; either way, take what stands left of each line's first =
        return set(re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+)=", source, re.MULTILINE))))


if _shell := get_ipython():
    _shell.events.register("pre_run_cell", _before_cell)
    _shell.events.register("post_run_cell", _after_cell)
