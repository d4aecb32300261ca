"""GEXF, through NetworkX."""

import io
import re
from typing import Any

from graphslope.io.formats.failures import reading


def read_gexf(data: bytes, source: str) -> Any:
    import networkx as nx

    with reading(source, "GEXF"):
        return nx.read_gexf(io.BytesIO(_with_known_namespaces(data)))


def _with_known_namespaces(data: bytes) -> bytes:
    """Gephi has spelt GEXF's namespaces in many ways, and NetworkX knows few of them."""
    spelling = rb"""(xmlns(?::\w+)?=["'])https?:/+(?:www\.)?gexf\.net/1\.\d(?:draft)?"""
    return re.sub(spelling, rb"\1http://www.gexf.net/1.2draft", data)
