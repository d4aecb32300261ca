import pytest
from support.files import OSM, named_edges

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph

POINT = '<node id="9" lat="48.1" lon="2.1"{}/>'
WAY = '<way id="7"{}><nd ref="2"/><nd ref="9"/></way>'


def with_more(more):
    return OSM.replace("</osm>", f"{more}</osm>")


@pytest.mark.parametrize(
    "more",
    [
        POINT.format(""),
        POINT.format("") + WAY.format(' action="delete"'),
        POINT.format("") + WAY.format("") + WAY.format(' visible="false"'),
        POINT.format(' action="delete"'),
        WAY.format(""),
        '<changeset id="1"><tag k="comment" v="x"/></changeset><remark>Thank you</remark>',
    ],
)
def test_only_what_is_on_the_map_counts(write, more):
    graph = read_graph(write(with_more(more))).graph
    assert graph.labels == tuple("1345")
    assert set(map("".join, named_edges(graph))) == {"13", "34", "35"}


def test_an_unfinished_answer_is_refused(write):
    with pytest.raises(InputError, match=r"unfinished answer.*timed out"):
        read_graph(write(with_more("<remark> runtime error: Query timed out </remark>")))
