"""Sliders for any model. It only shows results: nothing is checked in a callback."""

import html
import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

import ipywidgets as widgets
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic.fields import FieldInfo

from pmlib import plots
from pmlib.errors import InputError
from pmlib.models import MODELS, load_model
from pmlib.models.printing import copyable
from pmlib.models.registry import is_model_file, naming_mistakes
from pmlib.paths import DATA, read_toml
from pmlib.records import describe, result_values

CURVE_POINTS = 13
_UNTIL_DRAWN = {"display": "none", "width": "430px", "max_width": "100%"}


class _Label(NamedTuple):
    """An entry of data/sliders.toml. The symbol is in TeX, as in the notebook's notation table."""

    words: str
    symbol: str = ""
    typical: float = 0.0

    def as_mathtext(self) -> str:
        return f"{self.words} ${self.symbol}$" if self.symbol else self.words


class Explorer(widgets.VBox):
    """Move the parameters of one of our models, or of the model in a Python file, to see its best policy.

    They start at the values given, or else at their defaults. `controls` holds them by name, and `sliders` the
    sliders that move them. `curve` holds the optimal cost along the slider that was last touched, named by `touched`.
    """

    def __init__(self, name: str | os.PathLike[str] = "lease", **start: Any) -> None:
        self.panel, self.text = widgets.Box(layout={"flex_flow": "row wrap"}), widgets.HTML()
        self.picture, self.plot = (widgets.Image(layout=_UNTIL_DRAWN) for _ in range(2))
        pictures = widgets.Box([self.picture, self.plot], layout={"flex_flow": "row wrap", "align_items": "flex-start"})
        self._open(name, start)
        choices = {Path(name).name: name} if is_model_file(name) else {each: each for each in MODELS}
        self.chooser = widgets.Dropdown(options=choices, value=name, description="model", layout={"max_width": "98%"})
        self.chooser.observe(lambda change: self._open(change.new, {}), "value")
        super().__init__([self.chooser, self.panel, pictures, self.text])

    def _open(self, name: str | os.PathLike[str], start: Mapping[str, Any]) -> None:
        self._name = name
        self._model: Any = load_model(name)
        fields, listed = self._model.Scenario.model_fields, read_toml(DATA / "sliders.toml").get(str(name), {})
        self._labels = {key: _Label(**listed.get(key, {"words": key.replace("_", " ")})) for key in fields}
        self.controls, self.sliders, self.curve, rows = {}, {}, dict[float, float](), []
        for key, value in self._model.Scenario(**start):
            self.controls[key] = control = _control(key, fields[key], value, self._labels[key])
            row = [control]
            if isinstance(control, widgets.FloatText):
                self.sliders[key] = _slider(control, fields[key], value or self._labels[key].typical)
                row.append(self.sliders[key])
            control.observe(self._update, "value")
            rows.append(widgets.VBox(row, layout={"width": "380px", "max_width": "100%", "padding": "0 12px 12px 0"}))
        replaced, self.panel.children = self.panel.children, rows
        for widget in (each for row in replaced for each in (*row.children, row)):
            _close(widget)
        self.touched = next((key for key in ("repair_cost", "failure_cost", *self.sliders) if key in self.sliders), "")
        self._update()

    def _update(self, change: Mapping[str, Any] | None = None) -> None:
        moved = (key for key in self.sliders if change and self.controls[key] is change["owner"])
        self.touched = next(moved, self.touched)
        try:
            with naming_mistakes(self._name):
                message = self._show({key: control.value for key, control in self.controls.items()})
        except InputError as error:
            self.picture.layout.display = self.plot.layout.display = "none"
            message = str(error)
        style = "line-height: 1.3; white-space: pre-wrap; word-break: normal"
        self.text.value = f'<pre style="{style}">{html.escape(message)}</pre>'

    def _show(self, values: dict[str, Any]) -> str:
        """Draw what the model offers for these values, and describe its result."""
        scenario = self._model.Scenario(**values)
        result = self._model.solve(scenario)
        if hasattr(self._model, "timeline"):
            with _drawing(self.picture) as ax:
                warranty = getattr(scenario, "cover", getattr(scenario, "warranty", 0.0))  # a case may ignore it
                plots.plot_rate(self._model.timeline(scenario, result), "The best policy", warranty=warranty, ax=ax)
        if self.touched and (cost := result_values(result).get("cost")) is not None:
            self._draw_curve(values, cost)
        return describe(result_values(copyable(scenario, result)))

    def _draw_curve(self, values: dict[str, Any], cost: float) -> None:
        here, others = values.pop(self.touched), tuple(values.items())
        stops = _stops(self.sliders[self.touched])
        curve = {at: _best_cost(self._model, (*others, (self.touched, at))) for at in stops}
        self.curve = dict(sorted((curve | {here: cost}).items()))
        costs, words = list(self.curve.values()), self._labels[self.touched].as_mathtext()
        with _drawing(self.plot) as ax:
            labels = [words, "cost of the best policy", "How the cost moves along this slider"]
            plots.plot_lines(list(self.curve), {"": costs}, labels, ax=ax, marker="o")
            if 0 < 50 * np.nanmin(costs) < np.nanmax(costs):
                ax.set_yscale("log")
            plots.mark_point(ax, here, cost, "the slider")


