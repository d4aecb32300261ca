"""Write files atomically, so that each appears whole or not at all."""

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
    destination = _resolve_destination(path)
    destination.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".partial-{zlib.crc32(os.fsencode(destination.name)):08x}-"
    for stale in destination.parent.glob(f"{prefix}*"):
        stale.unlink(missing_ok=True)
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


def replace_files(contents: Mapping[Path, Path], sidecars: Iterable[Path]) -> None:
    """Copy each file in `contents` over the path that is its key, and delete stale `sidecars`.

    The first key is the main file. If there are others, it is deleted first and put in place last,
    so that it never lies beside the sidecar files of another version.
    """
    with ExitStack() as stack:
        for path, content in contents.items():
            shutil.copyfile(content, stack.enter_context(atomic_path(path)))
        if len(contents) > 1:
            next(iter(contents)).resolve().unlink(missing_ok=True)
        for stale in set(sidecars) - set(contents):
            stale.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write text atomically, in UTF-8 with Unix line ends."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def check_writable(path: str | Path) -> None:
    """Raise an error now if `atomic_path` would fail later, and leave no file behind."""
    folder = next(
        parent for parent in _resolve_destination(path).parents if os.path.lexists(parent)
    )
    try:
        if folder.is_dir() and not folder.stat().st_mode & WRITE_BITS:
            raise OSError(errno.EACCES, "it is read-only")
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path} in {folder}: {error.strerror}") from None


def are_same_file(one: Path, other: Path) -> bool:
    """Return whether two paths name one file, through links or by ignoring letter case."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _resolve_destination(path: str | Path) -> Path:
    """Return the file that `path` resolves to, or raise an error if it may not be replaced."""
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
