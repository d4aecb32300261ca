"""The shares in which to blend estimators: by their risk, and in gaps by held-out values."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from graphslope.arrays import Floats
from graphslope.denoising.risk import Judge, Score
from graphslope.observations import Observations
from graphslope.seeds import stream

LEAST_SHARE = 0.1
#: One fold is hidden at a time, until so many values have been.
FOLDS, ENOUGH_HIDDEN = 8, 600
#: A challenger's share is lowered by this many standard errors.
DOUBT = 1.0

Estimator = Callable[[Observations], Floats]


def least_risk_shares(judge: Judge, scores: dict[str, Score]) -> dict[str, float]:
    """The shares of least estimated risk, which is quadratic in them, without the slight ones."""
    residuals = np.array([score.residuals for score in scores.values()]) / np.sqrt(judge.variance)
    gram = np.einsum("in,jn->ij", residuals, residuals)
    freedom = np.array([score.freedom for score in scores.values()])
    kept = np.ones(len(scores), bool)
    while True:
        shares = np.zeros(len(scores))
        shares[kept] = _least_on_simplex(gram[np.ix_(kept, kept)], freedom[kept])
        if shares[kept].min() >= LEAST_SHARE:
            return {name: float(share) for name, share in zip(scores, shares, strict=True) if share}
        kept[np.flatnonzero(kept)[np.argmin(shares[kept])]] = False


def least_risk_strength(
    judge: Judge, scores: dict[str, Score], name: str, tried: dict[float, Score]
) -> tuple[float, dict[str, float]]:
    """Which of the strengths `tried` for one estimator blends best, and in what shares."""
    options = []
    for strength, score in tried.items():
        own = scores | {name: score}
        shares = least_risk_shares(judge, own)
        residuals = np.sum([share * own[k].residuals for k, share in shares.items()], axis=0)
        freedom = sum(share * own[k].freedom for k, share in shares.items())
        options.append((judge.risk(Score(residuals, freedom)), strength, shares))
    return min(options, key=lambda option: option[0])[1:]


def _least_on_simplex(gram: Floats, linear: Floats) -> Floats:
    """Minimise xᵀ gram x + 2 linearᵀx over non-negative x that sum to 1."""
    # What all candidates share moves no share, but it could outweigh the penalty below.
    linear = linear - linear.min()
    scale = np.trace(gram) + linear.max() + 1.0
    # A heavy penalty holds the sum, and a slight one settles ties.
    factor = np.linalg.cholesky(gram / scale + 1e3 + 1e-9 * np.eye(len(gram)))
    shares = nnls(factor.T, np.linalg.solve(factor, 1e3 - linear / scale))[0]
    # Rounded, so that the processor's linear algebra leaves no trace in the estimate.
    shares = np.round(shares / shares.sum(), 2)
    return shares / shares.sum()


def held_out_share(
    data: Observations, holder: Estimator, challenger: Estimator, seed: int
) -> float:
    """The challenger's share in the blend of two that best predicts hidden values."""
    seen = np.flatnonzero(data.observed)
    order, gains, distance = stream(seed, "folds").permutation(seen), np.empty(0), 0.0
    for hidden in (order[fold::FOLDS] for fold in range(min(FOLDS, len(order)))):
        rows = data.rows.copy()
        rows[:, hidden] = np.nan
        first, second = (own(replace(data, rows=rows))[:, hidden] for own in (holder, challenger))
        gain = data.vertex_weights[hidden] * (data.rows[:, hidden] - first) * (second - first)
        distance += np.sum((data.vertex_weights[hidden] * (second - first) ** 2)[~np.isnan(gain)])
        gains = np.r_[gains, gain[~np.isnan(gain)]]
        if len(gains) >= ENOUGH_HIDDEN:
            break
    if not distance:
        return 0.0
    error = np.std(gains / distance) * np.sqrt(len(gains))
    return float(np.clip(gains.sum() / distance - DOUBT * error, 0, 1).round(2))
