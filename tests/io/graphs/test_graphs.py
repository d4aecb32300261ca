import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from support.files import EDGES, GRAPHS, OSM, VALUES, named_edges

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    "save", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))]
)
def test_every_format_gives_the_same_graph(write, name, save):
    path = write(save(GRAPHS[name]))
    file = read_graph(path)
    assert named_edges(file.graph) == dict.fromkeys(EDGES)
    assert file.graph.labels == tuple("1234" if name in ("csv", "spaces", "networkx") else "12345")
    if name != "gal":
        assert "--edge-weight can name 'weight'" in " ".join(file.notes)
        assert named_edges(read_graph(path, edge_weight="Weight").graph) == EDGES
    if name in ("graphml", "gexf", "gml"):
        assert file.attributes.numbers(file.attributes.find("value")).tolist() == VALUES


def _dense(graph, path):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, nx.to_numpy_array(graph))


def _general(graph, path):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph), symmetry="general")


def _frame(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_edgelist(graph), method)(path, **options)


@pytest.mark.parametrize(
    "save",
    [
        *(nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_edgelist),
        *(nx.write_weighted_edgelist, _dense, _general),
        *(_frame("to_csv"), _frame("to_parquet"), _frame("to_excel")),
        _frame("to_csv", sep=";", decimal=",", index=False),
        _frame("to_csv", sep=" ", decimal=",", index=False, header=False),
        lambda graph, path: np.savetxt(path, nx.to_pandas_edgelist(graph)),
    ],
)
def test_files_written_by_other_libraries(tmp_path, save):
    network = nx.relabel_nodes(nx.gnm_random_graph(12, 30, seed=1), lambda v: v + 1)
    for u, v, attributes in network.edges(data=True):
        attributes["weight"] = u + v / 16
    save(network, tmp_path / "graph.xlsx")
    graph = read_graph(tmp_path / "graph.xlsx", edge_weight="weight").graph
    numbers = [int(float(label)) for label in graph.labels]
    assert numbers == list(network)
    found = zip(graph.edges, graph.edge_weights, strict=True)
    assert {(*sorted((numbers[u], numbers[v])), w) for (u, v), w in found} == set(
        network.edges(data="weight")
    )


@pytest.mark.parametrize(
    "text",
    [
        "New York,NA\nNA,007\n",
        "From;To\nNew York;NA\n\n;\nNA;007",
        "# FromNodeId\tToNodeId\nNew York\tNA\nNA\t007\n",
        'u v\n"New York" NA # a remark\nNA 007\n',
        "Flights, by route\n\nid,km,TARGET ,Source\n1,5,NA,New York\n2,6,007,NA\n",
        "Flights,,\n,,\nfrom_city,to_city,\nNew York , NA,\nNA,007,\n",
        "start_date,end_date,id1,id2,start,end\n1,2,New York,NA,3,4\n1,2,NA,007,3,4\n",
        "sep=|\nnode1|node2\nNew York|NA\nNA|007\n",
        '"from" "to"\n"1" "New York" "NA"\n"2" "NA" "007"\n',
        "```csv\nsource,target\nNew York,NA\nNA,007\n```\n",
    ],
)
def test_spellings_of_an_edge_list(write, text):
    graph = read_graph(write(text)).graph
    assert graph.labels == ("New York", "NA", "007")
    assert graph.edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    "text", ["n1,n2\nn3,n4\n", "u v\nw x\n", "start end\nend later\n", "2 1\n1 3\n", "1\t2\n2 3\n"]
)
def test_a_first_edge_is_not_taken_for_a_header(write, text):
    assert read_graph(write(text)).graph.n_edges == 2


@pytest.mark.parametrize(
    "text, note",
    [
        ("who,whom\nann,bob\n", "'who', 'whom' was read as an edge"),
        ("who,whom\n1,2\n", "edges join the columns 'who', 'whom'"),
        ("a,b\n#c,a\nb,d\n", "1 comment shaped like data, from line 2"),
        ("1,2\n2,NA\n", "'NA' was read as a vertex's id"),
        ("4 2\n1 2\n2 3\n", "delete it if it holds counts"),
    ],
)
def test_doubts_are_told(write, text, note):
    assert note in " ".join(read_graph(write(text)).notes)


