"""The cases of a sweep, from a grid, a sample or a table. All are validated before any runs."""

import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pmlib.errors import InputError, require, unknown_name
from pmlib.names import name_key
from pmlib.parameters import EXACT, NUMBER, check_names, parse_value
from pmlib.records import Record
from pmlib.sweeps import sensitivity
from pmlib.sweeps.form import Form, shown
from pmlib.sweeps.stray_rows import Columns, is_empty, warn_of_stray_rows
from pmlib.tables import read_table

MAX_CASES = 1_000_000
_NAMED = 10  # invalid cases
_MARKS = r"""[][(){},]|(?<!\w)"(?:[^"\\]|\\.)*"|(?<!\w)'(?:[^'\\]|\\.)*'"""  # and quoted text, in which none counts

CaseTable: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, object]] | Mapping[str, Sequence[object]]
)


class Cases(NamedTuple):
    """For each case, what was `given` and every parameter's `values`. `problems` has the invalid ones, by number."""

    given: list[Record]
    values: list[tuple[object, ...]]
    problems: dict[int, str]
    labels: dict[str, list[str]]
    varied: list[str]


class _Given(NamedTuple):
    """What the user gave for each case, not yet validated, and how a message names a case."""

    names: list[str]
    cases: Iterable[dict[str, object]]
    labels: dict[str, list[str]]
    where: Callable[[int], str]


def select(
    form: Form,
    fixed: Mapping[str, object],
    *,
    vary: Mapping[str, object] | None = None,
    sample: int | None = None,
    seed: int | None = None,
    table: CaseTable | None = None,
    labels: Sequence[str] = (),
    keep_going: bool = False,
    **reading: str | None,
) -> Cases:
    """The cases of a grid, a sample or a table, with the `fixed` values that all of them share."""
    require(vary is None or isinstance(vary, Mapping), "vary must map parameter names to their values")
    require(bool(vary) != (table is not None), "give either vary or cases")
    require(isinstance(fixed, Mapping), "parameters must map parameter names to their values")
    require(seed is None or sample is not None, "seed is for sample; a notebook's own seed is set by -p")
    require(seed is None or (isinstance(seed, Integral) and seed >= 0), "seed must be 0, 1, 2, ...")
    check_names([*(vary or ()), *fixed], form.defaults)
    if not vary:
        require(sample is None, "sample draws from the ranges in vary, so it takes no cases")
        return _validate(form, _table(form, table, labels, reading), fixed, keep_going)
    require(not (labels or any(reading.values())), "labels, encoding, decimal and sheet need cases")
    if sample is None:
        axes = [_axis(form, name, spec) for name, spec in vary.items()]
        _refuse_size(math.prod(size for size, _ in axes), "vary")
        points: Iterable[Sequence[object]] = product(*(values for _, values in axes))
    else:
        _refuse_size(sensitivity.case_count(sample, len(vary)), "sample")
        points = sensitivity.design(form, vary, sample, seed or 0)
    given = _Given(list(vary), (dict(zip(vary, point, strict=True)) for point in points), {}, _numbered)
    cases = _validate(form, given, fixed, keep_going)
    return cases if sample is None else cases._replace(varied=given.names)


def _numbered(index: int) -> str:
    return f"case {index + 1}"


def _table(form: Form, cases: CaseTable | None, labels: Sequence[str], reading: Mapping[str, Any]) -> _Given:
    wanted = [name_key(label) for label in labels]
    if isinstance(cases, str | os.PathLike):
        return _file(form, cases, wanted, reading)
    if any(reading.values()):
        warnings.warn("encoding, decimal and sheet are for a file, and these cases are taken as they are", stacklevel=2)
    frame = _as_frame(cases)
    headings = {name_key(heading): heading for heading in frame}
    require(len(headings) == frame.shape[1], f"cases: two columns of {list(frame)} have the same name")
    keys = _parameter_columns(form, headings, wanted, "cases")
    columns = {name: frame[headings[key]].tolist() for name, key in keys.items()}
    texts = {str(headings[key]): list(map(str, frame[headings[key]])) for key in wanted}
    if isinstance(cases, pd.DataFrame):  # which may have come from a spreadsheet
        warn_of_stray_rows(columns, texts, _numbered)
    return _Given(list(keys), _rows(columns, len(frame)), texts, _numbered)


def _file(form: Form, path: str | os.PathLike[str], labels: list[str], reading: Mapping[str, Any]) -> _Given:
    table = read_table(path, [*map(name_key, form.defaults), *labels], max_rows=MAX_CASES, **reading)
    keys = _parameter_columns(form, table.headings, labels, table.path)
    numbers = table.values([key for name, key in keys.items() if name not in form.text])
    columns: Columns = {
        name: list(map(_with_all_digits, numbers[key], table.columns[key])) if key in numbers else table.texts(key)
        for name, key in keys.items()
    }
    texts = {table.headings[key]: table.texts(key) for key in labels}
    warn_of_stray_rows(columns, texts, table.where)
    return _Given(list(keys), _rows(columns, len(table.lines)), texts, table.where)


def _with_all_digits(read: str | float, written: object) -> object:
    """A whole number that is too long for a float stays as it was written."""
    too_long = isinstance(read, float) and abs(read) >= EXACT and isinstance(parse_value(written), int)
    return written if too_long else read


