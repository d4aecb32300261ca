"""Compare tuned methods by their estimated risks, and find the shares in which to blend them."""

import numpy as np
from scipy.optimize import nnls

from graphslope.arrays import Floats
from graphslope.denoising.risk import RiskEstimator, Score
from graphslope.denoising.strength import Choice

#: A method with a smaller share is not worth its solve.
LEAST_SHARE = 0.1


def reported_risks(
    estimator: RiskEstimator, choices: dict[str, Choice], mean_weight: float
) -> dict[str, float]:
    """Return each method's mean squared error, in the signal's unit.

    The estimates share an error that can make them negative. So they are raised together until the
    best is at least df σ² / 2n: half the variance of a projection with its degrees of freedom.
    """
    risks = {name: estimator.risk(choice.score) for name, choice in choices.items()}
    best = min(risks, key=risks.__getitem__)
    least = max(choices[best].score.freedom, 1) / (2 * estimator.n_values)
    rise, unit = max(least - risks[best], 0.0), estimator.variance / mean_weight
    return {name: unit * float(risk + rise) for name, risk in risks.items()}


def least_risk_shares(estimator: RiskEstimator, scores: dict[str, Score]) -> dict[str, float]:
    """Return the shares of least estimated risk, which is quadratic in them, as in stacking."""
    residuals = np.array([score.residuals for score in scores.values()])
    residuals /= np.sqrt(estimator.variance)
    gram = np.einsum("in,jn->ij", residuals, residuals)
    freedom = np.array([score.freedom for score in scores.values()])
    kept = np.ones(len(scores), bool)
    while True:
        shares = np.zeros(len(scores))
        shares[kept] = _least_on_simplex(gram[np.ix_(kept, kept)], freedom[kept])
        if shares[kept].min() >= LEAST_SHARE:
            return {name: float(share) for name, share in zip(scores, shares, strict=True) if share}
        kept[np.flatnonzero(kept)[np.argmin(shares[kept])]] = False


def _least_on_simplex(gram: Floats, linear: Floats) -> Floats:
    """Minimise xᵀ gram x + 2 linearᵀx over non-negative x that sum to 1."""
    # What all candidates share moves no share, but it could outweigh the penalty below.
    linear = linear - linear.min()
    scale = np.trace(gram) + linear.max() + 1.0
    # A heavy penalty holds the sum, and a slight one settles ties.
    factor = np.linalg.cholesky(gram / scale + 1e3 + 1e-9 * np.eye(len(gram)))
    shares = nnls(factor.T, np.linalg.solve(factor, 1e3 - linear / scale))[0]
    # Rounding keeps the processor's linear algebra from leaving a trace in the estimate.
    shares = np.round(shares / shares.sum(), 2)
    return shares / shares.sum()
