"""Spread tasks over processes, when there are enough of them to pay."""

import math
import multiprocessing
import os
import re
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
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

_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def allowed_cores(groups: Path = _GROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Return the fewest cores that the processor affinity, Slurm and the control groups allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    for place in _control_groups(membership):
        older = [groups / "cpu" / place / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([groups / place / "cpu.max"], older):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(map(Path.read_text, files)).split())
                limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)


def free_memory(groups: Path = _GROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Return the fewest bytes that the machine, Slurm and the control groups leave for workers."""
    resident = psutil.Process().memory_info().rss
    free = [psutil.virtual_memory().available]
    job_cores = os.environ.get("SLURM_CPUS_ON_NODE") or os.environ.get("SLURM_CPUS_PER_TASK", "1")
    for name, count in (("SLURM_MEM_PER_NODE", "1"), ("SLURM_MEM_PER_CPU", job_cores)):
        with suppress(KeyError, ValueError):
            # To Slurm, 0 means all of the node's memory.
            if megabytes := int(os.environ[name]) * int(count):
                free.append(megabytes * 2**20 - resident)
    for place in _control_groups(membership):
        older = groups / "memory" / place / "memory.limit_in_bytes"
        for limit in (groups / place / "memory.max", groups / place / "memory.high", older):
            with suppress(OSError, ValueError):
                free.append(int(limit.read_text()) - max(resident, _anonymous_memory(limit.parent)))
    return int(min(free))


def _anonymous_memory(group: Path) -> int:
    """Return the bytes that a control group uses, without the file cache, which gives way."""
    with suppress(OSError):
        if found := re.search(r"(?m)^(anon|total_rss) (\d+)", (group / "memory.stat").read_text()):
            return int(found[2])
    return 0


def _control_groups(membership: Path) -> set[Path]:
    """Return this process's control groups, and those above them, relative to their root."""
    places = {Path()}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            place = Path(line.rpartition(":")[2].lstrip("/"))
            places |= {place, *place.parents}
    return places


def run_all(work: Work, tasks: Sequence[Any], cores: int, size: int) -> list[Any]:
    """Return the answers in order, whatever the cores. The largest task has `size` values."""
    # With None, the bar shows on a terminal only.
    hidden = True if len(tasks) == 1 else None
    # BLAS sums in an order that depends on its threads.
    with threadpool_limits(1), closing(_answers(work, tasks, cores, size)) as answers:
        return list(tqdm(answers, "analysing", len(tasks), leave=False, delay=1, disable=hidden))


def _answers(work: Work, tasks: Sequence[Any], cores: int, size: int) -> Generator[Any, None, None]:
    """Do tasks in this process, timing them, until starting workers for the rest would pay."""
    room = free_memory() / (BYTES_PER_PROCESS + BYTES_PER_VALUE * size)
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
    """Yield the answers in order, from `count` workers that each take a `batch` at a time."""
    starts = range(0, len(tasks), batch)
    unsent = iter(starts)
    finished: dict[int, list[Any] | Exception] = {}
    with _workers(work, tasks, count, batch) as requests:
        idle: list[Any] = list(requests)
        for wanted in starts:
            try:
                while wanted not in finished:
                    for pipe, start in zip(idle, unsent, strict=False):
                        requests[pipe].send(start)
                    idle = list[Any](wait(list(requests)))
                    finished.update(pipe.recv() for pipe in idle)
            except (EOFError, OSError):
                raise OSError(
                    "a worker was killed, perhaps for lack of memory; try fewer --cores"
                ) from None
            if isinstance(answers := finished.pop(wanted), Exception):
                raise answers
            yield from answers


@contextmanager
def _workers(work: Work, tasks: Sequence[Any], count: int, batch: int) -> Iterator[dict[Any, Any]]:
    """Start the workers, and kill them on exit. Yield the pipe to each, by the pipe from it.

    Only its worker holds a pipe's far end, so its death ends any read. The standard library's
    pools share one pipe, and wait for ever if a worker dies in the middle of an answer.
    """
    context: Any = multiprocessing.get_context(START)
    requests = {}
    workers = []
    try:
        # Ctrl-C is ours to hear. The workers inherit the block, and we lift it once they exist.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            for _ in range(count):
                inbox, to_worker = context.Pipe(duplex=False)
                from_worker, outbox = context.Pipe(duplex=False)
                requests[from_worker] = to_worker
                worker = context.Process(target=_serve, args=(inbox, outbox, work, tasks, batch))
                with (
                    inbox,
                    outbox,
                    warnings.catch_warnings(action="ignore", category=DeprecationWarning),
                ):
                    worker.start()
                workers.append(worker)
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        yield requests
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
        for pipe in (*requests, *requests.values()):
            pipe.close()


def _serve(
    inbox: Connection, outbox: Connection, work: Work, tasks: Sequence[Any], batch: int
) -> None:
    """Answer the batch of tasks that begins at each number received, until the parent is gone."""

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threadpool_limits(1)
    Thread(target=leave_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            start = inbox.recv()
            try:
                outbox.send((start, [work(task, 1) for task in tasks[start : start + batch]]))
            except Exception as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                outbox.send((start, error))
