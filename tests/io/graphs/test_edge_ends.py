import pandas as pd
import pytest
from support.files import named_edges

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph

PAIRS = [(k, k + 1) for k in range(1, 6)]
BOTH_WAYS = sorted(PAIRS + [pair[::-1] for pair in PAIRS])
CHAIN = {(str(u), str(v)) for u, v in PAIRS}


def lines(template, pairs=BOTH_WAYS):
    return "".join(template.format(k=k, u=u, v=v) + "\n" for k, (u, v) in enumerate(pairs, 1))


CHAINS = {
    "polygon neighbours": "OBJECTID,src_Z,nbr_Z,LENGTH\n" + lines("{k},{u},{v},100.5"),
    "weights table": "Field1,ZONE,NID,WEIGHT\n" + lines(",{u},{v},1"),
    "near table": "OID_,IN_FID,NEAR_FID,NEAR_DIST\n" + lines("{k},{u},{v},2.5"),
    "text weights": "ZONE\n" + lines("{u} {v} 1.0"),
    "named counter": "FID,p,q\n" + lines("{k}0,{u},{v}"),
    "counter": "n,p,q\n" + lines("{k},{u},{v}", PAIRS),
    "empty column": "note,p,q\n" + lines(",{u},{v}"),
    "tag": lines("a {u} {v} 100"),
    "tag between": lines("{u} pp {v}"),
    "pandas": pd.DataFrame(PAIRS).to_csv(),
    "pandas twice": ",Unnamed: 0,p,q\n" + lines("{k},{k},{u},{v}"),
    "R": '"","V1","V2"\n' + lines('"{k}",{u},{v}'),
    "whole weights": lines("{u} {v} {k}", PAIRS),
    "DIMACS": "c roads\np sp 6 10\nc arcs\n" + lines("a {u} {v} 100"),
    "GWT": "0 6 tracts ZONE\n" + lines("{u} {v}    1"),
    "old GWT": "6\n" + lines("{u} {v} 0.5"),
    "KONECT": "% sym unweighted\n% 5 6 6\n" + lines("{u} {v}", PAIRS),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_counter_a_tag_or_an_empty_column_is_no_end(write, name):
    assert set(named_edges(read_graph(write(CHAINS[name])).graph)) == CHAIN


def test_the_hub_of_a_star_is_no_tag(write):
    graph = read_graph(write("hub,a,1\nhub,b,2\nhub,c,2\n")).graph
    assert graph.labels == ("hub", "a", "b", "c")


@pytest.mark.parametrize("text", ["id,parent,w\n1,0,2\n2,0,1\n3,1,1\n", "h 1 5\nh 2 6\nh 3 7\n"])
def test_whole_weights_are_no_ends(write, text):
    graph = read_graph(write(text)).graph
    assert (graph.n_vertices, graph.n_edges) == (4, 3)


def test_pandas_numbers_above_text_are_a_header(write):
    assert read_graph(write("0,1\na,b\nb,c\n")).graph.labels == ("a", "b", "c")


@pytest.mark.parametrize(
    "text, source, target, edges",
    [
        ("1 2 3\n2 3 1\n3 1 4\n4 1 2\n", "2", "3", {"23", "13", "14", "12"}),
        ("a pp b\nb pd c\nc pp a\n", "1", "3", {"ab", "bc", "ac"}),
        ("road,who,whom\nx,a,b\ny,b,c\nz,c,a\n", "who", "whom", {"ab", "bc", "ac"}),
    ],
)
def test_a_doubt_is_settled_by_the_user(write, text, source, target, edges):
    with pytest.raises(InputError, match="--source-column"):
        read_graph(write(text))
    file = read_graph(write(text), source_column=source, target_column=target)
    assert set(map("".join, named_edges(file.graph))) == edges
    assert any("edges join the columns" in note and target in note for note in file.notes)


def test_a_bipartite_file_that_reuses_numbers_is_refused(write):
    with pytest.raises(InputError, match="bipartite"):
        read_graph(write("% bip unweighted\n1 1\n1 2\n2 2\n"))


@pytest.mark.parametrize(
    "other", ["np.int64(3)", "<LINESTRING (0 0, 1 1)>", "nan", "datetime.date(2020, 1, 1)"]
)
def test_any_python_value_may_stand_beside_a_weight(write, other):
    path = write(f"1 2 {{'other': {other}, 'weight': np.float64(1.234)}}\n")
    assert read_graph(path, edge_weight="weight", decimal=",").graph.edge_weights == [1.234]


@pytest.mark.parametrize(
    "text",
    [
        "coordinate unsigned-integer symmetric\n%\n3 3 2\n2 1 1\n3 2 1\n",
        "coordinate complex hermitian\n3 3 2\n2 1 0 1\n3 2 1 0\n",
        "array real skew-symmetric\n3 3\n1\n0\n-1\n",
    ],
)
def test_every_kind_of_matrix_market(write, text):
    graph = read_graph(write(f"%%MatrixMarket matrix {text}")).graph
    assert set(named_edges(graph)) == {("1", "2"), ("2", "3")}
