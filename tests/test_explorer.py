import ipywidgets
import pytest

from pmlib.explorer import Explorer
from pmlib.models import MODELS, load_model


@pytest.mark.parametrize("name", MODELS)
def test_every_model_opens_on_its_defaults(name):
    explorer, model = Explorer(), load_model(name)
    explorer.chooser.value = name
    assert model.Scenario(**{key: control.value for key, control in explorer.controls.items()}) == model.Scenario()
    assert bytes(explorer.picture.value).startswith(b"\x89PNG") and "cost" in explorer.text.value


def test_a_slider_solves_again():
    explorer = Explorer("lease")
    explorer.controls["shape"].value = 3
    assert "6579.8" in explorer.text.value


def test_a_bad_value_is_shown_as_text_and_hides_the_old_picture():
    explorer = Explorer("periodic")
    explorer.controls["interval"].value = "<b>"
    assert "&lt;b&gt;" in explorer.text.value and explorer.picture.layout.display == "none"


def test_switching_models_leaves_no_widgets_behind():
    explorer = Explorer("lease")
    before = len(ipywidgets.Widget.get_manager_state()["state"])
    for name in ("periodic", "ageing", "lease"):
        explorer.chooser.value = name
    assert len(ipywidgets.Widget.get_manager_state()["state"]) == before


def test_the_curve_follows_the_slider_last_touched():
    explorer = Explorer("periodic")
    explorer.controls["replacement_cost"].value = 4
    explorer.controls["periods"].value = "1"  # not a slider
    assert explorer.touched == "replacement_cost" and explorer.curve[4] == pytest.approx(4) and len(explorer.curve) > 10
    assert list(explorer.curve.values()) == pytest.approx([2 * price**0.5 for price in explorer.curve])