def test_a_cycle_in_metis_is_not_an_edge_list(write):
    graph = read_graph(write("4 4\n2 4\n1 3\n2 4\n1 3\n")).graph
    assert set(named_edges(graph)) == {("1", "2"), ("2", "3"), ("3", "4"), ("1", "4")}


def test_directions_duplicates_and_loops(write):
    path = write("source,target,km\nb,a,1\na,b,2\nb,a,6\nc,c,1\nb,c,4\n")
    merged = read_graph(path, edge_weight="km")
    assert merged.graph.edges.tolist() == [[0, 1], [0, 2]]
    assert merged.graph.edge_weights.tolist() == [3, 4]
    assert not merged.graph.directed
    for done in ("dropped 1 loop", "1 pair of opposite arcs", "1 duplicate", "mean of its weights"):
        assert done in merged.notes[-1]
    kept = read_graph(path, keep_arcs=True, edge_weight="km").graph
    assert kept.edges.tolist() == [[0, 1], [1, 0], [0, 1], [0, 2]]
    assert kept.edge_weights.tolist() == [1, 2, 6, 4]
    assert kept.directed


@pytest.mark.parametrize("name", ["graphml", "gexf", "gml", "mtx", "metis", "gal"])
def test_an_undirected_file_has_no_arcs_to_keep(write, name):
    graph = read_graph(write(GRAPHS[name]), keep_arcs=True).graph
    assert (graph.n_edges, graph.directed) == (len(EDGES), False)


def test_osm_keeps_junctions_and_one_way_streets(write):
    graph = read_graph(write(OSM), keep_arcs=True).graph
    arcs = {graph.labels[u] + graph.labels[v] for u, v in graph.edges}
    assert arcs == {"13", "31", "34", "43", "35"}
    assert graph.geographic
    assert graph.coordinates[graph.labels.index("5")].tolist() == [2.002, 48.001]


def test_gml_with_repeated_arcs_labels_and_positions(write):
    file = read_graph(
        write(
            'graph [ directed 1 node [ id 7 label "Zürich [CH]" graphics [ x 1 y 2 ] ]\n'
            'node [ id 9 label "A &amp; B" graphics [ x 3 y 4.5 ] ] # a comment\n'
            "edge [ source 7 target 9 ] edge [ source 7 target 9 ] ]"
        )
    )
    assert file.graph.labels == ("Zürich [CH]", "A & B")
    assert file.graph.coordinates.tolist() == [[1, 2], [3, 4.5]]
    assert "merged 1 duplicate" in file.notes[-1]


def test_a_node_table_orders_places_and_adds_vertices(write):
    rows = "".join(f"{48 + i},{i},{2 + i}\n" for i in (6, 4, 3, 2, 1, 5))
    file = read_graph(write(GRAPHS["gml"]), write("Lat,ID,Lon\n" + rows, "nodes"))
    assert file.graph.labels == tuple("643215")
    assert named_edges(file.graph) == dict.fromkeys(EDGES)
    assert file.graph.coordinates[:2].tolist() == [[8, 54], [6, 52]]
    assert file.graph.geographic
    values = file.attributes.numbers(file.attributes.find("value"))
    np.testing.assert_equal(values, [np.nan, 4, -3, 20.5, 10, 0])
    assert "adds 1 isolated vertex" in " ".join(file.notes)


def test_a_node_table_settles_letter_case(write):
    edges = write("source,target\nBern,Sion\nBERN,Chur\n")
    with pytest.raises(InputError, match="'Bern' and 'BERN' may be one vertex or two"):
        read_graph(edges)
    one = read_graph(edges, write("id\nBern\nSion\nChur\n", "nodes")).graph
    two = read_graph(edges, write("id\nBern\nSion\nChur\nBERN\n", "nodes")).graph
    assert (one.edges.tolist(), two.edges.tolist()) == ([[0, 1], [0, 2]], [[0, 1], [3, 2]])


@pytest.mark.parametrize(
    "nodes, cause",
    [
        ("id\n1\n2\n3\n", "lacks vertices of .*'4'"),
        ("id\n1\n2\n3\n4\n2\n", "'2' is also on line 3"),
    ],
)
def test_a_bad_node_table(write, nodes, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(GRAPHS["csv"]), write(nodes, "nodes"))


