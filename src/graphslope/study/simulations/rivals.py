"""The estimators that tune themselves, and the segmenter, as a user would run them."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.denoising.api import TUNERS, denoise
from graphslope.graph import Graph
from graphslope.observations import observe
from graphslope.options import DenoiseOptions, SegmentOptions
from graphslope.results import Segmented
from graphslope.segmentation.api import segment
from graphslope.study.simulations import roads
from graphslope.study.simulations.fair import EXACT
from graphslope.study.simulations.metrics import false_borders, score
from graphslope.study.simulations.sweep import Settings, Sweep

COLUMNS = ["draw", "sparsity", "estimator", "sigma", "mse", "fdr", "tdr", "jumps", *EXACT]
#: How many of a sweep's draws to look through for each that is wanted, since many have no jump.
SEARCHED = 20


class Draw(NamedTuple):
    number: int
    truth: Floats
    noisy: Floats


def draws_of(graph: Graph, settings: Settings) -> Iterator[Draw]:
    """Yield the experiment's first draws that have a jump. A sweep's are among those of `fair`."""
    count = max(settings["rivals"]["draws"], settings["rivals"]["segmenter_draws"])
    pairs: Iterable[tuple[Floats, Floats]] = (roads.draw(graph, settings, r) for r in range(count))
    if settings["kind"] == "sweep":
        sweep = Sweep.from_settings(graph, settings)
        places = sweep.sample(settings["level_step"], settings["replicates"], SEARCHED * count)
        pairs = ((d.truth[0], d.noisy[0]) for d in (sweep.draw([place]) for place in places))
    jumping = (pair for pair in pairs if graph.differences(pair[0]).any())
    for number, pair in zip(range(count), jumping, strict=False):
        yield Draw(number, *pair)


def score_rivals(graph: Graph, draws: Iterable[Draw], settings: Settings) -> pd.DataFrame:
    """Return a row for each draw and estimator."""
    rows = []
    # What the estimators advise a user about odd signals is no news here.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for draw in draws:
            place = {"draw": draw.number, "sigma": "estimated"}
            place["sparsity"] = np.count_nonzero(graph.differences(draw.truth))
            rows += [place | EXACT | scores for scores in _scores(graph, draw, settings)]
    return pd.DataFrame(rows, columns=COLUMNS)


def segmented(graph: Graph, noisy: Floats, settings: Settings) -> Segmented:
    """Return the segmenter's result at its defaults."""
    return segment(observe(graph, noisy[None]), ["draw"], SegmentOptions(seed=settings["seed"]))[0]


def _scores(graph: Graph, draw: Draw, settings: Settings) -> Iterator[dict[str, Any]]:
    number, truth, noisy = draw
    if number < settings["rivals"]["segmenter_draws"]:
        found = segmented(graph, noisy, settings)
        wrong = false_borders(truth, found.region, pd.DataFrame(found.borders))
        fdr = wrong.sum() / max(found.borders["confirmed"].sum(), 1)
        yield score(graph, truth, found.estimate) | {"estimator": "segmenter", "fdr": fdr}
    if number >= settings["rivals"]["draws"]:
        return
    yield score(graph, truth, noisy) | {"estimator": "raw"}
    sigmas = {"estimated": None}
    if settings["kind"] == "sweep":
        # Most of a sweep's signals jump on most edges, which hides σ.
        sigmas["given"] = settings["sigma"]
    for (label, sigma), name in product(sigmas.items(), TUNERS):
        options = DenoiseOptions(seed=settings["seed"], estimator=name, sigma=sigma, exact=True)
        _, (fit,) = denoise(observe(graph, noisy[None]), ["draw"], options)
        certificate = {"gap": fit.gap, "converged": fit.converged}
        yield score(graph, truth, fit.estimate) | certificate | {"estimator": name, "sigma": label}
