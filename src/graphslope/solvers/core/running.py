"""Run compiled code on worker threads, so that Ctrl-C reaches the main one."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

import numpy as np

from graphslope.arrays import Bools

Result = TypeVar("Result")

# Work on fewer edges than this ends in moments, and starting a thread would double its time.
TRIVIAL_SIZE = 1000
GRACE_SECONDS = 1.0


def interruptibly(task: Callable[[Bools], Result], size: int) -> Result:
    """Call `task(stop)`; it should return soon after `stop[0]` is set."""
    return side_by_side([task], size)[0]


def side_by_side(tasks: Sequence[Callable[[Bools], Result]], size: int) -> list[Result]:
    stop = np.zeros(1, bool)
    if size < TRIVIAL_SIZE:
        return [task(stop) for task in tasks]

    def work(task: Callable[[Bools], Result], future: Future[Result]) -> None:
        try:
            future.set_result(task(stop))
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
        stop[0] = True
        for thread in threads:
            if thread.is_alive():
                thread.join(GRACE_SECONDS / len(threads))
