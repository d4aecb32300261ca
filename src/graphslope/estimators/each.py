"""Fit named signals one by one, for the commands and for the experiment kinds."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.auto import ALONE, GraphDenoiser
from graphslope.estimators.lasso import GraphLasso
from graphslope.estimators.slope import GraphSlope
from graphslope.graph import Graph
from graphslope.records import Denoised, Segmented

Signals = Iterable[tuple[str, Floats]]
ESTIMATORS: dict[str, Callable[..., Any]] = {
    "slope": GraphSlope,
    "lasso": GraphLasso,
    **{name: partial(GraphDenoiser, estimator=name) for name in (*ALONE, "auto")},
}


def denoise_each(
    graph: Graph, signals: Signals, estimator: str, weights: str = "sure", **parameters: Any
) -> list[Denoised]:
    if estimator in ("slope", "lasso"):
        parameters["weights"] = weights
    elif weights != "sure":
        raise InputError(f"the weights {weights!r} are for slope and lasso, not for {estimator}")
    records = []
    for fitted, shared in _fits(ESTIMATORS[estimator], graph, signals, parameters):
        risks = fitted.risks_ if estimator == "auto" else {}
        compared = sorted(risks, key=risks.__getitem__)
        records.append(
            Denoised(
                **shared,
                sigma=np.nan if fitted.sigma_ is None else fitted.sigma_,
                alpha=np.nan if fitted.alpha_ is None else fitted.alpha_,
                n_jumps=int(np.sum(np.abs(graph.differences(fitted.coef_)) > 0)),
                gap=fitted.gap_,
                converged=fitted.converged_,
                n_outliers=getattr(fitted, "n_outliers_", 0),
                compared=compared,
                risks=np.array([risks[name] for name in compared], np.float64),
                shares=np.array([fitted.blend_.get(name, 0) for name in compared], np.float64),
            )
        )
    return records


def segment_each(graph: Graph, signals: Signals, **parameters: Any) -> list[Segmented]:
    from graphslope.estimators.segmenter import GraphSegmenter

    return [
        Segmented(
            **shared,
            sigma=fitted.noise_.sigma,
            noise=fitted.noise_.kind,
            correlation=fitted.noise_.correlation,
            dispersion=fitted.noise_.dispersion,
            fdr=np.nan if fitted.fdr is None else fitted.fdr,
            outlier=fitted.outliers_,
            levels={name: column.to_numpy() for name, column in fitted.levels_.items()},
            borders={name: column.to_numpy() for name, column in fitted.borders_.items()},
        )
        for fitted, shared in _fits(GraphSegmenter, graph, signals, parameters)
    ]


def _fits(
    estimator: Callable[..., Any], graph: Graph, signals: Signals, parameters: dict[str, Any]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each fitted estimator, with the fields that all answers share."""
    totals = next(
        (parameters[k] for k in ("exposure", "trials") if parameters.get(k) is not None), None
    )
    for name, values in signals:
        counted = values if totals is None else np.where(np.greater(totals, 0), values, np.nan)
        try:
            fitted = estimator(graph, **parameters).fit(counted)
        except InputError as error:
            raise InputError(f"signal {name!r}: {error}") from None
        shared = {
            "signal": name,
            "observed": values if totals is None else counted / np.asarray(totals, np.float64),
            "estimate": fitted.coef_,
            "region": fitted.regions_,
            "filled": fitted.filled_,
            "n_regions": int(fitted.regions_.max()) + 1,
            "n_filled": int(fitted.filled_.sum()),
        }
        yield fitted, shared
