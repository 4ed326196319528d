"""Rounding a policy so that it can be copied.

An optimum often sits on a jump or a limit, where rounding to the nearest digit adds a PM or leaves the allowed range.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pmlib.errors import InputError
from pmlib.models.registry import Model, R
from pmlib.parameters import Parameters
from pmlib.records import Rounded

COST_DIGITS = 6


def copyable(scenario: Parameters, result: R, digits: int = 6, price: Callable[[R], float] | None = None) -> R:
    """The result with its policy rounded to `digits` digits, or as few more as keep its cost to six digits.

    `price` gives a result's cost where the scenario alone does not, as with a hazard of your own.
    """
    model: Model[Any, R] | Any = sys.modules.get(".".join(type(scenario).__module__.split(".")[:3]))
    if not isinstance(result, getattr(model, "Result", ())) or not hasattr(model, "POLICY"):
        return result  # a user's own kind of scenario or result
    price = price or partial(model.price, scenario)
    exact = {name: getattr(result, name) for name in model.POLICY}
    for policy in _roundings(exact, digits):
        candidate = replace(result, **policy)
        try:
            if f"{price(candidate):.{COST_DIGITS}g}" == f"{result.cost:.{COST_DIGITS}g}":
                return candidate
        except InputError:  # rounded out of the allowed range
            continue
    return replace(result, **{name: _round(value, 17, ROUND_HALF_EVEN) for name, value in exact.items()})


def _roundings(policy: dict[str, Any], fewest: int) -> Iterator[dict[str, Any]]:
    """Ever longer roundings. At each length the nearest comes first, and then those that go up or down."""
    for digits in range(fewest, 13):
        ways = (ROUND_HALF_EVEN, ROUND_CEILING, ROUND_FLOOR)
        choices = [dict.fromkeys(_round(value, digits, way) for way in ways) for value in policy.values()]
        yield from (dict(zip(policy, values, strict=True)) for values in product(*choices))


def _round(value: Any, digits: int, way: str) -> Any:
    if np.ndim(value):
        return tuple(_round(item, digits, way) for item in value)
    return Rounded(Context(digits, way).create_decimal(repr(float(value))))
