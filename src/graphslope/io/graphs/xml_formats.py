"""Check an XML file, and read the graph in it by the name of its root."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from graphslope.errors import InputError
from graphslope.io.graphs.osm import read_osm
from graphslope.io.graphs.raw_graph import RawGraph, Record, attribute_table, number_arcs
from graphslope.io.names import quoted
from graphslope.io.tables.cells import literal_cell, several_values

_NEEDED = {"node": ("id",), "edge": ("source", "target")}


@dataclass
class Edge:
    source: str
    target: str
    directed: bool
    record: Record


def is_xml(text: str) -> bool:
    return re.match(r"\s*<([?!]|(\w+:)?(graphml|gexf|osm\w*|graph)[\s>])", text) is not None


def read_xml(text: str, source: str, notes: list[str]) -> RawGraph:
    root = _parse(text, source)
    if root.tag == "osm":
        return read_osm(root, source, notes)
    if root.tag not in ("graphml", "gexf"):
        raise InputError(
            f"{source} is XML of the kind {quoted(root.tag)}, not GraphML, GEXF or OSM"
        )
    if (count := len(root.findall("graph"))) != 1:
        raise InputError(f"{source} holds {count} graphs, and must hold one")
    if any(
        node.find("graph") is not None or node.find("nodes") is not None
        for node in root.iter("node")
    ):
        notes.append(f"{source}: nested vertices and edges were read, and each group is a vertex")
    return (read_graphml if root.tag == "graphml" else read_gexf)(root, source)


def _parse(text: str, source: str) -> Element:
    """The tree, without namespaces, which writers spell in many ways. No entity can expand."""
    builder = TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        for needed in _NEEDED.get(name, ()):
            if needed not in attributes:
                line = parser.CurrentLineNumber
                raise InputError(f"{source}, line {line}: this {name} has no {needed}")
        builder.start(name, attributes)

    def refuse(*_: object) -> None:
        raise InputError(f"{source} declares XML entities or defaults, which are not read")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        parser.Parse(re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{source}, line {error.lineno} is not well-formed XML: {cause}") from None
    return builder.close()


def read_graphml(root: Element, source: str) -> RawGraph:
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{source} has hyperedges, but an edge must join two vertices")
    names: dict[str | None, str] = {}
    defaults: dict[str, Record] = {"node": {}, "edge": {}, "graph": {}}
    for key in root.iterfind("key"):
        name = names[key.get("id")] = str(key.get("attr.name") or key.get("id"))
        for kind, record in defaults.items():
            if key.get("for", "all") in (kind, "all") and (text := key.findtext("default")):
                record[name] = literal_cell(text)

    def attributes(element: Element) -> Record:
        record = dict(defaults[element.tag])
        for data in element.iterfind("data"):
            if len(data):
                record = _drawn(data) | record
            else:
                name = names.get(data.get("key"), data.get("key", ""))
                record[name] = literal_cell(data.text or "")
        return record

    nodes = [(node.attrib["id"], attributes(node)) for node in root.iter("node")]
    edges = []
    for graph in root.iter("graph"):
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        for edge in graph.iterfind("edge"):
            directed = edge.get("directed", usual) in ("true", "1")
            edges.append(
                Edge(edge.attrib["source"], edge.attrib["target"], directed, attributes(edge))
            )
    if len(edges) != sum(1 for _ in root.iter("edge")):
        raise InputError(f"{source} has an edge outside any graph")
    return assemble(nodes, edges, source, attributes(root.findall("graph")[0]).get("crs"))


def _drawn(data: Element) -> Record:
    """The position and label that yEd keeps among a shape's details."""
    record = {}
    if (geometry := data.find(".//Geometry")) is not None:
        record = {axis: literal_cell(geometry.get(axis, "")) for axis in "xy"}
    if label := data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel"):
        record["label"] = literal_cell(label)
    return record


def read_gexf(root: Element, source: str) -> RawGraph:
    graph = root.findall("graph")[0]
    titles: dict[tuple[str, str], str] = {}
    # Gephi leaves out a weight of 1, which is the format's default.
    defaults: dict[str, Record] = {"node": {}, "edge": {"weight": literal_cell("1")}}
    for group in graph.iterfind("attributes"):
        kind = group.get("class", "node")
        for attribute in group.iterfind("attribute"):
            name = attribute.get("id", "")
            title = titles[kind, name] = attribute.get("title") or name
            if text := attribute.findtext("default"):
                defaults.setdefault(kind, {})[title] = literal_cell(text)

    def attributes(element: Element) -> Record:
        record = dict(defaults[element.tag])
        if (position := element.find("position")) is not None:
            record |= {axis: literal_cell(position.get(axis, "")) for axis in "xy"}
        given: dict[str, list[str]] = {}
        for value in element.iterfind("attvalues/attvalue"):
            name = value.get("for", value.get("id", ""))
            title = titles.get((element.tag, name), name)
            given.setdefault(title, []).append(literal_cell(value.get("value", "")))
        own = [name for name in ("label", "weight") if name in element.attrib]
        record |= {name: literal_cell(element.attrib[name]) for name in own}
        return record | {title: several_values(cells) for title, cells in given.items()}

    usual = graph.get("defaultedgetype", "undirected")
    nodes = [(node.attrib["id"], attributes(node)) for node in graph.iter("node")]
    edges = [
        Edge(
            edge.attrib["source"],
            edge.attrib["target"],
            edge.get("type", usual) == "directed",
            attributes(edge),
        )
        for edge in graph.iter("edge")
    ]
    return assemble(nodes, edges, source)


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
