"""Read GML. NetworkX's reader is not used, as it refuses parallel edges and accents."""

import html
import re

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph, Record, attribute_table, number_arcs
from graphslope.io.names import quoted
from graphslope.io.tables.cells import literal_cell, several_values

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]]+')


def is_gml(text: str) -> bool:
    return re.search(r'(?im)^(?:creator\s+".*")?[ \t]*graph\s*\[', text[:10_000]) is not None


def read_gml(text: str, source: str, notes: list[str]) -> RawGraph:
    """Return the graph, with vertices named by `label` if those are unique, or else by `id`."""
    graph, nodes, edges = _parse(text, source)
    try:
        ids = [str(node.pop("id")) for node in nodes]
        ends = [edge.pop(end) for edge in edges for end in ("source", "target")]
    except KeyError as error:
        raise InputError(f"{source}: a node or an edge has no {error.args[0]}") from None
    arcs = number_arcs(ids, ends, source)
    labels = [str(node.get("label", "")) for node in nodes]
    if all(labels) and len(set(labels)) == len(labels):
        for node, number in zip(nodes, ids, strict=True):
            del node["label"]
            node["id"] = number
    else:
        labels = ids
    return RawGraph(
        labels,
        arcs,
        graph.get("directed") == "1",
        attribute_table(nodes, source, labels),
        attribute_table(edges, source),
        crs=graph.get("crs"),
    )


def _parse(text: str, source: str) -> tuple[Record, list[Record], list[Record]]:
    """Return the attributes of the graph, of each node and of each edge."""
    records: dict[tuple[str, ...], list[Record]] = {
        path: [] for path in (("graph",), ("graph", "node"), ("graph", "edge"))
    }
    stack: list[tuple[tuple[str, ...], Record]] = [((), {})]
    name = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        path, record = stack[-1]
        if token[0] == "#":
            continue
        if name is None and token == "]" and path:
            stack.pop()
            if path[2:] == ("graphics",):
                stack[-1][1].update({axis: record[axis] for axis in "xy" if axis in record})
        elif name is None and (token[0].isalpha() or token[0] == "_"):
            name = token.lower() if token.lower() in ("id", "label") else token
        elif name is not None and token == "[" and len(path) < 50:
            stack.append(((*path, name.lower()), {}))
            records.get(stack[-1][0], []).append(stack[-1][1])
            name = None
        elif name is not None and token not in "[]":
            cell = literal_cell(html.unescape(token.strip('"')))
            # NetworkX writes a list by repeating its name.
            record[name] = several_values([record[name], cell]) if name in record else cell
            name = None
        else:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{source}, line {line}: {quoted(token)} is out of place in GML")
    if len(stack) > 1:
        raise InputError(f"{source} is cut short: a [ is never closed")
    graphs, nodes, edges = records.values()
    if len(graphs) != 1:
        raise InputError(f"{source} holds {len(graphs)} graphs, and must hold one")
    return graphs[0], nodes, edges
