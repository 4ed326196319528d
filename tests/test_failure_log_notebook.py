import ast

import nbformat
import papermill
import pytest

from pmlib.fitting import Settings
from pmlib.paths import notebook_paths
from pmlib.records import records_in

PATHS = notebook_paths()


def run_scenario(kernel, parameters):
    """Only the cells that a sweep runs."""
    notebook = nbformat.read(PATHS["failure_log"], 4)
    notebook.cells = [cell for cell in notebook.cells if {"parameters", "scenario"} & {*cell.metadata.get("tags", ())}]
    run = kernel.run(notebook, parameters, 600)
    assert not run.error
    (result,) = (record["values"] for record in records_in(run.notebook) if record["kind"] == "result")
    return run, result


def test_the_parameters_cell_is_the_settings():
    listed = papermill.inspect_notebook(PATHS["failure_log"])
    expected = {name: (field.default, field.description) for name, field in Settings.model_fields.items()}
    assert {name: (ast.literal_eval(entry["default"]), entry["help"]) for name, entry in listed.items()} == expected


def test_the_notebook_takes_the_fits_options_and_a_life(tmp_path, kernel):
    rows = "".join(f"<b>{age}</b>,{age},kaput,$x^$\n" for age in range(5, 11))
    (tmp_path / "log.csv").write_text("Lager,Stunden,event,Werk\n" + rows)
    reading = {
        "column": "unit=Lager; time=Stunden",
        "event": {"failure": "kaput"},
        "by": "Werk",
        "since": "new",
        "until": "last",
    }
    run, result = run_scenario(kernel, {"log": str(tmp_path / "log.csv"), "repair": "renewal", "life": 30, **reading})
    assert result["failures[$x^$]"] == 6 and result["expected_failures[$x^$]"] > 6
    assert "&lt;b&gt;5" in run.notebook.cells[-1].outputs[0].data["text/html"]


@pytest.mark.parametrize(("ages", "worn"), [([5, 7, 8, 8.5, 9, 9.5, 9.8], True), ([1, 2, 3, 7], False)])
def test_the_failure_log_notebook_takes_a_users_file(tmp_path, kernel, ages, worn):
    (tmp_path / "log.csv").write_text("unit,time,event\n" + "".join(f"a,{age},failure\n" for age in ages) + "a,10,end")
    _, result = run_scenario(kernel, {"log": str(tmp_path / "log.csv"), "repair_cost": 10, "since": "new"})
    assert result["failures"] == len(ages) and result["shape_low"] < result["shape"] < result["shape_high"]
    assert ("PM cannot be shown to pay" in result["note"]) != worn and "plan_interval" not in result
    best = result["scale"] * (200 / (result["shape"] - 1)) ** (1 / result["shape"]) if worn else None
    assert result.get("replacement_interval") == pytest.approx(best)
