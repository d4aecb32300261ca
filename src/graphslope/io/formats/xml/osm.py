"""OpenStreetMap's XML, through OSMnx."""

import tempfile
from pathlib import Path
from typing import Any

from graphslope.io.formats.failures import reading


def read_osm(data: bytes, source: str) -> Any:
    import osmnx

    with tempfile.TemporaryDirectory() as folder, reading(source, "OpenStreetMap XML"):
        copy = Path(folder, "map.osm")
        copy.write_bytes(data)
        return osmnx.graph_from_xml(copy, retain_all=True)
