"""The picture of a sweep: lines for one varied parameter, heat maps for two, and otherwise a point for each case."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pmlib import plots
from pmlib.files import replacing

MAX_CELLS = 1_000_000


def draw(frame: pd.DataFrame, varied: list[str], results: list[str]) -> Figure:
    """A panel for each of the result columns. Failed cases and infinite values leave gaps."""
    figure = Figure(figsize=(10, 3.2 * ((len(results) + 1) // 2)))
    axes = [_positions(frame[name]) for name in varied] if len(varied) <= 2 else []
    for number, name in enumerate(results, 1):
        ax = figure.add_subplot((len(results) + 1) // 2, 2, number)
        values = frame[name].to_numpy(float, na_value=np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        if len(axes) == 1:
            order = np.argsort(axes[0][0], kind="stable")
            marker = "o" if len(order) <= 200 else ""
            plots.plot_lines(axes[0][0][order], {name: values[order]}, [varied[0], name], ax=ax, marker=marker)
        elif len(axes) == 2:
            _heat_map(ax, axes[0][0], axes[1][0], values, [*varied, name])
        else:
            ax.plot(frame.index + 1, values, "o", markersize=3)
            ax.set(xlabel="case number", ylabel=name)
        for axis, (_, ticks) in zip((ax.xaxis, ax.yaxis), axes, strict=False):
            if ticks:
                step = len(ticks) // 12 + 1
                axis.set_ticks(range(0, len(ticks), step), ticks[::step])
    return figure


def save(frame: pd.DataFrame, varied: list[str], results: list[str], path: Path) -> None:
    """Write the picture as a PNG file, leaving the caller's matplotlib settings alone."""
    with matplotlib.rc_context(plots.STYLE), replacing(path) as partial:
        draw(frame, varied, results).savefig(partial, format="png")


def _positions(column: pd.Series) -> tuple[Any, list[str]]:
    """Numbers stand for themselves. Anything else (a word, a list, None) gets a labelled tick."""
    if column.dtype.kind in "if" and column.notna().all():
        return column.to_numpy(), []
    codes, names = pd.factorize(column.astype(object).where(column.notna(), "None").map(str))
    return codes, list(names)


def _heat_map(ax: Any, x: Any, y: Any, values: Any, labels: list[str]) -> None:
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    if xs.size * ys.size > min(4 * values.size, MAX_CELLS):  # scattered cases, not a grid
        ax.figure.colorbar(ax.scatter(x, y, c=values), ax=ax, label=labels[2])
        ax.set(xlabel=labels[0], ylabel=labels[1])
        return
    grid = np.full((ys.size, xs.size), np.nan)
    grid[row, column] = values
    plots.plot_surface(xs, ys, grid, labels, ax=ax)
