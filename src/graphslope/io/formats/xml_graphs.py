"""GraphML and GEXF through NetworkX, and OpenStreetMap's XML through OSMnx."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any
from xml.parsers import expat

from graphslope.errors import InputError
from graphslope.io.cells.names import quoted, some
from graphslope.io.formats.binary import as_text, reading
from graphslope.io.formats.raw_graph import RawGraph, attribute_table, check_distinct, number_arcs


def read_xml(text: str, source: str, notes: list[str]) -> RawGraph:
    # The text is decoded already, so the encoding that it declares no longer holds.
    data = re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode()
    root, declared = _survey(data, source)
    if root == "osm":
        notes.append(f"{source}: every way was kept, with a vertex at each junction and end")
        return _from_networkx(_read_osm(data, source), source)
    if root not in ("graphml", "gexf"):
        raise InputError(f"{source} is XML of the kind {quoted(root)}, not GraphML, GEXF or OSM")
    import networkx as nx

    check_distinct(declared, source)
    if root == "graphml":
        with reading(source, "GraphML"):
            network = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    else:
        with reading(source, "GEXF"):
            network = nx.read_gexf(io.BytesIO(_with_known_namespaces(data)))
    # NetworkX passes over nested and further graphs, and makes up a vertex for a misspelt end.
    if missed := [node for node in declared if node not in network]:
        raise InputError(f"{source} has nested or several graphs, which hold {some(missed)}")
    if made_up := sorted(map(str, set(network) - set(declared))):
        raise InputError(f"{source}: edges join undeclared vertices: {some(made_up)}")
    return _from_networkx(network, source)


def _survey(data: bytes, source: str) -> tuple[str, list[str]]:
    """The root's name and the nodes' ids. Entities are refused before any can expand."""
    roots: list[str] = []
    ids: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if not roots:
            roots.append(name)
        elif name == "node":
            if "id" not in attributes:
                raise InputError(f"{source}, line {parser.CurrentLineNumber}: a node has no id")
            ids.append(attributes["id"])

    def refuse(*_: object) -> None:
        raise InputError(f"{source} declares XML entities or defaults, which are not read")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(f"{source} is not well-formed XML: {error}") from None
    return roots[0], ids


def _with_known_namespaces(data: bytes) -> bytes:
    """Gephi has spelt GEXF's namespaces in many ways, and NetworkX knows few of them."""
    spelling = rb"""(xmlns(?::\w+)?=["'])https?:/+(?:www\.)?gexf\.net/1\.\d(?:draft)?"""
    return re.sub(spelling, rb"\1http://www.gexf.net/1.2draft", data)


def _read_osm(data: bytes, source: str) -> Any:
    import osmnx

    with tempfile.TemporaryDirectory() as folder, reading(source, "OpenStreetMap XML"):
        copy = Path(folder, "map.osm")
        copy.write_bytes(data)
        return osmnx.graph_from_xml(copy, retain_all=True)


def _from_networkx(network: Any, source: str) -> RawGraph:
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
