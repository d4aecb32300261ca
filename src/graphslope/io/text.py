"""Open, decompress and decode a user's file, within limits on its size."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from graphslope.errors import InputError
from graphslope.io.inputs import STDIN, source_name
from graphslope.io.unreadable import refuse_unsupported_bytes, refuse_unsupported_zip

MAX_BYTES = 2**30
#: An archive may always unpack to SAFE_BYTES; past that, to MAX_RATIO times its own size.
SAFE_BYTES = 2**27
MAX_RATIO = 200
ZIP = b"PK\x03\x04"

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Damaged archives fail in all these ways; RuntimeError is a password or an unknown method.
_ARCHIVE_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


def read_text(path: str | Path, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """Return a file's text. See `exact_text` for `encoding` and `notes`."""
    return decode(read_bytes(path), source_name(path), encoding, notes)


def read_bytes(path: str | Path) -> bytes:
    """Return a file's bytes, decompressed if it is gzip, bzip2, xz or a zip of one file."""
    source = source_name(path)
    too_large = f"{source} is larger than"
    try:
        if path == STDIN:
            return _unpack(_read_within(sys.stdin.buffer, lambda: MAX_BYTES, too_large), source)
        if Path(path).stat().st_size > MAX_BYTES:
            raise InputError(f"{too_large} the limit of {MAX_BYTES:,} bytes")
        with Path(path).open("rb") as file:
            # A pipe declares no size.
            data = _read_within(file, lambda: MAX_BYTES, too_large)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    return _unpack(data, source)


def decode(
    data: bytes, source: str, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """Decode as `exact_text` does, and normalise accents to NFC so that ids match."""
    return unicodedata.normalize("NFC", exact_text(data, source, encoding, notes))


def exact_text(data: bytes, source: str, encoding: str | None, notes: list[str] | None) -> str:
    """Decode `data`, and convert its line endings to newlines.

    The encoding is that of the byte-order mark, else `encoding`, else the declared one, else UTF-8.
    Text that is not UTF-8 falls back on cp1252 only if there is a list of `notes` in which to say
    so.
    """
    refuse_unsupported_bytes(data, source)
    chosen = _bom_encoding(data) or encoding or _declared_encoding(data)
    binary = f"{source} is not text, nor in a format that graphslope reads"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{source}: {chosen!r} is not a known text encoding") from None
    except UnicodeError as error:
        if not (_bom_encoding(data) or encoding) and re.search(rb"[\0-\x08]", data[:65536]):
            raise InputError(binary) from None
        at = getattr(error, "start", 0)
        line = data.count(b"\n", 0, at) + 1
        problem = f"{source}, line {line}: byte 0x{data[at : at + 1].hex()} is not "
        problem += (chosen or "utf-8").upper()
        legacy = None if chosen else _as_cp1252(data)
        if legacy is None or notes is None:
            option = "" if notes is None else ", or name its own with --encoding"
            raise InputError(f"{problem}; save the file in the UTF-8 encoding{option}") from None
        notes.append(f"{problem}, so the file was read as cp1252; --encoding names another")
        text = legacy
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if control := re.search(r"[\x00-\x08\ud800-\udfff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{binary}: line {line} has the control character {control[0]!r}")
    return text


def text_pieces(data: bytes, encoding: str | None) -> Iterator[str]:
    """Yield the text in chunks, replacing bad bytes. Reporting them is left to `decode`."""
    chosen = _bom_encoding(data) or encoding or _declared_encoding(data) or "utf-8"
    try:
        b"    ".decode(chosen, "replace")  # Also refuses a codec that is not for text.
    except LookupError:
        chosen = "utf-8"
    chunks = (data[start : start + 2**21] for start in range(0, len(data), 2**21))
    for chunk in codecs.iterdecode(chunks, chosen, "replace"):
        yield chunk.removeprefix("\ufeff").replace("\r", "\n")


@contextmanager
def private_copy(parts: Mapping[str, bytes]) -> Iterator[Path]:
    """Write `parts`, keyed by suffix, to a temporary folder, and yield the path of the first."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in parts.items():
            Path(folder, f"copy{suffix}").write_bytes(data)
        yield Path(folder, f"copy{next(iter(parts))}")


def unpacked_limit(packed_size: int) -> int:
    """Return the most bytes that an archive of this size may decompress to."""
    return min(MAX_BYTES, max(SAFE_BYTES, MAX_RATIO * packed_size))


def zip_members(archive: zipfile.ZipFile) -> list[str]:
    """Return the names of the files in a zip, without folders or the metadata that macOS adds."""
    return [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]


def check_zip(members: list[zipfile.ZipInfo], packed_size: int, source: str) -> None:
    """Raise an InputError if the members cannot be decompressed within the limit on size."""
    if sum(member.file_size for member in members) > (limit := unpacked_limit(packed_size)):
        raise InputError(f"{source} unpacks to more than the limit of {limit:,} bytes")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        # zipfile unpacks the other methods without a bound on each step.
        raise InputError(f"{source} cannot be unpacked: a zip must use the usual method, deflate")


def _read_within(file: IO[bytes], limit: Callable[[], int], problem: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        content.write(chunk)
        if content.tell() > limit():
            raise InputError(f"{problem} the limit of {limit():,} bytes")
    return content.getvalue()


def _unpack(data: bytes, source: str) -> bytes:
    packed = io.BytesIO(data)
    try:
        stream = _open_archive(data, packed, source)
        if stream is None:
            return data
        with stream:
            # The limit follows the bytes consumed, so that a bomb stops near its start.
            problem = f"{source} unpacks to more than"
            return _read_within(stream, lambda: unpacked_limit(packed.tell()), problem)
    except InputError:
        raise
    except _ARCHIVE_ERRORS:
        problem = "it is damaged, cut short or locked with a password"
        raise InputError(f"{source} cannot be unpacked: {problem}") from None


def _open_archive(data: bytes, packed: IO[bytes], source: str) -> Any:
    """Return a stream of the decompressed bytes, or None if `data` is to be read as it is."""
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(packed)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", data):
        return bz2.open(packed)
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.open(packed)
    if not data.startswith((ZIP, b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(packed)
    names = zip_members(archive)
    # Workbooks and zipped shapefiles are opened by their readers.
    if "xl/workbook.xml" in names or any(name.lower().endswith(".shp") for name in names):
        return None
    if len(names) != 1:
        refuse_unsupported_zip(names, source)
        raise InputError(f"{source} is a zip that holds {len(names)} files, and must hold one")
    check_zip([archive.getinfo(names[0])], len(data), source)
    return archive.open(names[0])


def _bom_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _declared_encoding(data: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 from the zero bytes, or else read an XML declaration's encoding."""
    head = data[:4096]
    zeros = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    wide: dict[tuple[int, ...], str] = {
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
    }
    declared = re.match(rb"<\?xml[^>]*encoding=['\"](?!(?i:utf))([\w-]+)", head)
    return wide.get(zeros) or (declared[1].decode() if declared else None)


def _as_cp1252(data: bytes) -> str | None:
    """Decode `data` as cp1252, or return None if that is unlikely to be its encoding."""
    # Any valid UTF-8 letter means a damaged or mixed file, which cp1252 would garble.
    if not data.decode("utf-8", "ignore").isascii():
        return None
    # Western words have no such runs of symbols or accents; other code pages do.
    if re.search(rb"[\xa1-\xbf][\xa1-\xaa\xac-\xbf]|[\x80-\xff]{4}", data):
        return None
    try:
        return data.decode("cp1252")
    except UnicodeError:
        return None
