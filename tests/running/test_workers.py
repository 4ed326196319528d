import os

from pmlib.running.workers import WorkerLost, run_locally


def test_a_crash_costs_only_its_own_task():
    answers = dict(run_locally(lambda task: os._exit(1) if task == 2 else (task**2, os.getpid()), range(8), jobs=2))
    assert isinstance(answers.pop(2), WorkerLost)
    assert {task: square for task, (square, _) in answers.items()} == {k: k**2 for k in range(8) if k != 2}
    assert len({pid for _, pid in answers.values()}) <= 3
