"""Compile kernels with numba, behind a cache that is safe to share between jobs and machines."""

import gc
import hashlib
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from llvmlite import binding
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

LOCK_PATIENCE_SECONDS = 300
#: In vertices and edges. Such a task takes Python some hundredths of a second.
INTERPRETED_SIZE = 1000
INTERPRETED_CALLS = 3
PACKAGE = Path(__file__).parents[2]
_COMPILED = re.compile(rb"\n@(kernel|routine|inlined)\b")
_interpreted: Counter[object] = Counter()
_SETTINGS: Any = numba.config
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def routine(function: Function) -> Function:
    """Compile `function` into the kernels that call it. From Python it runs interpreted."""
    if _SETTINGS.DISABLE_JIT:
        return function
    # One compilation serves every caller, and leaving out Python's wrappers shortens it.
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    dispatcher = numba.njit(pipeline_class=_RoutineCompiler, **options)(function)
    vars(function).update(_numba_type_=dispatcher._numba_type_, _dispatcher=dispatcher)
    return function


def inlined(function: Function) -> Function:
    """Inline a large routine into its one caller, so that it is not optimised twice over."""
    return cast(Function, numba.njit(inline="always")(function))


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Without fast-math, every processor gives the same bits."""
    folder = cache_folder()
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if _SETTINGS.DISABLE_JIT:
        return cast(Function, dispatcher)
    dispatcher._cache = _NoCache() if folder is None else _QuickCache(function, folder)
    load_or_compile = dispatcher.compile

    def compile_under_lock(signature: object) -> object:
        with _compile_lock(folder, f"{function.__module__}.{function.__name__}"):
            try:
                return load_or_compile(signature)
            except OSError:
                # A full or unreadable cache costs time, not the answer.
                dispatcher._cache = _NoCache()
                return load_or_compile(signature)

    dispatcher.compile = compile_under_lock
    return cast(Function, dispatcher)


def is_compiled(dispatcher: Any) -> bool:
    """Return whether a kernel is loaded, or in the cache, or can never be cached."""
    if not isinstance(getattr(dispatcher, "_cache", None), _QuickCache) or dispatcher.signatures:
        return True
    return Path(dispatcher._cache._cache_file._index_path).exists()


def compiled_or_interpreted(dispatcher: Function, size: int) -> Function:
    """Return the kernel, or for its first few small tasks its Python, which spares compiling."""
    if size > INTERPRETED_SIZE or _interpreted[dispatcher] >= INTERPRETED_CALLS:
        return dispatcher
    _interpreted[dispatcher] += 1
    if is_compiled(dispatcher):
        return dispatcher
    return cast(Function, np.errstate(all="ignore")(cast(Any, dispatcher).py_func))


@cache
def announce() -> None:
    """Tell the user, once, that the wait is for the compiler."""
    again = "once on this machine" if cache_folder() else "at every run, with no cache to write"
    with suppress(OSError, ValueError):
        print(
            f"graphslope: compiling, {again}; it takes up to a minute", file=sys.stderr, flush=True
        )


class _LinkOnly(JITCodeLibrary):
    """This library is only linked into others, so it skips optimisation and code generation."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _RoutineCompiler(Compiler):
    """Leave optimisation and machine code to the kernel. numba would redo both at every depth."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), "routine")
        # Python never calls a routine, so any fresh builtin can stand as its entry point.
        self.state.targetctx.get_executable = lambda *_: [].copy


class _NoCache(NullCache):
    def load_overload(self, sig: object, target_context: object) -> None:
        announce()


class _QuickCache(FunctionCache):
    """Load machine code without first importing numba's whole compiler, which doubles start-up."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        users_setting, _SETTINGS.CACHE_DIR = _SETTINGS.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            _SETTINGS.CACHE_DIR = users_setting

    def load_overload(self, sig: object, target_context: object) -> object:
        rtsys.initialize(target_context)
        try:
            code = self._load_overload(sig, target_context)
        except Exception:
            # A file that is cut short or damaged fails to unpickle in any number of ways.
            self.flush()
            code = None
        if code is None:
            announce()
        return code


@cache
def cache_folder() -> Path | None:
    """Return the first writable cache folder for this source code and processor, if any."""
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
def _compile_lock(folder: Path | None, name: str) -> Iterator[None]:
    """Let one process compile a kernel while the others wait, and then load its work."""
    with ExitStack() as stack:
        stack.enter_context(numba.core.compiler_lock.global_compiler_lock)
        if gc.isenabled():
            # The compiler makes millions of objects, and scanning them is a fifth of its time.
            gc.disable()
            stack.callback(gc.enable)
        if folder is not None:
            with suppress(OSError, NotImplementedError):
                stack.enter_context(
                    FileLock(folder / f"{name}.lock", timeout=LOCK_PATIENCE_SECONDS)
                )
        yield
