"""What a notebook records beside its outputs, and how to read it back.

A record is JSON text in an output's metadata, under the key `pmlib`. It is text so that `inf` survives tools that
insist on strict JSON.
"""

import json
import math
import os
import re
import textwrap
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias

from pmlib.errors import InputError, require

FORMAT = 1
Record = dict[str, Any]
Value: TypeAlias = "bool | int | float | str | list[Value] | dict[str, Value] | None"


def to_json(value: Any) -> str:
    """Strict JSON. Infinity is written 1e999, a valid number that Python and JavaScript read back as infinity."""
    return re.sub(r'("(?:[^"\\]|\\.)*")|Infinity', lambda match: match[1] or "1e999", json.dumps(value))


def as_metadata(record: Record) -> dict[str, Any]:
    """The output metadata that stores this record."""
    return {"pmlib": {"format": FORMAT, "record": to_json(record)}}


def parameter_column(name: str, result_names: Container[str]) -> str:
    """A parameter that shares its name with a result is reported as `given_<name>`."""
    return f"given_{name}" if name in result_names else name


def plain(value: Any) -> Any:
    """A value as JSON holds it: tuples become lists, of Python's own numbers."""
    return json.loads(json.dumps(value)) if isinstance(value, tuple) else value


def storable(name: str, value: object, *, refuse_nan: bool = False) -> Value:
    """A user's value as JSON holds it, with NaN as None. What JSON cannot hold is refused."""
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if value is None or isinstance(value, int | str | Rounded):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, list | tuple | range):
        return [storable(name, item, refuse_nan=refuse_nan) for item in value]
    if is_dataclass(value):
        value = result_values(value)
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: storable(name, item, refuse_nan=refuse_nan) for key, item in value.items()}
    with suppress(TypeError):
        if isinstance(value, SupportsFloat):  # such as a Fraction, or a number from SymPy
            require(not (refuse_nan and math.isnan(value)), f"{name} should be a number (got nan)")
            return None if math.isnan(value) else float(value)
    kinds = "a number, text, true or false, a list of those, or a dict of them with text as keys"
    raise InputError(f"{name} should be {kinds} (got {value!r:.60})")


def record(**values: object) -> None:
    """In a notebook, show these values and record them for `pmlib sweep` and `pmlib.read_result`.

    Calls add up, and the latest value for a name wins.
    """
    from IPython.display import display

    require(bool(values), "record needs named values, as in record(cost=12.5)")
    stored = {name: storable(name, value) for name, value in values.items()}
    text = "\n".join(f"{name} = {value!r}" for name, value in stored.items())
    display({"text/plain": text}, raw=True, metadata=as_metadata({"kind": "values", "values": stored}))


def result_values(result: Any) -> Record:
    """A model's result, which is a dataclass or a dict, by name."""
    if is_dataclass(result):
        return {field.name: getattr(result, field.name) for field in fields(result)}
    named = isinstance(result, Mapping) and all(isinstance(name, str) for name in result)
    require(named, f"a result must be a dataclass, or a dict with text as keys (got {result!r:.60})")
    return dict(result)


def flatten(scenario: Any, result: Any) -> Record:
    """A scenario and its result as one flat dict."""
    values = {name: storable(name, value) for name, value in result_values(result).items()}
    return {parameter_column(name, values): plain(value) for name, value in scenario} | values


def records_in(notebook: Any) -> list[Record]:
    """The records in a notebook's outputs, in order."""
    outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", ()))
    stored = [output["metadata"]["pmlib"] for output in outputs if "pmlib" in output.get("metadata", ())]
    for entry in stored:
        if entry["format"] > FORMAT:
            raise InputError(f"its records have format {entry['format']} and this pmlib reads {FORMAT}: upgrade pmlib")
    return [json.loads(entry["record"]) for entry in stored]


def result_in(notebook: Any) -> Record | None:
    """The latest result that a notebook showed, with all that it passed to `record`, if there is either."""
    records = records_in(notebook)
    results = [each["values"] for each in records if each["kind"] == "result"]
    added = [each["values"] for each in records if each["kind"] == "values"]
    return {name: value for values in results[-1:] + added for name, value in values.items()} or None


def read_result(path: str | os.PathLike[str]) -> Record:
    """The scenario and result that an executed notebook recorded under "Your scenario" or by `record`, as one dict."""
    try:
        result = result_in(json.loads(Path(path).expanduser().read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a notebook") from None
    if result is None:
        reason = 'it has not been run as far as the end of "Your scenario", or a call of pmlib.record'
        raise InputError(f"{path} holds no result: {reason}")
    return result


class Rounded(float):
    """A policy's value that has been rounded with care, and must be shown with every digit that it has."""

    def __repr__(self) -> str:
        return float.__repr__(self).removesuffix(".0")


def spell(value: float, digits: int = 6) -> str:
    """A number for a table. One that has already been rounded, to 12 digits or fewer, is not rounded again."""
    rounded = f"{value:.12g}"
    return rounded if float(rounded) == value else f"{value:.{digits}g}"


def describe(values: Record) -> str:
    """A result for people: a name and value on each line, and then the note."""
    note = values["note"] if isinstance(values.get("note"), str) else None
    shown = {name: value for name, value in values.items() if value is not None and (name != "note" or note is None)}
    width = max(map(len, shown), default=0)
    lines = "\n".join(f"{name:<{width}}  {_for_people(value)}" for name, value in shown.items())
    return "\n\n".join(filter(None, [lines, textwrap.fill(note or "", 100)]))


def _for_people(value: Any) -> str:
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_for_people, value))}]"
    if isinstance(value, Rounded):
        return repr(value)
    return format(value, ".6g") if isinstance(value, float) else str(value)
