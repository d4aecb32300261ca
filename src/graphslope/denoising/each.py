"""Denoise named signals, for the command and for the experiment kind."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from graphslope.denoising.auto import ALONE, GraphDenoiser
from graphslope.denoising.lasso import GraphLasso
from graphslope.denoising.slope import GraphSlope
from graphslope.errors import InputError
from graphslope.graph import Graph
from graphslope.named import Signals, named_fits
from graphslope.results import Denoised, jumping_edges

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
    fits = named_fits(lambda: ESTIMATORS[estimator](graph, **parameters), signals)
    return [denoised_record(fitted, shared, row, estimator) for fitted, row, shared in fits]


def denoised_record(fitted: Any, shared: dict[str, Any], row: Any, estimator: str) -> Denoised:
    """`row` is the signal's among several, or an ellipsis if it was fitted alone."""
    risks = fitted.risks_ if estimator == "auto" else {}
    compared, sigma = sorted(risks, key=risks.__getitem__), fitted.sigma_
    effects = fitted.effects_
    effects = effects if row is ... else effects[effects["signal"] == shared["signal"]]
    bounds = (name for name in ("low", "high", "p_above") if hasattr(fitted, f"{name}_"))
    return Denoised(
        **shared,
        sigma=np.nan
        if sigma is None
        else float(np.asarray(sigma)[row] if np.ndim(sigma) else sigma),
        alpha=np.nan if fitted.alpha_ is None else fitted.alpha_,
        n_jumps=len(jumping_edges(fitted.graph_, shared["estimate"], shared["region"])),
        gap=fitted.gap_,
        converged=fitted.converged_,
        n_outliers=getattr(fitted, "n_outliers_", 0),
        compared=compared,
        risks=np.array([risks[name] for name in compared], np.float64),
        shares=np.array([fitted.blend_.get(name, 0) for name in compared], np.float64),
        **{name: np.asarray(getattr(fitted, f"{name}_"))[row] for name in bounds},
        covariates=effects["covariate"].tolist(),
        effects=effects["effect"].to_numpy(),
        effect_lows=effects["low"].to_numpy(),
        effect_highs=effects["high"].to_numpy(),
    )
