"""Run the examples in the README and docs, and check the numbers that they quote."""

import base64
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import nbformat
import pytest

from pmlib import simulation, tables
from pmlib.checking import pasted
from pmlib.checking.exercises import answer_key
from pmlib.checking.scoreboard import scoreboard
from pmlib.failure_log import groups
from pmlib.models import MODELS, ageing_system, common, load_model, periodic, warranty2d
from pmlib.models.sequential import search
from pmlib.paths import notebook_paths
from pmlib.records import records_in
from pmlib.search import MAX_COUNT
from pmlib.sweeps import cases
from tests.helpers import ROOT, command

PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
EXAMPLE = re.compile(r"```(console|pycon)\n(.*?)```", re.DOTALL)


def run_line(line):
    """pmlib's own commands run in this process, which has made its imports already."""
    if line.startswith("pmlib "):
        run = command(*shlex.split(line)[1:])
        return run.exit_code, run.output
    run = subprocess.run(line, shell=True, capture_output=True, text=True)
    return run.returncode, run.stdout + run.stderr


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if EXAMPLE.search(text)))
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    for name in ("data", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for kind, block in EXAMPLE.findall(PAGES[page]):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for line, *shown in (step.splitlines() for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]):
            status, output = run_line(line)
            assert status == (2 if shown and shown[0].startswith("Error") else 0), output
            assert set(shown) <= set(output.splitlines())


def test_the_readme_shows_the_current_scoreboard_and_figures():
    notebooks = {name: nbformat.read(path, 4) for name, path in notebook_paths().items()}
    assert scoreboard({name: records_in(notebook) for name, notebook in notebooks.items()}) in PAGES["README.md"]
    (cell,) = (cell for cell in notebooks["sequential"].cells if "figure:gaps" in cell.metadata.get("tags", ()))
    assert f"![{cell.metadata.alt}](docs/gaps.png)" in PAGES["README.md"]
    assert base64.b64decode(cell.outputs[0].data["image/png"]) == (ROOT / "docs/gaps.png").read_bytes()


def test_the_readme_lists_every_page_and_the_course_plan_the_real_points():
    assert all(f"](docs/{page})" in PAGES["README.md"] for page in PAGES if page != "README.md")
    planned = re.findall(r"^\| \d \| \[(\w+)\]\S+ \| [\d.]+ \| (\d+) \|", PAGES["teaching.md"], re.MULTILINE)
    points = {name: sum(each["points"] for each in answer_key(name).values()) for name in notebook_paths()}
    assert {name: int(total) for name, total in planned} == points


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|$", PAGES["commands.md"].split("## Limits")[1], re.MULTILINE)
    models = common.MAX_PM_COUNT, periodic.MAX_PERIODS, common.MAX_PM_COUNT, search.MAX_PM_COUNT
    models += MAX_COUNT, ageing_system.MAX_INTERVALS, warranty2d.MAX_RESOLUTION, warranty2d.usage.MAX_RATES
    others = (
        cases.MAX_CASES,
        tables.MAX_ROWS,
        groups.MAX_GROUPS,
        pasted.MAX_ROWS,
        tables.MAX_BYTES,
        simulation.MAX_EVENTS,
    )
    assert stated == [f"{limit:,}" for limit in models + others]


@pytest.mark.parametrize("name", MODELS)
def test_every_result_is_listed(name):
    listed = re.findall(r"`(\w+)`", re.search(rf"^\| {name} \|.*", PAGES["models.md"], re.MULTILINE)[0])
    assert ["cost", *listed, "note"] == [field.name for field in fields(load_model(name).Result)]
