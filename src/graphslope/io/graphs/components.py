"""Report the connected components of a disconnected graph, or join them for `--connect`."""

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

#: A function that returns, for each vertex, the distance to its nearest candidate and which it is.
NearestSearch = Callable[[Ints, Ints], tuple[Floats, Ints]]

#: Warn if this share of the vertices is outside the largest component. Fewer may be real islands.
_WARNING_SHARE = 0.1
_CAUSES = {
    "polygons": "no polygon of one touches another's{gap}; --snap closes gaps, and --connect",
    "points": "each point's nearest are all in its own{gap}; raise --neighbours, or --connect",
    "lines": "no line of one ends where another's does{gap}; --connect",
}


def check_components(
    graph: Graph, layer: Layer | None, kind: str | None, source: str, connect: bool
) -> tuple[Graph, list[str]]:
    """Return the graph, joined up if `connect`, and notes on its connected components.

    `kind` is "polygons", "points" or "lines" if the graph was built from such shapes.
    """
    component = pieces(graph.edges, graph.n_vertices)
    sizes = np.bincount(component)
    # Isolated vertices alone need no note here: they were reported when the graph was built.
    if len(sizes) == 1 or not (connect or (sizes > 1).sum() > 1):
        return graph, []
    nearest, located, unit = _nearest_search(graph, layer)
    listed = ", ".join(f"{size:,}" for size in np.sort(sizes)[::-1][:5])
    if len(sizes) > 5:
        listed += ", …"
    message = f"{source}: the graph is in {len(sizes):,} pieces, of {listed} vertices"
    if connect:
        if nearest is None:
            raise InputError(
                f"{message}, but --connect needs coordinates or shapes, to join them by"
            )
        return _connect_components(graph, nearest, located, message, unit)
    message += ", and no region or border crosses between them"
    if nearest is None:
        return graph, [message]
    if kind is None:
        return graph, [message + "; --connect joins each to the nearest"]
    in_second_largest = component[located] == np.argsort(sizes, kind="stable")[-2]
    gap = nearest(located[in_second_largest], located[~in_second_largest])[0].min()
    distance = f", and the second is {_format_distance(gap)}{unit} from the rest"
    cause = _CAUSES[kind].format(gap=distance)
    message += f": {cause} joins each to the nearest"
    if np.sort(sizes)[:-1].sum() < _WARNING_SHARE * graph.n_vertices:
        return graph, [message]
    warnings.warn(message, stacklevel=2)
    return graph, []


def _format_distance(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 100 else f"{distance:.3g}"


def _nearest_search(graph: Graph, layer: Layer | None) -> tuple[NearestSearch | None, Ints, str]:
    """Return a search for nearest vertices, the vertices with a location, and the unit.

    Distances are between the vertices' polygons or lines, or else between points. The search is
    None if the graph has no locations.
    """
    if layer and layer.ends is None and (layer.kind != "points" or graph.coordinates is None):
        import shapely

        shapes = geometry.in_metres(layer.frame.geometry.to_numpy(), layer.crs)

        def between_shapes(vertices: Ints, candidates: Ints) -> tuple[Floats, Ints]:
            tree = shapely.STRtree(shapes[candidates])
            pairs, gaps = tree.query_nearest(
                shapes[vertices], return_distance=True, all_matches=False
            )
            return gaps, candidates[pairs[1]]

        located = np.flatnonzero(~shapely.is_missing(shapes))
        return between_shapes, located, "" if layer.crs is None else " m"
    if graph.coordinates is None:
        return None, np.arange(0), ""
    from scipy.spatial import KDTree

    points = geometry.on_sphere(graph.coordinates) if graph.geographic else graph.coordinates

    def between_points(vertices: Ints, candidates: Ints) -> tuple[Floats, Ints]:
        gaps, found = KDTree(points[candidates]).query(points[vertices])
        return gaps, candidates[found]

    return between_points, np.arange(graph.n_vertices), " km" if graph.geographic else ""


def _connect_components(
    graph: Graph, nearest: NearestSearch, located: Ints, message: str, unit: str
) -> tuple[Graph, list[str]]:
    """Join the components by Borůvka's algorithm, and return the graph and a note.

    In each round, every component gets an edge to its nearest, until one component is left.
    """
    edges = graph.edges
    longest = 0.0
    while True:
        component = np.unique(pieces(edges, graph.n_vertices)[located], return_inverse=True)[1]
        if not component.any():
            break
        gap = np.full(len(located), np.inf)
        partner = located.copy()
        # The largest component need not search, since the others find it.
        searches = component != np.bincount(component).argmax()
        # Any two components differ in some bit of their numbers, so few searches cover all pairs.
        for bit in range(int(component.max()).bit_length()):
            for side in (component >> bit & 1 == 0, component >> bit & 1 == 1):
                if len(rows := np.flatnonzero(side & searches)):
                    distances, closest = nearest(located[rows], located[~side])
                    better = distances < gap[rows]
                    gap[rows[better]], partner[rows[better]] = distances[better], closest[better]
        order = np.argsort(gap, kind="stable")
        best = order[np.unique(component[order], return_index=True)[1]]
        best = best[searches[best]]
        links = np.sort(np.column_stack([located[best], partner[best]]), axis=1)
        edges = np.vstack([edges, np.unique(links, axis=0)])
        longest = max(longest, gap[best].max())
    added = edges[graph.n_edges :]
    weights = graph.edge_weights
    if weights is not None:
        weights = np.append(weights, np.full(len(added), np.median(weights) if len(weights) else 1))
    labels = graph.labels or range(graph.n_vertices)
    pairs = some([f"{labels[u]} and {labels[v]}" for u, v in added.tolist()], 3)
    count = f"{counted(len(added), 'edge')} of up to {_format_distance(longest)}{unit}"
    note = f"{message}; {count} joined them: {pairs}"
    return replace(graph, edges=edges, edge_weights=weights), [note]
