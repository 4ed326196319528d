"""Which parameter matters: a Sobol' design of cases, and the share of each result's variance that is whose."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from pmlib.arrays import Floats, Ints
from pmlib.errors import InputError, require
from pmlib.parameters import EXACT, parse_value
from pmlib.sweeps.form import Form
from pmlib.sweeps.work import OK

RESAMPLES = 999


class Index(NamedTuple):
    """A row of sensitivity.csv, with 95% intervals. If the indices would be meaningless, `note` says why."""

    result: str
    parameter: str
    first_order: float | None = None
    first_order_low: float | None = None
    first_order_high: float | None = None
    total: float | None = None
    total_low: float | None = None
    total_high: float | None = None
    note: str = ""


def case_count(size: int, parameters: int) -> int:
    """The cases in a design of this base size."""
    require(isinstance(size, Integral) and size >= 2, f"sample must be a power of two, such as 256 (got {size})")
    below = 2 ** (int(size).bit_length() - 1)
    require(size == below, f"sample must be a power of two, such as {below} or {2 * below} (got {size})")
    return int(size) * (parameters + 2)


def design(form: Form, ranges: Mapping[str, object], size: int, seed: int) -> list[list[float]]:
    """Saltelli's design, a row for each case: the sample A, the sample B, and A with each column of B in turn."""
    from scipy.stats import qmc

    count = len(ranges)
    shares = qmc.Sobol(2 * count, bits=64, rng=seed).random(size)
    first, second = shares[:, :count], shares[:, count:]
    mixed = [np.where(np.arange(count) == column, second, first) for column in range(count)]
    points = np.concatenate([first, second, *mixed])
    for column, (name, spec) in zip(points.T, ranges.items(), strict=True):
        low, high = _bounds(name, spec, whole=name in form.whole)
        column[:] = np.floor(low + (high + 1 - low) * column) if name in form.whole else low + (high - low) * column
    return points.tolist()


def _bounds(name: str, spec: object, *, whole: bool) -> tuple[float, float]:
    ends = parse_value(spec.split(":") if isinstance(spec, str) else spec)
    numbers = isinstance(ends, tuple) and all(type(end) in (int, float) and math.isfinite(end) for end in ends)
    if not (numbers and len(ends) == 2 and ends[0] < ends[1]):
        raise InputError(f"vary {name}: with sample, give a range LOW:HIGH in finite numbers (got {spec!r})")
    require(not whole or ends[0] % 1 == ends[1] % 1 == 0, f"vary {name}: its range must end at whole numbers")
    require(not whole or max(map(abs, ends)) < EXACT, f"vary {name}: a sample takes whole numbers below 2**53")
    return ends


def indices(frame: pd.DataFrame, parameters: list[str], results: list[str], seed: int) -> list[Index]:
    """For each result of a finished design, its parameters in falling order of their total index."""
    rows: list[Index] = []
    for result in results:
        if obstacle := _obstacle(frame, result):
            rows += (Index(result, parameter, note=obstacle) for parameter in parameters)
            continue
        estimates = _estimate(frame[result].to_numpy(float).reshape(len(parameters) + 2, -1), seed)
        ranked = sorted(zip(parameters, estimates.tolist(), strict=True), key=lambda pair: -pair[1][3])
        rows += (Index(result, parameter, *values) for parameter, values in ranked)
    return rows


def _obstacle(frame: pd.DataFrame, result: str) -> str:
    """Why this result has no indices. Leaving the bad cases out would describe other ranges than those asked for."""
    values = frame[result].to_numpy(float, na_value=np.nan)
    faults = {
        "failed or timed out": frame["status"] != OK,
        "are infeasible": frame["feasible"].eq(False) if "feasible" in frame else False,
        "give an infinite value": np.isinf(values),
        "give no value": np.isnan(values),
    }
    for fault, cases in faults.items():
        if count := np.count_nonzero(cases):
            return f"{count:,} of {len(frame):,} cases {fault}, so indices would be meaningless"
    if is_constant(values):
        return "it does not vary, so there is no variance to share out"
    return ""


def is_constant(values: Floats) -> bool:
    """Whether these differ by no more than rounding."""
    return not values.size or bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _estimate(blocks: Floats, seed: int) -> Floats:
    """From a row of results for each block of the design, a row for each parameter in the order of `Index`."""
    from scipy.stats import bootstrap, sobol_indices

    count, size = len(blocks) - 2, blocks.shape[1]
    blocks = blocks / np.abs(blocks).max()  # so that squares neither overflow nor vanish
    if count == 1:  # SciPy needs two parameters, so the only one goes in twice
        blocks = blocks[[0, 1, 2, 2]]

    def both_orders(points: Ints) -> Floats:
        chosen = blocks[:, np.newaxis, points]
        found = sobol_indices(func={"f_A": chosen[0], "f_B": chosen[1], "f_AB": chosen[2:]}, n=size)
        return np.array([found.first_order[:count], found.total_order[:count]])

    points = np.arange(size)
    # SciPy's own `bootstrap` method for these indices takes no seed, and a time that grows as the size squared.
    low, high = bootstrap(
        [points], both_orders, n_resamples=RESAMPLES, batch=1, method="percentile", rng=seed
    ).confidence_interval
    first_order, total = both_orders(points)
    return np.column_stack([first_order, low[0], high[0], total, low[1], high[1]])
