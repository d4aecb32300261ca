"""Work that is spread over processes."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

from graphslope.cli import main
from graphslope.commands import cores

ENDLESS = """
import signal
# A shell starts its background jobs deaf to Ctrl-C, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
import os, sys, time
from graphslope.commands.cores import LARGE, run_all

def work(task, threads):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

if __name__ == "__main__":
    try:
        run_all(work, range(9), 2, LARGE)
    except KeyboardInterrupt:
        sys.exit(130)
"""


def whose(task, threads):
    return task, os.getpid()


def killed(task, threads):
    os._exit(9)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_only_work_that_pays_is_spread_and_it_comes_back_in_order(monkeypatch, start):
    monkeypatch.setattr(cores, "START", start)
    monkeypatch.syspath_prepend(Path(__file__).parent)
    assert cores.run_all(whose, range(50), 2, 1) == [(i, os.getpid()) for i in range(50)]
    tasks, workers = zip(*cores.run_all(whose, range(50), 2, cores.LARGE), strict=True)
    assert tasks == tuple(range(50))
    assert os.getpid() not in workers


@pytest.mark.parametrize("verb", ["segment", "denoise"])
def test_the_output_is_the_same_to_the_byte(monkeypatch, verb):
    monkeypatch.setattr(cores, "START_SECONDS", 0)
    values = np.random.default_rng(0).normal(np.tile(np.repeat([0, 3], 20), 8))
    pd.DataFrame({"well": np.arange(320) // 40, "y": values}).to_csv("s.csv", index=False)
    for count in (1, 3):
        assert main(f"{verb} path s.csv --by well --cores {count} -o {count}.csv".split()) == 0
    assert Path("1.csv").read_bytes() == Path("3.csv").read_bytes()


def test_a_worker_that_dies_is_an_error():
    with pytest.raises(OSError, match="fewer --cores"):
        cores.run_all(killed, range(4), 2, cores.LARGE)


def killed_while_sending(task, threads):
    def send_half(pipe, data):
        os.write(pipe.fileno(), bytes(data)[: len(data) // 2])
        os.kill(os.getpid(), signal.SIGKILL)

    if task == 2:
        Connection._send = send_half
    return bytes(1000)


def test_a_worker_that_dies_in_the_middle_of_an_answer_is_an_error():
    with pytest.raises(OSError, match="a worker was killed"):
        cores.run_all(killed_while_sending, range(4), 2, cores.LARGE)


def test_a_workers_error_reaches_the_command():
    with pytest.raises(ZeroDivisionError):
        cores.run_all(lambda task, _: 1 / task, [3, 2, 0, 1], 2, cores.LARGE)


@pytest.mark.parametrize(
    "limits",
    [
        {"job/memory.max": 900 * 2**20, "job/step/memory.max": "max"},
        {"memory.high": 900 * 2**20},
        {"memory/job/memory.limit_in_bytes": 900 * 2**20},
        {"job/memory.max": 1400 * 2**20, "job/memory.stat": f"file 9\nanon {600 * 2**20}"},
        {"SLURM_MEM_PER_NODE": 900},
        {"SLURM_MEM_PER_CPU": 300, "SLURM_CPUS_ON_NODE": 3, "SLURM_MEM_PER_NODE": 0},
    ],
)
def test_the_memory_is_the_least_that_anything_leaves(monkeypatch, tmp_path, limits):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**40))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=100 * 2**20))
    monkeypatch.setattr(os, "environ", {k: str(v) for k, v in limits.items() if "SLURM" in k})
    for name, text in {"membership": "0::/job/step", **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cores.free_memory(tmp_path, tmp_path / "membership") == 800 * 2**20


def test_no_worker_starts_without_the_memory_for_it(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    assert cores.run_all(whose, range(4), 2, cores.LARGE) == [(i, os.getpid()) for i in range(4)]


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)]
)
def test_no_worker_outlives_the_command(send, number):
    Path("endless.py").write_text(ENDLESS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "endless.py"], start_new_session=True, **pipes) as run:
        workers = [psutil.Process(int(run.stdout.readline())) for _ in range(2)]
        send(run.pid, number)
        try:
            # The pipes close only once every worker has gone.
            assert run.communicate(timeout=30) == (b"", b"")
        finally:
            for worker in workers:
                with suppress(psutil.NoSuchProcess):
                    worker.kill()


def test_the_cores_are_the_least_that_anything_allows(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "cgroup").write_text("0::/job/step\n")
    (tmp_path / "job" / "step" / "cpu.max").write_text("max 100000\n")
    assert cores.allowed_cores(tmp_path, tmp_path / "cgroup") == 16
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "8")
    assert cores.allowed_cores(tmp_path, tmp_path / "cgroup") == 8
    (tmp_path / "job" / "cpu.max").write_text("250000 100000\n")
    assert cores.allowed_cores(tmp_path, tmp_path / "cgroup") == 3
