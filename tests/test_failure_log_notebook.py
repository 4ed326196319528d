import nbformat
import pytest

from pmlib.paths import notebook_paths
from pmlib.records import records_in

PATHS = notebook_paths()


@pytest.mark.parametrize(("ages", "worn"), [([5, 7, 8, 8.5, 9, 9.5, 9.8], True), ([1, 2, 3, 7], False)])
def test_the_failure_log_notebook_takes_a_users_file(tmp_path, kernel, ages, worn):
    (tmp_path / "log.csv").write_text("unit,time,event\n" + "".join(f"a,{age},failure\n" for age in ages) + "a,10,end")
    notebook = nbformat.read(PATHS["failure_log"], 4)
    notebook.cells = [cell for cell in notebook.cells[:-1] if "hits = " not in cell.source]  # skip the slow study
    run = kernel.run(notebook, {"log": str(tmp_path / "log.csv"), "repair_cost": 10}, 600)
    (result,) = (record["values"] for record in records_in(run.notebook) if record["kind"] == "result")
    assert (
        not run.error
        and result["failures"] == len(ages)
        and result["shape_low"] < result["shape"] < result["shape_high"]
    )
    assert ("PM cannot be shown to pay" in result["note"]) != worn and "plan_interval" not in result
    best = result["scale"] * (200 / (result["shape"] - 1)) ** (1 / result["shape"]) if worn else None
    assert result.get("replacement_interval") == pytest.approx(best)
