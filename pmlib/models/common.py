"""What every model shares: limits, the rules that several scenarios apply, and the guard around each solver."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from pmlib.errors import InputError, require
from pmlib.hazards import Hazard, HazardLike, Weibull, as_hazard
from pmlib.parameters import Parameters

MAX_PM_COUNT = 10_000
"""A search that would have to look past this many PMs is refused."""

TIE = 1e-12
"""Costs this close (relative) count as equal, and the simpler policy wins."""

NO_PM_PAYS = "No PM pays: every PM policy costs at least as much as repairs alone."

MAX_SHAPE = 50
Shape = Annotated[float, Field(gt=0, le=MAX_SHAPE)]
Solver = TypeVar("Solver", bound=Callable[..., Any])


def require_warranty_within_life(warranty: float, life: float) -> None:
    """Refuse a warranty that outlasts the unit."""
    require(warranty <= life, f"warranty ({warranty:g}) must not be longer than life ({life:g})")


def require_unchanged(scenario: Parameters, names: Iterable[str], replaced: str) -> None:
    """Refuse a parameter that was changed, where an argument takes its place and it would be ignored."""
    for name in names:
        value, default = getattr(scenario, name), type(scenario).model_fields[name].default
        if value != default:
            raise InputError(f"{name} ({str(value).removesuffix('.0')}) describes {replaced}: give only one")


def baseline_of(scenario: Any, hazard: HazardLike | None) -> Hazard:
    """The scenario's Weibull, or the hazard that is given in its place."""
    if hazard is None:
        return Weibull(scenario.shape, scenario.scale)
    require_unchanged(scenario, ("shape", "scale"), "the Weibull, which hazard replaces")
    return as_hazard(hazard)


def too_many_pms(remedy: str, limit: int = MAX_PM_COUNT) -> InputError:
    """The refusal of a search that cannot prove its optimum within the limit."""
    return InputError(f"the search for the optimum would pass the limit of {limit:,} PMs: {remedy}")


def within_float_range(solver: Solver) -> Solver:
    """Turn overflow in a solver into a clear error, so that no result holds NaN or an infinite cost."""

    @functools.wraps(solver)
    def guarded(scenario: Any, *more: Any, **named: Any) -> Any:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                result = solver(scenario, *more, **named)
            if math.isfinite(result.cost):
                return result
        except ArithmeticError:
            pass
        extreme = [f"{name} {value:g}" for name, value in scenario if isinstance(value, float) and _extreme(value)]
        raise InputError(f"the cost is beyond the range of floating point: check {', '.join(extreme) or 'the units'}")

    return guarded  # type: ignore[return-value]


def _extreme(value: float) -> bool:
    return value > 1e3 or 0 < value < 1e-3
