"""Read a graph from any format that holds one, recognised by content."""

import re

from graphslope.errors import InputError
from graphslope.io.graphs import dimacs, geoda, gml, matrix_market, metis
from graphslope.io.graphs.edge_list import read_edge_list
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.graphs.xml_formats import read_xml
from graphslope.io.tables.any_table import is_binary_table
from graphslope.io.tables.delimited import check_text_cells
from graphslope.io.text import decode, text_pieces
from graphslope.io.unreadable import refuse_unsupported_text
from graphslope.options import Reading


def parse_graph(data: bytes, source: str, notes: list[str], options: Reading) -> RawGraph:
    ends = options.ends  # To name them is to say that the file is an edge list.
    if is_binary_table(data):
        return read_edge_list(data, source, notes, options, ends)
    opening = next(text_pieces(data, options.encoding), "")[:100_000]
    if not (_has_signature(opening) or geoda.is_gal(opening) or metis.opens_as_metis(opening)):
        check_text_cells(data, source, options, min_width=2)
    text = decode(data, source, options.encoding, notes)
    refuse_unsupported_text(text, source, wants_graph=True)
    if ends is not None:
        if _has_signature(text):
            raise InputError(f"{source} is no edge list, so it takes no --source-column")
        return read_edge_list(text, source, notes, options, ends)
    if _is_xml(text):
        return read_xml(text, source, notes)
    if matrix_market.is_matrix_market(text):
        return matrix_market.read_matrix_market(text, source)
    if gml.is_gml(text):
        return gml.read_gml(text, source)
    if dimacs.is_dimacs(text):
        return dimacs.read_dimacs(text, source)
    if geoda.is_gal(text):
        return geoda.read_gal(text, source)
    if geoda.is_gwt(text):
        return geoda.read_gwt(text, source, notes)
    return metis.read_metis(text, source) or read_edge_list(text, source, notes, options, None)


def _is_xml(text: str) -> bool:
    return re.match(r"\s*<([?!]|(\w+:)?(graphml|gexf|osm\w*|graph)[\s>])", text) is not None


def _has_signature(text: str) -> bool:
    tests = (_is_xml, matrix_market.is_matrix_market, gml.is_gml, dimacs.is_dimacs)
    return any(test(text) for test in tests)
