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
    """Return the blend's share that best predicts hidden values, less one standard error."""
    seen, weights = np.flatnonzero(data.observed), data.vertex_weights
    order, gains, distance = stream(seed, "folds").permutation(seen), np.empty(0), 0.0
    for hidden in (order[fold::FOLDS] for fold in range(min(FOLDS, len(order)))):
        rows = data.rows.copy()
        rows[:, hidden] = np.nan
        first = field.estimate(1.0, data.with_rows(rows)).rows[:, hidden]
        rows = np.where(np.isnan(rows), np.nan, screened.rows)
        second = blend.mix(data.with_rows(rows), 1).rows[:, hidden]
        gain = weights[hidden] * (data.rows[:, hidden] - first) * (second - first)
        distance += np.sum((weights[hidden] * (second - first) ** 2)[~np.isnan(gain)])
        gains = np.r_[gains, gain[~np.isnan(gain)]]
        if len(gains) >= ENOUGH_HIDDEN:
            break
    if not distance:
        return 0.0
    error = np.std(gains / distance) * np.sqrt(len(gains))
    return float(np.clip(gains.sum() / distance - error, 0, 1).round(2))
