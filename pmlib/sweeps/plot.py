"""The picture of a sweep: lines for one varied parameter, heat maps for two, and otherwise a point for each case."""

import re
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pmlib import plots
from pmlib.files import replacing


def draw(frame: pd.DataFrame, varied: list[str], results: list[str]) -> Figure:
    """A panel for each of the result columns. Failed and infeasible cases and infinite values leave gaps."""
    figure = Figure(figsize=(10, 3.2 * ((len(results) + 1) // 2)))
    grid = len(varied) == 2 and np.prod([frame[name].map(str).nunique() for name in varied]) <= 4 * len(frame)
    axes = [_positions(frame[name], evenly=bool(grid)) for name in varied] if len(varied) <= 2 else []
    shown = frame["feasible"].eq(True).to_numpy() if "feasible" in frame else True
    for number, name in enumerate(results, 1):
        ax = figure.add_subplot((len(results) + 1) // 2, 2, number)
        values = frame[name].to_numpy(float, na_value=np.nan)
        values = np.where(np.isfinite(values) & shown, values, np.nan)
        if len(axes) == 1:
            _line(ax, axes[0][0], values, [varied[0], name])
        elif grid:
            _heat_map(ax, axes[0][0], axes[1][0], values, [*varied, "", name])
        elif axes:
            figure.colorbar(ax.scatter(axes[0][0], axes[1][0], c=values), ax=ax, label=name)
            ax.set(xlabel=varied[0], ylabel=varied[1])
        else:
            _line(ax, frame.index.to_numpy() + 1, values, ["case number", name])
            ax.lines[0].set(linestyle="", marker="o")
        for axis, (_, ticks) in zip((ax.xaxis, ax.yaxis), axes, strict=False):
            if ticks:
                step = len(ticks) // 13 + 1
                slanted = axis is ax.xaxis and len("".join(ticks[::step])) > 30
                look: dict[str, Any] = {"rotation": 30, "ha": "right"} if slanted else {}
                axis.set_ticks(range(0, len(ticks), step), ticks[::step], **look)
    return figure


def save(frame: pd.DataFrame, varied: list[str], results: list[str], path: Path) -> None:
    """Write the picture as a PNG file, leaving the caller's matplotlib settings alone."""
    with matplotlib.rc_context(plots.STYLE), replacing(path) as partial:
        draw(frame, varied, results).savefig(partial, format="png")


def _positions(column: pd.Series, *, evenly: bool) -> tuple[Any, list[str]]:
    """Numbers stand for themselves, except in a heat map. Anything else gets evenly spaced, labelled ticks."""
    if column.dtype.kind in "if" and column.notna().all():
        levels, codes = np.unique(column, return_inverse=True)
        return (codes, [f"{level:g}" for level in levels]) if evenly else (column.to_numpy(), [])
    texts = column.astype(object).where(column.notna(), "None").map(lambda value: re.sub(r"\.0\b", "", str(value)))
    codes, names = pd.factorize(texts)
    return codes, list(names)


def _line(ax: Any, x: Any, values: Any, labels: list[str]) -> None:
    order = np.argsort(x, kind="stable")
    if x.min() > 0 and np.median(x) < x.max() / 20:  # values such as 1, 10, 100, 1000
        ax.set_xscale("log")
    plots.plot_lines(x[order], {"": values[order]}, labels, ax=ax, marker="o" if x.size <= 200 else "")
    ax.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)  # keep the gaps in view


def _heat_map(ax: Any, column: Any, row: Any, values: Any, labels: list[str]) -> None:
    cells = np.full((row.max() + 1, column.max() + 1), np.nan)
    cells[row, column] = values
    plots.plot_surface(np.arange(cells.shape[1]), np.arange(cells.shape[0]), cells, labels, ax=ax)