@contextmanager
def _drawing(image: widgets.Image) -> Iterator[Axes]:
    """Axes whose figure becomes this image."""
    with matplotlib.rc_context(plots.STYLE), io.BytesIO() as png:
        figure = Figure(figsize=(4.5, 3.4))
        yield figure.subplots()
        figure.savefig(png, format="png")
        image.value, image.layout.display = png.getvalue(), None


@lru_cache(maxsize=4 * CURVE_POINTS)  # moving the same slider again needs the same curve
def _best_cost(model: Any, values: tuple[tuple[str, Any], ...]) -> float:
    """NaN, which leaves a gap in the curve, where the model cannot solve the scenario or no policy is feasible."""
    try:
        result = result_values(model.solve(model.Scenario(**dict(values))))
    except (ValueError, ArithmeticError):  # bad input, or in a user's model such as a division by zero
        return np.nan
    return result["cost"] if result.get("feasible", True) and result["cost"] is not None else np.nan


def _stops(slider: widgets.FloatSlider | widgets.IntSlider) -> list[float]:
    stops = np.linspace(slider.min, slider.max, CURVE_POINTS)
    return np.unique(stops.round().astype(int) if isinstance(slider, widgets.IntSlider) else stops).tolist()


def _control(name: str, field: FieldInfo, value: Any, label: _Label) -> widgets.Widget:
    """The widget that holds a parameter. It takes whatever is typed, and leaves any refusal to the model."""
    look: dict[str, Any] = {
        "description": label.as_mathtext(),
        "tooltip": f"{name}: {field.description or ''}",
    }
    look |= {"style": {"description_width": "calc(100% - 120px)"}, "layout": {"width": "auto"}}
    if field.annotation is bool:
        return widgets.Checkbox(value, indent=False, **look)
    if get_origin(field.annotation) is Literal:
        return widgets.Dropdown(options=get_args(field.annotation), value=value, **look)
    if field.annotation in (int, float):
        return widgets.FloatText(value, **look)
    return widgets.Text(str(list(value) if isinstance(value, tuple) else value), continuous_update=False, **look)


def _slider(box: widgets.FloatText, field: FieldInfo, typical: float) -> widgets.FloatSlider | widgets.IntSlider:
    """It moves the box in round steps, from the lower limit to three times `typical`, or to the upper limit."""
    kind = widgets.IntSlider if field.annotation is int else widgets.FloatSlider
    size = abs(typical) or 1
    step = 1 if field.annotation is int else float(f"{size / 20:.0e}")
    limits = {
        name: getattr(rule, name) for rule in field.metadata for name in ("ge", "gt", "le") if hasattr(rule, name)
    }
    low = limits.get("ge", limits.get("gt", 0 if typical >= 0 else -3 * size) + step)
    high = max(min(3 * size, limits.get("le", np.inf)), low)
    slider = kind(box.value, min=low, max=high, step=step, readout=False, continuous_update=False)
    slider.layout.width, slider.layout.height, box.step = "auto", "16px", step

    def move_box(change: Any) -> None:
        if change.new != position():  # else the slider is only following the box
            box.value = float(f"{change.new:.10g}")

    def position() -> float:
        return field.annotation(np.clip(box.value, low, high))  # type: ignore[misc]

    slider.observe(move_box, "value")
    box.observe(lambda _: slider.set_trait("value", position()), "value")
    return slider


def _close(widget: widgets.Widget) -> None:
    """The kernel and the browser keep a widget, and its layout and style, until they are closed."""
    for part in (widget.layout, getattr(widget, "style", widget), widget):
        part.close()
