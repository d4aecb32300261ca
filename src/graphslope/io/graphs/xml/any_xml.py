"""Check an XML file, and read the graph in it by the name of its root."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.graphs.xml.gexf import read_gexf
from graphslope.io.graphs.xml.graphml import read_graphml
from graphslope.io.graphs.xml.osm import read_osm
from graphslope.io.names import quoted

_NEEDED = {"node": ("id",), "edge": ("source", "target")}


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
