"""GraphML, through NetworkX."""

import io
from typing import Any

from graphslope.io.formats.failures import reading


def read_graphml(data: bytes, source: str) -> Any:
    import networkx as nx

    with reading(source, "GraphML"):
        return nx.read_graphml(io.BytesIO(data), force_multigraph=True)
