"""Rounding a policy so that it can be copied.

An optimum often sits on a jump or a limit, where rounding to the nearest digit adds a PM or leaves the allowed range.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import partial
from itertools import islice, product
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from pmlib.parameters import Parameters
from pmlib.records import Rounded

COST_DIGITS = 6
_MOST_ROUNDINGS = 64  # of one length: all that there are for six values

R = TypeVar("R")


def copyable(scenario: Parameters, result: R, digits: int = 6, price: Callable[[R], float] | None = None) -> R:
    """The result with its policy rounded to `digits` digits, or as few more as keep its cost to six digits.

    `price` gives a result's cost where the scenario alone does not, as with a hazard of your own. The result of your
    own model, a dict or a dataclass, needs a `cost` and a `price`, or it is returned as it is.
    """
    model, values = _model_of(scenario, result), _values(result)
    price = price or (partial(model.price, scenario) if model else None)
    if not price or not isinstance(values.get("cost"), Real):
        return result
    names = getattr(model, "POLICY", None) or [name for name in values if name != "cost" and _is_float(values[name])]
    exact = {name: values[name] for name in names}
    for policy in _roundings(exact, digits):
        candidate = _with(result, {name: _like(exact[name], value) for name, value in policy.items()})
        with suppress(ValueError, ArithmeticError):  # rounded out of the allowed range
            if f"{price(candidate):.{COST_DIGITS}g}" == f"{values['cost']:.{COST_DIGITS}g}":
                return _with(result, policy)
    return _with(result, {name: _round(value, 17, ROUND_HALF_EVEN) for name, value in exact.items()})


def _model_of(scenario: Parameters, result: object) -> Any:
    """The module or package that offers this `Scenario`, or a class that it extends, and can price such a result."""
    for kind in type(scenario).__mro__:
        for name in (kind.__module__, kind.__module__.rpartition(".")[0]):
            offers = getattr(module := sys.modules.get(name), "__dict__", {})
            complete = offers.get("Scenario") is kind and all(callable(offers.get(each)) for each in ("solve", "price"))
            if complete and isinstance(result, offers["Result"] if is_dataclass(offers.get("Result")) else object):
                return module
    return None


def _values(result: Any) -> dict[str, Any]:
    if is_dataclass(result):
        return {field.name: getattr(result, field.name) for field in fields(result) if field.init}
    return result if isinstance(result, dict) else {}


def _with(result: Any, policy: dict[str, Any]) -> Any:
    return result | policy if isinstance(result, dict) else replace(result, **policy)


def _like(exact: Any, rounded: Any) -> Any:
    """An array or a list where the model had one, for its `price` to work on."""
    return np.array(rounded) if isinstance(exact, np.ndarray) else list(rounded) if isinstance(exact, list) else rounded


def _is_float(value: Any) -> bool:
    """Whether it is a float, or a list of them."""
    return all(map(_is_float, value)) if isinstance(value, list | tuple) else np.asarray(value).dtype.kind == "f"


def _roundings(policy: dict[str, Any], fewest: int) -> Iterator[dict[str, Any]]:
    """Ever longer roundings. At each length the nearest comes first, and then those that go up or down."""
    for digits in range(fewest, 13):
        ways = (ROUND_HALF_EVEN, ROUND_CEILING, ROUND_FLOOR)
        choices = [dict.fromkeys(_round(value, digits, way) for way in ways) for value in policy.values()]
        yield from (dict(zip(policy, values, strict=True)) for values in islice(product(*choices), _MOST_ROUNDINGS))


def _round(value: Any, digits: int, way: str) -> Any:
    if isinstance(value, list | tuple) or np.ndim(value):
        return tuple(_round(item, digits, way) for item in value)
    return Rounded(Context(digits, way).create_decimal(repr(float(value))))
