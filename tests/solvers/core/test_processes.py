"""The compile cache and Ctrl-C, which show only from outside a process."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from graphslope.pipeline.bundle import PACKAGE

# Only the tree solver is compiled for this, which keeps a cold start short.
SOLVE = """
import graphslope as g
from graphslope.solvers.core import jit
from graphslope.solvers.algorithms import trees
fit = g.solve(g.Graph.grid(2), [0, 4], 1)
print(fit.beta.tolist(), len(trees.solve_rows.stats.cache_misses), jit.cache_folder(), sep="|")
"""
# One small kernel, for where any would do.
COMPONENTS = """
import graphslope as g
from graphslope.solvers.core.regions import components
print(components(g.Graph.from_edges([[0, 1]], 3)))
"""
FOLDER = "from graphslope.solvers.core import jit; print(jit.cache_folder())"


def start(code, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return output.strip().split("|")


def test_cold_jobs_compile_once_and_an_edited_callee_compiles_anew(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "graphslope")
    place = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    # Compiling is slow, so this also shows that the code for another processor is right.
    place["NUMBA_CPU_NAME"] = "generic"
    answers = [finish(process) for process in [start(SOLVE, **place) for _ in range(6)]]
    assert {beta for beta, _, _ in answers} == {"[1.0, 3.0]"}
    assert sum(int(misses) for _, misses, _ in answers) == 1

    callee = tmp_path / "graphslope" / "solvers" / "algorithms" / "finish.py"
    source = callee.read_text()
    callee.write_text(source.replace("level[r] /= abs(region_weight[r])", "level[r] = 0.0"))
    assert finish(start(SOLVE, **place, PYTHONWARNINGS="ignore"))[0] == "[2.0, 2.0]"


def test_an_edited_callee_outside_the_solvers_compiles_anew(tmp_path):
    folder = shutil.copytree(PACKAGE, tmp_path / "graphslope") / "study" / "tables"
    place = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    jit = "from graphslope.solvers.core.jit import kernel, routine\n"
    (folder / "outer.py").write_text(f"{jit}from .inner import g\n@kernel\ndef f(): return g()")
    for value in ("1", "22"):
        (folder / "inner.py").write_text(f"{jit}@routine\ndef g(): return {value}")
        code = "from graphslope.study.tables.outer import f; print(f())"
        assert finish(start(code, **place)) == [value]


@pytest.mark.parametrize("method", ["admm", "cuts", "fista", "tree"])
def test_a_warm_process_solves_without_loading_the_compiler(method):
    code = f"""
import sys, graphslope as g
beta = g.solve(g.Graph.grid(2), [0, 4], 1, {method!r}).beta
print(beta.round(9).tolist(), "numba.np.arraymath" in sys.modules, sep="|")
"""
    answer = finish(start(code))
    if answer[1] == "True":
        # That process was cold, and has filled the cache.
        answer = finish(start(code))
    assert answer == ["[1.0, 3.0]", "False"]


def test_another_processor_has_a_cache_of_its_own(tmp_path):
    native = start(FOLDER, NUMBA_CACHE_DIR=str(tmp_path))
    # Not "generic", which is also what LLVM calls a processor that is newer than itself.
    other = start(FOLDER, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="nehalem")
    assert finish(other) != finish(native)


def with_unwritable_caches(code, blocked, temporary):
    # Nobody can make a folder under a file, not even root.
    blocked.touch()
    code = f"import tempfile; tempfile.tempdir = {str(temporary)!r}" + code
    return finish(start(code, NUMBA_CACHE_DIR=str(blocked), XDG_CACHE_HOME=str(blocked)))


def test_an_unwritable_cache_gives_way_to_a_temporary_folder(tmp_path):
    (output,) = with_unwritable_caches(COMPONENTS + FOLDER, tmp_path / "file", tmp_path)
    labels, folder = output.splitlines()
    assert labels == "[0 0 1]"
    assert folder.startswith(str(tmp_path))
    assert list(Path(folder).rglob("*.nbi"))


def test_having_no_cache_costs_only_time(tmp_path):
    beta, _, folder = with_unwritable_caches(SOLVE, tmp_path / "file", tmp_path / "file")
    assert (beta, folder) == ("[1.0, 3.0]", "None")


def test_ctrl_c_stops_a_solve_that_would_run_for_hours():
    process = start("""
import signal, threading, numpy as np, graphslope as g
signal.signal(signal.SIGINT, signal.default_int_handler)
g.solve(g.Graph.grid(2), [0, 4], 1, "fista")
y = np.repeat([0.0, 1.0], 300_000)
threading.Timer(3, print, ["solving"], {"flush": True}).start()
try:
    g.solve(g.Graph.grid(len(y)), y, 1e4, "fista", max_iter=10**9)
except KeyboardInterrupt:
    for thread in set(threading.enumerate()) - {threading.main_thread()}:
        thread.join()
    print("stopped")
""")
    try:
        assert process.stdout.readline() == "solving\n"
        process.send_signal(signal.SIGINT)
        assert finish(process) == ["stopped"]
    finally:
        process.kill()


def test_a_damaged_cache_is_compiled_again_with_one_word_of_why(tmp_path):
    command = [sys.executable, "-c", COMPONENTS]

    def stderr():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.stdout == "[0 0 1]\n", done.stderr
        return done.stderr

    assert stderr().count("compiling") == 1
    for suffix, kept in (("nbi", 0), ("nbc", 200)):
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:kept])
        assert stderr().count("compiling") == 1
    assert stderr() == ""


def test_precompile_leaves_no_kernel_for_later():
    code = """
import importlib, pkgutil, graphslope
from graphslope.commands import precompile
from graphslope.solvers.core import jit
found = pkgutil.walk_packages(graphslope.__path__, "graphslope.")
names = [v for m in found for v in vars(importlib.import_module(m.name)).values()]
# As if the cache were empty, so that small tasks are interpreted.
jit.is_compiled = lambda _: False
precompile.execute(None)
kernels = {v for v in names if isinstance(getattr(v, "_cache", 0), jit.FunctionCache)}
print("", len(kernels), [k for k in kernels if not k.signatures], sep="|")
"""
    _, count, left = finish(start(code))
    assert int(count) > 20
    assert left == "[]"


def test_everything_runs_interpreted_if_numba_is_switched_off():
    code = "import graphslope as g; print(g.solve(g.Graph.grid(2), [0, 4], 1).beta.tolist())"
    assert finish(start(code, NUMBA_DISABLE_JIT="1")) == ["[1.0, 3.0]"]
