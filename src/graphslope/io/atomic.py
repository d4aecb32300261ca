"""Files that appear whole or not at all."""

import errno
import os
import shutil
import tempfile
import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from graphslope.errors import InputError

WRITE_BITS = 0o222


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to `path` on success.

    A symbolic link is written through, and a file that is replaced keeps its permissions.
    """
    destination = _replaceable(path)
    destination.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".partial-{zlib.crc32(os.fsencode(destination.name)):08x}-"
    for left_by_a_crash in destination.parent.glob(f"{prefix}*"):
        left_by_a_crash.unlink(missing_ok=True)
    temporary = destination.with_name(f"{prefix}{uuid.uuid4().hex}{Path(path).suffix}")
    try:
        if destination.exists():
            temporary.touch()
            shutil.copymode(destination, temporary)
        yield temporary
        with temporary.open("rb+") as written:
            # Network file systems may report a full disk only here.
            os.fsync(written.fileno())
        temporary.replace(destination)
    except OSError as error:
        if error.errno is None or str(error.filename or temporary) != str(temporary):
            raise
        raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


def replace_files(made: Mapping[Path, Path], sides: Iterable[Path]) -> None:
    """Give each path the content of the file that was `made` for it, and remove the other `sides`.

    The first is the main file. It goes first and comes last, so as never to stand beside the side
    files of another.
    """
    with ExitStack() as stack:
        for path, content in made.items():
            shutil.copyfile(content, stack.enter_context(atomic_path(path)))
        if len(made) > 1:
            next(iter(made)).resolve().unlink(missing_ok=True)
        for stale in set(sides) - set(made):
            stale.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def check_writable(path: str | Path) -> None:
    """Fail now if `atomic_path` would fail later. It leaves nothing behind."""
    folder = next(parent for parent in _replaceable(path).parents if os.path.lexists(parent))
    try:
        if folder.is_dir() and not folder.stat().st_mode & WRITE_BITS:
            raise OSError(errno.EACCES, "it is read-only")
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path} in {folder}: {error.strerror}") from None


def are_same_file(one: Path, other: Path) -> bool:
    """Through links, and on file systems that ignore letter case."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _replaceable(path: str | Path) -> Path:
    destination = Path(os.path.realpath(path))
    if destination.is_symlink():
        raise InputError(f"{path} is a link that leads back to itself")
    if Path(path).exists() and not destination.is_file():
        raise InputError(f"{path} is a folder or a device; give a file's name")
    # Renaming would succeed whatever the file's own permissions say.
    if destination.exists() and not (
        destination.stat().st_mode & WRITE_BITS and os.access(destination, os.W_OK)
    ):
        raise InputError(f"{path} is read-only; choose another name, or make it writable")
    return destination
