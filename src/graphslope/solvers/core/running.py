"""Run compiled code on worker threads, so that Ctrl-C reaches the main one."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future
from threading import Thread, local
from typing import TypeVar

import numpy as np

from graphslope.arrays import Bools

Result = TypeVar("Result")

# Work on fewer edges than this ends in moments, and starting a thread would double its time.
TRIVIAL_SIZE = 1000
GRACE_SECONDS = 1.0
#: A worker's `stop`, which the work that it starts in turn must heed too.
_worker = local()


def interruptibly(task: Callable[[Bools], Result], size: int) -> Result:
    """Call `task(stop)`; it should return soon after `stop[0]` is set."""
    return run_in_threads([task], size)[0]


def shared_out(tasks: Sequence[Callable[[], Result]], threads: int, size: int) -> list[Result]:
    """Run the tasks on up to `threads` threads, and return their results in order.

    `size` is the number of vertices and edges worked on; trivial work stays on this thread.
    """
    if threads == 1 or len(tasks) <= 1:
        return [task() for task in tasks]
    waiting, results = iter(list(enumerate(tasks))), {}

    def take(stop: Bools) -> None:
        for place, task in waiting:
            _raise_if(stop)
            results[place] = task()

    run_in_threads([take] * min(threads, len(tasks)), size)
    return [results[place] for place in range(len(tasks))]


def run_in_threads(tasks: Sequence[Callable[[Bools], Result]], size: int) -> list[Result]:
    """Call each `task(stop)` on a separate thread, and set `stop[0]` if the wait is cut short."""
    is_nested = hasattr(_worker, "stop")
    stop = _worker.stop if is_nested else np.zeros(1, bool)
    if size < TRIVIAL_SIZE:
        return [task(stop) for task in tasks]

    def work(task: Callable[[Bools], Result], future: Future[Result]) -> None:
        _worker.stop = stop
        try:
            result = task(stop)
            # What a stopped kernel leaves is no answer, and must not be cached as one.
            _raise_if(stop)
            future.set_result(result)
        except BaseException as error:
            future.set_exception(error)

    futures: list[Future[Result]] = [Future() for _ in tasks]
    # Daemons, unlike a pool's threads, let the process exit while numba is still compiling.
    pairs = zip(tasks, futures, strict=True)
    threads = [Thread(target=work, args=pair, daemon=True) for pair in pairs]
    try:
        for thread in threads:
            thread.start()
        return [future.result() for future in futures]
    finally:
        if not is_nested:
            stop[0] = True
        for thread in threads:
            if thread.is_alive():
                thread.join(GRACE_SECONDS / len(threads))


def _raise_if(stop: Bools) -> None:
    if stop[0]:
        raise CancelledError
