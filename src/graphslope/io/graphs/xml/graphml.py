"""GraphML. Declared types are not enforced, so an attribute that nobody wants stops nothing."""

from xml.etree.ElementTree import Element

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.graphs.xml.elements import Edge, Record, assemble
from graphslope.io.tables.cells.typed import literal_cell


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
