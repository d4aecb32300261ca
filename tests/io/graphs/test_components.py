import geopandas
import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance_matrix

from graphslope import Graph
from graphslope.errors import InputError
from graphslope.graph import geometry
from graphslope.io.sources import read_problem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def blocks(lefts, side, crs, bottom=0.0):
    """Two rows of squares."""
    boxes = [
        shapely.box(x, bottom + y * side, x + side, bottom + (y + 1) * side)
        for x in lefts
        for y in range(2)
    ]
    return geopandas.GeoDataFrame({"v": np.arange(len(boxes)) / 2}, geometry=boxes, crs=crs)


def parted(gap, crs=32631):
    lefts = 3e5 + np.array([0, 100, 200 + gap, 300 + gap])
    return blocks(lefts, 100, 32631, 7e6 * (crs == 4326)).to_crs(crs)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("contiguity, edges", [("queen", 16), ("rook", 10)])
def test_polygons_meet_across_180(save, crs, contiguity, edges):
    frame = blocks([178, 179, -180, -179], 1, 4326, -17).to_crs(crs)
    problem = read_problem(save(frame), None, contiguity=contiguity)
    assert problem.graph.n_edges == Graph.from_geodataframe(frame, contiguity).n_edges == edges
    if crs == 4326:
        assert problem.layer.frame.total_bounds[::2].tolist() == [178, 182]


@pytest.mark.parametrize("crs", [32631, 2263, 4326])
def test_a_millimetre_is_no_gap(save, crs):
    frame = parted(0.001, crs) if crs == 4326 else parted(0.001).set_crs(crs, allow_override=True)
    assert read_problem(save(frame), None).graph.n_edges == 16


@pytest.mark.parametrize("crs", [32631, 4326])
def test_a_gap_is_told_and_can_be_closed_or_bridged(save, crs):
    path = save(parted(5, crs))
    for snap in (None, 4.8):
        with pytest.warns(UserWarning, match=r"2 pieces, of 4, 4 .* (5|4\.9\d) m .*--snap.*--conn"):
            assert read_problem(path, None, snap=snap).graph.n_edges == 12
    assert read_problem(path, None, snap=5.2).graph.n_edges == 16
    assert read_problem(path, None, snap=5.2, contiguity="rook").graph.n_edges == 10
    u, v = read_problem(path, None, connect=True).graph.edges[12:].T
    assert (u // 2).tolist() + (v // 2).tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_connecting_lone_points_gives_their_shortest_tree(write, seed):
    points = np.random.default_rng(seed).uniform(0, 1000, (40, 2))
    table = write("id,x,y,v\n" + "".join(f"{i},{x},{y},1.5\n" for i, (x, y) in enumerate(points)))
    graph = read_problem(Graph.from_edges([], 40), table, connect=True).graph
    tree = minimum_spanning_tree(distance_matrix(points, points))
    assert set(map(frozenset, graph.edges.tolist())) == set(
        map(frozenset, np.transpose(tree.nonzero()).tolist())
    )


@pytest.mark.parametrize("seed", range(5))
def test_points_that_coincide_make_no_islands(read, seed):
    rng = np.random.default_rng(seed)
    sites = rng.uniform(10, 11, (12, 2))
    site = rng.permutation(np.repeat(np.arange(12), rng.integers(1, 12, 12)))
    problem = read("nearest", "lon,lat,v\n" + "".join(f"{x},{y},1\n" for x, y in sites[site]))
    assert nx.is_connected(nx.Graph(problem.graph.edges.tolist()))
    assert "at 12 places" in " ".join(problem.notes)
    joined = np.sort(site[Graph.from_points(sites[site]).edges], axis=1)
    joined = np.unique(joined[joined[:, 0] < joined[:, 1]], axis=0)
    np.testing.assert_equal(joined, Graph.from_points(sites).edges)


def test_other_graphs_in_pieces_say_why(read):
    table = "x,y,v\n0,0,1\n0,1,2\n9,0,3\n9,1,4\n"
    with pytest.warns(UserWarning, match="2 pieces.* 9 from the rest; raise --neighbours"):
        read("nearest", table, neighbours=1)
    assert "2 pieces, of 2, 2 vertices" in read("0 1\n2 3\n", "1\n2\n3\n4\n").notes[-1]
    graph = read("0 1 3\n2 3 5\n", table, connect=True, edge_weight="weight").graph
    assert graph.edge_weights.tolist() == [3, 5, 4]
    with pytest.raises(InputError, match="--connect needs coordinates"):
        read("0 1\n2 3\n", "1\n2\n3\n4\n", connect=True)
    with pytest.raises(InputError, match="no layer of them"):
        read("0 1\n", "1\n2\n", snap=1)


def test_proj_is_offline_while_we_use_it(monkeypatch):
    settings = []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", settings.append)
    geometry.in_degrees(np.array([[5e5, 5e6]]), "EPSG:32631")
    assert settings == [False, True]
