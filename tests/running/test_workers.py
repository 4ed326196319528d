import os

import nbformat

from pmlib.running.kernel import Kernel
from pmlib.running.workers import WorkerLost, run_locally


def notebook(*sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    return nbformat.v4.new_notebook(
        cells=cells, metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    )


def test_a_crash_costs_only_its_own_task():
    answers = dict(run_locally(lambda task: os._exit(1) if task == 2 else (task**2, os.getpid()), range(8), jobs=2))
    assert isinstance(answers.pop(2), WorkerLost)
    assert {task: square for task, (square, _) in answers.items()} == {k: k**2 for k in range(8) if k != 2}
    assert len({pid for _, pid in answers.values()}) <= 3


def test_a_kernel_starts_each_notebook_clean_and_recovers_from_a_hang_or_a_crash():
    with Kernel() as kernel:
        assert not kernel.run(notebook("left_over = 1"), {}, 60).error
        assert "NameError" in kernel.run(notebook("left_over"), {}, 60).error
        assert kernel.run(notebook("import time; time.sleep(600)"), {}, 0.5).timed_out
        assert "kernel failed" in kernel.run(notebook("import os; os._exit(1)"), {}, 60).error
        assert kernel.run(notebook("6 * 7"), {}, 60).notebook.cells[0].outputs[0].data["text/plain"] == "42"
