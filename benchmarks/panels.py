"""Panels and networks: the error at hidden values of real ones, and the time of large ones."""

import resource
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.signal import lfilter
from scipy.sparse.linalg import cg
from scipy.special import kl_div

from benchmarks.space_time import space_time_kriging
from graphslope import Graph, GraphDenoiser, GraphLasso
from graphslope.arrays import Bools, Floats
from graphslope.seeds import stream

Row = dict[str, Any]
OUTAGE = 14


def networks(folder: Path | None, draws: int) -> Iterator[Row]:
    """Hide a fifth of the values in each subfolder's nodes.csv, on the graph in edges.csv.gz."""
    for path in sorted(folder.glob("*/nodes.csv")) if folder else ():
        y = pd.read_csv(path).iloc[:, -1].to_numpy(float)
        graph = Graph.from_edges(pd.read_csv(path.with_name("edges.csv.gz")), len(y))
        rows = []
        for draw in range(draws):
            hidden = stream("networks", draw).random(len(y)) < 0.2
            seen = np.where(hidden, np.nan, y)
            peers = {"mean": np.nanmean(seen), "best Laplacian": _best_laplacian(graph, y, hidden)}
            rows.append(_errors(GraphDenoiser(graph, intervals=True).fit(seen), peers, y, hidden))
        yield {"network": path.parent.name, **pd.DataFrame(rows).mean()}


def stations(folder: Path | None, draws: int) -> Iterator[Row]:
    """Hide readings or outages in each long table of station, x, y, date and value."""
    for path in sorted(folder.glob("*.csv.gz")) if folder else ():
        table = pd.read_csv(path, parse_dates=["date"])
        wide = table.pivot(index="date", columns="station", values="value")
        points = table.groupby("station")[["x", "y"]].first().to_numpy(float)
        y, graph = wide.to_numpy(), Graph.from_points(points)
        rows = []
        for draw in range(draws):
            rng = stream("stations", draw)
            since = np.arange(len(y))[:, None] - rng.integers(len(y) - OUTAGE, size=y.shape[1])
            masks = {"readings": rng.random(y.shape) < 0.1, "outages": since // OUTAGE == 0}
            for kind, hidden in masks.items():
                seen = np.where(hidden, np.nan, y)
                by_time = np.nanmean(seen - np.nanmean(seen, 0), 1, keepdims=True)
                peers = {"two means": by_time + np.nanmean(seen - by_time, 0)}
                peers["kriging"] = space_time_kriging(points, seen)
                # Both rightly warn that the noise looks correlated.
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    peers["lasso"] = GraphLasso(graph, times=wide.index).fit(seen).coef_
                    peers["joint"] = GraphDenoiser("path", joint=True).fit(seen.T).coef_.T
                model = GraphDenoiser(graph, times=wide.index, intervals=True).fit(seen)
                rows.append({"hidden": kind, **_errors(model, peers, y, hidden & ~np.isnan(y))})
        for kind, means in pd.DataFrame(rows).groupby("hidden").mean().iterrows():
            yield {"panel": path.name, "hidden": kind, **means}


def districts(folder: Path | None, draws: int) -> Iterator[Row]:
    """Fit half the cases in each subfolder's cases.csv, and return the other half's deviance."""
    for path in sorted(folder.glob("*/cases.csv")) if folder else ():
        table = pd.read_csv(path).pivot(index="week", columns="id")
        counts, exposure = table["cases"].to_numpy(), table["share"].to_numpy()
        graph = Graph.from_edges(pd.read_csv(path.with_name("edges.csv")), counts.shape[1])
        rows = []
        for draw in range(draws):
            seen = stream("districts", draw).binomial(counts, 0.5)
            model = GraphDenoiser(graph, times=table.index, exposure=exposure).fit(seen)
            means = {"margins and gamma": _gamma_margins(seen), "auto": model.coef_ * exposure}
            # A mean of 0 is taken as half a case, so that one case does not cost infinitely much.
            floored = {name: np.where(mean > 0, mean, 0.5) for name, mean in means.items()}
            rows.append({name: 2 * kl_div(counts - seen, m).sum() for name, m in floored.items()})
        yield {"panel": path.parent.name, **pd.DataFrame(rows).mean()}


def large(small: bool) -> Iterator[Row]:
    """Time `auto` on simulated panels with a tenth missing, each in a new process."""
    sizes = [("stations", 200, 500), ("stations", 200, 5000), ("areas", 3000, 100)]
    for size in sizes[:1] if small else sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            yield process.submit(_timed, *size).result()


def _timed(kind: str, n_places: int, n_times: int) -> Row:
    rng = stream("large panel", kind)
    points = rng.random((n_places, 2))
    graph = Graph.from_points(points)
    graph = graph if kind == "stations" else Graph.from_edges(graph.edges, n_places)
    waves = np.cos(rng.normal(0, 6, (40, 2)) @ points.T + rng.uniform(0, 7, (40, 1))) / 6
    truth = lfilter([0.7], [1, -0.7], rng.standard_normal((n_times, 40)), axis=0) @ waves
    truth += rng.standard_normal(n_places) + rng.standard_normal((n_times, 1))
    y = np.where(rng.random(truth.shape) < 0.1, np.nan, rng.normal(truth, 0.5))
    started = time.process_time()
    model = GraphDenoiser(graph, times=np.arange(n_times)).fit(y)
    return {
        "panel": f"{n_places} {kind} by {n_times} times",
        "seconds": time.process_time() - started,
        "GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "error": np.sqrt(np.mean((model.coef_ - truth) ** 2)),
    }


def _errors(model: Any, peers: dict[str, Any], y: Floats, hidden: Bools) -> Row:
    """Return each root mean squared error, and how often the model's range held the value."""
    estimates = peers | {"auto": model.coef_}
    errors = {name: np.sqrt(np.mean((e - y)[hidden] ** 2)) for name, e in estimates.items()}
    return errors | {"coverage": np.mean(((model.new_low_ <= y) & (y <= model.new_high_))[hidden])}


def _best_laplacian(graph: Graph, y: Floats, hidden: Bools) -> Floats:
    """Return Laplacian smoothing at the strength that the hidden values show to be best."""
    links = sparse.csr_array((np.ones(graph.n_edges), graph.edges.T), (len(y), len(y)))
    laplacian, mean = sparse.csgraph.laplacian(links + links.T), y[~hidden].mean()
    fits = []
    for strength in np.geomspace(1e-3, 10, 9):
        system = sparse.diags_array(1e-6 + ~hidden) + strength * laplacian
        jacobi = sparse.diags_array(1 / system.diagonal())
        fits.append(mean + cg(system, ~hidden * (y - mean), rtol=1e-6, M=jacobi)[0])
    return min(fits, key=lambda fit: np.sum((fit - y)[hidden] ** 2))


def _gamma_margins(counts: Floats) -> Floats:
    """Return the counts that the two margins predict, each with its empirical Bayes correction."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    shape = max(
        np.geomspace(0.05, 100, 60),
        key=lambda shape: stats.nbinom.logpmf(counts, shape, shape / (shape + expected)).sum(),
    )
    return expected * (shape + counts) / (shape + expected)