def test_incomplete_coordinates_are_dropped_with_a_note(write):
    file = read_graph(write("a,b\n"), write("id,x,y\na,1,2\nb,,3\n", "nodes"))
    assert file.graph.coordinates is None
    assert "line 3, column 'x'" in " ".join(file.notes)


def test_64_bit_ids_survive_parquet(tmp_path):
    ids = [2**63 - 1, 2**63 - 2]
    pd.DataFrame({"source": ids[:1], "target": ids[1:]}).to_parquet(tmp_path / "edges")
    assert set(read_graph(tmp_path / "edges").graph.labels) == set(map(str, ids))


BANNER = "%%MatrixMarket matrix coordinate pattern general\n"
LAUGHS = '<!DOCTYPE graphml [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>'


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "is empty"),
        ("source,target\n", "no rows of data"),
        ("1.5\n2.5\n", "give the word path"),
        ("1 2\n2 3\n4\n5 6\n", "line 3 has 1 field"),
        ("source,target\na,b\nTotal,\n", "line 3: an edge needs two ids"),
        ('a,b\n"b,c\nc,d\n', "line 2: the quotes do not pair up"),
        ("from,to\n1,1.23457E+11\n", "a spreadsheet has rounded"),
        ("from;to\n1;1 000\n1000;2\n", "'1 000' and '1000'"),
        ("1,2\n2.0,3\n", "'2' and '2.0'"),
        ("id,value\na,1.5\nb,2\n", "looks like a value"),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "adjacency matrix"),
        ('{"nodes": [1, 2]}', "JSON"),
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
        ("digraph G {\na -> b\n}\n", "Graphviz"),
        (BANNER + "1000000000000 1000000000000 1\n1 2\n", "the limits are"),
        (BANNER + "5 5 1000000000000\n1 2\n", "the limits are"),
        (BANNER + "40000000 40000000 1\n1 2\n", "more than its entries could join"),
        (BANNER + "3 3 2\n1 2\n", "declares 2 entries"),
        (BANNER + "3 3 1\n0 2\n", "entry 1: rows and columns are 1 to 3"),
        (BANNER + "3 4 1\n1 2\n", "square"),
        ("1000000000000\n1 1\n2\n", "the limits are"),
        (GRAPHS["gal"].replace("1 2 4", "1 2"), "line 8: .* 3 neighbours, but lists 2"),
        (GRAPHS["gal"].replace("1 2 4", "1 2 9"), "undeclared vertices: '9'"),
        ("3 2\n2\n1 3\n1\n", "vertex 2 lists 3, but 3 does not list 2"),
        ("3 5\n2\n1 3\n2\n", "declares 5 METIS edges"),
        (GRAPHS["gml"][:-2], "cut short"),
        (GRAPHS["gml"].replace("id 5", "id 4"), "more than once: '4'"),
        (GRAPHS["graphml"][:-9], "not well-formed XML"),
        (GRAPHS["graphml"].replace('id="5"', 'id="4"'), "more than once: '4'"),
        (GRAPHS["graphml"].replace('target="4"', 'target="9"'), "undeclared vertices: '9'"),
        (LAUGHS, "XML entities"),
        ("<!DOCTYPE html><html></html>", "an HTML page"),
        ("<?xml version='1.0'?><svg/>", "not GraphML, GEXF or OSM"),
    ],
)
def test_bad_graphs_are_refused_with_the_cause(write, text, cause):
    path = write(text)
    with pytest.raises(InputError, match=cause) as failure:
        read_graph(path)
    assert str(path) in str(failure.value)


@pytest.mark.parametrize(
    "text, cause",
    [("1000000000000 2\n2\n1 3\n2\n", "the limits are"), ("4 3\n2\n1 3\n", "4 METIS vertices")],
)
def test_a_file_named_as_metis_is_held_to_its_header(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(write(text, "roads.graph"))


@pytest.mark.parametrize("weight", ["-1", "", "NaN", "inf", "far"])
def test_bad_edge_weights_matter_only_when_used(write, weight):
    path = write(f"source,target,km\na,b,1\nb,c,{weight}\n")
    assert read_graph(path).graph.n_edges == 2
    with pytest.raises(InputError, match="line 3, column 'km'"):
        read_graph(path, edge_weight="km")
