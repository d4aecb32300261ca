"""Small graph files of our own making: one graph, in every format."""

#: A triangle with a tail, and an isolated vertex 5 where the format can hold one.
EDGES = {("1", "2"): 1.5, ("1", "3"): 2.0, ("2", "3"): 0.25, ("3", "4"): 7.0}
VALUES = [10.0, 20.5, -3.0, 4.0, 0.0]


def _each_edge(template):
    return "".join(template.format(u=u, v=v, w=w) for (u, v), w in EDGES.items())


def _each_vertex(template):
    return "".join(template.format(id=i, value=x) for i, x in enumerate(VALUES, start=1))


GRAPHS = {
    "csv": "source,target,weight\n" + _each_edge("{u},{v},{w}\n"),
    "spaces": "# a comment\n" + _each_edge("{u}  {v} {w}\n"),
    "networkx": _each_edge("{u} {v} {{'colour': 'red', 'weight': {w}}}\n"),
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="a" for="node" attr.name="value" attr.type="double"/>\n'
    '<key id="b" for="edge" attr.name="weight" attr.type="double"/>\n'
    '<graph edgedefault="undirected">\n'
    + _each_vertex('<node id="{id}"><data key="a">{value}</data></node>\n')
    + _each_edge('<edge source="{u}" target="{v}"><data key="b">{w}</data></edge>\n')
    + "</graph></graphml>\n",
    "gexf": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>\n'
    '<attributes class="node"><attribute id="a" title="value" type="double"/></attributes><nodes>\n'
    + _each_vertex(
        '<node id="{id}"><attvalues><attvalue for="a" value="{value}"/></attvalues></node>'
    )
    + "</nodes><edges>\n"
    + _each_edge('<edge source="{u}" target="{v}" weight="{w}"/>\n')
    + "</edges></graph></gexf>\n",
    "gml": 'Creator "us"\ngraph\n[\n'
    + _each_vertex("  node [ id {id} value {value} ]\n")
    + _each_edge("  edge [ source {u} target {v} weight {w} ]\n")
    + "]\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% a comment\n5 5 4\n"
    + _each_edge("{v} {u} {w}\n"),
    "metis": "% a comment\n5 4 001\n2 1.5 3 2\n1 1.5 3 0.25\n1 2 2 0.25 4 7\n3 7\n\n",
    "gal": "5\n1 2\n2 3\n2 2\n1 3\n5 0\n\n3 3\n1 2 4\n4 1\n3\n",
}

OSM = """<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lat="48.000" lon="2.000"/><node id="2" lat="48.000" lon="2.001"/>
<node id="3" lat="48.000" lon="2.002"/><node id="4" lat="48.000" lon="2.003"/>
<node id="5" lat="48.001" lon="2.002"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/></way>
<way id="2"><nd ref="3"/><nd ref="5"/><tag k="oneway" v="yes"/></way>
</osm>
"""


def named_edges(graph):
    """{(label, label): weight or None}, whatever the order of vertices, rows and ends."""
    weights = [None] * graph.n_edges if graph.edge_weights is None else graph.edge_weights
    pairs = [tuple(sorted((graph.labels[u], graph.labels[v]))) for u, v in graph.edges]
    assert len(set(pairs)) == len(pairs)
    return dict(zip(pairs, weights, strict=True))
