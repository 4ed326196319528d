"""The two ends of "Your scenario": reading the parameters cell, and showing and recording the result."""

import ast
import textwrap
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from IPython.core.getipython import get_ipython
from IPython.display import display

from pmlib.assignments import assignments
from pmlib.errors import InputError, misspelt, unknown_name
from pmlib.models.printing import copyable
from pmlib.parameters import Parameters
from pmlib.records import Record, as_metadata, describe, flatten, result_values

P = TypeVar("P", bound=Parameters)
_ALTERING = {"append", "extend", "insert", "add", "update", "pop", "remove", "clear", "sort", "reverse"}
Assigned = dict[str, ast.AST]
"""The names that a cell sets, each with the code of its last value."""


def read_parameters(kind: type[P], namespace: Mapping[str, Any]) -> P:
    """Validate the parameters that the notebook's cell and papermill gave; `namespace` is its `globals()`.

    A parameter that has gone from the cell is an error. What it adds, or another cell changes, is named as unused.
    """
    fields, history = kind.model_fields, list(namespace.get("In", ()))
    values = {name: namespace[name] for name in fields if name in namespace}
    cells = [_assigned(source) for source in history]
    at, injected = _parameters_cell(history, cells, fields)
    if at is None:
        return kind(**values)
    _check_names(kind, cells[at], injected)
    given, later = cells[at] | injected, history[at + 1 + bool(injected) :]
    deliberate = _stored(later[-1]) if later else set()  # in the very cell that reads them, as in a loop
    changed = []
    for name in sorted(values.keys() & set().union(*map(_stored, later)) - deliberate):
        try:
            value = ast.literal_eval(given[name]) if name in given else fields[name].default
        except ValueError:
            raise InputError(f"a later cell has changed {name}: run the parameters cell again") from None
        changed += [name] * (repr(value) != repr(values[name]))
        values[name] = value
    if own := [name for name in given if name not in fields and not name.startswith("PAPERMILL_")]:
        print(f"The model has no such parameter, and does not use: {', '.join(own)}.")
    if changed:
        print(f"Only the parameters cell counts, so later changes to these are not used: {', '.join(changed)}.")
    return kind(**values)


def _parameters_cell(history: list[str], cells: list[Assigned], fields: Collection[str]) -> tuple[int | None, Assigned]:
    """The latest run of the parameters cell, and what papermill put after it. A kernel sees no tags, only code."""
    at, injected = None, Assigned()
    for number, (source, cell) in enumerate(zip(history, cells, strict=True)):
        found = cell.keys() & fields
        so_far = set[str]() if at is None else cells[at].keys() & fields
        if at == number - 1 and _is_injected(source, cell, cells[number - 1]):
            injected = cell
        elif 2 * len(found) > len(fields) or (found and found >= so_far):  # the latter for a cell that sets only a few
            at, injected = number, {}
    return at, injected


def _is_injected(source: str, cell: Assigned, before: Assigned) -> bool:
    """Papermill's cell has this first line and no other comment. A person's cell, run twice, repeats most of itself."""
    heading, _, body = source.partition("\n")
    repeated = sum(ast.dump(cell[name]) == ast.dump(before[name]) for name in cell.keys() & before.keys())
    is_rerun = is_live() and (cell.keys() >= before.keys() or 2 * repeated > len(before))
    return heading == "# Parameters" and "  #" not in body and not is_rerun


def _check_names(kind: type[Parameters], cell: Assigned, injected: Assigned) -> None:
    fields = kind.model_fields
    kind.check_names(name for name in injected if name not in cell and not name.startswith("PAPERMILL_"))
    own = [name for name in cell if name not in fields]
    gone = [name for name in fields if name not in cell | injected and name not in kind.OPTIONAL]
    kind.check_names(name for name in own if _is_slip(name, fields))
    if gone and (2 * len(gone) <= len(fields) or any(misspelt(name, gone) for name in own)):
        culprit = next((name for name in own if misspelt(name, gone)), own[0] if own else "")
        hint = f" (it has the {unknown_name('parameter', culprit, gone)})" if culprit else ""
        raise InputError(f"the parameters cell must set {', '.join(gone)}{hint}. Put that right, and run it again")


def _is_slip(name: str, fields: Collection[str]) -> bool:
    """Whether it is a parameter with letters left out or in another order. `share` is no slip for `shape`."""
    typed = name.lower()
    if any(sorted(typed.split("_")) == sorted(field.lower().split("_")) for field in fields):
        return True
    meant = (misspelt(name, fields, likeness=0.75) or "").lower()
    return not Counter(typed) - Counter(meant) and (typed[:2] == meant[:2] or len(typed) == len(meant))


def _assigned(source: str) -> Assigned:
    with suppress(SyntaxError):
        return {line.name: line.code for line in assignments(source)}
    return {}


def _stored(source: str) -> set[str]:
    """Every name that a cell may set or alter, in loops and subscripts too."""
    with suppress(SyntaxError):
        return set_by(ast.parse(source))
    return set()


def set_by(statement: ast.AST) -> set[str]:
    """The variables that a statement defines, sets, or sets a part of."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.alias):
        return {statement.asname or statement.name}
    if isinstance(statement, ast.comprehension):  # whose variables are its own
        return set()
    match statement:  # a call whose result is not used, as in rows.append(...)
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), method), keywords=options)):
            if method in _ALTERING or any(option.arg == "inplace" for option in options):
                return {name}
    if isinstance(getattr(statement, "ctx", None), ast.Store):
        while isinstance(statement, ast.Attribute | ast.Subscript):
            statement = statement.value
        if isinstance(statement, ast.Name):
            return {statement.id}
    return set().union(*map(set_by, ast.iter_child_nodes(statement)))


def request() -> dict[str, Any]:
    """The message that made the kernel run this cell. It is empty where there is no kernel."""
    return getattr(get_ipython(), "parent_header", None) or {}


def is_live() -> bool:
    """Whether a person is running the cells, and may do so twice or in any order. Papermill allows no input."""
    return bool(request().get("content", {}).get("allow_stdin"))


def show_record(record: Record, text: str, html: str | None = None, latex: str | None = None) -> None:
    """Display an output that carries a record."""
    rich = {"text/html": html, "text/latex": latex} if get_ipython() else {}
    data = {"text/plain": text} | {kind: form for kind, form in rich.items() if form}
    display(data, raw=True, metadata=as_metadata(record))


def parameters_used(scenario: Parameters) -> str:
    """A few lines that give every parameter that has a value."""
    pairs = [f"{name}={value!r}".replace(" ", "\0") for name, value in scenario if value is not None]
    text = textwrap.fill(f"With {', '.join(pairs)}", 80, break_long_words=False, break_on_hyphens=False)
    return text.replace("\0", " ")  # which kept each value on one line


def show_result(scenario: Parameters, result: Any) -> None:
    """Display a result, a dataclass or a dict, with the parameters behind it. Record both for `pmlib.read_result`."""
    text = f"{describe(result_values(copyable(scenario, result)))}\n\n{parameters_used(scenario)}"
    show_record({"kind": "result", "values": flatten(scenario, result)}, text)
