"""Recognise a graph file's format from its content, and call the reader of that format."""

from graphslope.errors import InputError
from graphslope.io.graphs import dimacs, geoda, gml, matrix_market, metis
from graphslope.io.graphs.edge_list import read_edge_list
from graphslope.io.graphs.raw_graph import RawGraph
from graphslope.io.graphs.xml_formats import is_xml, read_xml
from graphslope.io.tables.any_table import is_binary_table
from graphslope.io.tables.delimited import check_text_cells
from graphslope.io.text import decode, text_pieces
from graphslope.io.unreadable import refuse_unsupported_text
from graphslope.options import Reading

#: The test and the reader of each format that has a signature, which no table could be taken for.
_WITH_SIGNATURE = (
    (is_xml, read_xml),
    (matrix_market.is_matrix_market, matrix_market.read_matrix_market),
    (gml.is_gml, gml.read_gml),
    (dimacs.is_dimacs, dimacs.read_dimacs),
)


def parse_graph(data: bytes, source: str, notes: list[str], options: Reading) -> RawGraph:
    """Return the graph in a file's bytes, which are an edge list if in no other format."""
    ends = options.ends  # Naming the source and target columns implies an edge list.
    if is_binary_table(data):
        return read_edge_list(data, source, notes, options, ends)
    head = next(text_pieces(data, options.encoding), "")[:100_000]
    if not (_has_signature(head) or geoda.GAL_HEADER.match(head) or metis.starts_like_metis(head)):
        check_text_cells(data, source, options, min_width=2)
    text = decode(data, source, options.encoding, notes)
    refuse_unsupported_text(text, source, wants_graph=True)
    if ends is not None:
        if _has_signature(text):
            raise InputError(f"{source} is no edge list, so it takes no --source-column")
        return read_edge_list(text, source, notes, options, ends)
    for is_format, read in _WITH_SIGNATURE:
        if is_format(text):
            return read(text, source, notes)
    # These are recognised only by the layout of their first lines.
    raw = geoda.read_gal(text, source) or geoda.read_gwt(text, source, notes)
    raw = raw or metis.read_metis(text, source)
    return raw or read_edge_list(text, source, notes, options, None)


def _has_signature(text: str) -> bool:
    return any(is_format(text) for is_format, _ in _WITH_SIGNATURE)
