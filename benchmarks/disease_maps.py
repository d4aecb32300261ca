"""Real maps of counts: half of the cases are fitted, and judged by the deviance of the rest."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.sparse.csgraph import laplacian
from scipy.special import kl_div

from benchmarks.noises import adjacency
from graphslope import GraphDenoiser, GraphSegmenter
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream


def bym(graph: Graph, cases: Floats, expected: Floats) -> Floats:
    """Return Besag, York and Mollié's rates, with both variances by Laplace's approximation."""
    roughness, waves = np.linalg.eigh(laplacian(adjacency(graph)).toarray())
    smooth = np.where(roughness > 1e-9, 1 / np.maximum(roughness, 1e-9), 0.0)
    base = expected * cases.sum() / expected.sum()

    def laplace(log_variances: Floats) -> tuple[float, Floats]:
        shared, independent = np.exp(log_variances)
        # The constant makes room for the overall level.
        prior = np.linalg.inv((waves * (shared * smooth + independent)) @ waves.T + 10)
        log_risk = np.zeros(len(cases))
        for _ in range(40):
            mean = base * np.exp(log_risk)
            curvature = prior + np.diag(mean)
            step = np.linalg.solve(curvature, cases - mean - prior @ log_risk)
            log_risk += step.clip(-1, 1)
            if np.abs(step).max() < 1e-6:
                break
        volume = np.linalg.slogdet(curvature)[1] - np.linalg.slogdet(prior)[1]
        misfit = mean.sum() - cases @ log_risk + (log_risk @ prior @ log_risk + volume) / 2
        return misfit, np.exp(log_risk + np.diag(np.linalg.inv(curvature)) / 2)

    best = minimize(
        lambda v: laplace(v)[0], [-2, -3], method="Powell", bounds=[(-9, 2)] * 2, tol=0.01
    )
    risk = laplace(best.x)[1]
    return risk * cases.sum() / (risk @ expected)


def held_out(folder: Path | None, draws: int) -> Iterator[dict[str, Any]]:
    """Score rates on held-out cases. `folder` has GeoPackages with columns cases and expected."""
    for path in sorted(folder.glob("*.gpkg")) if folder else ():
        areas, rows = geopandas.read_file(path), []
        graph, half = Graph.from_geodataframe(areas), areas["expected"].to_numpy(float) / 2
        for draw in range(draws):
            seen = stream("halves", path.stem, draw).binomial(areas["cases"].astype(int), 0.5) * 1.0
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                rates = {
                    "flat": seen.sum() / half.sum(),
                    "raw": np.maximum(seen, 0.5) / half,
                    "bym": bym(graph, np.asarray(seen, np.float64), half),
                    "auto": GraphDenoiser(graph, exposure=half).fit(seen).coef_,
                    "segment": GraphSegmenter(graph, None, exposure=half).fit(seen).coef_,
                }
            # No rate is taken for less than half a case.
            means = {name: np.where(rate > 0, rate * half, 0.5) for name, rate in rates.items()}
            rows.append(
                {k: 2 * kl_div(areas["cases"] - seen, rate).sum() for k, rate in means.items()}
            )
        yield {"map": path.stem, **pd.DataFrame(rows).mean()}
