"""Read the graph in an XML file: GraphML, GEXF of any version, or OpenStreetMap.

Declared attribute types are not enforced, so that a bad value in an unused attribute is no error.
"""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from graphslope.errors import InputError
from graphslope.io.graphs.osm import read_osm
from graphslope.io.graphs.raw_graph import RawGraph, Record, attribute_table, number_arcs
from graphslope.io.names import quoted
from graphslope.io.notes import Routine
from graphslope.io.tables.cells import literal_cell, several_values

_REQUIRED_ATTRIBUTES = {"node": ("id",), "edge": ("source", "target")}


def is_xml(text: str) -> bool:
    return re.match(r"\s*<([?!]|(\w+:)?(graphml|gexf|osm\w*|graph)[\s>])", text) is not None


def read_xml(text: str, source: str, notes: list[str]) -> RawGraph:
    """Return the graph, in the format that the root element names."""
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
        notes.append(
            Routine(f"{source}: nested vertices and edges were read, and each group is a vertex")
        )
    return (_read_graphml if root.tag == "graphml" else _read_gexf)(root, source)


def _parse(text: str, source: str) -> Element:
    """Return the root element, without namespace prefixes, and refuse entity declarations."""
    builder = TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        for needed in _REQUIRED_ATTRIBUTES.get(name, ()):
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
        # The text is decoded already, so the encoding that it declares no longer applies.
        parser.Parse(re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{source}, line {error.lineno} is not well-formed XML: {cause}") from None
    return builder.close()


def _read_graphml(root: Element, source: str) -> RawGraph:
    """Return the graph in a GraphML document."""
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
                record = _yed_attributes(data) | record
            else:
                name = names.get(data.get("key"), data.get("key", ""))
                record[name] = literal_cell(data.text or "")
        return record

    is_directed = {}
    for graph in root.iter("graph"):
        default_type = "true" if graph.get("edgedefault") == "directed" else "false"
        for edge in graph.iterfind("edge"):
            is_directed[edge] = edge.get("directed", default_type) in ("true", "1")
    if len(is_directed) != sum(1 for _ in root.iter("edge")):
        raise InputError(f"{source} has an edge outside any graph")
    crs = attributes(root.findall("graph")[0]).get("crs")
    return _build_graph(list(root.iter("node")), is_directed, attributes, source, crs)


def _yed_attributes(data: Element) -> Record:
    """Return the position and the label that yEd stores inside a `data` element."""
    record = {}
    if (geometry := data.find(".//Geometry")) is not None:
        record = {axis: literal_cell(geometry.get(axis, "")) for axis in "xy"}
    if label := data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel"):
        record["label"] = literal_cell(label)
    return record


def _read_gexf(root: Element, source: str) -> RawGraph:
    """Return the graph in a GEXF document, ignoring the times of a dynamic graph."""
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
        values: dict[str, list[str]] = {}
        for value in element.iterfind("attvalues/attvalue"):
            name = value.get("for", value.get("id", ""))
            title = titles.get((element.tag, name), name)
            values.setdefault(title, []).append(literal_cell(value.get("value", "")))
        built_in = [name for name in ("label", "weight") if name in element.attrib]
        record |= {name: literal_cell(element.attrib[name]) for name in built_in}
        return record | {title: several_values(cells) for title, cells in values.items()}

    default_type = graph.get("defaultedgetype", "undirected")
    is_directed = {
        edge: edge.get("type", default_type) == "directed" for edge in graph.iter("edge")
    }
    return _build_graph(list(graph.iter("node")), is_directed, attributes, source)


def _build_graph(
    nodes: list[Element],
    is_directed: dict[Element, bool],
    attributes: Callable[[Element], Record],
    source: str,
    crs: str | None = None,
) -> RawGraph:
    """Return the graph of the edges in `is_directed`. If any is, each other becomes two arcs."""
    edges = list(is_directed)
    labels = [node.attrib["id"].strip() for node in nodes]
    ends = [edge.attrib[end].strip() for edge in edges for end in ("source", "target")]
    arcs = number_arcs(labels, ends, source)
    if directed := any(is_directed.values()):
        two_way = ~np.array(list(is_directed.values())) & (arcs[:, 0] != arcs[:, 1])
        arcs = np.vstack([arcs, arcs[two_way, ::-1]])
        edges += [edges[row] for row in np.flatnonzero(two_way)]
    else:
        arcs.sort(axis=1)
    # Order the edges as NetworkX does, so that a file and its NetworkX graph give the same rows.
    _, first, pair = np.unique(arcs @ (len(labels), 1), return_index=True, return_inverse=True)
    order = np.lexsort((first[pair], arcs[:, 0]))
    vertex_table = attribute_table(list(map(attributes, nodes)), source, labels)
    arc_table = attribute_table([attributes(edges[row]) for row in order], source)
    arc_table.places = (order + 1).tolist()
    return RawGraph(labels, arcs[order], directed, vertex_table, arc_table, crs)
