"""Fit named signals one by one, for the commands and for the experiment kinds."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphslope.arrays import Floats
from graphslope.errors import InputError
from graphslope.estimators.lasso import GraphLasso
from graphslope.estimators.slope import GraphSlope
from graphslope.graph import Graph
from graphslope.records import Denoised

ESTIMATORS = {"slope": GraphSlope, "lasso": GraphLasso}


def denoise_each(
    graph: Graph, signals: Iterable[tuple[str, Floats]], estimator: str, **parameters: Any
) -> list[Denoised]:
    records = []
    for name, values in signals:
        try:
            fitted = ESTIMATORS[estimator](graph, **parameters).fit(values)
        except InputError as error:
            raise InputError(f"signal {name!r}: {error}") from None
        records.append(
            Denoised(
                signal=name,
                sigma=np.nan if fitted.sigma_ is None else fitted.sigma_,
                alpha=np.nan if fitted.alpha_ is None else fitted.alpha_,
                n_regions=int(fitted.regions_.max()) + 1,
                n_jumps=int(np.sum(np.abs(graph.differences(fitted.coef_)) > 0)),
                n_filled=int(fitted.filled_.sum()),
                gap=fitted.gap_,
                converged=fitted.converged_,
                observed=values,
                estimate=fitted.coef_,
                region=fitted.regions_,
                filled=fitted.filled_,
            )
        )
    return records
