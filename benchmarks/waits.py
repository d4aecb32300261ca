"""What people wait for at the sizes that they bring, beside a peer or the last release."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from skimage import data
from skimage.restoration import calibrate_denoiser, denoise_tv_chambolle
from skimage.transform import rescale

from benchmarks import problems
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
        sweep = problems.sweep("path", 20)
        work = f"Graph-Lasso on the path sweep, {len(sweep.signals)} solves"
        yield clock.beside_release(work, "solve", sweep.graph, sweep.signals, sweep.weight_sets[0])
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


def _colour(clock: Timer, scale: float) -> Row:
    """Denoise colours jointly, which the release cannot, so there is nothing to compare with."""
    image = rescale(data.retina(), scale, channel_axis=-1)
    truth, graph = image.reshape(-1, 3).T, Graph.grid(image.shape[:2])
    work = f"auto --joint on two threads, {graph.n_vertices} colour pixels"
    return {"work": work, **clock.now("joint", graph, _noisy(truth), truth=truth)}
