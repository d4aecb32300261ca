"""The share of a blend in filling gaps, by cross-validation against a field."""

import numpy as np

from graphslope.denoising.blend import Blend
from graphslope.denoising.methods.field import Field
from graphslope.observations import Observations
from graphslope.seeds import stream

#: One fold is hidden at a time, until so many values have been.
FOLDS, ENOUGH_HIDDEN = 8, 600


def held_out_share(
    data: Observations, screened: Observations, field: Field, blend: Blend, seed: int
) -> float:
    """Return the blend's share in the best prediction of hidden values, less a standard error.

    It is the slope in the regression of the field's errors on the blend's departures from it.
    """
    order = stream(seed, "folds").permutation(np.flatnonzero(data.observed))
    products, sum_of_squares = np.empty(0), 0.0
    for hidden in (order[fold::FOLDS] for fold in range(min(FOLDS, len(order)))):
        rows, weights = data.rows.copy(), data.vertex_weights[hidden]
        rows[:, hidden] = np.nan
        by_field = field.estimate(1.0, data.with_rows(rows)).rows[:, hidden]
        rows = np.where(np.isnan(rows), np.nan, screened.rows)
        departures = blend.mix(data.with_rows(rows), 1).rows[:, hidden] - by_field
        product = weights * (data.rows[:, hidden] - by_field) * departures
        sum_of_squares += np.sum((weights * departures**2)[~np.isnan(product)])
        products = np.r_[products, product[~np.isnan(product)]]
        if len(products) >= ENOUGH_HIDDEN:
            break
    if not sum_of_squares:
        return 0.0
    error = np.std(products / sum_of_squares) * np.sqrt(len(products))
    return float(np.clip(products.sum() / sum_of_squares - error, 0, 1).round(2))
