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
    graph: Graph,
    signals: Signals,
    estimator: str,
    weights: str = "sure",
    **parameters: Any,
) -> list[Denoised]:
    """With `joint`, the signals are fitted together, and each still gets its record."""
    if estimator in ("slope", "lasso"):
        parameters["weights"] = weights
    elif weights != "sure":
        raise InputError(f"the weights {weights!r} are for slope and lasso, not for {estimator}")
    if parameters.pop("intervals", False):
        if estimator not in ("auto", "field"):
            raise InputError(f"intervals are for the estimators field and auto, not {estimator}")
        parameters["intervals"] = True
    if not parameters.get("joint"):
        fits = _fits(ESTIMATORS[estimator], graph, signals, parameters)
        return [_denoised(fitted, shared, ..., estimator) for fitted, shared in fits]
    names, rows = zip(*signals, strict=True)
    fitted = ESTIMATORS[estimator](graph, **parameters).fit(np.array(rows))
    return [
        _denoised(fitted, _shared(fitted, name, rows[row], row), row, estimator)
        for row, name in enumerate(names)
    ]


def _denoised(fitted: Any, shared: dict[str, Any], row: Any, estimator: str) -> Denoised:
    """`row` is the signal's among several, or an ellipsis if it was fitted alone."""
    risks = fitted.risks_ if estimator == "auto" else {}
    compared, sigma = sorted(risks, key=risks.__getitem__), fitted.sigma_
    effects = fitted.effects_ if row is ... else fitted.effects_[fitted.effects_["signal"] == row]
    bounds = (name for name in ("low", "high", "p_above") if hasattr(fitted, f"{name}_"))
    return Denoised(
        **shared,
        sigma=np.nan if sigma is None else float(sigma[row] if np.ndim(sigma) else sigma),
        alpha=np.nan if fitted.alpha_ is None else fitted.alpha_,
        n_jumps=int(np.sum(np.abs(fitted.graph_.differences(shared["estimate"])) > 0)),
        gap=fitted.gap_,
        converged=fitted.converged_,
        n_outliers=getattr(fitted, "n_outliers_", 0),
        compared=compared,
        risks=np.array([risks[name] for name in compared], np.float64),
        shares=np.array([fitted.blend_.get(name, 0) for name in compared], np.float64),
        **{name: getattr(fitted, f"{name}_")[row] for name in bounds},
        covariates=effects["covariate"].tolist(),
        effects=effects["effect"].to_numpy(),
        effect_lows=effects["low"].to_numpy(),
        effect_highs=effects["high"].to_numpy(),
    )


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
        observed = values if totals is None else counted / np.asarray(totals, np.float64)
        yield fitted, _shared(fitted, name, observed)


def _shared(fitted: Any, name: str, observed: Floats, row: Any = ...) -> dict[str, Any]:
    region, filled = fitted.regions_[row], fitted.filled_[row]
    return {
        "signal": name,
        "observed": observed,
        "estimate": fitted.coef_[row],
        "region": region,
        "filled": filled,
        "n_regions": int(region.max()) + 1,
        "n_filled": int(filled.sum()),
    }
