"""GEXF, of any version. Declared types are not enforced, and times are ignored."""

from xml.etree.ElementTree import Element

from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.graphs.xml.elements import Edge, Record, assemble
from graphslope.io.tables.cells.typed import literal_cell, several_values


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
