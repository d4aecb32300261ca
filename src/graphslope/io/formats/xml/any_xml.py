"""Check an XML file, and read the graph in it by the name of its root."""

import re
from xml.parsers import expat

from graphslope.errors import InputError
from graphslope.io.cells.names import quoted, some
from graphslope.io.formats.graphs.raw_graph import RawGraph, check_distinct
from graphslope.io.formats.xml.gexf import read_gexf
from graphslope.io.formats.xml.graphml import read_graphml
from graphslope.io.formats.xml.network import from_networkx
from graphslope.io.formats.xml.osm import read_osm


def read_xml(text: str, source: str, notes: list[str]) -> RawGraph:
    # The text is decoded already, so the encoding that it declares no longer holds.
    data = re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode()
    root, declared = _survey(data, source)
    if root == "osm":
        notes.append(f"{source}: every way was kept, with a vertex at each junction and end")
        return from_networkx(read_osm(data, source), source)
    if root not in ("graphml", "gexf"):
        raise InputError(f"{source} is XML of the kind {quoted(root)}, not GraphML, GEXF or OSM")
    check_distinct(declared, source)
    network = (read_graphml if root == "graphml" else read_gexf)(data, source)
    # NetworkX passes over nested and further graphs, and makes up a vertex for a misspelt end.
    if missed := [node for node in declared if node not in network]:
        raise InputError(f"{source} has nested or several graphs, which hold {some(missed)}")
    if made_up := sorted(map(str, set(network) - set(declared))):
        raise InputError(f"{source}: edges join undeclared vertices: {some(made_up)}")
    return from_networkx(network, source)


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
