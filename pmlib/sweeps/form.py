"""The parameters that a case may set: those of a model, or those in a notebook's `parameters` cell."""

import ast
import json
import warnings
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, get_args

from pmlib.assignments import assignments
from pmlib.errors import InputError, require
from pmlib.parameters import EXACT, Parameters, parse_value
from pmlib.records import storable
from pmlib.running.sources import code_cells, tags

AS_SAVED = ...
"""In a case of a user's notebook: the parameter is not injected."""

_KINDS = {
    bool: "true or false",
    int: "a number",
    float: "a number",
    list: "a list such as [0, 10, 30]",
    dict: 'a dict such as {"pm": 10}',
}


class Form(NamedTuple):
    """Each parameter's default and description, and those that take whole numbers or text.

    `fill` checks the values that a case gives, and returns those of all the parameters, as the table shows them.
    """

    defaults: dict[str, object]
    descriptions: dict[str, str]
    whole: set[str]
    text: set[str]
    fill: Callable[[dict[str, object]], tuple[object, ...]]


def form_of(kind: type[Parameters]) -> Form:
    """The form of a model's parameters, which checks every limit that they have."""
    fields = kind.model_fields
    types = {name: _types_in(field.annotation) for name, field in fields.items()}
    whole = {name for name in fields if int in types[name] and float not in types[name]}
    text = {name for name in fields if str in types[name]}
    defaults = {
        name: None if field.is_required() else shown(field.get_default(call_default_factory=True))
        for name, field in fields.items()
    }

    def fill(given: dict[str, object]) -> tuple[object, ...]:
        for name in text.intersection(given):
            require(not hasattr(given[name], "columns"), f"{name} must be a file in a sweep: save the DataFrame as one")
        scenario = kind(**given)
        return tuple(shown(getattr(scenario, name)) for name in defaults)

    return Form(defaults, {name: field.description or "" for name, field in fields.items()}, whole, text, fill)


def shown(value: object) -> object:
    """A value as the table holds it. What JSON cannot hold becomes text."""
    if value is AS_SAVED or (type(value) is float and value == value):  # the commonest, which is worth a short cut
        return value
    try:
        return storable("", value)
    except InputError:
        return str(value)


def _types_in(annotation: object) -> set[type]:
    """The types that an annotation mentions, and those of the values in a `Literal`."""
    if parts := get_args(annotation):
        return set().union(*map(_types_in, parts))
    return {annotation if isinstance(annotation, type) else type(annotation)}


def notebook_form(source: str, path: str) -> Form:
    """The form of a notebook's `parameters` cell, which is read and not run. A computed default is `AS_SAVED`."""
    try:
        lines = assignments(source)
    except SyntaxError as error:
        raise InputError(f"{path}: its parameters cell is not valid Python: {error.msg}") from None
    require(bool(lines), f"{path}: its parameters cell sets no parameter")
    defaults = {line.name: _literal(line.code) for line in lines}
    kinds = defaults | {line.name: value for line in lines if (value := _literal(line.code)) is not AS_SAVED}
    whole = {line.name for line in lines if line.annotation == "int"}
    text = {name for name, value in kinds.items() if isinstance(value, str)}

    def fill(given: dict[str, object]) -> tuple[object, ...]:
        return tuple(_read(name, given[name], like) if name in given else AS_SAVED for name, like in kinds.items())

    return Form(defaults, {line.name: line.comment for line in lines if line.comment}, whole, text, fill)


def warn_of_ignored(notebook: str, given: Collection[str]) -> None:
    """Name the two ways in which a notebook undoes or bypasses an injected value."""
    import nbformat

    cells = code_cells(nbformat.from_dict(json.loads(notebook)))
    start = next(number for number, cell in enumerate(cells) if "parameters" in tags(cell))
    for line in assignments(cells[start].source):
        if line.name not in given and (used := min(line.uses.intersection(given), default="")):
            problem = f"is worked out in the parameters cell, from the saved {used} and not from each case's"
            warnings.warn(f"{line.name} {problem}: move that line to a later cell", stacklevel=2)
    for cell in cells[start + 1 :]:
        try:
            overwritten = [line.name for line in assignments(cell.source) if line.name not in line.uses]
        except SyntaxError:  # every case will say so
            continue
        for name in (name for name in given if name in overwritten):
            warnings.warn(f"a later cell sets {name} again, so from there on each case's value is lost", stacklevel=2)


def _literal(code: Any) -> object:
    try:
        return storable("", ast.literal_eval(code))
    except (ValueError, TypeError):
        return AS_SAVED


def _read(name: str, given: object, like: object) -> object:
    """A given value, of the kind that the notebook has. A file or a range says 3.0 where `range(n)` needs 3."""
    value = parse_value(given) if isinstance(given, str) and not isinstance(like, str) else given
    if isinstance(value, str) and type(like) in _KINDS:
        raise InputError(f"{name} should be {_KINDS[type(like)]}, as it is in the notebook (got {value!r:.60})")
    value = storable(name, value, refuse_nan=True)
    if isinstance(value, float) and not isinstance(like, float) and value.is_integer() and abs(value) < EXACT:
        return int(value)
    return value
