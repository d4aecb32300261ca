"""GeoParquet."""

from typing import Any

from graphslope.io.failures import reading
from graphslope.io.tables.parquet import PARQUET, open_parquet


def is_geoparquet(data: bytes, source: str) -> bool:
    if not data.startswith(PARQUET):
        return False
    with reading(source, "Parquet"):
        return b"geo" in (open_parquet(data, source).metadata.metadata or {})


def read_geoparquet(data: bytes, source: str) -> Any:
    """None if its geometry was left out, and only the metadata remains."""
    import geopandas
    import pyarrow as pa

    with reading(source, "GeoParquet"):
        try:
            frame = geopandas.read_parquet(pa.BufferReader(data))
        except ValueError as error:
            if "No geometry columns" in str(error):
                return None
            raise
        counts_rows = frame.index.names == [None] and frame.index.dtype.kind == "i"
        return frame.reset_index(drop=counts_rows)
