"""The pictures of a sweep: its results against what was varied and, for a sample, which parameter matters.

`varied` maps the heading of each parameter that differs between cases to its description.
"""

import math
import os
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pmlib import plots
from pmlib.arrays import Floats, Ints
from pmlib.files import replacing
from pmlib.sweeps.folder import writing
from pmlib.sweeps.sensitivity import Index, is_constant

_MOST_POINTS = 4096
_LONGEST_TICK = 28
_FOR_PRINT: Any = {"font.size": 9, "axes.titlesize": 9, "pdf.fonttype": 42, "savefig.dpi": 200}  # no Type 3 fonts
_GREEK = "alpha|beta|gamma|delta|epsilon|eta|theta|kappa|lambda|mu|nu|rho|sigma|tau|phi|psi|omega"


def draw(frame: pd.DataFrame, varied: dict[str, str], results: list[str]) -> Figure:
    """A panel for each result: a line for one varied parameter, a heat map for two, or else a point for each case.

    Failed and infeasible cases and infinite values leave gaps.
    """
    frame = _without_stray_text(frame, list(varied))
    figure, panels = _panels(len(results))
    grid = len(varied) == 2 and np.prod([frame[name].map(str).nunique() for name in varied]) <= 4 * len(frame)
    if 1 <= len(varied) <= 2:
        axes = [(_label(words), *_positions(frame[name], evenly=bool(grid))) for name, words in varied.items()]
    else:
        axes = [("case number", frame.index.to_numpy() + 1, [])]
    for ax, name in zip(panels, results, strict=True):
        values, x, y = _values(frame, name), axes[0][1], axes[-1][1]
        if len(axes) == 1:
            _line(ax, x, values, joined=len(varied) == 1 and not axes[0][2])
            _name(ax.yaxis, _label(name), values)
        else:
            colours = _heat_map(ax, x, y, values) if grid else ax.scatter(x, y, c=values)
            colours.set_rasterized(len(values) > _MOST_POINTS)
            _name(figure.colorbar(colours, ax=ax).ax.yaxis, _label(name), values)
        for axis, (label, positions, ticks) in zip((ax.xaxis, ax.yaxis), axes, strict=False):
            _name(axis, label, positions)
            _label_ticks(axis, ticks, may_slant=axis is ax.xaxis)
    return figure


