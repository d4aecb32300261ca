"""Read OpenStreetMap XML, by cleaning its ways and passing them to OSMnx."""

import tempfile
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

from graphslope.errors import InputError
from graphslope.io.graphs.raw_graph import RawGraph, attribute_table, number_arcs
from graphslope.io.names import counted, quoted
from graphslope.io.notes import Routine
from graphslope.io.tables.cells import as_cell, literal_cell
from graphslope.io.unreadable import reading


def read_osm(root: Element, source: str, notes: list[str]) -> RawGraph:
    """Return the network of all the ways, with a vertex at each junction and dead end."""
    import osmnx

    for remark in root.iter("remark"):
        if "error" in (text := " ".join((remark.text or "").split())).lower():
            raise InputError(f"{source} is an unfinished answer: the server said {quoted(text)}")
    if root.find("error") is not None:
        raise InputError(f"{source} is an unfinished answer: the server reported an error")
    streets = _clean_ways(root, source, notes)
    with tempfile.TemporaryDirectory() as folder, reading(source, "OpenStreetMap XML"):
        ElementTree(streets).write(Path(folder, "map.osm"), encoding="utf-8")
        network = osmnx.graph_from_xml(Path(folder, "map.osm"), retain_all=True)
    notes.append(Routine(f"{source}: every way was kept, with a vertex at each junction and end"))
    labels = list(map(str, network))
    edges = list(network.edges(data=True))
    arcs = number_arcs(labels, [str(end) for edge in edges for end in edge[:2]], source)
    vertex_table = attribute_table(list(map(_record, network.nodes.values())), source, labels)
    arc_table = attribute_table([_record(edge[2]) for edge in edges], source)
    return RawGraph(labels, arcs, True, vertex_table, arc_table, "EPSG:4326")


def _clean_ways(root: Element, source: str, notes: list[str]) -> Element:
    """Return a document of the current ways and their nodes, split where a node is missing."""
    nodes, ways = _current_elements(root, "node"), _current_elements(root, "way")
    streets = Element("osm")
    used = set()
    n_split = 0
    # Each further part of a split way needs a new id, far above the real ones.
    new_id = 10**15
    for name, way in ways.items():
        for point in way.iterfind("nd[@lat][@lon][@ref]"):  # Overpass's `out geom`.
            position = {axis: point.attrib[axis] for axis in ("lat", "lon")}
            nodes.setdefault(point.attrib["ref"], Element("node", position, id=point.attrib["ref"]))
        refs = [point.get("ref", "") for point in way.iterfind("nd")]
        n_split += not all(ref in nodes for ref in refs)
        runs = (list(run) for present, run in groupby(refs, nodes.__contains__) if present)
        for number, run in enumerate(run for run in runs if len(run) > 1):
            new_id += 1
            part = SubElement(streets, "way", id=str(new_id) if number else name)
            part.extend([*(Element("nd", ref=ref) for ref in run), *way.iterfind("tag")])
            used.update(run)
    if not used:
        raise InputError(f"{source} holds no way together with its points")
    if n_split:
        notes.append(f"{source}: cut {counted(n_split, 'way')} at points that the file lacks")
    if n_unused := len(nodes) - len(used):
        notes.append(Routine(f"{source}: left out {counted(n_unused, 'point')} on no way"))
    streets[:0] = [node for name, node in nodes.items() if name in used]
    return streets


def _current_elements(root: Element, tag: str) -> dict[str, Element]:
    """Return the last version of each element by id, unless it is marked as deleted."""
    latest = {element.get("id", ""): element for element in root.iterfind(tag)}
    return {
        name: element
        for name, element in latest.items()
        if element.get("action") != "delete" and element.get("visible") != "false"
    }


def _record(attributes: dict[str, Any]) -> dict[str, str]:
    """Return the attributes that OSMnx gives a node or an edge, as table cells."""
    return {
        name: literal_cell(value) if isinstance(value, str) else as_cell(value)
        for name, value in attributes.items()
    }
