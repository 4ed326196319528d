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
