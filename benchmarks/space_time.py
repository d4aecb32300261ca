"""Space-time kriging with a product-sum covariance, the usual rival on a panel of stations.

The covariance is exponential in distance and in time. It has a term for their product, one for each
alone, and a nugget. The terms in distance also give each station an independent part.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from graphslope.arrays import Floats

#: The likelihood is a composite one, of stretches of about this many times.
STRETCH = 8
#: The search starts at these ranges in space and in time, and these six variances.
START = (0.5, 2.0, 0.3, 0.05, 0.1, 0.1, 0.3, 0.05)


def space_time_kriging(points: Floats, y: Floats) -> Floats:
    """Predict every cell of `y`, which has a row for each of some evenly spaced times."""
    mean, scale = np.nanmean(y), np.nanstd(y)
    scores = (y - mean) / scale
    distances = cdist(points, points)
    distances /= distances.mean()
    stretches = np.array_split(scores, max(len(y) // STRETCH, 1))

    def deviance(logs: Floats) -> float:
        covariance = _covariance(np.exp(logs), distances, len(stretches[0]))
        total = 0.0
        for stretch in stretches:
            seen = np.flatnonzero(~np.isnan(stretch))
            values = stretch.ravel()[seen]
            factor = cho_factor(covariance[seen][:, seen])
            total += values @ cho_solve(factor, values) + 2 * np.log(np.diag(factor[0])).sum()
        return total

    bounds = [(-9, 4)] * len(START)
    best = minimize(deviance, np.log(START), method="L-BFGS-B", bounds=bounds, tol=1e-4)
    covariance = _covariance(np.exp(best.x), distances, len(y))
    seen = np.flatnonzero(~np.isnan(y))
    weights = np.zeros(y.size)
    factor = cho_factor(covariance[np.ix_(seen, seen)], overwrite_a=True)
    weights[seen] = cho_solve(factor, scores.ravel()[seen])
    return mean + scale * (covariance @ weights).reshape(y.shape)


def _covariance(parameters: Floats, distances: Floats, n_times: int) -> Floats:
    """Return the covariance of the measurements at all the stations, time after time."""
    space_range, time_range, shared, local, lasting, lasting_local, overall, nugget = parameters
    times, identity = np.arange(n_times), np.eye(len(distances))
    in_space = np.exp(-distances / space_range)
    in_time = np.exp(-abs(times[:, None] - times) / time_range)
    covariance = np.kron(in_time, shared * in_space + local * identity + overall)
    covariance += np.tile(lasting * in_space + lasting_local * identity, (n_times, n_times))
    covariance[np.diag_indices_from(covariance)] += nugget
    return covariance
