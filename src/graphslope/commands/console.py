"""A command's notes, warnings and progress on the terminal."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stderr
from threading import Event, RLock, Thread
from typing import Any, TextIO

from graphslope.errors import warnings_to

QUIET_SECONDS, TICK_SECONDS = 3.0, 0.5
#: On a terminal, notes wait no longer than this for the answer, so that a wrong guess shows early.
HOLD_SECONDS = 10.0

#: The notes and warnings that wait for the answer, or None if they are printed at once.
_held: list[str] | None = None
_writing = RLock()
if hasattr(os, "register_at_fork"):
    # A worker must not be born in the middle of a write.
    os.register_at_fork(
        before=_writing.acquire, after_in_parent=_writing.release, after_in_child=_writing.release
    )


def say(text: str, stream: TextIO | None = None) -> None:
    """Print in whatever encoding the stream has. With no stream, it is a note for stderr."""
    with _writing:
        if stream is None and _held is not None:
            _held.append(text)
            return
        stream = stream or sys.stderr
        encoding = stream.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def notes_held_back() -> Iterator[None]:
    """Print notes and warnings only when the block ends or fails, so that the answer leads."""
    global _held
    _held = []
    try:
        yield
    finally:
        _release_notes()


def _release_notes() -> None:
    global _held
    with _writing:
        notes, _held = _held or [], None
        for note in notes:
            say(note)


def plain_warnings() -> AbstractContextManager[None]:
    return warnings_to(lambda message: say(f"warning: {message}"))


@contextmanager
def sign_of_life() -> Iterator[None]:
    """On a terminal, show the time that long work has taken, unless a bar has the line."""
    if not sys.stderr.isatty():
        yield
        return
    terminal = _Terminal(sys.stderr)
    done = Event()
    start = time.monotonic()

    def tick() -> None:
        while not done.wait(TICK_SECONDS):
            if (seconds := time.monotonic() - start) >= QUIET_SECONDS:
                terminal.show(f"working: {seconds // 60:02.0f}:{seconds % 60 // 1:02.0f}")
            if seconds >= HOLD_SECONDS and not terminal.is_taken:
                _release_notes()

    with redirect_stderr(terminal):
        (ticker := Thread(target=tick, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
            terminal.show("")


class _Terminal:
    """A stream with a sign on its last line, which gives way to whatever else is written."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.sign = ""
        self.is_taken = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def show(self, sign: str) -> None:
        with _writing:
            if sign != self.sign and not self.is_taken:
                self.stream.write(f"\r{sign:{len(self.sign)}}\r")
                self.stream.flush()
                self.sign = sign

    def write(self, text: str) -> int:
        with _writing:
            if text:
                self.show("")
                self.is_taken = not text.endswith(("\n", "\r"))
            return self.stream.write(text)

    def flush(self) -> None:
        with _writing:
            self.stream.flush()
