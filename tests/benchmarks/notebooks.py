"""Running notebooks: a sweep against a shell loop over papermill, and the whole compendium."""

import json
import os
import sys
import tempfile
from pathlib import Path

from pmlib import read_result, read_sweep
from pmlib.paths import notebook_paths
from pmlib.records import records_in
from pmlib.sweeps.subject import scenario_notebook
from tests.benchmarks.measure import speed_up, watch

SHAPES = [f"{2 + k / 24:.3f}" for k in range(24)]


def checks(path):
    return [
        (each["kind"], each.get("name"), each.get("problems")) for each in records_in(json.loads(path.read_bytes()))
    ]


def run():
    pmlib = sys.executable, "-m", "pmlib"
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as scratch:
        ours, _ = watch(
            [*pmlib, "sweep", "warranty", "--vary", f"shape={','.join(SHAPES)}", "--out", "out"], cwd=scratch
        )
        # The loop gets the same few cells as the sweep, so the ratio owes nothing to skipping the paper's tables.
        Path(scratch, "in.ipynb").write_text(scenario_notebook("warranty"), encoding="utf-8")
        loop = f"for s in {' '.join(SHAPES)}; do papermill in.ipynb $s.ipynb -p shape $s || exit 1; done"
        theirs, _ = watch(["sh", "-c", loop], cwd=scratch, env=env)
        looped = [read_result(Path(scratch, f"{shape}.ipynb"))["cost"] for shape in SHAPES]
        assert read_sweep(Path(scratch, "out")).cost.tolist() == looped
        yield speed_up("a sweep of 24 notebooks against a shell loop", ours, theirs, 4)

        ours, _ = watch([*pmlib, "reproduce"], cwd=scratch)
        sources = notebook_paths().values()
        theirs = sum(
            watch([sys.executable, "-m", "papermill", path, path.name], cwd=scratch, env=env)[0] for path in sources
        )
        for path in sources:
            assert checks(Path(scratch, path.name)) == checks(Path(scratch, "build/reproduced", path.name)) != []
        yield speed_up(f"all {len(sources)} notebooks against papermill on each in turn", ours, theirs, 1.5)
