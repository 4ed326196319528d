"""Running notebooks: a sweep against a shell loop over papermill, and the whole compendium."""

import os
import sys
import tempfile
from pathlib import Path

from pmlib import read_result, read_sweep
from pmlib.sweeps.run import scenario_notebook
from tests.benchmarks.measure import Line, speed_up, watch

SHAPES = [f"{2 + k / 24:.3f}" for k in range(24)]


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
        yield Line("all notebooks, seconds", watch([*pmlib, "reproduce"], cwd=scratch)[0], "<=", 90)
