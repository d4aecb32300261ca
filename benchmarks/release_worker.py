"""Time one piece of work with whichever graphslope is on the path, or with tvdcondat2013."""

import sys
import time

import numpy as np

WARM_UP_SIDE = 90


def main(call: str, path: str) -> float:
    with np.load(path) as problem:
        edges, y, weights = problem["edges"], problem["y"], problem["weights"]
    started = time.perf_counter()
    if call == "condat":
        from TVDCondat2013 import tvd_2013

        tvd_2013(y, float(weights))
        started = time.perf_counter()
        tvd_2013(y, float(weights))
        return time.perf_counter() - started
    import graphslope

    if call == "cold":
        graphslope.GraphSlope(graphslope.Graph.from_edges(edges, len(y))).fit(y)
        return time.perf_counter() - started

    def once(graph: graphslope.Graph, values: np.ndarray, own: np.ndarray) -> float:
        started = time.perf_counter()
        if call in ("solve", "series"):
            assert graphslope.solve(graph, values, own).exact
        else:
            getattr(graphslope, call)(graph).fit(values)
        return time.perf_counter() - started

    # A problem like it but small, to compile what it needs.
    count = WARM_UP_SIDE**2 if len(y) > 20_000 else len(y)
    shape = count if call == "series" else (WARM_UP_SIDE, WARM_UP_SIDE)
    small = (
        graphslope.Graph.grid(shape)
        if count < len(y)
        else graphslope.Graph.from_edges(edges, count)
    )
    once(small, y[:count], weights[-small.n_edges :] if weights.ndim else weights)
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 3:
        seconds.append(once(graphslope.Graph.from_edges(edges, len(y)), y, weights))
    return float(np.median(seconds))


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
