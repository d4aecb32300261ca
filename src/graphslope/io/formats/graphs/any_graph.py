"""Read a graph from any format that holds one, recognised by content."""

import re

from graphslope.errors import InputError
from graphslope.io.cells.text import decode
from graphslope.io.formats.graphs import edge_list, gal, gml, matrix_market, metis
from graphslope.io.formats.graphs.raw_graph import RawGraph
from graphslope.io.formats.tables.any_table import SIGNATURES
from graphslope.io.formats.xml.any_xml import read_xml

# These would pass for an edge list with odd ids.
_UNSUPPORTED = {
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
    "Graphviz": r"\s*(strict\s+)?(di)?graph\b[^\n,;]*\{",
    "Pajek": r"(?i)(\s*+%.*+)*+\s*\*(vertices|network)\b",
    "DIMACS": r"(c\b.*\n)*+p [a-z]+ \d+ \d+",
}


def parse_graph(
    data: bytes, source: str, notes: list[str], encoding: str | None, decimal: str | None
) -> RawGraph:
    if data.startswith(SIGNATURES):
        return edge_list.read_edge_list(data, source, notes, decimal)
    text = decode(data, source, encoding, notes)
    if re.match(r"\s*<([?!]|(\w+:)?(graphml|gexf|osm|html)\b)", text):
        return read_xml(text, source, notes)
    if matrix_market.is_matrix_market(text):
        return matrix_market.read_matrix_market(text, source)
    if gml.is_gml(text):
        return gml.read_gml(text, source)
    for name, opening in _UNSUPPORTED.items():
        if re.match(opening, text[:10_000]):
            raise InputError(f"{source} is a {name} file; save it as GraphML or an edge list")
    return (
        gal.read_gal(text, source)
        or metis.read_metis(text, source)
        or edge_list.read_edge_list(text, source, notes, decimal)
    )
