"""OpenStreetMap's XML: keep what is on the map, and let OSMnx join it."""

import tempfile
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph, attribute_table, number_arcs
from graphslope.io.names import counted, quoted
from graphslope.io.tables.cells import as_cell, literal_cell
from graphslope.io.unreadable import reading


def read_osm(root: Element, source: str, notes: list[str]) -> RawGraph:
    import osmnx

    for remark in root.iter("remark"):
        if "error" in (text := " ".join((remark.text or "").split())).lower():
            raise InputError(f"{source} is an unfinished answer: the server said {quoted(text)}")
    if root.find("error") is not None:
        raise InputError(f"{source} is an unfinished answer: the server reported an error")
    streets = _streets(root, source, notes)
    with tempfile.TemporaryDirectory() as folder, reading(source, "OpenStreetMap XML"):
        ElementTree(streets).write(Path(folder, "map.osm"), encoding="utf-8")
        network = osmnx.graph_from_xml(Path(folder, "map.osm"), retain_all=True)
    notes.append(f"{source}: every way was kept, with a vertex at each junction and end")
    labels = list(map(str, network))
    edges = list(network.edges(data=True))
    arcs = number_arcs(labels, [str(end) for edge in edges for end in edge[:2]], source)
    vertex_table = attribute_table(list(map(_record, network.nodes.values())), source, labels)
    arc_table = attribute_table([_record(edge[2]) for edge in edges], source)
    return RawGraph(labels, arcs, True, vertex_table, arc_table, "EPSG:4326")


def _streets(root: Element, source: str, notes: list[str]) -> Element:
    """The ways that are not deleted, and their points. A way is cut where a point is absent."""
    nodes, ways = _current(root, "node"), _current(root, "way")
    streets, used, cut = Element("osm"), set(), 0
    # The pieces of a cut way need ids of their own.
    spare = 10**15
    for name, way in ways.items():
        for point in way.iterfind("nd[@lat][@lon][@ref]"):  # Overpass's `out geom`.
            place = {axis: point.attrib[axis] for axis in ("lat", "lon")}
            nodes.setdefault(point.attrib["ref"], Element("node", place, id=point.attrib["ref"]))
        refs = [point.get("ref", "") for point in way.iterfind("nd")]
        cut += not all(ref in nodes for ref in refs)
        runs = (list(run) for present, run in groupby(refs, nodes.__contains__) if present)
        for number, run in enumerate(run for run in runs if len(run) > 1):
            spare += 1
            piece = SubElement(streets, "way", id=str(spare) if number else name)
            piece.extend([*(Element("nd", ref=ref) for ref in run), *way.iterfind("tag")])
            used.update(run)
    if not used:
        raise InputError(f"{source} holds no way together with its points")
    if cut:
        notes.append(f"{source}: cut {counted(cut, 'way')} at points that the file lacks")
    if lone := len(nodes) - len(used):
        notes.append(f"{source}: left out {counted(lone, 'point')} on no way")
    streets[:0] = [node for name, node in nodes.items() if name in used]
    return streets


def _current(root: Element, tag: str) -> dict[str, Element]:
    """The last version of each element, unless JOSM or the history marks it as deleted."""
    latest = {element.get("id", ""): element for element in root.iterfind(tag)}
    return {
        name: element
        for name, element in latest.items()
        if element.get("action") != "delete" and element.get("visible") != "false"
    }


def _record(attributes: dict[str, Any]) -> dict[str, str]:
    return {
        name: literal_cell(value) if isinstance(value, str) else as_cell(value)
        for name, value in attributes.items()
    }
