"""Running notebooks side by side. The kernels do the work, so a thread is enough to attend to each."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from itertools import islice

from pmlib.running.kernel import Kernel
from pmlib.running.workers import Reply, Task


@contextmanager
def open_kernels(count: int) -> Iterator[list[Kernel]]:
    """So many kernels, none of which outlives the block."""
    with ExitStack() as stack:
        yield [stack.enter_context(Kernel()) for _ in range(count)]


def run_on_kernels(
    function: Callable[[Task, Kernel], Reply], tasks: Iterable[Task], kernels: list[Kernel]
) -> Generator[tuple[Task, Reply]]:
    """Yield each task with its answer, as they finish. Closing the generator ends those that are running."""
    tasks = iter(tasks)
    running: dict[Future[Reply], tuple[Task, Kernel]] = {}
    with ThreadPoolExecutor(len(kernels)) as threads:

        def assign(kernel: Kernel) -> None:
            for task in islice(tasks, 1):
                running[threads.submit(function, task, kernel)] = task, kernel

        try:
            for kernel in kernels:
                assign(kernel)
            while running:
                for future in wait(running, 1, FIRST_COMPLETED).done:  # Windows sees Ctrl-C only between waits
                    task, kernel = running.pop(future)
                    assign(kernel)
                    yield task, future.result()
        except BaseException:
            for kernel in kernels:
                kernel.abandon()
            raise
