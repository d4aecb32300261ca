"""Time one piece of work with whichever graphslope is on the path, or with tvdcondat2013."""

import json
import resource
import sys
import time
import warnings

import numpy as np

WARM_UP_SIDE = 90


def main(call: str, path: str) -> dict[str, float]:
    with np.load(path) as problem:
        edges, y, weights, truth = (problem[name] for name in ("edges", "y", "weights", "truth"))
    n, started = y.shape[-1], time.perf_counter()
    if call == "condat":
        from TVDCondat2013 import tvd_2013

        tvd_2013(y, float(weights))
        started = time.perf_counter()
        tvd_2013(y, float(weights))
        return {"seconds": time.perf_counter() - started}
    import graphslope

    if call == "cold":
        graphslope.GraphSlope(graphslope.Graph.from_edges(edges, n)).fit(y)
        return {"seconds": time.perf_counter() - started}

    def estimate(graph: graphslope.Graph, values: np.ndarray, penalty: np.ndarray) -> np.ndarray:
        if call in ("solve", "series"):
            fit = graphslope.solve(graph, values, penalty)
            assert np.all(fit.exact)
            return fit.beta
        if call == "joint":
            return graphslope.GraphDenoiser(graph, joint=True, threads=2).fit_transform(values)
        return getattr(graphslope, call)(graph).fit_transform(values)

    # A problem like it but small, to compile what it needs.
    count = WARM_UP_SIDE**2 if n > 20_000 else n
    shape = count if call == "series" else (WARM_UP_SIDE, WARM_UP_SIDE)
    small = graphslope.Graph.grid(shape) if count < n else graphslope.Graph.from_edges(edges, n)
    penalty = weights[: small.n_edges] if weights.ndim else weights
    estimate(small, y[..., :count], penalty)
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 3:
        graph, started = graphslope.Graph.from_edges(edges, n), time.perf_counter()
        beta = estimate(graph, y, weights)
        seconds.append(time.perf_counter() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row = {"seconds": np.median(seconds), "gb": peak / (1e9 if sys.platform == "darwin" else 1e6)}
    return row | ({"error": np.mean((beta - truth) ** 2)} if truth.size else {})


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the noise looks correlated")
    print(json.dumps(main(*sys.argv[1:])))
