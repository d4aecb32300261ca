"""Decode the text of a dBase table, and append columns without rewriting the others."""

import codecs
import re
import struct
from typing import Any

import numpy as np

from graphslope.errors import InputError
from graphslope.io.names import counted, quoted
from graphslope.io.tables.table import check_cells

NAME_BYTES = 10
TEXT_BYTES = 254
MAX_COLUMNS = 255
#: This encoding maps each byte to one character, so the bytes survive GDAL's decoding.
AS_BYTES = "ISO-8859-1"
_ICONV_NAMES = {
    "mac-roman": "MACINTOSH",
    "mac-latin2": "MAC-CENTRALEUROPE",
    "mac-iceland": "MAC-IS",
    "euc_jis_2004": "EUC-JISX0213",
    "shift_jis_2004": "SHIFT_JISX0213",
    "shift_jisx0213": "SHIFT_JISX0213",
    "ptcp154": "PT154",
    "kz1048": "RK1048",
}
# The language driver ids of each code page. Id 87 is left out, as it means the writer's default.
_LANGUAGE_DRIVERS = {
    437: (1, 11, 13, 15, 17, 21, 24, 25, 27),
    850: (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    852: (31, 34, 35, 64, 100, 135),
    865: (8, 23, 102),
    **{737: (106, 134), 857: (107, 136), 860: (36,), 861: (103,), 863: (28, 108), 866: (38, 101)},
    **{874: (80, 124), 932: (19, 123), 936: (77, 122), 949: (78, 121), 950: (79, 120)},
    **{1250: (200,), 1251: (201,), 1252: (3, 88, 89), 1253: (203,), 1254: (202,), 1257: (204,)},
}


def is_dbf(data: bytes) -> bool:
    pattern = rb"(?s)[\x03\x04\x30\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{8}\0\0.{29}[A-Z@+]"
    return re.match(pattern, data) is not None


def count_rows(dbf: bytes, source: str) -> int:
    """Return the number of rows that the header declares, if the file is long enough for them."""
    n_rows, header, record = struct.unpack("<IHH", dbf[4:12])
    check_cells(n_rows * (header // 32 - 1), source)
    if header + n_rows * record > len(dbf):
        raise InputError(f"{source}: the dBase table is cut short; it declares {n_rows:,} rows")
    return int(n_rows)


def column_names(dbf: bytes) -> list[str]:
    """Return the names in a dBase file's header, with a character for each byte."""
    starts = range(32, _end_of_fields(dbf), 32)
    return [dbf[at : at + NAME_BYTES].partition(b"\0")[0].decode(AS_BYTES) for at in starts]


def _end_of_fields(dbf: bytes) -> int:
    header = int.from_bytes(dbf[8:10], "little")
    return next((at for at in range(32, header, 32) if dbf[at] == 0x0D), header - 1)


def cpg_name(encoding: str) -> str:
    """Return the name that GDAL, through iconv, has for one of Python's encodings."""
    return _ICONV_NAMES.get(encoding, encoding.replace("_", "-").upper())


def decoded(
    columns: Any, parts: dict[str, bytes], given: str | None, source: str, notes: list[str]
) -> tuple[Any, str]:
    """Return `columns`, which were read `AS_BYTES`, properly decoded, and their encoding.

    The encoding is the one `given`, or the .cpg file's, or UTF-8, or the header's code page.
    """
    try:
        encoding = codecs.lookup(given or _cpg_encoding(parts.get(".cpg", b"")) or "utf-8").name
        encoding = encoding.removesuffix("-sig")
    except LookupError:
        if given:
            raise InputError(f"{source}: {given!r} is not a known text encoding") from None
        encoding, parts = "utf-8", {".dbf": parts[".dbf"]}
    try:
        return _decode_columns(columns, encoding, "strict", source, notes), encoding
    except InputError:
        if given or parts.get(".cpg", b"").strip():
            raise
    # Accents in a code page are hardly ever valid UTF-8, so that was tried first.
    page = next((page for page, ids in _LANGUAGE_DRIVERS.items() if parts[".dbf"][29] in ids), None)
    if page is None:
        notes.append(
            f"{source} does not name its text's encoding, so cp1252 was assumed; if names look "
            "wrong, give --encoding"
        )
    encoding = f"cp{page or 1252}"
    return _decode_columns(columns, encoding, "replace", source, notes), encoding


def _cpg_encoding(cpg: bytes) -> str:
    """Return Python's name for the encoding in a .cpg file."""
    name = re.sub(r"(?i)^(ansi|oem) *(?=\d)", "", cpg.decode("ascii", "ignore").strip())
    if iso := re.fullmatch(r"(?i)(?:iso ?)?8859[-_]?(\d+)|2859(\d)", name):
        return f"iso8859-{iso[1] or iso[2]}"
    python_names = {iconv: python for python, iconv in _ICONV_NAMES.items()}
    return f"cp{name}" if name.isdigit() else python_names.get(name.upper(), name)


def _decode_columns(columns: Any, encoding: str, errors: str, source: str, notes: list[str]) -> Any:
    """Return `columns` with their names and text decoded from `encoding`."""
    import pyarrow as pa

    truncated = []
    has_accents = []

    def refusal(place: str) -> InputError:
        return InputError(
            f"{source}, {place}: the text is not {encoding.upper()}, as its .cpg file or "
            "--encoding says; name its own encoding with --encoding"
        )

    def decode(cell: str | None, place: str) -> str | None:
        if cell is None or cell.isascii():
            return cell
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        try:
            characters = decoder.decode(cell.encode(AS_BYTES))
        except UnicodeError:
            raise refusal(place) from None
        if decoder.getstate()[0]:
            truncated.append(place)
        has_accents.append(not characters.isascii())
        return characters

    names = [str(decode(name, "the columns' names")) for name in columns.column_names]
    arrays = columns.columns
    for j, field in enumerate(columns.schema):
        if pa.types.is_string(field.type):
            place = f"column {quoted(names[j])}"
            cells = [decode(cell, place) for cell in arrays[j].to_pylist()]
            arrays[j] = pa.array(cells, field.type)
    # A field's width may truncate a multibyte character. If no other was decoded, it is more
    # likely that the text ends in an accent of some other encoding.
    if truncated and not any(has_accents):
        raise refusal(truncated[0])
    if truncated:
        values = counted(len(truncated), "text is", "texts are")
        notes.append(
            f"{source}, {truncated[0]}: {values} stored with half a last letter, left out here"
        )
    return pa.table(arrays, names)


def with_columns(dbf: bytes, added: Any, rows: Any, encoding: str) -> bytes:
    """Return the dBase file with the columns `added`.

    `rows` gives the record of each added row, since deleted records have none.
    """
    n_rows, header, length = struct.unpack("<IHH", dbf[4:12])
    end = _end_of_fields(dbf)
    blocks = [np.frombuffer(dbf, np.uint8, n_rows * length, header).reshape(n_rows, length)]
    fields = b""
    for name, column in zip(added.column_names, added.columns, strict=True):
        kind, decimals, cells = _encode_column(column, encoding)
        width = max(1, *map(len, cells))
        padded = (cell.ljust(width) if kind == b"C" else cell.rjust(width) for cell in cells)
        blocks.append(np.full((n_rows, width), ord(" "), np.uint8))
        blocks[-1][rows] = np.frombuffer(b"".join(padded), np.uint8).reshape(-1, width)
        fields += struct.pack(
            "<11sc4xBB14x", name.encode(encoding, "replace"), kind, width, decimals
        )
    records = np.hstack(blocks)
    sizes = struct.pack("<HH", header + len(fields), records.shape[1])
    return dbf[:8] + sizes + dbf[12:end] + fields + dbf[end:header] + records.tobytes() + b"\x1a"


def _encode_column(column: Any, encoding: str) -> tuple[bytes, int, list[bytes]]:
    """Return a column's dBase field type, its number of decimals, and its cells as bytes."""
    values, kind = column.to_pylist(), str(column.type)
    if kind == "bool":
        return b"L", 0, [{True: b"T", False: b"F", None: b"?"}[value] for value in values]
    if kind == "int64":
        return b"N", 0, [b" " if value is None else b"%9d" % value for value in values]
    if kind == "double":
        return b"N", 15, [("" if x is None else repr(x)).encode().rjust(24) for x in values]
    texts = ("" if value is None else str(value) for value in values)
    return b"C", 0, [text.encode(encoding, "replace")[:TEXT_BYTES] for text in texts]
