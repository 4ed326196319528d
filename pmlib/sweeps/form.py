"""The parameters that a case may set: those of one of our models, or those in a notebook's `parameters` cell."""

import ast
import math
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, get_args

from pmlib.errors import InputError, require, unknown_name
from pmlib.parameters import Parameters, parse_value
from pmlib.records import storable
from pmlib.running.sources import code_cells, tags

if TYPE_CHECKING:
    from nbformat import NotebookNode

AS_SAVED = ...
"""In a case of a user's notebook: the parameter is not injected."""


class Form(NamedTuple):
    """Each parameter's default, those that take whole numbers or text, and what turns given values into all values."""

    defaults: dict[str, object]
    whole: set[str]
    text: set[str]
    fill: Callable[[dict[str, object]], tuple[object, ...]]

    def check_names(self, names: Iterable[str]) -> None:
        """Refuse a name that is no parameter, and suggest the nearest that is."""
        for name in names:
            if name not in self.defaults:
                raise InputError(unknown_name("parameter", name, self.defaults))


def form_of(kind: type[Parameters]) -> Form:
    """The form of a model's parameters, which checks every limit that they have."""
    fields = kind.model_fields
    types = {name: _types_in(field.annotation) for name, field in fields.items()}
    whole = {name for name in fields if int in types[name] and float not in types[name]}
    text = {name for name in fields if str in types[name]}
    defaults = {name: field.default for name, field in fields.items()}
    return Form(defaults, whole, text, lambda given: tuple(vars(kind(**given)).values()))


def _types_in(annotation: object) -> set[type]:
    """The types that an annotation mentions, and those of the values in a `Literal`."""
    if parts := get_args(annotation):
        return set().union(*map(_types_in, parts))
    return {annotation if isinstance(annotation, type) else type(annotation)}


def notebook_form(notebook: "NotebookNode", path: str) -> Form:
    """The form of a notebook's `parameters` cell, which is read and not run. A computed default is `AS_SAVED`."""
    cell = next((cell for cell in code_cells(notebook) if "parameters" in tags(cell)), None)
    if cell is None:
        advice = 'put them in one code cell, and give that the tag "parameters" (the gears at the right in JupyterLab)'
        raise InputError(f"{path} has no parameters cell: {advice}")
    defaults: dict[str, object] = {}
    whole = set()
    try:
        for name, value, annotation in _assignments(cell.source):
            defaults[name] = _literal(value)
            if annotation == "int":
                whole.add(name)
    except SyntaxError as error:
        raise InputError(f"{path}: its parameters cell is not valid Python: {error.msg}") from None
    require(bool(defaults), f"{path}: its parameters cell sets no parameter")
    text = {name for name, default in defaults.items() if isinstance(default, str)}
    return Form(defaults, whole, text, partial(_fill, defaults))


def warn_of_ignored(notebook: "NotebookNode", given: Collection[str]) -> None:
    """Name the two ways in which a notebook undoes or bypasses an injected value."""
    cells = code_cells(notebook)
    start = next(number for number, cell in enumerate(cells) if "parameters" in tags(cell))
    for name, value, _ in _assignments(cells[start].source):
        if name not in given and (used := sorted(_names_in(value) & set(given))):
            problem = f"{name} is worked out in the parameters cell, from the saved {used[0]} and not from each case's"
            warnings.warn(f"{problem}: move that line to a later cell", stacklevel=2)
    for cell in cells[start + 1 :]:
        try:
            overwritten = [name for name, value, _ in _assignments(cell.source) if name not in _names_in(value)]
        except SyntaxError:  # every case will say so
            continue
        for name in (name for name in given if name in overwritten):
            warnings.warn(f"a later cell sets {name} again, so from there on each case's value is lost", stacklevel=2)


def _assignments(source: str) -> Iterator[tuple[str, ast.expr, str]]:
    """The name, value and annotation of each plain assignment in a cell."""
    from IPython.core.inputtransformer2 import TransformerManager

    for line in ast.parse(TransformerManager().transform_cell(source)).body:
        if isinstance(line, ast.AnnAssign) and line.value:
            yield from ((name, value, ast.unparse(line.annotation)) for name, value in _unpack(line.target, line.value))
        elif isinstance(line, ast.Assign):
            yield from ((name, value, "") for target in line.targets for name, value in _unpack(target, line.value))


def _unpack(target: ast.expr, value: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(target, ast.Name):
        yield target.id, value
    elif isinstance(target, ast.Tuple | ast.List):
        items = value.elts if isinstance(value, ast.Tuple | ast.List) else []
        for index, part in enumerate(target.elts):
            paired = len(items) == len(target.elts)
            yield from _unpack(part, items[index] if paired else ast.Subscript(value, ast.Constant(index)))


def _names_in(value: ast.expr) -> set[str]:
    return {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}


def _literal(value: ast.expr) -> object:
    try:
        return storable("", ast.literal_eval(value))
    except (ValueError, TypeError):
        return AS_SAVED


def _fill(defaults: Mapping[str, object], given: dict[str, object]) -> tuple[object, ...]:
    return tuple(_read(name, given[name], default) if name in given else AS_SAVED for name, default in defaults.items())


def _read(name: str, given: object, default: object) -> object:
    """A given value, of the default's kind. A file or a range says 3.0 where `range(n)` needs 3."""
    if isinstance(default, str) and isinstance(given, str):
        return given
    value = parse_value(given)
    if isinstance(value, str) and value.lower().lstrip("+-") in ("inf", "infinity"):
        value = float(value)
    require(not (isinstance(value, float) and math.isnan(value)), f"{name} should be a number (got nan)")
    if isinstance(value, str) and isinstance(default, int | float | list):
        kind = {bool: "true or false", list: "a list such as [0, 10, 30]"}.get(type(default), "a number")
        raise InputError(f"{name} should be {kind}, as it is in the notebook (got {value!r:.60})")
    if isinstance(value, float) and not isinstance(default, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return storable(name, value)
