import re
import tomllib

import ipywidgets
import nbformat
import pytest

from pmlib import InputError, plots
from pmlib.explorer import Explorer
from pmlib.models import MODELS, load_model
from pmlib.paths import DATA, notebook_paths


@pytest.mark.parametrize("name", MODELS)
def test_every_model_opens_on_its_defaults(name):
    explorer, model = Explorer(), load_model(name)
    explorer.chooser.value = name
    assert model.Scenario(**{key: control.value for key, control in explorer.controls.items()}) == model.Scenario()
    assert bytes(explorer.picture.value).startswith(b"\x89PNG") and "cost" in explorer.text.value
    words = [control.description.partition("$")[0] for control in explorer.controls.values()]
    assert all(each and not set(each) & set("\\&_{") for each in words)  # no raw name, and no TeX outside the symbol


def test_a_slider_solves_again():
    explorer = Explorer("lease")
    explorer.controls["shape"].value = 3
    assert "6579.8" in explorer.text.value


def test_a_bad_value_is_shown_as_text_and_hides_the_old_picture():
    explorer = Explorer("periodic")
    explorer.controls["interval"].value = "<b>"
    assert "&lt;b&gt;" in explorer.text.value and explorer.picture.layout.display == "none"


def test_the_sliders_open_on_the_values_given_and_a_wrong_name_is_refused():
    assert "6579.8" in Explorer("lease", shape=3).text.value
    with pytest.raises(InputError, match="did you mean 'shape'"):
        Explorer("lease", shap=3)


def test_a_typed_value_beyond_the_slider_is_solved_as_typed_or_refused_by_name():
    explorer, model = Explorer("lease"), load_model("lease")
    explorer.controls["pm_cost"].value = 12345.678
    assert explorer.controls["pm_cost"].value == 12345.678 > explorer.sliders["pm_cost"].max
    assert explorer.curve[12345.678] == model.solve(model.Scenario(pm_cost=12345.678)).cost
    explorer.controls["pm_cost"].value = -1
    assert "pm_cost (-1) must be positive" in explorer.text.value and explorer.plot.layout.display == "none"
    explorer = Explorer("warranty")
    explorer.controls["case"].value = 2.5
    assert "case should be a valid integer" in explorer.text.value and explorer.controls["case"].value == 2.5


def test_a_slider_solves_the_digits_that_its_box_shows():
    explorer = Explorer("lease")
    explorer.sliders["shape"].value = 0.1 * 3 + 2.1  # as a browser sends it
    assert explorer.controls["shape"].value == 2.4 and 2.4 in explorer.curve
    explorer.controls["shape"].value = 2.718
    assert explorer.sliders["shape"].value == explorer.controls["shape"].value == 2.718


@pytest.mark.parametrize(("case", "band"), [(1, 0), (3, 2)])
def test_the_picture_has_the_warranty_that_the_case_has(monkeypatch, case, band):
    drawn = []
    monkeypatch.setattr(plots, "plot_rate", lambda *_, warranty, ax: drawn.append(warranty))
    Explorer("warranty", case=case)
    assert drawn == [band]


def test_a_python_file_is_explored_with_whatever_it_offers(tmp_path):
    (path := tmp_path / "mine.py").write_text(
        "from pmlib.parameters import Parameters\n"
        "class Scenario(Parameters):\n"
        "    unit_price: float = 2.0\n"
        "def solve(s):\n"
        "    return {'cost': 12 / s.unit_price}\n"
    )
    explorer = Explorer(path, unit_price=3)
    assert "cost  4" in explorer.text.value and explorer.controls["unit_price"].description == "unit price"
    assert list(explorer.curve.values()) == pytest.approx([12 / price for price in explorer.curve])
    assert explorer.picture.layout.display == "none" and explorer.plot.layout.display is None
    explorer.controls["unit_price"].value = 0
    assert "mine.py, line 5: ZeroDivisionError" in explorer.text.value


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


def test_a_slider_carries_words_and_a_symbol():
    controls = Explorer("lease").controls
    assert controls["late_penalty"].description == r"penalty for a late repair $C_\tau$"
    assert controls["scale"].description.endswith(r"$1/\lambda$")


@pytest.mark.parametrize("name", MODELS)
def test_the_labels_have_the_symbols_of_the_notation_table(name):
    """In the row that names the parameter, if one does. What the table leaves out comes from the parameters cell."""
    labels = tomllib.loads((DATA / "sliders.toml").read_text(encoding="utf-8"))[name]
    fields, cells = load_model(name).Scenario.model_fields, nbformat.read(notebook_paths()[name], 4).cells
    table = next(cell.source for cell in cells if re.search(r"^\| *symbol", cell.source, re.MULTILINE))
    rows = re.findall(r"^\|.*", table, re.MULTILINE)
    assert list(labels) == list(fields)
    for key, label in labels.items():
        own_rows = [row for row in rows if f"`{key}`" in row]
        formulas = " ".join(re.findall(r"\$(.*?)\$", " ".join(own_rows or rows)))
        for symbol in filter(None, label.get("symbol", "").split(", ")):
            in_table = symbol in (formulas if len(symbol) > 1 else re.findall(r"\\?\w_\S+|\\[a-z]+|\w", formulas))
            assert in_table or (not own_rows and "({})".format(symbol.strip("\\")) in fields[key].description), key
        source = " ".join([*own_rows, fields[key].description, key]).lower()
        words = re.findall(r"\w{3,}", label["words"].lower())
        assert sum(word in source for word in words) >= len(words) / 2, key
