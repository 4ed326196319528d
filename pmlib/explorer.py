"""Sliders for any of the five models. It only shows results: nothing is checked in a callback."""

import html
import io
from typing import Any

import ipywidgets as widgets
import matplotlib
from matplotlib.figure import Figure

from pmlib import plots
from pmlib.errors import InputError
from pmlib.models import MODELS, load_model
from pmlib.models.printing import copyable
from pmlib.records import describe


class Explorer(widgets.VBox):
    """Choose a model and move its parameters to see the optimum. `controls` holds the widgets by parameter."""

    def __init__(self, name: str = "lease") -> None:
        load_model(name)
        self.chooser = widgets.Dropdown(options=MODELS, value=name, description="model")
        self.controls: dict[str, Any] = {}
        self.panel = widgets.Box(layout={"flex_flow": "row wrap"})
        self.picture, self.text = widgets.Image(layout={"max_width": "700px"}), widgets.HTML()
        super().__init__([self.chooser, self.panel, self.picture, self.text])
        self.chooser.observe(self._choose, "value")
        self._choose()

    def _choose(self, _: object = None) -> None:
        fields = load_model(self.chooser.value).Scenario.model_fields
        self.controls = {name: _control(name, field) for name, field in fields.items()}
        for control in self.controls.values():
            control.observe(self._update, "value")
        self.panel.children = list(self.controls.values())
        self._update()

    def _update(self, _: object = None) -> None:
        model = load_model(self.chooser.value)
        try:
            scenario = model.Scenario(**{name: control.value for name, control in self.controls.items()})
            result = model.solve(scenario)
        except InputError as error:
            self.picture.layout.display, message = "none", str(error)
        else:
            with matplotlib.rc_context(plots.STYLE), io.BytesIO() as png:
                figure = Figure()
                plots.plot_rate(model.timeline(scenario, result), "The best policy", ax=figure.add_subplot())
                figure.savefig(png, format="png")
                self.picture.value = png.getvalue()
            self.picture.layout.display, message = None, describe(vars(copyable(scenario, result)))
        self.text.value = f'<pre style="line-height: 1.3; white-space: pre-wrap">{html.escape(message)}</pre>'


def _control(name: str, field: Any) -> Any:
    """A slider from the lower limit to three times the default, or to the upper limit. Other values are typed."""
    default = field.default
    look = {"description": name, "tooltip": field.description, "style": {"description_width": "170px"}}
    look["layout"] = {"width": "420px"}
    if isinstance(default, bool):
        return widgets.Checkbox(default, **look)
    if not isinstance(default, int | float):
        text = str(list(default) if isinstance(default, tuple) else default)
        return widgets.Text(text, continuous_update=False, **look)
    limits = {kind: getattr(rule, kind) for rule in field.metadata for kind in ("ge", "le") if hasattr(rule, kind)}
    slider = widgets.IntSlider if isinstance(default, int) else widgets.FloatSlider
    top = min(3 * default or 2, limits.get("le", float("inf")))
    step = 1 if isinstance(default, int) else (default or 1) / 20
    return slider(default, min=limits.get("ge", step), max=top, step=step, continuous_update=False, **look)