def draw_sample(frame: pd.DataFrame, varied: dict[str, str], results: list[str]) -> Figure:
    """The first result against each parameter, for the cases of a Sobol' design that are independent."""
    frame = frame[: min(2 * len(frame) // (len(varied) + 2), _MOST_POINTS)]
    figure, panels = _panels(len(varied) if results else 0)
    for ax, (name, words) in zip(panels, varied.items(), strict=False):
        values = _values(frame, results[0])
        ax.plot(frame[name], values, ".", color=plots.BLUE, markersize=4, alpha=0.6)
        _name(ax.xaxis, _label(words), frame[name].to_numpy(float))
        _name(ax.yaxis, _label(results[0]), values)
    return figure


def draw_indices(indices: list[Index], varied: dict[str, str], results: list[str]) -> Figure:
    """A panel for each result, with the parameter that matters most at the top."""
    figure, panels = _panels(len(results), height=1 + 0.45 * len(varied))
    for ax, name in zip(panels, results, strict=True):
        ranked = [index for index in indices if index.result == name]
        ax.set_title(_label(name))
        if ranked[0].note:
            ax.set_axis_off()
            ax.text(0.5, 0.5, textwrap.fill(f"No indices: {ranked[0].note}.", 30), ha="center", va="center")
            continue
        table, rows = pd.DataFrame(ranked), np.arange(len(ranked))
        for shift, column, colour, label in (
            (-0.2, "total", plots.BLUE, "total: with its interactions"),
            (0.2, "first_order", plots.ORANGE, "first order: on its own"),
        ):
            ax.barh(rows + shift, table[column], 0.4, color=colour, label=label)
            ax.hlines(rows + shift, table[f"{column}_low"], table[f"{column}_high"], "black", "solid", linewidth=1)
        ax.set_yticks(rows, [_label(varied[name], 20) for name in table["parameter"]])
        ax.set(xlabel="share of the variance", ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlim(right=max(ax.get_xlim()[1], 1))
        ax.grid(False, axis="y")
        if not figure.legends:
            entries = ax.get_legend_handles_labels()
            figure.legend(*entries, loc="outside upper center", ncols=2, title="Sobol' indices, with 95% intervals")
    return figure


def write(paths: list[Path], drawing: Callable[[], Figure]) -> None:
    """Write a picture in the format of each path, in our style, leaving the caller's matplotlib settings alone."""
    with matplotlib.rc_context(plots.STYLE | _FOR_PRINT):
        figure = drawing()
        for path in paths:
            with writing(path), replacing(path) as partial:
                figure.savefig(partial, format=path.suffix[1:])
            figure.set_layout_engine("none")  # laying it out takes longer than drawing it


def varies(frame: pd.DataFrame, name: str) -> bool:
    """Whether a panel for this result would show more than one value."""
    values = _values(frame, name)
    return not is_constant(values[~np.isnan(values)])


def _panels(count: int, height: float = 2.6) -> tuple[Figure, list[Axes]]:
    """One panel fills a journal's column, and two side by side its page."""
    rows, columns = max(math.ceil(count / 2), 1), 2 if count > 1 else 1
    figure = Figure(figsize=(3.5 * columns, height * rows))
    if not count:
        figure.text(0.5, 0.5, "No numeric result differs between cases.", ha="center")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _values(frame: pd.DataFrame, name: str) -> Floats:
    values = frame[name].to_numpy(float, na_value=np.nan)
    infeasible = frame["feasible"].eq(False).to_numpy() if "feasible" in frame else False
    return np.where(np.isinf(values) | infeasible, np.nan, values)


def _without_stray_text(frame: pd.DataFrame, varied: list[str]) -> pd.DataFrame:
    """Leave out cases that failed for having text in place of a number, so that the rest keep their scale."""
    for name in varied if "status" in frame else []:
        text = frame[name].map(lambda value: isinstance(value, str))
        if not text.all() and not (text & frame["status"].eq("ok")).any():
            frame = frame[~text].infer_objects()
    return frame


def _literal(text: str) -> str:
    return text.replace("$", r"\$")  # or matplotlib would read it as mathematics


def _label(words: str, width: int = 32) -> str:
    """A name in words, or a description less its limits and advice, with a symbol such as (C_r) or (beta) set."""
    if words.isidentifier():
        words = re.sub(r"\bpm\b", "PM", words.replace("_", " "))
    words = re.split(r";|, (?:above|below|at least|at most|in your unit|[\d.]+ to )", words)[0]

    def typeset(symbol: re.Match[str]) -> str:
        letter, index = (re.sub(rf"^({_GREEK})$", r"\\\1", part or "") for part in symbol.groups()[1:])
        return f"({symbol[1]}${letter}_{{{index}}}$)" if index else f"({symbol[1]}${letter}$)"

    return re.sub(rf"\((1/|)({_GREEK}|[A-Za-z])(?:_([A-Za-z\d]+))?\)", typeset, _literal(textwrap.fill(words, width)))


def _name(axis: Axis, label: str, values: Floats | Ints) -> None:
    """Label an axis. One for counts gets no tick between two whole numbers."""
    axis.set_label_text(label)
    if axis.get_scale() == "linear" and not np.any(np.nan_to_num(values) % 1):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def _positions(column: pd.Series, *, evenly: bool) -> tuple[Floats | Ints, list[str]]:
    """Numbers stand for themselves, except in a heat map. Anything else gets evenly spaced, labelled ticks."""
    if column.dtype.kind in "if" and np.isfinite(column).all():
        levels, codes = np.unique(column, return_inverse=True)
        return (codes, [f"{level:g}" for level in levels]) if evenly else (column.to_numpy(), [])
    texts = column.astype(object).where(column.notna(), "None")
    codes, names = pd.factorize(
        texts.map(lambda each: each if isinstance(each, str) else re.sub(r"\.0\b", "", str(each)))
    )
    shared = os.path.commonprefix(list(names))
    names = [name.removeprefix(shared[: shared.rfind(os.sep) + 1]) for name in names]  # a folder that all logs are in
    return codes, [name if len(name) <= _LONGEST_TICK else f"…{name[1 - _LONGEST_TICK :]}" for name in names]


def _label_ticks(axis: Axis, ticks: list[str], *, may_slant: bool) -> None:
    if ticks:
        step = len(ticks) // 9 + 1
        labels = axis.set_ticks(range(0, len(ticks), step), [_literal(tick) for tick in ticks[::step]])
        if may_slant and len(ticks[::step]) * max(map(len, ticks[::step])) > 26:
            for tick in labels:
                tick.label1.set(rotation=45, ha="right", rotation_mode="anchor")


def _line(ax: Axes, x: Floats | Ints, values: Floats, *, joined: bool) -> None:
    order, few = np.argsort(x, kind="stable"), x.size <= 50
    if x.min() > 0 and np.median(x) < x.max() / 20:  # values such as 1, 10, 100, 1000
        ax.set_xscale("log")
    style = ("o-" if few else "-") if joined else "o"
    ax.plot(x[order], values[order], style, markersize=3.5, rasterized=not joined and x.size > _MOST_POINTS)
    ax.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)  # keep the gaps in view


def _heat_map(ax: Axes, column: Any, row: Any, values: Floats) -> Any:
    cells = np.full((row.max() + 1, column.max() + 1), np.nan)
    cells[row, column] = values
    ax.grid(False)
    return ax.pcolormesh(*map(np.arange, cells.shape[::-1]), np.ma.masked_invalid(cells), shading="nearest")
