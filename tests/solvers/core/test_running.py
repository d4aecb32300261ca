"""Work on several threads."""

import threading
import time
from functools import partial

import pytest

from graphslope.solvers.core.running import TRIVIAL_SIZE, interruptibly, run_in_threads, shared_out


def test_results_keep_their_order():
    tasks = [partial(lambda k: time.sleep(k % 3 / 100) or k, k) for k in range(9)]
    assert shared_out(tasks, 3, TRIVIAL_SIZE) == list(range(9))


def test_a_stop_reaches_nested_work_and_nothing_goes_on_from_it():
    started, stopped, went_on = threading.Event(), threading.Event(), []

    def kernel(stop):
        started.set()
        for _ in range(500):
            if stop[0]:
                stopped.set()
                break
            time.sleep(0.01)

    def interrupted(_):
        started.wait(5)
        raise KeyboardInterrupt

    def nested(_):
        went_on.append(interruptibly(kernel, TRIVIAL_SIZE))

    with pytest.raises(KeyboardInterrupt):
        run_in_threads([interrupted, nested], TRIVIAL_SIZE)
    assert stopped.wait(5) and not went_on
