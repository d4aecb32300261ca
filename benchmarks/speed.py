"""The processor time of Graph-Slope and of `auto`, each beside the work that it should match.

Both sides of a ratio are timed in turns in one process, with the graph's set-up. Errors are mean
squared, against the truth.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import cbook
from skimage import color, data
from skimage.restoration import calibrate_denoiser, denoise_tv_chambolle
from skimage.transform import rescale

from benchmarks import noises, problems
from benchmarks.baseline import Baseline
from benchmarks.scaling import in_own_process, peak_mb
from benchmarks.waits import CHAMBOLLE_WEIGHTS, SIGMA
from graphslope import GraphDenoiser, GraphLasso, GraphSlope
from graphslope.arrays import Floats
from graphslope.denoising.methods.slope import ACCURACY
from graphslope.graph import Graph
from graphslope.seeds import stream
from graphslope.solvers.api import solve
from graphslope.weights.rules import decay

Row = dict[str, Any]
Work = Callable[[], Floats]

#: Each side's best of so many turns counts, unless the turns so far took this long.
TURNS, ENOUGH_SECONDS = 3, 4.0
PHOTOGRAPHS = ("chelsea", "coffee", "rocket", "moon", "brick")
PIXELS = 100_000
FIRST_WEIGHTS = (0.7, 1.4, 2.8)


def ratios(file: Path | None, small: bool) -> Iterator[Row]:
    name, streets = problems.streets(file)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield from _tuned(name, streets, 150 if small else 300)
        yield from _photographs(PHOTOGRAPHS[:1] if small else PHOTOGRAPHS)
        yield from _bands()
    for signal in ("discs", "tiles"):
        yield in_own_process(_one_solve, signal, 300 if small else 1000)
    yield from _exact(name, streets, FIRST_WEIGHTS[:1] if small else FIRST_WEIGHTS)


def _tuned(name: str, streets: Graph, side: int) -> Iterator[Row]:
    discs, patches = _two_discs(side), noises.discs(stream("speed", "patches"), 152)
    cases = {
        f"{side} × {side} discs": (Graph.grid((side, side)), discs, _noisy(discs)),
        "a triangular lattice of 23,104": (_triangular(152), patches, _noisy(patches)),
        name: (streets, *problems.infected(streets, 1)),
    }
    for case, (graph, truth, y) in cases.items():
        slope, lasso = (partial(_fit, kind, graph, y) for kind in (GraphSlope, GraphLasso))
        yield _beside(f"tuned Graph-Slope, {case}", slope, "Graph-Lasso", lasso, truth)

    graph, truth = Graph.grid((100, 100)), _two_discs(100)
    whole = _noisy(truth)
    gappy = np.where(stream("speed", "gaps").random(len(whole)) < 0.2, np.nan, whole)
    ours, other = (partial(_fit, GraphSlope, graph, y) for y in (gappy, whole))
    yield _beside(
        "tuned Graph-Slope, 100 × 100 discs, a fifth missing", ours, "no gaps", other, truth
    )


def _photographs(names: tuple[str, ...]) -> Iterator[Row]:
    def chambolle(image: Floats) -> Floats:
        weights = {"weight": CHAMBOLLE_WEIGHTS}
        return np.ravel(calibrate_denoiser(image, denoise_tv_chambolle, weights)(image))

    for name in names:
        image = getattr(data, name)()
        grey = color.rgb2gray(image) if image.ndim == 3 else image / 255
        truth = rescale(grey, np.sqrt(PIXELS / grey.size), anti_aliasing=True)
        noisy = _noisy(truth, SIGMA)
        ours = partial(_fit, GraphDenoiser, Graph.grid(truth.shape), noisy.ravel())
        theirs = partial(chambolle, noisy)
        yield _beside(f"auto, {name}", ours, "calibrated Chambolle", theirs, truth.ravel())


def _bands() -> Iterator[Row]:
    """Clip heights to a slanting band. The smaller raster also gets the Gaussian fields."""
    sample: Any = cbook.get_sample_data("jacksboro_fault_dem.npz")
    heights = sample["elevation"].astype(np.float64)
    for truth in (heights[-110:, -130:], heights):
        (rows, columns), whole = truth.shape, _noisy(truth, 20.0)
        down, across = np.indices(truth.shape)
        band = np.where(np.abs(down / rows - across / columns) < 0.2, whole, np.nan)
        graph = Graph.grid(truth.shape)
        ours, other = (partial(_fit, GraphDenoiser, graph, y.ravel()) for y in (band, whole))
        inside = np.where(np.isnan(band), np.nan, truth).ravel()
        yield _beside(f"auto, a band of a {rows} × {columns} raster", ours, "whole", other, inside)


def _one_solve(signal: str, side: int) -> Row:
    """Solve at weights near the best. The memory is the peak of both solves."""
    is_discs = signal == "discs"
    truth, sigma = (
        (_two_discs(side), 1.0) if is_discs else (problems.tiles(side)[0], problems.SIGMA)
    )
    y = _noisy(truth, sigma)

    def slope(side: int) -> Floats:
        graph, gap = Graph.grid((side, side)), (ACCURACY * sigma * side) ** 2 / 2
        fit = solve(graph, y[: side**2], 0.6 * sigma * decay(graph.n_edges), abs_gap=gap)
        assert fit.converged
        return fit.beta

    def lasso(side: int) -> Floats:
        return solve(Graph.grid((side, side)), y[: side**2], 1.25 * sigma).beta

    # These load the compiled code.
    slope(50)
    lasso(50)
    work = f"one solve to {ACCURACY}σ, {side} × {side} {signal}"
    row = _beside(work, partial(slope, side), "exact Graph-Lasso", partial(lasso, side), truth)
    return row | {"peak_mb": peak_mb()}


def _exact(name: str, streets: Graph, first_weights: tuple[float, ...]) -> Iterator[Row]:
    (truth, y), shape = problems.infected(streets, 1), decay(streets.n_edges)

    def ours(weights: Floats) -> Floats:
        fit = solve(_cold(streets), y, weights)
        assert fit.exact
        return fit.beta

    def baseline(weights: Floats) -> Floats:
        return Baseline(streets, 1_000_000).solve(y, weights)

    for first in first_weights:
        first_side, other = (partial(work, first / shape[0] * shape) for work in (ours, baseline))
        yield _beside(f"an exact solve, {name}, w₁ = {first}", first_side, "baseline", other, truth)


def _beside(work: str, ours: Work, against: str, theirs: Work, truth: Floats) -> Row:
    seconds: tuple[list[float], list[float]] = [], []
    errors = [np.nan, np.nan]
    for _ in range(TURNS):
        for side, run in enumerate((ours, theirs)):
            if sum(seconds[side]) < ENOUGH_SECONDS:
                started = time.process_time()
                estimate = run()
                seconds[side].append(time.process_time() - started)
                errors[side] = float(np.nanmean((estimate - truth) ** 2))
    our_seconds, their_seconds = map(min, seconds)
    return {
        "work": work,
        "seconds": our_seconds,
        "against": against,
        "its_seconds": their_seconds,
        "ratio": our_seconds / their_seconds,
        "error": errors[0],
        "its_error": errors[1],
    }


def _fit(estimator: Callable[[Graph], Any], graph: Graph, y: Floats) -> Floats:
    return np.asarray(estimator(_cold(graph)).fit(y).coef_)


def _cold(graph: Graph) -> Graph:
    """Return a copy of the graph about which nothing is cached."""
    return Graph.from_edges(graph.edges, graph.n_vertices)


def _noisy(truth: Floats, sigma: float = 1.0) -> Floats:
    return truth + sigma * stream("speed", truth.size).standard_normal(truth.shape)


def _two_discs(side: int) -> Floats:
    """Return an image of two discs, 2 and 3 high."""
    down, across = np.indices((side, side)).reshape(2, -1) / side
    return 2.0 * (np.hypot(down - 0.35, across - 0.7) < 0.22) + 3.0 * (
        np.hypot(down - 0.72, across - 0.28) < 0.15
    )


def _triangular(side: int) -> Graph:
    corner = np.arange(side * side).reshape(side, side)
    diagonals = np.c_[corner[:-1, :-1].ravel(), corner[1:, 1:].ravel()]
    return Graph.from_edges(np.r_[Graph.grid((side, side)).edges, diagonals], side * side)
