"""A NetworkX graph as a RawGraph."""

import re
from typing import Any

from graphslope.io.cells.typed import as_text
from graphslope.io.formats.graphs.raw_graph import RawGraph, attribute_table, number_arcs


def from_networkx(network: Any, source: str) -> RawGraph:
    def record(attributes: dict[str, Any], kind: str) -> dict[str, str]:
        merged = {**network.graph.get(f"{kind}_default", {}), **attributes}
        position = merged.pop("viz", {}) if isinstance(merged.get("viz"), dict) else {}
        merged = {**position.get("position", {}), **merged}
        if position.get("position") and "z" not in attributes:
            merged.pop("z", None)
        return {str(name): as_text(value) for name, value in merged.items()}

    labels = [as_text(node) for node in network]
    edges = list(network.edges(data=True))
    ends = [as_text(end) for edge in edges for end in edge[:2]]
    vertices = [record(attributes, "node") for attributes in network.nodes.values()]
    return RawGraph(
        labels,
        number_arcs(labels, ends, source),
        network.is_directed(),
        attribute_table(vertices, source, labels),
        attribute_table([record(edge[2], "edge") for edge in edges], source),
        geographic=bool(re.search(r"(?i)epsg:4326|proj=longlat", str(network.graph.get("crs")))),
    )
