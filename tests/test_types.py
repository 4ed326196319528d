"""The annotations catch something."""

import os
import re
import shutil

from tests.helpers import ROOT, run_module


def test_mypy_catches_a_model_with_no_timeline_and_an_array_taken_for_a_number(checkout, monkeypatch):
    shutil.copy(ROOT / "pyproject.toml", checkout)
    (checkout / "pmlib/models/lease/__init__.py").write_text(
        "from pmlib.models.lease.model import POLICY, Result, Scenario, price, solve\n"
    )
    with (checkout / "pmlib/models/common.py").open("a") as module:
        module.write("\nfrom pmlib.hazards import Weibull\n\nrate: float = Weibull(2, 1).rate(np.ones(3))\n")
    if (ROOT / ".mypy_cache").is_dir():  # from `make lint`; it spares checking NumPy again
        shutil.copytree(ROOT / ".mypy_cache", checkout / ".mypy_cache")
    monkeypatch.delenv("MYPY_CACHE_DIR", raising=False)
    found = run_module("mypy", "-m", "pmlib.models.registry", cwd=checkout).stdout.replace(os.sep, "/")
    assert "models/registry.py" in found and "missing following" in found and "timeline" in found
    assert re.search(r"models/common.py:\d+: error: Incompatible types in assignment", found)
