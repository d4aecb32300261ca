import pickle

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy import sparse
from support.graphs import incidence

from graphslope import Graph, InputError


def test_rows_keep_their_order_and_direction_and_cannot_change():
    edges = np.array([[2, 0], [0, 1], [0, 1]])
    graph = Graph.from_edges(edges)
    edges[0] = 99
    assert graph.differences([1, 10, 100]).tolist() == [99, -9, -9]
    for copy in (graph, pickle.loads(pickle.dumps(graph))):
        with pytest.raises(ValueError, match="read-only"):
            copy.edges[0, 0] = 99


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Graph.from_edges([[0, 3]], 3), r"edges\[0, 1\] is 3"),
        (lambda: Graph.from_edges([[0, -1]]), r"edges\[0, 1\] is -1"),
        (lambda: Graph.from_edges([[0, 1.5]]), "integers"),
        (lambda: Graph.from_edges([[0, 1, 2]]), r"needs \(p, 2\)"),
        (lambda: Graph.from_edges([[0, 10**12]]), "the limits are"),
        (lambda: Graph.from_edges([[0, 1]], labels="aa"), "names two vertices"),
        (lambda: Graph.from_edges([[0, 1]], edge_weights=[-1]), "negative"),
        (lambda: Graph.grid((10**6, 10**6)), "the limit is"),
        (lambda: Graph.from_adjacency(np.ones((2, 3))), "square"),
        (lambda: Graph.from_incidence([[1, 1]]), "one entry -a"),
        (lambda: Graph.from_points([[0, 0], [1, 1]], 2), "from 1 to 1"),
        (lambda: Graph.from_networkx(nx.path_graph(2), "length"), "no attribute 'length'"),
    ],
)
def test_a_bad_graph_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_every_description_of_a_weighted_graph_gives_one_laplacian():
    network = nx.les_miserables_graph()
    expected = nx.laplacian_matrix(network).toarray()
    for _, _, attributes in network.edges(data=True):
        attributes["weight"] **= 0.5
    adjacency = nx.to_scipy_sparse_array(network)
    for graph in (
        Graph.from_networkx(network, "weight"),
        Graph.from_networkx(nx.MultiDiGraph(network), "weight"),
        Graph.from_adjacency(adjacency),
        Graph.from_adjacency(sparse.tril(adjacency).toarray()),
        Graph.from_incidence(nx.incidence_matrix(network, oriented=True, weight="weight").T),
    ):
        np.testing.assert_allclose(incidence(graph).T @ incidence(graph), expected)


def test_a_grid_follows_ravel():
    image = np.random.default_rng(0).random((3, 4, 2))
    expected = np.concatenate([-np.diff(image, axis=axis).ravel() for axis in range(3)])
    np.testing.assert_array_equal(Graph.grid(image.shape).differences(image.ravel()), expected)


def test_points_join_their_nearest_neighbours_and_never_themselves():
    assert Graph.from_points([[0], [1], [3], [7]], 1).edges.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert np.all(np.diff(Graph.from_points(np.zeros((6, 2)), 2).edges) > 0)


def pairs(graph):
    return {(graph.labels[u], graph.labels[v]) for u, v in graph.edges}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("contiguity", ["queen", "rook"])
def test_contiguity_agrees_with_libpysal(seed, contiguity):
    from libpysal.graph import Graph as Peer

    rng = np.random.default_rng(seed)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(rng.random((40, 2)))))
    squares = [shapely.box(x, y, x + 1, y + 1) for x in range(10, 17) for y in range(7)]
    # Merging at random makes multipolygons, holes and shapes that touch at several corners.
    frame = geopandas.GeoDataFrame(geometry=[*cells, *squares]).dissolve(rng.integers(100, 140, 89))
    peer = Peer.build_contiguity(frame, rook=contiguity == "rook", strict=True)
    expected = {(u, v) for u, others in peer.neighbors.items() for v in others if u < v}
    assert pairs(Graph.from_geodataframe(frame, contiguity)) == expected


@pytest.mark.parametrize("angle", [0, 17, 30, 71])
def test_a_corner_along_anothers_side_is_a_border_at_any_angle(angle):
    ring = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    boxes = [(1, 1, 2, 2), (3, 0.3, 4, 1.1), (3, 1.1, 4, 2.7), (-1, 3, 0, 4), (8, 8, 9, 9)]
    shapes = geopandas.GeoSeries([ring, *(shapely.box(*box) for box in boxes)], list("abcdef"))
    frame = geopandas.GeoDataFrame(geometry=shapes.rotate(angle, (-50, 7)))
    sides = {("a", "b"), ("a", "c"), ("a", "d"), ("c", "d")}
    assert pairs(Graph.from_geodataframe(frame, "rook")) == sides
    assert pairs(Graph.from_geodataframe(frame)) == sides | {("a", "e")}


def test_a_frame_of_points_joins_the_nearest_on_the_globe():
    points = geopandas.points_from_xy([179.9, -179.9, 10, 11], [0, 0, 0, 0], crs=4326)
    graph = Graph.from_geodataframe(geopandas.GeoDataFrame(geometry=points), neighbours=1)
    assert (pairs(graph), graph.geographic) == ({(0, 1), (2, 3)}, True)
