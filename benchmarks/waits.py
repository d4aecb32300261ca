"""What people wait for at the sizes that they bring, beside a peer or the last release."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from skimage import data
from skimage.restoration import calibrate_denoiser, denoise_tv_chambolle
from skimage.transform import rescale

from benchmarks import noises, problems
from benchmarks.release import Timer, timer
from graphslope.arrays import Floats
from graphslope.graph import Graph
from graphslope.seeds import stream

Row = dict[str, Any]
#: The noise on photographs, whose values run from 0 to 1.
SIGMA = 0.1
CHAMBOLLE_WEIGHTS = np.geomspace(0.02, 0.3, 10)


def waits(small: bool) -> Iterator[Row]:
    """Measure the slowest fits. Errors are mean squared, and memory is the peak in GB."""
    with timer() as clock:
        yield _photograph(clock)
        yield _clipped(clock)
        yield from _lattices(clock)
        sweep = problems.sweep("path", 20)
        work = f"Graph-Lasso on the path sweep, {len(sweep.signals)} solves"
        yield clock.beside_release(work, "solve", sweep.graph, sweep.signals, sweep.weight_sets[0])
        case = problems.image(350 if small else 1000, "Slope")
        work = f"one solve on two threads, {case.name}"
        yield clock.beside_release(work, "shared", case.graph, case.signals[0], case.weight_sets[0])
        yield _colour(clock, 0.3 if small else 1.23)


def _noisy(truth: Floats) -> Floats:
    return truth + SIGMA * stream("waits", truth.size).standard_normal(truth.shape)


def _photograph(clock: Timer) -> Row:
    truth = data.camera() / 255
    noisy, started = _noisy(truth), time.perf_counter()
    theirs = calibrate_denoiser(noisy, denoise_tv_chambolle, {"weight": CHAMBOLLE_WEIGHTS})(noisy)
    seconds = time.perf_counter() - started
    work, graph = "auto, a 512 × 512 photograph", Graph.grid(truth.shape)
    row = clock.beside_release(work, "GraphDenoiser", graph, noisy.ravel(), truth=truth.ravel())
    peer = {"peer": "calibrated Chambolle", "peer_seconds": seconds}
    return row | peer | {"peer_error": np.mean((theirs - truth) ** 2)}


def _clipped(clock: Timer) -> Row:
    """A nearly clean raster, of which a third lies in the study area."""
    raster = rescale(data.camera()[:440, 100:420].astype(float), 0.25)
    down, across = np.meshgrid(*(np.linspace(-1, 1, side) for side in raster.shape), indexing="ij")
    clipped, graph = np.where(down**2 + across**2 < 0.43, raster, np.nan), Graph.grid(raster.shape)
    row = clock.beside_release("auto, a clipped raster", "GraphDenoiser", graph, clipped.ravel())
    whole = clock.now("GraphDenoiser", graph, raster.ravel())
    return row | {"peer": "unclipped", "peer_seconds": whole["seconds"]}


def _lattices(clock: Timer) -> Iterator[Row]:
    for side, missing in ((152, 0.0), (51, 0.2)):
        rng, corner = stream("waits", side), np.arange(side * side).reshape(side, side)
        diagonals = np.c_[corner[:-1, :-1].ravel(), corner[1:, 1:].ravel()]
        graph = Graph.from_edges(np.r_[Graph.grid((side, side)).edges, diagonals], side * side)
        truth = noises.discs(rng, side)
        y = np.where(rng.random(side**2) < missing, np.nan, truth + rng.standard_normal(side**2))
        work = f"tuned Graph-Slope, a triangular lattice of {side**2}, {missing:.0%} missing"
        yield clock.beside_release(work, "GraphSlope", graph, y, truth=truth)


def _colour(clock: Timer, scale: float) -> Row:
    """Denoise colours jointly, which the release cannot, so there is nothing to compare with."""
    image = rescale(data.retina(), scale, channel_axis=-1)
    truth, graph = image.reshape(-1, 3).T, Graph.grid(image.shape[:2])
    work = f"auto --joint on two threads, {graph.n_vertices} colour pixels"
    return {"work": work, **clock.now("joint", graph, _noisy(truth), truth=truth)}
