import networkx as nx
import pytest
from support.files import named_edges

from graphslope.errors import InputError
from graphslope.io.graphs.reading import read_graph


def graphml(keys, body):
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


def gexf(declared, nodes, edges=""):
    return f"<gexf><graph>{declared}<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


@pytest.mark.parametrize("scope", ['for="all"', 'for="node"', ""])
def test_a_default_fills_in_whatever_its_scope(observed, scope):
    key = f'<key id="v" {scope}><default>0</default></key>'
    text = graphml(key, '<node id="a"><data key="v">5</data></node><node id="b"/>')
    assert observed(text) == {"a": 5, "b": 0}


@pytest.mark.parametrize("kind", ["vector_float", "int", "boolean", "python::object"])
def test_an_unwanted_graphml_attribute_stops_nothing(observed, kind):
    keys = f'<key id="v" attr.type="double"/><key id="p" attr.name="pos" attr.type="{kind}"/>'
    node = '<node id="a"><data key="v">0x1.8p+0</data><data key="p">0x1p+0, 0x1p+1</data></node>'
    assert observed(graphml(keys, node)) == {"a": 1.5}


@pytest.mark.parametrize("kind", ["listfloat", "bigdecimal", "char", "short", "integer"])
def test_an_unwanted_gexf_attribute_stops_nothing(observed, kind):
    declared = '<attributes class="node"><attribute id="0" title="v" type="byte"/>'
    declared += f'<attribute id="1" title="t" type="{kind}"/></attributes>'
    values = '<attvalue for="0" value="4" timestamp="2000"/><attvalue for="1" value="[1.0, 2.0]"/>'
    assert observed(gexf(declared, f'<node id="a"><attvalues>{values}</attvalues></node>')) == {
        "a": 4
    }


def test_a_value_that_changes_over_time_is_no_signal(observed):
    values = "".join(f'<attvalue for="v" value="{k}" start="{k}"/>' for k in (1, 2))
    text = gexf("", f'<node id="a"><attvalues>{values}</attvalues></node>')
    assert observed(text, "id,w\na,3\n") == {"a": 3}
    with pytest.raises(InputError, match="vertex 'a', column 'v': '1, 2' is several values"):
        observed(text)


def test_gephi_leaves_out_a_weight_of_one(write):
    edges = '<edge source="a" target="b" weight="2"/><edge source="b" target="c"/>'
    path = write(gexf("", '<node id="a"/><node id="b"/><node id="c"/>', edges))
    assert read_graph(path, edge_weight="weight").graph.edge_weights.tolist() == [2, 1]


def test_nested_edges_are_kept(write):
    inner, outer = '<edge source="c" target="d"/>', '<edge source="a" target="b"/>'
    nodes = '<node id="c"/><node id="d"/>'
    for text in (
        gexf(
            "",
            f'<node id="a"><nodes>{nodes}</nodes><edges>{inner}</edges></node><node id="b"/>',
            outer,
        ),
        graphml("", f'<node id="a"><graph>{nodes}{inner}</graph></node><node id="b"/>{outer}'),
    ):
        assert set(named_edges(read_graph(write(text)).graph)) == {("a", "b"), ("c", "d")}


def test_each_edge_may_have_its_own_direction(write):
    body = '<node id="a"/><node id="b"/><node id="c"/>'
    body += '<edge source="b" target="a" directed="true"/><edge source="b" target="c"/>'
    graph = read_graph(write(graphml("", body)), keep_arcs=True).graph
    assert graph.edges.tolist() == [[1, 0], [1, 2], [2, 1]]


@pytest.mark.parametrize("directed", [False, True])
def test_rows_come_in_the_order_of_networkx(write, directed):
    pairs = list(nx.gnm_random_graph(9, 20, seed=2, directed=True).edges)[::-1]
    body = "".join(f'<node id="{v}"/>' for v in range(9))
    body += "".join(f'<edge source="{u}" target="{v}"/>' for u, v in pairs + pairs[:3])
    path = write(graphml("", body).replace("undirected", "directed" if directed else "undirected"))
    expected = [[int(u), int(v)] for u, v in nx.read_graphml(path).edges()]
    assert read_graph(path, keep_arcs=True).graph.edges.tolist() == expected


def test_a_number_of_the_graphs_keeps_its_value_beside_a_european_table(observed, write):
    text = graphml("", '<node id="a"><data key="v">1.234</data></node>')
    nodes = write("id;height\na;1,5\n", "nodes")
    assert observed(text, nodes=nodes, columns=["v"], decimal=",") == {"a": 1.234}


@pytest.mark.parametrize("crs", ["EPSG:32631", "+proj=utm +zone=31 +datum=WGS84 +units=m", "flat"])
def test_projected_coordinates_become_degrees(write, crs):
    node = '<node id="a"><data key="x">425404.8875</data><data key="y">5316784.0092</data></node>'
    graph = read_graph(write(graphml("", f'{node}<data key="crs">{crs}</data>'))).graph
    assert graph.geographic == (crs != "flat")
    expected = [2, 48] if graph.geographic else [425404.8875, 5316784.0092]
    assert graph.coordinates[0] == pytest.approx(expected)
