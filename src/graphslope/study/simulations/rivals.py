"""The estimators that tune themselves, and the segmenter, as a user would run them."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphslope.arrays import Floats
from graphslope.denoising.each import ESTIMATORS
from graphslope.graph import Graph
from graphslope.segmentation.estimator import GraphSegmenter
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
    """The experiment's first draws that have a jump. A sweep's are among those of `fair`."""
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
    """On a sweep each also runs with σ given, since most of its signals jump on most edges."""
    sigmas = {"estimated": None} | (
        {"given": settings["sigma"]} if settings["kind"] == "sweep" else {}
    )
    rows = []
    # What the estimators advise a user about odd signals is no news here.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for number, truth, noisy in draws:
            scores: dict[tuple[str, str], dict[str, Any]] = {}
            if number < settings["rivals"]["segmenter_draws"]:
                fitted = segmented(graph, noisy, settings)
                wrong = false_borders(truth, fitted.regions_, fitted.borders_)
                own = {"fdr": wrong.sum() / max(fitted.borders_["confirmed"].sum(), 1)}
                scores["segmenter", "estimated"] = score(graph, truth, fitted.coef_) | own
            if number < settings["rivals"]["draws"]:
                scores["raw", "estimated"] = score(graph, truth, noisy)
                for (label, sigma), name in (
                    (s, name) for s in sigmas.items() for name in ESTIMATORS
                ):
                    fitted = ESTIMATORS[name](
                        graph, sigma=sigma, random_state=settings["seed"]
                    ).fit(noisy)
                    certificate = {"gap": fitted.gap_, "converged": fitted.converged_}
                    scores[name, label] = score(graph, truth, fitted.coef_) | certificate
            place = {"draw": number, "sparsity": np.count_nonzero(graph.differences(truth))}
            rows += [
                place | EXACT | own | {"estimator": name, "sigma": label}
                for (name, label), own in scores.items()
            ]
    return pd.DataFrame(rows, columns=COLUMNS)


def segmented(graph: Graph, noisy: Floats, settings: Settings) -> GraphSegmenter:
    return GraphSegmenter(graph, random_state=settings["seed"]).fit(noisy)
