"""pmlib as installed outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest
import yaml
from packaging.requirements import Requirement

from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_conda_environment_is_in_step():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed[:-2] == [
        f"python{PROJECT['requires-python']}",
        *(each.replace("jupyter-", "jupyter_") for each in PROJECT["dependencies"]),
    ]


def test_every_dependency_is_pinned_within_its_range():
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"]
    extras = [each for group in PROJECT["optional-dependencies"].values() for each in group if "pmlib" not in each]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_citation_has_the_current_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_works_from_any_directory(checkout, tmp_path, route):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    pip = sys.executable, "-m", "pip"
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, checkout)
        (source,) = tmp_path.glob("*.whl")
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            run("git", *step, cwd=checkout)
        source = f"git+{checkout.as_uri()}"
    venv.create(env := tmp_path / "env")  # it borrows our dependencies, but not our link to the checkout
    (next(env.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(
        *pip,
        "--python",
        env / "bin/python",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        source,
    )
    shutil.rmtree(checkout)

    (decoy := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python", "display_name": "decoy"}))
    where = {"cwd": tmp_path, "env": os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter"), "PYTHONPATH": ""}}
    assert str(env) in run(env / "bin/python", "-c", "import pmlib.paths; print(pmlib.paths.DATA)", **where)
    pmlib = env / "bin/pmlib"
    assert "85.072" in run(pmlib, "solve", "warranty", **where)
    assert "333 match" in run(pmlib, "reproduce", "periodic", **where)
    assert "2 of 2 cases ok" in run(
        pmlib, "sweep", "lease", "--vary", "shape=2,3", "--jobs", "1", "--out", "out", **where
    )
    assert run(pmlib, "init", "mine", **where).count("wrote") == 7
