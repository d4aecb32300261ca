"""A Gaussian field with a white part, fitted to signals and then conditioned on them.

For measurements the white part is noise, and is removed. For counts the noise is Poisson's or the
binomial's, and the white part is each vertex's own departure from its neighbours, which is kept.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr
from threadpoolctl import ThreadpoolController

from graphslope.arrays import Bools, Floats, Ints
from graphslope.denoising.field.likelihood import Likelihood, Space
from graphslope.denoising.field.on_graphs import GraphSpace
from graphslope.denoising.field.on_points import PointSpace, points_of
from graphslope.denoising.field.posterior import Counted, Measured, Prior, mean_rates, unlinked
from graphslope.observations import Observations
from graphslope.solvers.linear.laplacian import laplacian_of

#: Each pattern of gaps, or row of counts, needs a factor of its own, so the likelihood takes few.
MOST_GROUPS = 4


class Belief(NamedTuple):
    """A row for each signal. It is NaN on a component that has no observation."""

    estimate: Floats
    #: Of the normal law of the value, the log rate or the log odds. The variance may be NaN,
    #: unless it was asked for.
    centre: Floats
    variance: Floats
    #: For a unit of each covariate, on that same scale; and their standard errors.
    effects: Floats
    errors: Floats
    converged: bool


class FieldModel:
    def __init__(
        self, data: Observations, covariates: Floats | None = None, sigma: float | None = None
    ) -> None:
        """With `sigma`, rates are taken for measurements too."""
        self.graph, self.family = data.graph, data.family.name if sigma is None else "gaussian"
        self.covariates, self.given_sigma = covariates, sigma
        observed, points = data.observed, points_of(data.graph)
        self.space: Space = (
            GraphSpace(data.graph) if points is None else PointSpace(points, observed)
        )
        columns = np.empty((len(observed), 0)) if covariates is None else covariates
        spreads = columns[observed].std(axis=0)
        self.units = np.where(spreads > 0, spreads, 1.0)
        self.centred = columns - columns[observed].mean(axis=0)
        self.design = np.c_[np.ones(len(observed)), self.centred / self.units]
        self.scale = self.unit_mass = 1.0
        if self.family == "gaussian":
            rows = data.rows[~np.isnan(data.rows).all(axis=1)]
            self.scale = float(np.nanmax(np.abs(rows - np.nanmedian(rows, 1)[:, None]))) or 1.0
            self.unit_mass = float(data.vertex_weights[observed].mean())

        part, kept = self.space.sample(observed)
        groups = [(values[kept], mass[kept]) for _, _, values, mass in self._groups(data)]
        groups = sorted(groups, key=lambda own: -np.count_nonzero(own[1]) * own[0].shape[1])
        groups = [(values, mass) for values, mass in groups[:MOST_GROUPS] if mass.any()]
        noise = None if sigma is None else (sigma / self.scale) ** 2 / self.unit_mass
        with _one_thread():
            design = _independent(self.design[kept], observed[kept])
            self.parameters = Likelihood(part, design, groups, self.family, noise).best()

    def refitted(self, data: Observations) -> "FieldModel":
        return FieldModel(data, self.covariates, self.given_sigma)

    @property
    def sigma(self) -> float:
        """The standard deviation of a measurement of weight 1."""
        return float(self.scale * np.sqrt(self.parameters.noise * self.unit_mass))

    def given(self, data: Observations, with_variance: bool = False) -> Belief:
        """Without the variance, a rate is at its posterior's mode, and not its mean."""
        estimate, centre, variance = np.full((3, *data.rows.shape), np.nan)
        effects, errors = np.full((2, len(data.rows), len(self.units)), np.nan)
        reach, smoothness, size, own, noise = self.parameters
        component, converged = laplacian_of(self.graph).component, True
        with _one_thread():
            prior = Prior(self.space.precision(reach, smoothness), size / noise, self.design, own)
            for rows, offset, values, mass in self._groups(data):
                fit: Measured | Counted = (
                    Measured(prior, values, mass)
                    if self.family == "gaussian"
                    else Counted(prior, values[:, 0], mass, self.family)
                )
                is_reached = (np.bincount(component, mass) > 0)[component]
                centre[rows] = np.where(is_reached, (offset + self.scale * fit.mean).T, np.nan)
                estimate[rows] = unlinked(centre[rows], self.family)
                if with_variance:
                    spread = fit.variance()
                    variance[rows] = np.where(is_reached, noise * self.scale**2 * spread, np.nan)
                    if isinstance(fit, Counted):
                        centre[rows], estimate[rows] = mean_rates(
                            centre[rows[0]], spread, mass, self.family
                        )
                effects[rows] = fit.effects[1:].T
                errors[rows] = np.sqrt(noise * np.diag(fit.effects_covariance)[1:])
                converged &= fit.converged
                del fit  # Its factor is large.
        per_unit = self.scale / self.units
        return Belief(estimate, centre, variance, effects * per_unit, errors * per_unit, converged)

    def _groups(self, data: Observations) -> Iterator[tuple[Ints, Any, Floats, Floats]]:
        """Rows that one factor serves: their numbers, centres, values as columns, and weights."""
        for rows, mass in data.by_pattern():
            if not mass.any():
                continue
            values = data.rows[rows]
            if self.family == "gaussian":
                centre = np.nanmedian(values, axis=1)
                scaled = np.nan_to_num((values.T - centre) / self.scale)
                yield rows, centre, scaled, mass / self.unit_mass
            else:
                for row, rates in zip(rows, np.nan_to_num(values), strict=True):
                    yield np.array([row]), 0.0, rates[:, None], mass


def _independent(design: Floats, observed: Bools) -> Floats:
    """A sample may lack a whole category."""
    triangle, order = qr(design[observed], mode="r", pivoting=True)
    sizes = np.abs(np.diag(triangle))
    return design[:, np.sort(order[: np.sum(sizes > 1e-9 * sizes[0])])]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _one_thread() -> Any:
    """Threads would change the rounding, and with it the search's path."""
    return _libraries().limit(limits=1, user_api="blas")
