"""Compile kernels with numba, behind a cache that is safe to share between jobs and machines."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite import binding
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

LOCK_PATIENCE_SECONDS = 300
PACKAGE = Path(__file__).parents[2]
_COMPILED = re.compile(rb"\n@(kernel|routine)\b")
_SETTINGS: Any = numba.config
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def routine(function: Function) -> Function:
    """Compile `function` into the kernels that call it. From Python it runs interpreted."""
    # Leaving out the wrappers that Python would need shortens the compilation.
    return cast(Function, register_jitable(**_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Without fast-math, every processor gives the same bits."""
    folder = cache_folder()
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder is None or _SETTINGS.DISABLE_JIT:
        return cast(Function, dispatcher)
    users_setting = _SETTINGS.CACHE_DIR
    _SETTINGS.CACHE_DIR = str(folder)
    try:
        dispatcher._cache = _QuickCache(function)
    finally:
        _SETTINGS.CACHE_DIR = users_setting
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: object) -> object:
        with _turn(folder):
            try:
                return load_or_compile(signature)
            except OSError:
                # A full or unreadable cache costs time, not the answer.
                dispatcher._cache = NullCache()
                return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


class _QuickCache(FunctionCache):
    """Load machine code without first importing numba's whole compiler, which doubles start-up."""

    def load_overload(self, sig: object, target_context: object) -> object:
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


@cache
def cache_folder() -> Path | None:
    """The first writable cache folder for this source code and processor, if there is one."""
    name = _fingerprint()
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _fingerprint() -> str:
    # numba notices a change in a kernel's own file, but not in the kernels that it calls.
    digest = hashlib.sha256()
    for source in sorted(PACKAGE.rglob("*.py")):
        text = source.read_bytes()
        # Kernels take their helpers and constants from the solvers, or from files with kernels.
        if source.is_relative_to(PACKAGE / "solvers") or _COMPILED.search(text):
            digest.update(text)
    processor = _SETTINGS.CPU_NAME or binding.get_host_cpu_name()
    with suppress(RuntimeError):
        digest.update(binding.get_host_cpu_features().flatten().encode())
    digest.update(f"{numba.__version__} {_SETTINGS.BOUNDSCHECK}".encode())
    return f"{processor}-{digest.hexdigest()[:16]}"


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute() / "graphslope"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "graphslope"
    with suppress(OSError, AttributeError):
        # The cache holds machine code, so in a shared place it must be ours alone.
        private = Path(tempfile.gettempdir()) / f"graphslope-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Let one process compile while the others wait, and then load its work."""
    with ExitStack() as stack:
        stack.enter_context(numba.core.compiler_lock.global_compiler_lock)
        with suppress(OSError, NotImplementedError):
            stack.enter_context(_file_lock(folder, os.getpid()))
        yield


@cache
def _file_lock(folder: Path, process: int) -> FileLock:
    """One re-entrant lock a process, since compiling a kernel compiles its callees."""
    return FileLock(folder / "compile.lock", timeout=LOCK_PATIENCE_SECONDS)
