"""The noise that neighbours share: a Gaussian field, (I + κL)⁻ᵛ, beside a white part."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from graphslope.arrays import Floats
from graphslope.noise.spectrum import Spectrum

#: The field's power at its longest waves, over the white part's.
RATIOS = np.r_[0.0, 2.0 ** np.arange(-1, 12), 4.0 ** np.arange(6, 16)]
#: ν: rough, as AR(1) noise is on a series, and ever smoother.
ORDERS = (1.0, 2.0, 4.0, 8.0)
#: The log-likelihood that a column's field must gain.
FIELD_PRICE = 1.5


class Field(NamedTuple):
    kappa: float
    order: float
    #: For each column, the variance of the field's mean over many vertices, times their number.
    power: Floats
    #: Minus the log-likelihood, up to a constant, with the field's price.
    misfit: float

    def draws(self, spectrum: Spectrum, white: Floats) -> Floats:
        """A field of unit power from each column of standard normal values."""
        return spectrum.filtered(lambda at: (1 + self.kappa * at) ** (-self.order / 2), white)


@lru_cache(2)
def _candidates(
    nodes: tuple[float, ...], density: tuple[float, ...], most_kappa: float
) -> tuple[Floats, Floats, Floats]:
    """Series of one length share them. The key is no spectrum, since that may be large."""
    kappas = 2.0 ** np.arange(1, np.log2(max(most_kappa, 2)) + 1)
    shapes = np.array([(kappa / order, order) for order in ORDERS for kappa in kappas])
    fields = (1 + shapes[:, :1] * nodes) ** -shapes[:, 1:]
    # By shape, ratio and node.
    inverses = 1 / (1 + RATIOS[:, None] * fields[:, None])
    # The mean was fitted, so it says nothing of the noise.
    return shapes, inverses, -np.log(inverses) @ density - np.log1p(RATIOS)


class FieldModel:
    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum, self._freedom = spectrum, spectrum.density.sum() - 1
        self._shapes, self._inverses, self._volumes = _candidates(
            tuple(spectrum.nodes.tolist()), tuple(spectrum.density.tolist()), spectrum.most_kappa
        )

    def fit(self, residuals: Floats) -> Field:
        """By maximum likelihood. The columns share κ and ν."""
        scale = np.vecdot(residuals.T, residuals.T) / len(residuals) + 1e-300
        energies = self.spectrum.energies(residuals) / scale
        white = np.maximum(self._inverses @ energies / self._freedom, 1e-12) * scale
        misfits = (self._freedom * np.log(white) + self._volumes[..., None]) / 2
        misfits[:, 1:] += FIELD_PRICE
        shape = misfits.min(axis=1).sum(axis=1).argmin()
        best = misfits[shape].argmin(axis=0), np.arange(residuals.shape[1])
        power = RATIOS[best[0]] * white[shape][best]
        kappa, order = self._shapes[shape]
        return Field(kappa, order, power, float(misfits[shape][best].sum()))
