"""Files that appear whole or not at all."""

import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to `path` on success."""
    destination = Path(path)
    destination.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".partial-{zlib.crc32(os.fsencode(destination.name)):08x}-"
    for left_by_a_crash in destination.parent.glob(f"{prefix}*"):
        left_by_a_crash.unlink(missing_ok=True)
    temporary = destination.with_name(f"{prefix}{uuid.uuid4().hex}{destination.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            # Network file systems may report a full disk only here.
            os.fsync(written.fileno())
        temporary.replace(destination)
    except OSError as error:
        if error.errno is None or str(error.filename or temporary) != str(temporary):
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(destination)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
