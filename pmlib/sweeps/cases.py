"""The cases of a sweep, from a grid or a table. All are validated before any runs."""

import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pmlib.errors import InputError, unknown_name
from pmlib.parameters import NUMBER, Parameters
from pmlib.tables import column_key, read_table

MAX_CASES = 1_000_000


class Cases(NamedTuple):
    """Every parameter's value in each case, the labels by column, and the parameters that differ between cases."""

    values: list[tuple[Any, ...]]
    labels: dict[str, list[str]]
    varied: list[str]


def from_grid(kind: type[Parameters], vary: Mapping[str, Any], fixed: Mapping[str, Any]) -> Cases:
    """Every combination of the varied values; the last parameter changes fastest."""
    kind.check_names(vary)
    axes = {name: _axis(name, spec) for name, spec in vary.items()}
    _refuse_size(math.prod(size for size, _ in axes.values()), "vary")
    given = (dict(zip(vary, values, strict=True)) for values in product(*(values for _, values in axes.values())))
    return _validate(kind, list(vary), given, fixed, {}, lambda index: f"case {index + 1}")


def from_table(
    kind: type[Parameters], cases: Any, fixed: Mapping[str, Any], labels: Sequence[str], reading: Mapping[str, Any]
) -> Cases:
    """A case for each row of a file, a DataFrame or a list of dicts. An empty cell means the default."""
    wanted = [column_key(label) for label in labels]
    if isinstance(cases, str | os.PathLike):
        table = read_table(cases, [*kind.model_fields, *wanted], max_rows=MAX_CASES, **reading)
        names = _parameter_columns(kind, table.headings, wanted, table.path)
        columns: Mapping[str, list[Any]] = table.values(names)
        texts = {table.headings[key]: table.texts(key) for key in wanted}
        count, where = len(table.lines), table.where
        if any(cells[-1].casefold() in ("total", "totals", "sum", "average") for cells in texts.values()):
            warnings.warn(f"{where(count - 1)} looks like a row of totals, but is run as a case", stacklevel=3)
    else:
        frame = _as_frame(cases)
        count, where = len(frame), lambda index: f"case {index + 1}"
        headings = {column_key(heading): heading for heading in frame}
        if len(headings) < frame.shape[1]:
            raise InputError(f"cases: two of the columns {', '.join(map(str, frame))} have the same name")
        names = _parameter_columns(kind, headings, wanted, "cases")
        columns = {name: frame[headings[name]].tolist() for name in names}
        texts = {str(headings[key]): [str(cell) for cell in frame[headings[key]]] for key in wanted}
    given = ({name: columns[name][i] for name in names if not _is_empty(columns[name][i])} for i in range(count))
    return _validate(kind, names, given, fixed, texts, where)


def _as_frame(cases: Any) -> pd.DataFrame:
    try:
        rows = cases if isinstance(cases, pd.DataFrame | Mapping) else list(islice(cases, MAX_CASES + 1))
        frame = pd.DataFrame(rows, dtype=object)
    except (TypeError, ValueError) as error:
        raise InputError(f"cases must be a file, a DataFrame, a list of dicts or a dict of lists: {error}") from None
    _refuse_size(len(frame), "cases")
    return frame.where(frame.notna(), "")


def _is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


def _parameter_columns(kind: type[Parameters], headings: Mapping[str, Any], labels: list[str], path: str) -> list[str]:
    for label in labels:
        if label in kind.model_fields:
            raise InputError(f"label: {label!r} is a parameter, so it cannot be a label")
        if label not in headings:
            raise InputError(f"{path}: {unknown_name('label column', label, headings)}")
    names = [key for key in headings if key not in labels]
    for name in names:
        if name not in kind.model_fields:
            problem = unknown_name("column", name, kind.model_fields)
            raise InputError(f"{path}: {problem} (to carry it through, mark it with --label)")
    return names


def _refuse_size(size: int, name: str) -> None:
    if size == 0:
        raise InputError(f"{name} gives no cases")
    if size > MAX_CASES:
        raise InputError(f"{name} gives more than the limit of {MAX_CASES:,} cases")


def _axis(name: str, spec: Any) -> tuple[int, Iterable[Any]]:
    """The number of values, and the values, which a range yields only when asked."""
    if isinstance(spec, str) and ":" in spec:
        return _range(name, spec)
    if isinstance(spec, str):
        spec = re.split(r",(?![^\[(]*[\])])", spec)  # at commas outside a list
    elif not isinstance(spec, Iterable) or (isinstance(spec, np.ndarray) and spec.ndim == 0):
        spec = [spec]
    elif isinstance(spec, range):
        spec = spec[: MAX_CASES + 1]
    elif not isinstance(spec, Sized):
        spec = list(islice(spec, MAX_CASES + 1))
    _refuse_size(len(spec), f"vary {name}")
    return len(spec), spec


def _range(name: str, spec: str) -> tuple[int, Iterable[float]]:
    parts = [part.strip() for part in spec.split(":")]
    if len(parts) != 3 or not all(NUMBER.fullmatch(part) and math.isfinite(float(part)) for part in parts):
        raise InputError(f"vary {name}: a range is START:END:STEP in finite numbers (got {spec!r})")
    start, end, step = (Fraction(repr(float(part))) for part in parts)  # exact, so 0.1:0.3:0.1 reaches 0.3
    if step == 0 or (end - start) / step < 0:
        raise InputError(f"vary {name}: the step in {spec!r} does not lead from its start to its end")
    size = math.floor((end - start) / step + Fraction(1, 10**9)) + 1
    _refuse_size(size, f"vary {name}")
    return size, (float(start + step * index) for index in range(size))


def _validate(
    kind: type[Parameters],
    names: list[str],
    given: Iterable[dict[str, Any]],
    fixed: Mapping[str, Any],
    labels: dict[str, list[str]],
    where: Callable[[int], str],
) -> Cases:
    kind.check_names(fixed)
    for name in fixed:
        if name in names:
            raise InputError(f"{name} is both fixed and varied: give it once")
    values, problems = [], []
    for index, case in enumerate(given):
        try:
            values.append(tuple(vars(kind(**fixed, **case)).values()))
        except InputError as error:
            problems.append(f"{where(index)}: {error}")
            if len(problems) == 10:
                problems.append("(later cases were not checked)")
                break
    if problems:
        raise InputError("\n".join(["nothing was run, because of invalid cases:", *problems]))
    position = list(kind.model_fields).index
    varied = [name for name in names if len({case[position(name)] for case in values}) > 1]
    return Cases(values, labels, varied)
