import pytest

NAMES = ["fir", "oak", "elm"]
GML = "graph [" + "".join(f'node [ id {i} name "{n}" ]' for i, n in enumerate(NAMES)) + "]"
GRAPHML = "".join(
    f'<node id="n{i}"><data key="name">{n}</data></node>' for i, n in enumerate(NAMES)
)
GRAPHML = f"<graphml><graph>{GRAPHML}</graph></graphml>"
CROSSED = [(0, 2), (1, 0), (2, 1)]
VALUES = "\n0,10\n1,11\n2,12\n"


@pytest.mark.parametrize("graph", [GML, GRAPHML])
@pytest.mark.parametrize(
    "signal",
    [
        "name,v\nelm,3\nfir,1\noak,2\n",
        "tree,v\nelm,3\nfir,1\noak,2\n",
        "id,name,v\n0,elm,3\n1,fir,1\n2,oak,2\n",
    ],
)
def test_igraphs_names_join_the_rows(observed, write, graph, signal):
    assert observed(graph, signal) == {"fir": 1, "oak": 2, "elm": 3}
    if "name" in signal:
        assert observed(graph, nodes=write(signal, "nodes"), columns=["v"])["elm"] == 3


def test_a_columns_name_says_whether_it_holds_ids_or_labels(observed):
    nodes = "".join(f'<node id="{i}" label="{label}"/>' for i, label in CROSSED)
    graph = f"<gexf><graph><nodes>{nodes}</nodes></graph></gexf>"
    for options in ({}, {"id_column": "label"}):
        assert observed(graph, "label,v" + VALUES, **options) == {"0": 12, "1": 10, "2": 11}
    assert observed(graph, "id,v" + VALUES) == {"0": 10, "1": 11, "2": 12}


def test_gml_joins_on_the_ids_that_networkx_makes_up_only_if_asked(observed):
    graph = "graph [" + "".join(f'node [ id {i} label "{n}" ]' for i, n in CROSSED) + "]"
    with pytest.warns(UserWarning, match="would also match the vertices' 'id'"):
        assert observed(graph, "id,v" + VALUES) == {"0": 10, "1": 11, "2": 12}
    assert observed(graph, "id,v" + VALUES, id_column="id") == {"2": 10, "0": 11, "1": 12}


def test_no_coordinate_is_a_signal(read):
    assert read("a,b\n", "id,x,y,lon,lat,v\na,1,2,3,4,5\nb,2,3,4,5,6\n").names == ["v"]
