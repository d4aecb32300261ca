"""Spread tasks over processes, when there are enough of them to pay."""

import math
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from pathlib import Path
from threading import Thread
from typing import Any

import psutil
from threadpoolctl import threadpool_limits
from tqdm import tqdm

#: A function of a task, and of how many threads it may use.
Work = Callable[[Any, int], Any]

# A fork starts at once, with the compiled code loaded, but is safe only on Linux.
START, START_SECONDS = ("fork", 0.5) if sys.platform == "linux" else ("spawn", 8.0)
#: Tasks of this many values pay without being timed.
LARGE = 100_000
BYTES_PER_VALUE, BYTES_PER_PROCESS = 2000, 200e6
#: Quick tasks travel together, for about this long.
BATCH_SECONDS = 0.2

_job: tuple[Work, Sequence[Any]]


def allowed_cores(
    groups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> int:
    """Return the fewest cores that the processor affinity, Slurm and the control groups allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    places = {Path()}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            place = Path(line.rpartition(":")[2].lstrip("/"))
            places |= {place, *place.parents}
    for place in places:
        older = [groups / "cpu" / place / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([groups / place / "cpu.max"], older):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(map(Path.read_text, files)).split())
                limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)


def run_all(work: Work, tasks: Sequence[Any], cores: int, size: int) -> list[Any]:
    """Return the answers in order, whatever the cores. The largest task has `size` values."""
    # With None, the bar shows on a terminal only.
    hidden = True if len(tasks) == 1 else None
    # BLAS sums in an order that depends on its threads.
    with threadpool_limits(1), closing(_answers(work, tasks, cores, size)) as answers:
        return list(tqdm(answers, "analysing", len(tasks), leave=False, delay=1, disable=hidden))


def _answers(work: Work, tasks: Sequence[Any], cores: int, size: int) -> Generator[Any, None, None]:
    """Do tasks in this process, timing them, until starting workers for the rest would pay."""
    room = psutil.virtual_memory().available / (BYTES_PER_PROCESS + BYTES_PER_VALUE * size)
    seconds = START_SECONDS if size >= LARGE else 0.0
    timed = 0.0
    for done, task in enumerate(tasks):
        left = len(tasks) - done
        if (count := min(cores, left, int(room))) > 1 and seconds * left > START_SECONDS:
            batch = max(1, min(int(BATCH_SECONDS / seconds), left // (4 * count)))
            yield from _spread(work, tasks[done:], count, batch)
            return
        start = time.perf_counter()
        yield work(task, cores)
        # The first also loads the compiled code, and so says little of the others.
        if done:
            timed += time.perf_counter() - start
            seconds = timed / done


def _spread(work: Work, tasks: Sequence[Any], count: int, batch: int) -> Iterator[Any]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context(START), _enter, (work, tasks))
    try:
        # Ctrl-C is ours to hear. The workers inherit the block, and we lift it once they exist.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                runs = (range(len(tasks))[i : i + batch] for i in range(0, len(tasks), batch))
                futures = [pool.submit(_run, run) for run in runs]
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        for future in futures:
            yield from future.result()
    except BrokenProcessPool:
        raise OSError(
            "a worker was killed, perhaps for lack of memory; try fewer --cores"
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(wait=False)


def _enter(work: Work, tasks: Sequence[Any]) -> None:
    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    global _job
    _job = work, tasks
    threadpool_limits(1)
    Thread(target=leave_with_parent, daemon=True).start()


def _run(numbers: range) -> list[Any]:
    work, tasks = _job
    return [work(tasks[number], 1) for number in numbers]
