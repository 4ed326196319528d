"""pmlib as installed outside the checkout."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from pmlib.paths import notebook_paths
from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_conda_environment_is_in_step():
    python, *listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert re.fullmatch(r"python=3\.\d+", python) and Version(python[7:]) > Version(PROJECT["requires-python"][2:])
    from_conda = [each for each in PROJECT["dependencies"] if not each.startswith(("oslex", "python-calamine"))]
    assert listed[:-2] == [each.replace("jupyter-", "jupyter_") for each in from_conda]


def test_every_dependency_is_pinned_within_its_range():
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"]
    extras = [each for group in EXTRAS.values() for each in group if "pmlib" not in each]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_every_import_is_declared():
    declared = PROJECT["dependencies"] + [each for name in ("dask", "grading") for each in EXTRAS[name]]
    declared = {canonicalize_name(Requirement(each).name) for each in declared}
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "pmlib").rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    packages = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names - {"pmlib"}
    provided = packages_distributions()
    assert {name for name in packages if not declared & set(map(canonicalize_name, provided[name]))} == set()


def test_the_citation_has_the_current_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]


def test_the_source_archive_takes_no_stray_file(checkout, tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    for stray in ("course/submitted/ann/work.ipynb", "notebooks/Untitled.ipynb", "grades.csv"):
        (checkout / stray).parent.mkdir(parents=True, exist_ok=True)
        (checkout / stray).write_text("private")
    run(sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", tmp_path, cwd=checkout)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        names = " ".join(archive.getnames())
    assert "00_start_here.ipynb" in names and "data/papers.toml" in names
    assert not re.search("course/|Untitled|grades", names)


def installed_files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_installed_copy_works_from_any_directory(checkout, tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    pip = sys.executable, "-m", "pip"
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, checkout)
    # It borrows our dependencies, but not our link to the checkout. Conda's Python finds its libraries by a link.
    venv.create(env := tmp_path / "env", symlinks=True)
    site = next(env.glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = "install", *offline, "--no-compile", "--ignore-installed"
    run(*pip, "--python", env / "bin/python", *install, *tmp_path.glob("*.whl"))

    # Installing from git gives the very same files, so all that follows holds for that route too.
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *step, cwd=checkout)
    run(*pip, *install, "--target", tmp_path / "from_git", f"git+{checkout.as_uri()}")
    assert installed_files(tmp_path / "from_git/pmlib") == installed_files(site / "pmlib")
    assert (site / "pmlib/py.typed").exists()
    shutil.rmtree(checkout)

    (decoy := tmp_path / "jupyter/kernels/python3").mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python", "display_name": "decoy"}))
    no_checkout = os.environ["PYTHONPATH"].split(os.pathsep)[0]  # only what conftest.py puts there
    where = {
        "cwd": tmp_path,
        "env": os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter"), "PYTHONPATH": no_checkout},
    }
    assert str(env) in run(env / "bin/python", "-c", "import pmlib.paths; print(pmlib.paths.DATA)", **where)
    pmlib = env / "bin/pmlib"
    assert run(pmlib, "--version", **where).split()[-1] == PROJECT["version"]
    assert "85.072" in run(pmlib, "solve", "warranty", **where)
    assert "333 match" in run(pmlib, "reproduce", "periodic", **where)
    assert "2 of 2 cases ok" in run(
        pmlib, "sweep", "lease", "--vary", "shape=2,3", "--jobs", "1", "--out", "out", **where
    )
    assert run(pmlib, "init", "mine", **where).count("wrote") == len(notebook_paths())

    before = installed_files(site / "pmlib/bundled")
    run(pmlib, "init", "own", "--paper", "smith", **where)
    assert "14 match" in run(pmlib, "refresh", "--repin", "own/smith.ipynb", **where)
    refused = subprocess.run([pmlib, "refresh", "--repin"], capture_output=True, text=True, **where)
    assert "only in a checkout" in refused.stderr and installed_files(site / "pmlib/bundled") == before