def _rows(columns: Columns, count: int) -> Iterator[dict[str, object]]:
    return ({name: cells[row] for name, cells in columns.items() if not is_empty(cells[row])} for row in range(count))


def _as_frame(cases: Any) -> pd.DataFrame:
    try:
        rows = cases if isinstance(cases, pd.DataFrame | Mapping) else list(islice(cases, MAX_CASES + 1))
        frame = pd.DataFrame(rows, dtype=object)
    except (TypeError, ValueError) as error:
        raise InputError(f"cases must be a file, a DataFrame, a list of dicts or a dict of lists: {error}") from None
    _refuse_size(len(frame), "cases")
    return frame.where(frame.notna(), "")


def _parameter_columns(form: Form, headings: Mapping[str, str], labels: list[str], path: str) -> dict[str, str]:
    """The key of each parameter's column. Capitals matter only to a notebook that has both `t` and `T`."""
    by_key = {name_key(name): name for name in form.defaults}
    for label in labels:
        if label in by_key:
            raise InputError(f"label: {label!r} is a parameter, so it cannot be a label")
        if label not in headings:
            raise InputError(f"{path}: {unknown_name('label column', label, headings)}")
    keys = [key for key in headings if key not in labels]
    for key in keys:
        if key not in by_key:
            problem = unknown_name("column", key, form.defaults)
            raise InputError(f"{path}: {problem} (to carry it through, mark it with --label)")
    return {headings[key] if headings[key] in form.defaults else by_key[key]: key for key in keys}


def _refuse_size(size: int, name: str) -> None:
    require(size > 0, f"{name} gives no cases")
    require(size <= MAX_CASES, f"{name} gives more than the limit of {MAX_CASES:,} cases")


def _axis(form: Form, name: str, spec: Any) -> tuple[int, Iterable[object]]:
    """The number of values, and the values, which a range yields only when asked."""
    takes_a_dict = not isinstance(form.defaults[name], int | float | str)
    if isinstance(spec, str) and name in form.text:  # whose brackets and quotes need not be closed
        spec = [part.strip() for part in re.split(r",(?![^\[(]*[\])])", spec)]
    elif isinstance(spec, str) and ":" in spec and not re.search(r"[/\\{\[]", spec):  # C:\log.csv is a path
        return _range(name, spec)
    elif isinstance(spec, str):
        spec = list(_split(spec))
    elif not np.iterable(spec) or (takes_a_dict and isinstance(spec, Mapping)):
        spec = [spec]
    values = list(islice(spec, MAX_CASES + 1))
    _refuse_size(len(values), f"vary {name}")
    return len(values), values


def _split(spec: str) -> Iterator[str]:
    """The parts between those commas that are outside all lists and dicts."""
    start = depth = 0
    for mark in re.finditer(_MARKS, spec):
        depth = max(depth + (mark[0] in "[({") - (mark[0] in "])}"), 0)
        if mark[0] == "," and not depth:
            yield spec[start : mark.start()].strip()
            start = mark.end()
    require(not depth or "," not in spec[start:], f"vary: a bracket is not closed in {spec[start:]!r:.60}")
    yield spec[start:].strip()


def _range(name: str, spec: str) -> tuple[int, Iterable[float]]:
    parts = [part.strip() for part in spec.split(":")]
    if len(parts) != 3 or not all(NUMBER.fullmatch(part) and math.isfinite(float(part)) for part in parts):
        hint = "; LOW:HIGH goes with --sample" if len(parts) == 2 else ""
        raise InputError(f"vary {name}: a range is START:END:STEP in finite numbers (got {spec!r}){hint}")
    start, end, step = (Fraction(repr(parse_value(part))) for part in parts)  # exact, so 0.1:0.3:0.1 reaches 0.3
    if step == 0 or (end - start) / step < 0:
        raise InputError(f"vary {name}: the step in {spec!r} does not lead from its start to its end")
    size = math.floor((end - start) / step + Fraction(1, 10**9)) + 1
    _refuse_size(size, f"vary {name}")
    too_long = max(abs(start), abs(end)) >= EXACT and all(isinstance(parse_value(part), int) for part in parts)
    return size, ((int if too_long else float)(start + step * index) for index in range(size))


def _validate(form: Form, given: _Given, fixed: Mapping[str, object], keep_going: bool) -> Cases:
    for name in fixed:
        require(name not in given.names, f"{name} is both fixed and varied: give it once")
    cases = Cases([{**fixed, **case} for case in given.cases], [], {}, given.labels, [])
    for index, case in enumerate(cases.given):
        try:
            cases.values.append(form.fill(case))
        except InputError as error:
            cases.problems[index + 1] = f"{given.where(index)}: {error}"
            cases.values.append(tuple(shown(parse_value(value)) for value in (form.defaults | case).values()))
            if len(cases.problems) == _NAMED and not keep_going:
                break
    if cases.problems and not keep_going:
        rest = ["(later cases were not checked)"] if len(cases.problems) == _NAMED else []
        advice = "To record them as failed and run the rest, add --keep-going"
        lines = ["nothing was run, because of invalid cases:", *cases.problems.values(), *rest, advice]
        raise InputError("\n".join(lines))
    positions, first = {name: list(form.defaults).index(name) for name in given.names}, cases.values[0]
    cases.varied.extend(name for name, at in positions.items() if any(case[at] != first[at] for case in cases.values))
    return cases
