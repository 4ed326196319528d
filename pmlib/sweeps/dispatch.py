"""Handing cases to workers in batches, and giving a second try to those that are lost."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice

from pmlib.running.cluster import cluster_pool
from pmlib.running.limits import can_interrupt
from pmlib.running.workers import KERNEL_FAILED, Pool, available_cores, local_pool, run_on
from pmlib.sweeps.work import FAILED, TIMED_OUT, Answer, Batch, Job

BATCH_SECONDS = 0.2
"""Direct cases travel in batches that take about this long, so little is in flight when a sweep is killed."""

FEW, HEAD_START = 1000, 1.0
"""Up to so many direct cases of our own get so many seconds in this process, before any worker is started."""

Answers = dict[int, Answer]


def answers_to(job: Job, cases: Batch) -> Generator[Answers]:
    """The answers by case number, as they come. A case whose worker or kernel dies gets a second try, alone."""
    if len(cases) <= FEW and not (job.subject.notebook or job.subject.code or job.scheduler) and can_interrupt():
        yield (answers := _solve_here(job, cases))
        cases = {number: case for number, case in cases.items() if number not in answers}
    lost: Batch = {}
    if cases:
        yield from _hand_out(job, cases, lost)
    if lost:
        yield from _hand_out(job, lost, None)


def _solve_here(job: Job, cases: Batch) -> Answers:
    """The cases that end within the head start. A user's code never runs here, since a crash would end the sweep."""
    deadline = time.monotonic() + HEAD_START
    answers: Answers = {}
    for number, case in cases.items():
        left = max(deadline - time.monotonic(), 1e-6)
        found, _ = replace(job, timeout=min(job.timeout, left))({number: case})
        if found[number].status == TIMED_OUT and left < job.timeout:
            break
        answers |= found
    return answers


def _hand_out(job: Job, cases: Batch, lost: Batch | None) -> Iterator[Answers]:
    """Cases that are lost go into `lost`. Without that it is their last try, and one runs at a time."""
    size, waiting, alone = 1, iter(cases.items()), lost is None
    jobs = 1 if alone else min(job.workers or available_cores(), len(cases))

    def batches() -> Iterator[Batch]:
        while batch := dict(islice(waiting, size)):
            yield batch

    @contextmanager
    def hire() -> Iterator[Pool]:
        with cluster_pool(job.scheduler) if job.scheduler else local_pool(jobs) as pool:
            yield pool._replace(room=lambda: min(pool.room(), 1)) if alone else pool

    with closing(run_on(hire, job, batches())) as replies:
        for batch, reply in replies:
            answers, seconds = reply or (dict.fromkeys(batch, Answer(FAILED, "the worker process died")), 0)
            if lost is not None and (not reply or answers[min(batch)].error.startswith(KERNEL_FAILED)):
                lost |= batch
                continue
            if not (alone or job.subject.notebook):
                # It grows in steps, since a few quick cases say little about the rest.
                size = max(1, min(8 * len(batch), int(len(batch) * BATCH_SECONDS / max(seconds, 1e-6))))
            yield answers
