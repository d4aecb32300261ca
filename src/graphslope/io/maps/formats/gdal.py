"""Let GDAL read a file whose format is known, with no way to reach another file or address.

GDAL takes a name for a URL or an archive, and chooses its driver by sniffing. So it gets only
copies, under our own names in an empty folder, of bytes that have the format's signature.
"""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.names import quoted, some
from graphslope.io.options import Reading
from graphslope.io.tables.cells.table import check_cells


@contextmanager
def private_copy(parts: Mapping[str, bytes]) -> Iterator[Path]:
    """The copy of the first of `parts`, beside those of the others; each is given by suffix."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        yield Path(folder, f"layer{next(iter(parts))}")


def read_frame(copy: Path, source: str, layer: str | None, encoding: str | None) -> Any:
    import pyogrio

    about = pyogrio.read_info(copy, layer=layer, encoding=encoding)
    check_cells(about["features"] * max(1, len(about["fields"])), source)
    frame = pyogrio.read_dataframe(
        copy, layer=layer, encoding=encoding, fid_as_index=True, on_invalid="fix"
    )
    for name, dtype, kind in zip(about["fields"], about["dtypes"], about["ogr_types"], strict=True):
        # A gap turns whole numbers into floats, and a date comes as a time.
        if name in frame and frame[name].dtype.kind == "f" and not dtype.startswith("float"):
            frame[name] = frame[name].astype("boolean" if dtype == "bool" else dtype.capitalize())
        elif name in frame and kind == "OFTDate" and frame[name].dtype.kind == "M":
            frame[name] = frame[name].dt.date.astype(object).where(frame[name].notna(), None)
    key = about["fid_column"]
    if key and key.lower() != "fid" and key not in frame:
        frame.insert(0, key, frame.index)
    return frame.reset_index(drop=True)


def choose_layer(
    names: list[str], likely: list[str], source: str, options: Reading, any_layer: bool
) -> str:
    """The layer that the user named, or else the only one that is `likely`."""
    wanted = options.layer
    if wanted is not None:
        found = [name for name in names if name == wanted]
        if found := found or [name for name in names if name.casefold() == wanted.casefold()]:
            return found[0]
        if not any_layer:
            raise InputError(f"{source} has no layer {quoted(wanted)}; it has {some(names, 30)}")
    if not names:
        raise InputError(f"{source} holds no layer of shapes")
    if len(likely or names) > 1:
        raise InputError(f"{source} has the layers {some(names, 30)}; choose one with --layer")
    return (likely or names)[0]
