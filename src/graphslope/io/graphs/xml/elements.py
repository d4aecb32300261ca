"""From the nodes and edges of GraphML or GEXF to a graph."""

from dataclasses import dataclass

import numpy as np

from graphslope.io.graphs.raw_graph import RawGraph, attribute_table, number_arcs

Record = dict[str, str]


@dataclass
class Edge:
    source: str
    target: str
    directed: bool
    record: Record


def assemble(
    nodes: list[tuple[str, Record]], edges: list[Edge], source: str, crs: str | None = None
) -> RawGraph:
    directed = any(edge.directed for edge in edges)
    if directed:
        two_way = [edge for edge in edges if not edge.directed and edge.source != edge.target]
        edges = edges + [Edge(edge.target, edge.source, True, edge.record) for edge in two_way]
    labels = [label.strip() for label, _ in nodes]
    ends = [end.strip() for edge in edges for end in (edge.source, edge.target)]
    arcs = number_arcs(labels, ends, source)
    if not directed:
        arcs.sort(axis=1)
    # NetworkX's order, so that a file and the NetworkX graph read from it give the same rows.
    _, first, pair = np.unique(arcs @ (len(labels), 1), return_index=True, return_inverse=True)
    order = np.lexsort((first[pair], arcs[:, 0]))
    vertex_table = attribute_table([record for _, record in nodes], source, labels)
    arc_table = attribute_table([edges[row].record for row in order], source)
    arc_table.places = (order + 1).tolist()
    return RawGraph(labels, arcs[order], directed, vertex_table, arc_table, crs)
