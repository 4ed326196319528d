"""The guard on a notebook's parameters, given the cells that a kernel has run."""

import numpy as np
import pytest

from pmlib import InputError, notebook
from pmlib.models import lease, warranty2d
from pmlib.notebook import read_parameters, show_result
from pmlib.parameters import Parameters
from pmlib.records import describe


def cell_of(kind, without=()):
    fields = {name: field for name, field in kind.model_fields.items() if name not in without}
    return "".join(f"{name} = {field.default!r}  # {field.description}\n" for name, field in fields.items())


OURS = cell_of(lease.Scenario)


def read(*cells, kind=lease.Scenario):
    namespace = {"In": ["", *cells, "scenario = read_parameters(Scenario, globals())"]}
    for cell in cells:
        exec(cell, namespace)
    return read_parameters(kind, namespace)


@pytest.mark.parametrize("heading", ["# Parameters\n", "# Pump A\n", ""])
@pytest.mark.parametrize("name", ["shpae", "beta", "share", "Shape"])
def test_a_parameter_that_has_gone_is_an_error_whatever_the_comment(heading, name):
    edited = heading + OURS.replace("shape =", f"{name} =")
    for cells in ([edited], [heading + OURS, "import os", edited]):  # the second still has the old value
        with pytest.raises(InputError, match=f"unknown parameter '{name}'.*shape"):
            read(*cells)
    with pytest.raises(InputError, match="must set shape"):
        read(heading + cell_of(lease.Scenario, ["shape"]))


@pytest.mark.parametrize("name", ["shap", "shpae", "lfie", "Shape", "cost_repair", "rep_cost"])
def test_a_slip_is_refused_even_beside_the_right_name(name):
    with pytest.raises(InputError, match=f"unknown parameter '{name}'"):
        read(f"{OURS}{name} = 3")


@pytest.mark.parametrize("name", ["share", "sales", "sale", "file", "phase", "shapes", "markup", "life_extension"])
def test_a_users_own_parameter_is_accepted_and_named(name, capsys):
    assert read(f"{OURS}{name} = 1", f"# Parameters\n{name} = 2\nlife = 9").life == 9
    assert f"does not use: {name}." in capsys.readouterr().out


def test_papermill_may_set_only_what_the_cell_has():
    with pytest.raises(InputError, match="unknown parameter 'markup'"):
        read("# Pump A\n" + OURS, "# Parameters\nmarkup = 2", "import os")
    assert read(OURS, '# Parameters\nPAPERMILL_INPUT_PATH = "a"', "import os", "# Parameters\ncolour = 1").life == 5


@pytest.mark.parametrize("scratch", ["shape = 4\nanswer = 2 * shape", "for shape in (3, 4): pass"])
def test_scratch_variables_do_not_change_the_scenario(scratch, capsys):
    assert read(OURS, "# Parameters\nshape = 3", scratch).shape == 3
    assert "not used: shape." in capsys.readouterr().out
    with pytest.raises(InputError, match="run the parameters cell again"):
        read(OURS + "shape = abs(-3)", scratch)


def test_computed_values_and_a_second_run_of_the_cell_count(capsys):
    assert read(OURS + "life = 2 * shape").life == 4
    assert read(OURS, "life = 1", OURS + "life = 7").life == 7
    assert read("life = 7", "import os", "life = 8").life == 8
    assert capsys.readouterr().out == ""


def test_a_copy_may_lack_a_parameter_that_came_later():
    cell = cell_of(warranty2d.Scenario, ["rate_power"]) + "margin = 2"
    assert read(cell, kind=warranty2d.Scenario) == warranty2d.Scenario()


def test_a_result_may_be_a_dict_and_shows_the_values_behind_it(monkeypatch):
    class Scenario(Parameters):
        cost: float = 2.5
        sizes: tuple[int, ...] = (1, 2)

    shown = []
    monkeypatch.setattr(notebook, "show_record", lambda *output: shown.extend(output))
    show_result(Scenario(), {"cost": np.array([1 / 3]), "note": None})
    assert shown[0]["values"] == {"given_cost": 2.5, "sizes": [1, 2], "cost": [1 / 3], "note": None}
    assert shown[1] == "cost  [0.333333]\n\nWith cost=2.5, sizes=(1, 2)"
    assert [describe({"note": note}) for note in ("Alone", 3)] == ["Alone", "note  3"]


@pytest.mark.parametrize("line", ["", "beta = 2.5\n"])
def test_a_cell_with_no_comments_that_is_run_again_is_not_taken_for_papermills(line, monkeypatch):
    monkeypatch.setattr(notebook, "is_live", lambda: True)
    lines = ["# Parameters\n", *(f"{each.partition('  #')[0]}\n" for each in OURS.splitlines())]
    with pytest.raises(InputError, match="must set shape"):
        read("".join(lines), "".join(line if each.startswith("shape =") else each for each in lines))
    assert read("".join(lines), "# Parameters\nshape = 2.5\n").shape == 2.5
