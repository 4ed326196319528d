"""The pattern that every notebook keeps, and its parameters under plain papermill."""

import ast
import dis
import re

import nbformat
import papermill
import papermill.cli
import pytest
from click.testing import CliRunner

from pmlib.handouts.copies import tagged
from pmlib.models import MODELS, load_model
from pmlib.paths import notebook_paths
from pmlib.records import records_in, result_in
from pmlib.running import committed
from pmlib.sweeps.subject import scenario_notebook

PATHS = notebook_paths()


@pytest.fixture
def run_papermill(kernel, monkeypatch):
    """Papermill's own command line, with the shared kernel in place of a new one. The README's example starts one."""

    def run(name, *arguments, whole=False):
        given = {}
        monkeypatch.setattr(papermill.cli, "execute_notebook", lambda **call: given.update(call["parameters"]))
        CliRunner().invoke(papermill.cli.papermill, [str(PATHS[name]), "out.ipynb", *arguments], catch_exceptions=False)
        return kernel.run(nbformat.reads(scenario_notebook(name, whole), 4), given, 900)

    return run


@pytest.mark.parametrize("name", MODELS)
def test_the_parameters_cell_is_the_scenario(name):
    fields, listed = load_model(name).Scenario.model_fields, papermill.inspect_notebook(PATHS[name])
    assert {key: entry["help"] for key, entry in listed.items()} == {key: f.description for key, f in fields.items()}
    defaults = {key: ast.literal_eval(entry["default"]) for key, entry in listed.items()}
    assert load_model(name).Scenario(**defaults) == load_model(name).Scenario()


@pytest.mark.parametrize("name", [*MODELS, "failure_log"])
def test_no_other_cell_assigns_to_a_parameter(name):
    """Otherwise "Your scenario" would depend on which cells had run before it."""
    cells = [c for c in nbformat.read(PATHS[name], 4).cells if c.cell_type == "code" and not tagged(c, "parameters")]
    steps = (step for cell in cells for step in dis.get_instructions(compile(cell.source, "", "exec")))
    assigned = {step.argval for step in steps if step.opname in ("STORE_NAME", "STORE_GLOBAL")}
    assert not assigned & set(papermill.inspect_notebook(PATHS[name]))


@pytest.mark.parametrize("name", PATHS)
def test_committed_outputs_are_clean_and_belong_to_the_committed_code(name):
    notebook = nbformat.read(PATHS[name], 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output for output in outputs if output.get("name") == "stderr" or output.output_type == "error"]
    assert committed.staleness(notebook, notebook) == [] and records_in(notebook)[-1]["kind"] == "finish"
    notebook.cells[-1].source += " # edited"
    assert "stale" in committed.staleness(notebook, notebook)[0]


@pytest.mark.parametrize("name", PATHS)
def test_every_figure_has_a_name_of_its_own(name):
    cells = nbformat.read(PATHS[name], 4).cells
    drawing = [cell for cell in cells if any("image/png" in out.get("data", ()) for out in cell.get("outputs", ()))]
    names = [tag for cell in drawing for tag in cell.metadata.get("tags", ()) if re.fullmatch(r"figure:[\w-]+", tag)]
    assert len(set(names)) == len(names) == len(drawing) > 0


@pytest.mark.parametrize("name", PATHS)
def test_a_notebook_is_a_lecture_of_short_slides_with_pictures_and_lessons(name):
    slides = []
    for cell in nbformat.read(PATHS[name], 4).cells:
        kind = cell.metadata.slideshow.slide_type
        if kind == "slide":
            slides.append([])
        if kind in ("slide", "-"):
            slides[-1].append(cell)
            assert not tagged(cell, "solution")
    texts = [" ".join(cell.source for cell in slide if cell.cell_type == "markdown") for slide in slides]
    assert 8 <= len(slides) <= 22 and any("## What we learnt" in text for text in texts)
    assert max(len(re.sub(r"\$\$.*?\$\$|\$.*?\$|\|", "", text, flags=re.DOTALL).split()) for text in texts) <= 170
    assert sum("alt" in cell.metadata for slide in slides for cell in slide) >= 3


@pytest.mark.parametrize("name", MODELS)
def test_a_models_notebook_shows_its_own_sliders(name):
    assert any(f'Explorer("{name}"' in cell.source for cell in nbformat.read(PATHS[name], 4).cells)


def _as_pinned(record):
    """The shared kernel works in a folder that has no pins."""
    return {"unpinned": False} if record["kind"] == "pin" else {}


def test_an_override_changes_your_scenario_and_not_the_tables(run_papermill):
    run = run_papermill("warranty", "-p", "shape", "2.5", "-p", "pm_cost_per_rate", "0", whole=True)
    assert run.error == "" and result_in(run.notebook)["cost"] == pytest.approx(23.9605739)
    before, after = records_in(nbformat.read(PATHS["warranty"], 4)), records_in(run.notebook)
    changed = [old["kind"] for old, new in zip(before, after, strict=True) if old != new | _as_pinned(new)]
    assert changed == ["result"]


def test_a_misspelt_parameter_fails_with_a_suggestion(run_papermill):
    assert "did you mean 'shape'" in run_papermill("lease", "-p", "shap", "3").error


@pytest.mark.parametrize(
    ("name", "texts", "values"),
    [
        (
            "ageing",
            {"revenue_decay": "1e-3", "pm_costs": "[0, 1e1, 30]"},
            {"revenue_decay": 0.001, "pm_costs": [0, 10, 30]},
        ),
        ("lease", {"stop_early": "false"}, {"stop_early": False}),
        ("periodic", {"interval": "None", "periods": "3"}, {"given_interval": None, "given_periods": 3}),
    ],
)
def test_p_and_y_mean_the_same(run_papermill, name, texts, values):
    with_p = [word for pair in texts.items() for word in ("-p", *pair)]
    for arguments in (with_p, ["-y", "\n".join(f"{key}: {text}" for key, text in texts.items())]):
        run = run_papermill(name, *arguments)
        result = result_in(run.notebook)
        assert run.error == "" and {key: result[key] for key in values} == values


def test_cells_can_be_run_again_by_hand_after_a_mistake(kernel):
    notebook, cell = nbformat.read(PATHS["lease"], 4), nbformat.v4.new_code_cell
    parameters, setup, solve, _ = (
        c.source for c in notebook.cells if c.cell_type == "code" and (tagged(c, "parameters") or tagged(c, "scenario"))
    )
    mistake = cell(solve, metadata={"tags": ["raises-exception"]})
    notebook.cells = [
        cell(parameters),
        cell(setup),
        cell(parameters + "\nshap = 3"),
        mistake,
        cell(parameters + "\nshape = 3"),
        cell(solve),
    ]
    cells = [each for each in kernel.run(notebook, {}, 120).notebook.cells if each.cell_type == "code"]
    assert "did you mean" in cells[3].outputs[0].evalue and "6579.8" in cells[5].outputs[0].data["text/plain"]
