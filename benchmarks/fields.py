"""Smooth fields beside kriging, the intervals' coverage, many sites, and colour."""

import resource
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from sklearn.datasets import load_sample_image
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.model_selection import KFold

from graphslope import GraphDenoiser
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream

Row = dict[str, Any]
SITES, SIGMA, MISSING = 400, 0.4, 0.1
#: Each case's smoothness, its range as a share of the map's side, and the height of its break.
CASES = {
    "rough": (0.5, 0.2, 0.0),
    "smooth": (1.5, 0.3, 0.0),
    "smooth, with a break of 3σ": (1.5, 0.3, 3 * SIGMA),
    "smooth, with a break of 6σ": (1.5, 0.3, 6 * SIGMA),
    "rough, with a break of 10σ": (0.5, 0.2, 10 * SIGMA),
}
OURS = ("field", "auto")


def kriging(points: Floats, y: Floats, smoothness: float = 0.5) -> Floats:
    """Predict at every point by scikit-learn's Gaussian process, with maximum likelihood."""
    points, seen = (points - points.mean(axis=0)) / points.std(axis=0).mean(), ~np.isnan(y)
    kernel = ConstantKernel() * Matern(0.5, (0.01, 100), nu=smoothness) + WhiteKernel(0.1)
    with warnings.catch_warnings(action="ignore"):
        fitted = GaussianProcessRegressor(kernel, normalize_y=True).fit(points[seen], y[seen])
    return fitted.predict(points)


def draw(case: str, number: int, n: int = SITES) -> tuple[Floats, Floats, Floats]:
    """Draw the points, the truth, and the observations."""
    (smoothness, reach, height), rng = CASES[case], stream("fields", case, number)
    points = rng.random((n, 2))
    d = np.sqrt(2 * smoothness) * cdist(points, points) / reach
    covariance = np.exp(-d) * (1 + d * (smoothness > 1)) + 1e-9 * np.eye(n)
    truth = np.linalg.cholesky(covariance) @ rng.standard_normal(n)
    truth += height * ((points - 0.5) @ rng.standard_normal(2) > 0)
    return points, truth, np.where(rng.random(n) < MISSING, np.nan, rng.normal(truth, SIGMA))


def beside_kriging(draws: int) -> Iterator[Row]:
    """Compare mean squared errors at all sites. Kriging is told the true smoothness."""
    for case, (smoothness, *_) in CASES.items():
        rows = []
        for points, truth, y in (draw(case, number) for number in range(draws)):
            row = {"kriging": np.mean((kriging(points, y, smoothness) - truth) ** 2)}
            for name in OURS:
                fit = _fit(Graph.from_points(points), y, estimator=name, intervals=True)
                row[name] = np.mean((fit.coef_ - truth) ** 2)
                row[f"{name}_coverage"] = np.mean((fit.low_ <= truth) & (truth <= fit.high_))
            rows.append(row)
        yield {"case": case, **pd.DataFrame(rows).mean()}


def real_sensors(folder: Path | None) -> Iterator[Row]:
    """Root mean squared error at held-out sites, over the signal's standard deviation.

    Each CSV file has the columns x and y, and a column for each signal.
    """
    for path in sorted(folder.glob("*.csv")) if folder else ():
        table = pd.read_csv(path)
        points = table[["x", "y"]].to_numpy(np.float64)
        graph = Graph.from_points(points)
        for column in table.columns.difference(["x", "y"]):
            y, errors = table[column].to_numpy(np.float64), []
            for _, hidden in KFold(8, shuffle=True, random_state=0).split(y):
                seen = np.where(np.isin(np.arange(len(y)), hidden), np.nan, y)
                estimates = {name: _fit(graph, seen, estimator=name).coef_ for name in OURS}
                estimates = {"kriging": kriging(points, seen)} | estimates
                errors.append(pd.DataFrame(estimates).sub(y, axis=0).iloc[hidden])
            yield {
                "case": f"{path.stem}, {column}",
                **(pd.concat(errors) ** 2).mean() ** 0.5 / y.std(),
            }


def many_sites(n: int) -> Iterator[Row]:
    """Time a field with intervals. Memory is the whole process's peak, so run this by itself."""
    rng = stream("many sites")
    points = rng.random((n, 2))
    x, y = points.T
    truth = np.sin(9 * x) * np.cos(14 * y) + 0.3 * np.sin(60 * x + 30 * y)
    cases = {
        "measurements": (truth, rng.normal(truth, SIGMA), None),
        "counts": (np.exp(truth), rng.poisson(5 * np.exp(truth)), np.full(n, 5.0)),
    }
    for case, (true, values, exposure) in cases.items():
        started = time.process_time()
        options = {"estimator": "field", "intervals": True, "exposure": exposure}
        fit = _fit(Graph.from_points(points), values, **options)
        yield {
            "case": f"{n:,} {case}",
            "seconds": time.process_time() - started,
            "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
            "mse": np.mean((fit.coef_ - true) ** 2),
            "coverage": np.mean((fit.low_ <= true) & (true <= fit.high_)),
        }


def colour(step: int) -> Iterator[Row]:
    """Score colour denoising by PSNR, on every `step`th pixel of scikit-learn's photographs."""
    for name in ("china.jpg", "flower.jpg"):
        truth = np.moveaxis(load_sample_image(name)[::step, ::step], 2, 0) / 255
        graph, noisy = Graph.grid(truth.shape[1:]), stream("colour", name).normal(truth, 0.1)
        estimates = {
            "separate": np.array([_fit(graph, channel).coef_ for channel in noisy]),
            "joint": _fit(graph, noisy, joint=True).coef_,
        }
        ratios = {
            how: -10 * np.log10(np.mean((estimate - truth) ** 2))
            for how, estimate in estimates.items()
        }
        yield {"case": name, **ratios}


def _fit(graph: Graph, y: Any, **options: Any) -> GraphDenoiser:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return GraphDenoiser(graph, **options).fit(y)
