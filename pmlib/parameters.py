"""Validated parameter sets, and the one reading of values that are given as text."""

import ast
import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from pmlib.errors import InputError, unknown_name

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
EXACT = 2**53
"""From here on, a float cannot hold every whole number."""

_WHOLE = re.compile(r"[+-]?\d{1,300}")  # any more could not become a float
_WORDS: dict[str, object] = {"none": None, "null": None, "true": True, "false": False}
_WORDS |= {sign + word: float(sign + word) for sign in ("", "+", "-") for word in ("inf", "infinity")}


def parse_value(value: Any) -> Any:
    """A plain Python value from text or NumPy, so that every way of passing it means the same. Nothing is run."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(parse_value(item) for item in value)
    if not isinstance(value, str):
        return value
    text = value.strip()
    if NUMBER.fullmatch(text):
        return int(text) if _WHOLE.fullmatch(text) else float(text)
    ends, inside = text[:1] + text[-1:], text[1:-1].strip().removesuffix(",")
    if ends == "{}" or (ends in ("[]", "()") and re.search(r"""[\[({'"]""", inside)):  # as JSON or Python spells it
        for read in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                found = read(text)
                return tuple(found) if isinstance(found, list) else found
    if ends in ("[]", "()") and not re.search(r"[\[({]", inside):  # a flat list, whose text needs no quotes
        return parse_value(inside.split(",")) if inside else ()
    return _WORDS.get(text.lower(), text)


def check_names(names: Iterable[str], known: Collection[str]) -> None:
    """Refuse a name that is no parameter, and suggest the nearest that is."""
    for name in names:
        if name not in known:
            raise InputError(unknown_name("parameter", name, known))


class Parameters(BaseModel):
    """A frozen set of named values: the single source of names, defaults, limits and help text."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    OPTIONAL: ClassVar[frozenset[str]] = frozenset()
    """The parameters that a notebook's cell may leave out."""

    def __init__(self, /, **values: Any) -> None:
        self.check_names(values)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError("; ".join(map(self._explain, error.errors()))) from None

    @classmethod
    def check_names(cls, names: Iterable[str]) -> None:
        """Refuse a name that is none of these parameters."""
        check_names(names, cls.model_fields)

    @field_validator("*", mode="before")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        if type(value) in (int, float):
            return value
        field = cls.model_fields[str(info.field_name)]
        if isinstance(value, str):
            kinds = field.annotation, *get_args(field.annotation)
            choices = (each for kind in kinds if get_origin(kind) is Literal for each in get_args(kind))
            if chosen := [each for each in choices if str(each).lower() == value.strip().lower()]:
                return value if value in chosen else chosen[0]
            if field.annotation is str or (field.annotation == str | None and parse_value(value) is not None):
                return value  # a name or a path, which must stay as it was typed
        value = parse_value(value)
        items = value if isinstance(value, tuple) else (value,)
        if bool in map(type, items) and bool not in (field.annotation, *get_args(field.annotation)):
            raise ValueError(f"{info.field_name} should be a number (got {value})")
        return value

    @classmethod
    def _explain(cls, problem: Any) -> str:
        if problem["type"] == "value_error":
            return str(problem["ctx"]["error"])
        if problem["type"] == "tuple_type":
            complaint = "should be a list such as [0, 10, 30]"
        else:
            complaint = re.sub(r"^(Input|Tuple) |, unable to .*| after validation.*", "", problem["msg"])
        return f"{problem['loc'][0]} {complaint} (got {problem['input']!r:.60})"

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        return type(self)(**{**self.__dict__, **changes})
