"""The noise that neighbours share: a Gaussian random field of covariance (I + κL)⁻ᵛ.

It is a Matérn field on the graph, and is fitted beside white noise by Whittle's (1953) spectral
likelihood, over a grid of its parameters.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.noise.spectrum import Spectrum

#: The field's power at the lowest frequency, over the white noise's.
RATIOS = np.r_[0.0, 2.0 ** np.arange(-1, 12), 4.0 ** np.arange(6, 16)]
#: ν: rough, as AR(1) noise is on a series, and ever smoother.
ORDERS = (1.0, 2.0, 4.0, 8.0)
#: The log-likelihood that a column's field must gain.
FIELD_PENALTY = 1.5


class RandomField(NamedTuple):
    kappa: float
    order: float
    #: For each column, the variance of the field's mean over many vertices, times their number.
    power: Floats
    #: The negative log-likelihood of the fit, up to a constant, plus the field's penalty.
    cost: float

    def sample(self, spectrum: Spectrum, white: Floats) -> Floats:
        """Turn each column of standard normal values into a draw of the field at unit power."""
        return spectrum.filtered(lambda at: (1 + self.kappa * at) ** (-self.order / 2), white)


def fit_field(spectrum: Spectrum, residuals: Floats) -> RandomField:
    """Return the field of greatest penalised likelihood. The columns share κ and ν."""
    shapes, inverses, log_determinants = _grid(
        tuple(spectrum.nodes.tolist()), tuple(spectrum.density.tolist()), spectrum.most_kappa
    )
    freedom = spectrum.density.sum() - 1
    scale = np.vecdot(residuals.T, residuals.T) / len(residuals) + 1e-300
    energies = spectrum.energies(residuals) / scale
    # By shape, ratio and column: the white noise's best variance, and the cost there.
    white = np.maximum(inverses @ energies / freedom, 1e-12) * scale
    costs = (freedom * np.log(white) + log_determinants[..., None]) / 2
    costs[:, 1:] += FIELD_PENALTY
    shape = costs.min(axis=1).sum(axis=1).argmin()
    ratio = costs[shape].argmin(axis=0)
    best = shape, ratio, np.arange(residuals.shape[1])
    kappa, order = shapes[shape]
    return RandomField(kappa, order, RATIOS[ratio] * white[best], float(costs[best].sum()))


# Series of one length share a grid. The key is not the spectrum, since that may be large.
@lru_cache(2)
def _grid(
    nodes: tuple[float, ...], density: tuple[float, ...], most_kappa: float
) -> tuple[Floats, Floats, Floats]:
    """Return the shapes (κ, ν), and by shape and ratio the inverse spectrum and log determinant."""
    kappas = 2.0 ** np.arange(1, np.log2(max(most_kappa, 2)) + 1)
    shapes = np.array([(kappa / order, order) for order in ORDERS for kappa in kappas])
    fields = (1 + shapes[:, :1] * nodes) ** -shapes[:, 1:]
    inverses = 1 / (1 + RATIOS[:, None] * fields[:, None])
    # The mean was fitted, so it says nothing of the noise.
    return shapes, inverses, -np.log(inverses) @ density - np.log1p(RATIOS)
