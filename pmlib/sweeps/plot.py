"""The pictures of a sweep: its results against what was varied and, for a sample, which parameter matters."""

import math
import os
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from pmlib import plots
from pmlib.arrays import Floats, Ints
from pmlib.files import replacing
from pmlib.sweeps.sensitivity import Index

_MOST_POINTS = 4096
_LONGEST_TICK = 28


def draw(frame: pd.DataFrame, varied: list[str], results: list[str]) -> Figure:
    """A panel for each result: a line for one varied parameter, a heat map for two, or else a point for each case.

    Failed and infeasible cases and infinite values leave gaps.
    """
    frame = _without_stray_text(frame, varied)
    figure, panels = _panels(len(results))
    grid = len(varied) == 2 and np.prod([frame[name].map(str).nunique() for name in varied]) <= 4 * len(frame)
    axes = [_positions(frame[name], evenly=bool(grid)) for name in varied] if len(varied) <= 2 else []
    for ax, name in zip(panels, results, strict=True):
        values, labels = _values(frame, name), [*map(_literal, varied), _literal(name)]
        if len(axes) == 1:
            _line(ax, axes[0][0], values, labels, joined=not axes[0][1])
        elif grid:
            _heat_map(ax, axes[0][0].astype(np.intp), axes[1][0].astype(np.intp), values, labels)
        elif axes:
            figure.colorbar(ax.scatter(axes[0][0], axes[1][0], c=values), ax=ax, label=labels[2])
            ax.set(xlabel=labels[0], ylabel=labels[1])
        else:
            _line(ax, frame.index.to_numpy() + 1, values, ["case number", labels[-1]], joined=False)
        for axis, (_, ticks) in zip((ax.xaxis, ax.yaxis), axes, strict=False):
            _label_ticks(axis, ticks, may_slant=axis is ax.xaxis)
    return figure


def draw_sample(frame: pd.DataFrame, varied: list[str], results: list[str]) -> Figure:
    """The first result against each parameter, for the cases of a Sobol' design that are independent."""
    frame = frame[: min(2 * len(frame) // (len(varied) + 2), _MOST_POINTS)]
    figure, panels = _panels(len(varied) if results else 0)
    for ax, name in zip(panels, varied, strict=False):
        ax.plot(frame[name], _values(frame, results[0]), ".", color=plots.BLUE, markersize=4, alpha=0.6)
        ax.set(xlabel=name, ylabel=_literal(results[0]))
    return figure


def draw_indices(indices: list[Index], results: list[str]) -> Figure:
    """A panel for each result, with the parameter that matters most at the top."""
    figure, panels = _panels(len(results), height=1.4 + 0.4 * len({index.parameter for index in indices}))
    for ax, name in zip(panels, results, strict=True):
        ranked = [index for index in indices if index.result == name]
        ax.set_title(_literal(name))
        if ranked[0].note:
            ax.set_axis_off()
            ax.text(0.5, 0.5, textwrap.fill(f"No indices: {ranked[0].note}.", 45), ha="center", va="center")
            continue
        table, rows = pd.DataFrame(ranked), np.arange(len(ranked))
        for shift, column, colour, label in (
            (-0.2, "total", plots.BLUE, "total: with its interactions"),
            (0.2, "first_order", plots.ORANGE, "first order: on its own"),
        ):
            ax.barh(rows + shift, table[column], 0.4, color=colour, label=label)
            ax.hlines(rows + shift, table[f"{column}_low"], table[f"{column}_high"], "black", "solid", linewidth=1)
        ax.set_yticks(rows, table["parameter"])
        ax.set(xlabel="share of the variance, with its 95% interval", ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlim(right=max(ax.get_xlim()[1], 1))
        ax.grid(False, axis="y")
        if not figure.legends:
            figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def save(frame: pd.DataFrame, varied: list[str], results: list[str], path: Path) -> None:
    """Write what `draw` gives."""
    write(path, lambda: draw(frame, varied, results))


def write(path: Path, drawing: Callable[[], Figure]) -> None:
    """Write a picture as a PNG file, in our style, leaving the caller's matplotlib settings alone."""
    with matplotlib.rc_context(plots.STYLE), replacing(path) as partial:
        drawing().savefig(partial, format="png")


def _panels(count: int, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    rows, columns = max(math.ceil(count / 2), 1), 2 if count > 1 else 1
    figure = Figure(figsize=(10 if count > 1 else 7, height * rows))
    if not count:
        figure.text(0.5, 0.5, "No case gave a number to plot.", ha="center")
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
        step = len(ticks) // 13 + 1
        labels = axis.set_ticks(range(0, len(ticks), step), [_literal(tick) for tick in ticks[::step]])
        if may_slant and len("".join(ticks[::step])) > 30:
            for tick in labels:
                tick.label1.set(rotation=30, ha="right")


def _line(ax: Axes, x: Floats | Ints, values: Floats, labels: list[str], *, joined: bool) -> None:
    order = np.argsort(x, kind="stable")
    if x.min() > 0 and np.median(x) < x.max() / 20:  # values such as 1, 10, 100, 1000
        ax.set_xscale("log")
    marker = "o" if x.size <= 200 or not joined else ""
    plots.plot_lines(x[order], {"": values[order]}, labels, ax=ax, marker=marker)
    if not joined:
        ax.lines[0].set_linestyle("")
    ax.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)  # keep the gaps in view


def _heat_map(ax: Axes, column: Ints, row: Ints, values: Floats, labels: list[str]) -> None:
    cells = np.full((row.max() + 1, column.max() + 1), np.nan)
    cells[row, column] = values
    height, width = cells.shape
    plots.plot_surface(np.arange(float(width)), np.arange(float(height)), cells, [*labels[:2], "", labels[2]], ax=ax)
