"""One colour-blind-safe style, and the few kinds of picture that all notebooks share."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pmlib.arrays import Floats, Listed
from pmlib.hazards import has_known_form
from pmlib.schedule import LOOKS, Schedule, Timeline

# The Okabe-Ito palette. Lines also differ by dash pattern, so they survive a black-and-white print.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#666666"
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=["-", "--", "-.", ":", "-", "--"]),
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 96,
    "figure.figsize": (7, 3.4),
    "grid.alpha": 0.25,
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.frameon": False,
}


def use_style() -> None:
    """Apply the compendium's style to all later figures."""
    plt.rcParams.update(STYLE)


def panels(columns: int, rows: int = 1, *, sharey: bool = False) -> list[Axes]:
    """The axes of a new figure, in reading order."""
    width = 7 if columns == 1 else 9
    _, axes = plt.subplots(rows, columns, figsize=(width, 0.4 + 3 * rows), sharey=sharey, squeeze=False)
    return list(axes.flat)


def plot_rate(timeline: Timeline, title: str = "", *, warranty: float = 0.0, ax: Axes | None = None) -> Axes:
    """The failure rate with and without PM. The shaded area is the expected number of failures."""
    ax = ax or panels(1)[0]
    hazard, schedule, end = timeline
    if warranty:
        ax.axvspan(0, warranty, color=ORANGE, alpha=0.15, linewidth=0, label="warranty")
    maintained = len(schedule.times) > 0
    if maintained:
        ax.plot(*_rate_curve(Timeline(hazard, Schedule(), end)), color=GREY, linestyle="--", label="without PM")
    times, rates = _rate_curve(timeline)
    ax.plot(times, rates, color=BLUE, linestyle="-", label="with PM" if maintained else "no PM")
    ax.fill_between(times, rates, where=times >= warranty, color=BLUE, alpha=0.12, linewidth=0)
    if 0 < len(schedule.times) <= 100:
        ax.plot(schedule.times, 0 * schedule.times, "^", color=RED, clip_on=False, zorder=3, label="PM")
    ax.set(title=title, xlabel="time", ylabel="failure rate", xlim=(0, end), ylim=(0, None))
    ax.legend(loc="upper left", frameon=bool(warranty), framealpha=1)  # or the band would hide its own swatch
    return ax


def plot_lines(
    x: Listed, lines: Mapping[str, Listed], labels: Sequence[str], *, ax: Axes | None = None, marker: str = ""
) -> Axes:
    """Named curves over one x axis. `labels` holds the x label, the y label and, optionally, a title."""
    ax = ax or panels(1)[0]
    for name, y in lines.items():
        ax.plot(x, y, marker=marker, markersize=4, label=name)
    for axis, values in ((ax.xaxis, x), (ax.yaxis, list(lines.values()))):
        if np.asarray(values).dtype.kind == "i":
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(**dict(zip(("xlabel", "ylabel", "title"), labels, strict=False)))
    if len(lines) > 1:
        ax.legend()
    return ax


def plot_surface(x: Listed, y: Listed, z: Floats, labels: Sequence[str], *, ax: Axes | None = None) -> Axes:
    """A heat map of z[row of y, column of x]. `labels` names x, y and z and, optionally, gives a title."""
    ax = ax or panels(1)[0]
    mesh = ax.pcolormesh(x, y, np.ma.masked_invalid(z), shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=labels[2])
    ax.set(xlabel=labels[0], ylabel=labels[1], title="".join(labels[3:]))
    ax.grid(False)
    return ax


def mark_point(ax: Axes, x: float, y: float, label: str = "optimum") -> None:
    """Put a star on one point."""
    ax.plot(x, y, "*", color=RED, markeredgecolor="white", markersize=15, clip_on=False, zorder=4, label=label)
    ax.legend(frameon=True)


def _rate_curve(timeline: Timeline) -> tuple[Floats, Floats]:
    hazard, schedule, end = timeline
    spans = schedule.stretches(0, end).cut(hazard)
    points = max(400 // (len(schedule.times) + 1), 3) if has_known_form(hazard) else LOOKS + 1
    times, rates = spans.sample(hazard, points)
    if schedule.duration:  # drop to zero while a PM is under way
        times, rates = (np.pad(values, ((1, 1), (0, 0)), "edge") for values in (times, rates))
        stops = np.append(True, spans.starts[1:] > spans.ends[:-1])
        rates[0, stops] = rates[-1, np.roll(stops, -1)] = 0
    drawn = np.isfinite(rates.T.ravel())
    return times.T.ravel()[drawn], rates.T.ravel()[drawn]
