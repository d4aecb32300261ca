import pytest

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph

KEYED = "ID,ZONE,rate\n1,3,9.5\n2,1,0.1\n3,2,0.3\n"


def gal(header, a, b, c):
    return f"{header}\n{a} 1\n{b}\n{b} 2\n{a} {c}\n{c} 1\n{b}\n"


@pytest.mark.parametrize(
    "text, labels",
    [
        (gal(3, 51069, 51107, 51001), ("51069", "51107", "51001")),
        (gal(3, 2, 3, 1), ("1", "2", "3")),
        (gal(3, 2, 0, 1), ("0", "1", "2")),
        (gal("0 3 2020 id", 2, 3, 1), ("2", "3", "1")),
        ("0 3 Unknown Unknown\n30 10 1\n10 20 1\n20 10 1\n", ("30", "10", "20")),
    ],
)
def test_vertices_keep_the_files_order_unless_they_are_row_numbers(observed, text, labels):
    assert observed(text, "value\n7\n8\n9\n") == dict(zip(labels, [7, 8, 9], strict=True))


@pytest.mark.parametrize(
    "graph",
    [
        gal("0 3 tracts ZONE", 1, 2, 3),
        gal('0 3 "my tracts" zone', 1, 2, 3),
        "0 3 tracts ZONE\n1 2 1\n2 3 1\n",
        "ZONE\n1 2 1\n2 3 1\n",
        "src_ZONE,nbr_ZONE\n1,2\n2,3\n",
        "ZONE,NID,WEIGHT\n1,2,1\n2,3,1\n",
    ],
)
def test_rows_are_joined_on_the_column_that_the_graph_names(observed, write, graph):
    expected = {"1": 0.1, "2": 0.3, "3": 9.5}
    assert observed(graph, KEYED) == expected
    assert observed(graph, nodes=write(KEYED, "nodes"), columns=["rate"]) == expected


def test_a_stated_key_is_not_dropped_for_a_counter_that_fits(observed):
    with pytest.raises(InputError, match="column 'ZONE': ids match no vertex: '7'"):
        observed(gal("0 3 tracts ZONE", 1, 2, 3), KEYED.replace("1,3,", "1,7,"))


def test_a_vertex_that_the_edges_lack_points_to_nodes(observed, write):
    graph = "0 3 tracts ZONE\n1 2 1\n2 1 1\n"
    assert "1 isolated vertex" in read_graph(write(graph)).notes[0]
    for signal in (KEYED, "1\n2\n3\n"):
        with pytest.raises(InputError, match="--nodes"):
            observed(graph, signal)
