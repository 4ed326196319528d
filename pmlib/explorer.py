"""Sliders for any of the models. It only shows results: nothing is checked in a callback."""

import html
import io
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

import ipywidgets as widgets
import matplotlib
import numpy as np
from matplotlib.figure import Figure
from pydantic.fields import FieldInfo

from pmlib import plots
from pmlib.errors import InputError
from pmlib.models import MODELS, load_model
from pmlib.models.printing import copyable
from pmlib.paths import DATA, read_toml
from pmlib.records import describe
from pmlib.schedule import Timeline

SLIDERS = (widgets.IntSlider, widgets.FloatSlider)
CURVE_POINTS = 13


class _Label(NamedTuple):
    """An entry of data/sliders.toml. The symbol is in TeX, as in the notebook's notation table."""

    words: str
    symbol: str = ""
    typical: float = 0.0

    def as_mathtext(self) -> str:
        return f"{self.words} ${self.symbol}$" if self.symbol else self.words


def _labels(model: str) -> dict[str, _Label]:
    return {name: _Label(**entry) for name, entry in read_toml(DATA / "sliders.toml")[model].items()}


class Explorer(widgets.VBox):
    """Choose a model and move its parameters to see the optimum. `controls` holds the widgets by parameter.

    `curve` holds the optimal cost along the slider that was last touched, which is named by `touched`.
    """

    def __init__(self, name: str = "lease") -> None:
        load_model(name)
        self.chooser = widgets.Dropdown(options=MODELS, value=name, description="model")
        self.controls: dict[str, Any] = {}
        self.touched, self.curve = "", dict[float, float]()
        self.panel = widgets.Box(layout={"flex_flow": "row wrap"})
        self.picture, self.text = widgets.Image(layout={"max_width": "100%", "width": "860px"}), widgets.HTML()
        super().__init__([self.chooser, self.panel, self.picture, self.text])
        self.chooser.observe(self._choose, "value")
        self._choose()

    def _choose(self, _: object = None) -> None:
        replaced, fields = self.controls, load_model(self.chooser.value).Scenario.model_fields
        self._labels = _labels(self.chooser.value)
        self.controls = {name: _control(name, field, self._labels[name]) for name, field in fields.items()}
        for control in self.controls.values():
            control.observe(self._update, "value")
        self.panel.children = list(self.controls.values())
        for control in replaced.values():  # the kernel and the browser keep a widget until it is closed
            for widget in (control.layout, control.style, control):
                widget.close()
        self.touched = "repair_cost" if "repair_cost" in fields else "failure_cost"
        self._update()

    def _update(self, change: Mapping[str, Any] | None = None) -> None:
        if change and isinstance(change["owner"], SLIDERS):
            self.touched = next(name for name, control in self.controls.items() if control is change["owner"])
        model, values = load_model(self.chooser.value), {name: each.value for name, each in self.controls.items()}
        try:
            scenario = model.Scenario(**values)
            result = model.solve(scenario)
        except InputError as error:
            self.picture.layout.display, message = "none", str(error)
        else:
            here, slider = values.pop(self.touched), self.controls[self.touched]
            others = tuple(values.items())
            self.curve = {at: _best_cost(self.chooser.value, (*others, (self.touched, at))) for at in _stops(slider)}
            self.curve = dict(sorted((self.curve | {here: result.cost}).items()))
            self.picture.value = self._draw(model.timeline(scenario, result), here)
            self.picture.layout.display, message = None, describe(vars(copyable(scenario, result)))
        self.text.value = f'<pre style="line-height: 1.3; white-space: pre-wrap">{html.escape(message)}</pre>'

    def _draw(self, timeline: Timeline, here: float) -> bytes:
        with matplotlib.rc_context(plots.STYLE), io.BytesIO() as png:
            figure, words = Figure(figsize=(9, 3.4)), self._labels[self.touched].as_mathtext()
            left, right = figure.subplots(1, 2)
            plots.plot_rate(timeline, "The best policy", ax=left)
            costs = list(self.curve.values())
            labels = [words, "cost of the best policy", "How the cost moves along this slider"]
            plots.plot_lines(list(self.curve), {"": costs}, labels, ax=right, marker="o")
            if 0 < 50 * np.nanmin(costs) < np.nanmax(costs):
                right.set_yscale("log")
            plots.mark_point(right, here, self.curve[here], "the slider")
            figure.savefig(png, format="png")
            return png.getvalue()


@lru_cache(maxsize=4 * CURVE_POINTS)  # moving the same slider again needs the same curve
def _best_cost(name: str, values: tuple[tuple[str, Any], ...]) -> float:
    """NaN, which leaves a gap in the curve, where the model refuses the scenario or no policy is feasible."""
    model = load_model(name)
    try:
        result = model.solve(model.Scenario(**dict(values)))
    except InputError:
        return np.nan
    return result.cost if getattr(result, "feasible", True) else np.nan


def _stops(slider: Any) -> list[float]:
    stops = np.linspace(slider.min, slider.max, CURVE_POINTS)
    return np.unique(stops.round().astype(int) if isinstance(slider, widgets.IntSlider) else stops).tolist()


def _control(name: str, field: FieldInfo, label: _Label) -> widgets.Widget:
    """A slider from the lower limit to three times the default, or to the upper limit. Other values are typed."""
    default = field.default
    look: dict[str, Any] = {"description": label.as_mathtext(), "tooltip": f"{name}: {field.description}"}
    look |= {"style": {"description_width": "260px"}, "layout": {"width": "510px", "max_width": "100%"}}
    if isinstance(default, bool):
        return widgets.Checkbox(default, **look)
    if get_origin(field.annotation) is Literal:
        return widgets.Dropdown(options=get_args(field.annotation), value=default, **look)
    if not isinstance(default, int | float):
        text = str(list(default) if isinstance(default, tuple) else default)
        return widgets.Text(text, continuous_update=False, **look)
    limits = {kind: getattr(rule, kind) for rule in field.metadata for kind in ("ge", "le") if hasattr(rule, kind)}
    slider, typical = widgets.IntSlider if isinstance(default, int) else widgets.FloatSlider, default or label.typical
    top = min(3 * typical or 2, limits.get("le", float("inf")))
    step = 1 if isinstance(default, int) else (typical or 1) / 20
    look |= {"continuous_update": False, "readout_format": "d" if isinstance(default, int) else ".4g"}
    return slider(default, min=limits.get("ge", step), max=top, step=step, **look)
