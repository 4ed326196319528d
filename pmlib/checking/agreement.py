"""Whether two numbers or arrays are the same, and if not, where they differ."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pmlib.errors import InputError


def disagreement(first: Any, second: Any, rtol: float | None, atol: float) -> str:
    """Both values at the first place where they differ, or nothing if they agree."""
    if isinstance(first, pd.Series | pd.DataFrame) and isinstance(second, pd.Series | pd.DataFrame):
        for ours, theirs in zip(first.axes[::-1], second.axes[::-1], strict=False):
            if _labels_differ(ours, theirs):
                return f"the labels {list(ours)[:5]} against {list(theirs)[:5]} (to go by position, pass .values)"
    try:
        one, other = np.broadcast_arrays(_plain(first), _plain(second))
        kinds = {one.dtype.kind, other.dtype.kind}
        if "U" in kinds:
            close = one.astype(object) == other.astype(object)
        elif kinds == {"O"}:  # Python's own integers, which lose no digit
            close = np.array(abs(one - other) <= atol + (rtol or 0) * abs(other), bool)
        else:
            one, other = (each.astype(complex if "c" in kinds else float) for each in (one, other))
            close = np.isclose(one, other, 1e-9 if rtol is None else rtol, atol)
            may_be_mixed = all(isinstance(each, list | tuple | pd.DataFrame) for each in (first, second))
            if may_be_mixed and rtol is None and not atol and np.all(close):
                one, other = np.broadcast_arrays(*(_as_given(each) for each in (first, second)))
                close = ~np.vectorize(_integers_differ, [bool])(one, other)  # which floats beside them would hide
    except (TypeError, ValueError) as error:
        raise InputError(f"first and second must be numbers, or arrays of one shape ({error})") from None
    if np.all(close):
        return "" if one.size else "there is nothing to compare"
    at = tuple(np.argwhere(~np.asarray(close))[0].tolist())
    where = f" at position {list(at)} ({np.sum(~close)} of {close.size} values differ)" if at else ""
    return f"{one.item(*at)!r} against {other.item(*at)!r}{where}"


def _as_given(table: Any) -> np.ndarray[Any, Any]:
    return table.to_numpy(object) if isinstance(table, pd.DataFrame) else np.array(table, object)


def _integers_differ(one: Any, other: Any) -> bool:
    return isinstance(one, Integral) and isinstance(other, Integral) and one != other


def _labels_differ(ours: pd.Index, theirs: pd.Index) -> bool:
    """Mere row numbers are no labels, unless they show that the same rows are in another order."""
    if ours.equals(theirs):
        return False
    if any(labels.dtype.kind == "i" and labels.name is None for labels in (ours, theirs)):
        return set(ours) == set(theirs)
    numeric = {ours.dtype.kind, theirs.dtype.kind} <= set("if") and len(ours) == len(theirs)
    return not (numeric and np.allclose(ours, theirs, rtol=1e-9, atol=1e-15))


def _plain(given: Any) -> np.ndarray[Any, Any]:
    """An array of text, of Python's integers, of floats, or of complex numbers."""
    values = np.asarray(given)
    items = values.ravel().tolist() if values.dtype == object else []
    if values.dtype.kind == "U" or any(isinstance(item, str) for item in items):
        return values.astype(str)
    if values.dtype.kind in "iub" or (items and all(isinstance(item, Integral) for item in items)):
        return np.array([int(item) for item in values.ravel()], object).reshape(values.shape)
    numbers = values.astype(complex)
    return numbers if numbers.imag.any() else numbers.real
