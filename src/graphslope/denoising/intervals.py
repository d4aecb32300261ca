"""Intervals for true values and new measurements, from a field's posterior moved to an estimate."""

import numpy as np
from scipy.special import ndtr

from graphslope.arrays import Floats
from graphslope.denoising.adjustment import Adjustment
from graphslope.denoising.blend import Tuning
from graphslope.denoising.field.model import HALF_WIDTH
from graphslope.observations import Observations

#: A rate near 0 lies very far off on the log scale, so it counts as at most this many deviations.
FARTHEST = 3.0
#: The field's parameters are estimates too, which adds a share of this over n to the variance.
PARAMETER_UNCERTAINTY = 10.0
#: An estimate's variance is at least this share of the field's. Both were chosen by simulation.
NARROWEST = 0.3


def intervals(
    data: Observations, adjustment: Adjustment, rows: Floats, tuning: Tuning
) -> dict[str, Floats]:
    """Return the 95% limits `low`, `high`, `new_low` and `new_high`, and for counts `p_above`.

    `rows` are the estimates of the adjusted signals.
    """
    model = tuning.fields[0].model
    family = model.family
    centre, deviation = _normal_law(rows, tuning)
    centre = centre + adjustment.offset
    low, high = (
        data.family.clip(family.inverse_link(centre + side * HALF_WIDTH * deviation))
        for side in (-1, 1)
    )
    estimate = adjustment.restore(rows)
    limits = {"low": np.minimum(low, estimate), "high": np.maximum(high, estimate)}
    weights = np.where(data.vertex_weights > 0, data.vertex_weights, data.mean_weight)
    for name, side in (("low", -1), ("high", 1)):
        # A new measurement adds its noise, and the two margins add in quadrature.
        noisy = family.quantile(0.5 + side * 0.475, estimate, weights, model.sigma)
        margin = np.hypot(limits[name] - estimate, noisy - estimate)
        limits[f"new_{name}"] = data.family.clip(estimate + side * margin)
    if data.family.is_count:
        with np.errstate(divide="ignore", invalid="ignore"):
            overall = family.link(data.overall_rates[:, None])
            limits["p_above"] = ndtr((centre - overall) / deviation)
    return limits


def _normal_law(rows: Floats, tuning: Tuning) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of each value, log rate or log odds.

    The best field's posterior is narrowed if the blend has fewer degrees of freedom, and widened
    where the fields disagree with the blend, as they do beside a jump.
    """
    posteriors = [field.posterior(tuning.screened) for field in tuning.fields]
    best, family = posteriors[0], tuning.fields[0].model.family
    observed = ~np.isnan(tuning.screened.rows)
    scaling = np.where(observed, np.clip(tuning.freedom_share, NARROWEST, 1), 1.0)
    scaling *= 1 + PARAMETER_UNCERTAINTY / observed.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = np.array([family.link(rows) - family.link(p.estimate) for p in posteriors])
    if family.is_count:
        limit = FARTHEST * np.sqrt(best.variance)
        shifts = np.clip(np.where(np.isfinite(shifts), shifts, 0), -limit, limit)
    return best.centre + shifts[0], np.sqrt(scaling * best.variance + np.mean(shifts**2, axis=0))
