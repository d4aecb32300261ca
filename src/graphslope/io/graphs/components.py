"""A graph that falls into pieces: say how many and why, or join them."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphslope.arrays import Floats, Ints
from graphslope.errors import InputError
from graphslope.graph import Graph, geometry
from graphslope.graph.conversions import pieces
from graphslope.io.maps.layer import Layer
from graphslope.io.names import counted, some

#: For each of some vertices, the distance to the nearest of some others, and which that is.
Nearest = Callable[[Ints, Ints], tuple[Floats, Ints]]

#: Of the vertices, off the largest piece. Fewer are likely to be true islands.
_SURPRISING_SHARE = 0.1
_CAUSES = {
    "polygons": "no polygon of one touches another's{gap}; --snap closes gaps, and --connect",
    "points": "each point's nearest are all in its own{gap}; raise --neighbours, or --connect",
    "lines": "no line of one ends where another's does{gap}; --connect",
}


def check_components(
    graph: Graph, layer: Layer | None, kind: str | None, source: str, connect: bool
) -> tuple[Graph, list[str]]:
    """`kind` is that of the shapes that made the graph, if any did."""
    piece = pieces(graph.edges, graph.n_vertices)
    sizes = np.bincount(piece)
    # Whoever made the graph has named its lone vertices.
    if len(sizes) == 1 or not (connect or (sizes > 1).sum() > 1):
        return graph, []
    nearest, placed, unit = _distances(graph, layer)
    listed = ", ".join(f"{size:,}" for size in np.sort(sizes)[::-1][:5]) + ", …" * (len(sizes) > 5)
    fact = f"{source}: the graph is in {len(sizes):,} pieces, of {listed} vertices"
    if connect:
        if nearest is None:
            raise InputError(f"{fact}, but --connect needs coordinates or shapes, to join them by")
        return _connected(graph, nearest, placed, fact, unit)
    fact += ", and no region or border crosses between them"
    if kind is None or nearest is None:
        return graph, [fact + "; --connect joins each to the nearest" * (nearest is not None)]
    second = piece[placed] == np.argsort(sizes, kind="stable")[-2]
    gap = nearest(placed[second], placed[~second])[0].min()
    cause = _CAUSES[kind].format(gap=f", and the second is {_rounded(gap)}{unit} from the rest")
    fact += f": {cause} joins each to the nearest"
    if np.sort(sizes)[:-1].sum() < _SURPRISING_SHARE * graph.n_vertices:
        return graph, [fact]
    warnings.warn(fact, stacklevel=2)
    return graph, []


def _rounded(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 100 else f"{distance:.3g}"


def _distances(graph: Graph, layer: Layer | None) -> tuple[Nearest | None, Ints, str]:
    """Between outlines if there are polygons, else between points; who has one; and the unit."""
    if layer and layer.kind != "lines" and (layer.kind == "polygons" or graph.coordinates is None):
        import shapely

        shapes = geometry.in_metres(layer.frame.geometry.to_numpy(), layer.crs)

        def between_shapes(these: Ints, others: Ints) -> tuple[Floats, Ints]:
            tree = shapely.STRtree(shapes[others])
            pairs, gaps = tree.query_nearest(shapes[these], return_distance=True, all_matches=False)
            return gaps, others[pairs[1]]

        placed = np.flatnonzero(~shapely.is_missing(shapes))
        return between_shapes, placed, " m" * (layer.crs is not None)
    if graph.coordinates is None:
        return None, np.arange(0), ""
    from scipy.spatial import KDTree

    points = geometry.on_sphere(graph.coordinates) if graph.geographic else graph.coordinates

    def between_points(these: Ints, others: Ints) -> tuple[Floats, Ints]:
        gaps, found = KDTree(points[others]).query(points[these])
        return gaps, others[found]

    return between_points, np.arange(graph.n_vertices), " km" * graph.geographic


def _connected(
    graph: Graph, nearest: Nearest, placed: Ints, fact: str, unit: str
) -> tuple[Graph, list[str]]:
    """Borůvka's rounds: each piece takes its shortest link, until one piece is left."""
    edges, longest = graph.edges, 0.0
    while (
        piece := np.unique(pieces(edges, graph.n_vertices)[placed], return_inverse=True)[1]
    ).any():
        gap, partner = np.full(len(placed), np.inf), placed.copy()
        # The largest piece need not look, since the others find it.
        looks = piece != np.bincount(piece).argmax()
        # Any two pieces differ in some bit of their numbers, so few searches cover all pairs.
        for bit in range(int(piece.max()).bit_length()):
            for side in (piece >> bit & 1 == 0, piece >> bit & 1 == 1):
                if len(rows := np.flatnonzero(side & looks)):
                    found, others = nearest(placed[rows], placed[~side])
                    better = found < gap[rows]
                    gap[rows[better]], partner[rows[better]] = found[better], others[better]
        order = np.argsort(gap, kind="stable")
        best = order[np.unique(piece[order], return_index=True)[1]]
        best = best[looks[best]]
        links = np.sort(np.column_stack([placed[best], partner[best]]), axis=1)
        edges, longest = np.vstack([edges, np.unique(links, axis=0)]), max(longest, gap[best].max())
    added, weights = edges[graph.n_edges :], graph.edge_weights
    if weights is not None:
        weights = np.append(weights, np.full(len(added), np.median(weights) if len(weights) else 1))
    labels = graph.labels or range(graph.n_vertices)
    pairs = some([f"{labels[u]} and {labels[v]}" for u, v in added.tolist()], 3)
    count = f"{counted(len(added), 'edge')} of up to {_rounded(longest)}{unit}"
    note = f"{fact}; {count} joined them: {pairs}"
    return replace(graph, edges=edges, edge_weights=weights), [note]
